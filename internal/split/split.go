package split

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/diffchol/diffchol/internal/ldl"
)

// Method is a way to split. The values are those of the public constants.
type Method int

// The methods.
const (
	Auto Method = iota
	Regularized
	Cancel
	LDL
	Shift
	Eigen
)

// Options are the caller's choices, already validated.
type Options struct {
	Method      Method
	OneSided    bool    // whether every column must go to Side
	Side        Side    // see OneSided
	Delta       float64 // a fixed δ, or zero
	Definite    bool    // δ > 0 in every column
	MaxFill     float64 // at least 2, or zero for no cap
	MemoryLimit int64   // bytes, or zero for no limit
	Ordered     bool    // whether the caller chose the order, which Engine knows
	Engine      Engine
	Progress    func(fraction float64) // not nil
}

// Parts is a pair P₊, P₋ of semidefinite matrices, in the caller's order.
type Parts interface {
	// Mul sets dst, which does not overlap x, to the part times x.
	Mul(side Side, dst, x []float64)
	// Quad returns the part's quadratic form.
	Quad(side Side, x []float64) float64
	// Trace returns the part's trace.
	Trace(side Side) float64
	// Entries returns the number of values stored for the part.
	Entries(side Side) int
	// Bytes returns the storage held for both.
	Bytes() int64
	// Counts returns the steps that made the factors.
	Counts() Steps
	// Factors returns the factors, or nil if the method has none.
	Factors() (*Factors, error)
	// Explicit returns the part, using at most limit bytes if that is positive.
	Explicit(ctx context.Context, side Side, limit int64) (Matrix, error)

	columns() ([2]columnAdder, error)
	exactWork() float64
	scaledTrace(side Side, scale scaling) float64
}

// columnAdder adds left·right times column j of a part, from the diagonal down,
// to sum. The product left·right itself may be out of range.
type columnAdder func(sum *accumulator, j int, left, right float64)

// Errors of this package, besides pages.LimitError and FillError.
var (
	ErrOverflow = errors.New("the split overflows")
	ErrTooLarge = errors.New("the matrix is too large for this method")
)

// FillError reports a method that cannot meet the cap on fill.
type FillError struct{ Fill float64 }

func (e *FillError) Error() string { return fmt.Sprintf("this method has fill %.4g", e.Fill) }

// problem is one matrix to split.
type problem struct {
	Options
	a     *Matrix
	size  int // a.Size()
	scale scaling
	clean *Matrix // see nonzeros
}

// Compute splits a.
func Compute(ctx context.Context, a *Matrix, opts Options) (Parts, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	p := &problem{Options: opts, a: a, size: a.Size(), scale: newScaling(a)}
	if math.IsInf(p.scale.down(p.Delta)*16, 0) {
		return nil, ErrOverflow
	}
	parts, err := p.compute(ctx)
	if err != nil {
		return nil, err
	}
	if p.MaxFill > 0 { // counting may take a pass over the factors
		if err := p.checkFill(int64(parts.Entries(Plus)) + int64(parts.Entries(Minus))); err != nil {
			return nil, err
		}
	}
	p.Progress(1)
	return parts, nil
}

func (p *problem) compute(ctx context.Context) (Parts, error) {
	switch {
	case p.Method == Eigen:
		return p.eigen(ctx)
	case p.Method == Shift:
		return p.shift(ctx)
	case p.Method == Cancel || p.size == 0:
		return p.sparseSplit(ctx, false)
	case p.Method == Auto:
		return p.auto(ctx)
	}
	return p.eliminateAll(ctx)
}

// auto returns the Cholesky factor if there is one within the limits, and
// otherwise the result of the search.
func (p *problem) auto(ctx context.Context) (Parts, error) {
	f, err := p.affordableCholesky(ctx)
	if f != nil || err != nil && !p.Engine.OutOfMemory(err) {
		return f, err
	}
	return p.sparseSplit(ctx, true)
}

// nonzeros returns the scaled matrix without its stored zeros.
func (p *problem) nonzeros() *Matrix {
	if p.clean == nil {
		p.clean = p.scale.apply(p.a)
	}
	return p.clean
}

// defaultDelta is the δ of a column that has no scale of its own, relative to
// the largest entry of A.
const defaultDelta = 1e-8

// leastDelta returns the scaled δ that every column must have.
func (p *problem) leastDelta() float64 {
	switch {
	case !p.Definite:
		return 0
	case p.Delta > 0:
		return p.fixedDelta()
	}
	return defaultDelta * p.scale.largest
}

// fixedDelta returns the caller's δ, scaled, and kept from underflowing.
func (p *problem) fixedDelta() float64 { return max(p.scale.down(p.Delta), ldl.LeastPivot) }

// cap returns the most entries that MaxFill allows, if it is set.
func (p *problem) cap() int64 { return int64(min(p.MaxFill*float64(p.size), 1<<60)) }

func (p *problem) checkFill(entries int64) error {
	if p.MaxFill > 0 && entries > p.cap() {
		return &FillError{float64(entries) / float64(p.size)}
	}
	return nil
}
