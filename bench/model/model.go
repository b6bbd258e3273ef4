// Package model generates symmetric test matrices of any size.
//
// The generators are deterministic. They panic on a size that is negative or
// too large, or on a parameter that is not finite; [Parse] checks a user's
// request first.
package model

import (
	"fmt"
	"math"

	"github.com/diffchol/diffchol/csc"
)

// builder collects a lower triangle column by column.
type builder struct {
	colPtr []int
	rowIdx []int32
	values []float64
}

// newBuilder makes room for n columns of perColumn entries on average.
func newBuilder(n, perColumn int) *builder {
	if n < 0 || n > math.MaxInt32 {
		panic(fmt.Sprintf("model: order %d is out of range", n))
	}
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
		panic(fmt.Sprintf("model: %v", err))
	}
	return a
}
