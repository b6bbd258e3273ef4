// Package model generates symmetric test matrices of any size.
//
// The generators are deterministic. Given a size that is negative or too large, or a
// parameter that is not finite, they return nil, which every solver of this module
// refuses. [Parse] checks a request and says what is wrong with it.
package model

import (
	"math"

	"github.com/diffchol/diffchol/csc"
)

// maxOrder keeps the rows within 32 bits, and the entries addressable.
const maxOrder = min(math.MaxInt32-1, math.MaxInt/32)

// valid reports whether a matrix of order blocks·size^dims can be generated.
func valid(blocks, size, dims int, parameter float64) bool {
	return size >= 0 && float64(blocks)*math.Pow(float64(size), float64(dims)) <= maxOrder && math.Abs(parameter) <= math.MaxFloat64
}

// builder collects a lower triangle column by column.
type builder struct {
	colPtr []int
	rowIdx []int32
	values []float64
}

// newBuilder makes room for n columns of perColumn entries on average.
func newBuilder(n, perColumn int) *builder {
	return &builder{
		colPtr: make([]int, 1, n+1),
		rowIdx: make([]int32, 0, n*perColumn),
		values: make([]float64, 0, n*perColumn),
	}
}

// add appends an entry to the current column.
func (b *builder) add(row int, value float64) {
	b.rowIdx = append(b.rowIdx, int32(row))
	b.values = append(b.values, value)
}

func (b *builder) endColumn() {
	b.colPtr = append(b.colPtr, len(b.rowIdx))
}

func (b *builder) matrix() *csc.Symmetric {
	a, err := csc.FromCSC(len(b.colPtr)-1, b.colPtr, b.rowIdx, b.values, &csc.Options{Triangle: csc.Lower, Share: true})
	if err != nil {
		return nil // a parameter made a value overflow
	}
	return a
}
