package split

import (
	"context"
	"iter"
	"math"
)

// Engine is the sparse LDLᵀ factorization, with the caller's choice of
// ordering, threads and memory limit.
type Engine interface {
	// Order returns the caller's ordering of a.
	Order(ctx context.Context, a *Matrix) ([]int32, error)
	// Analyze prepares to factor a in the order perm or, if that is nil, in the caller's.
	Analyze(ctx context.Context, a *Matrix, perm []int32) (Eliminator, error)
	// OutOfMemory reports whether one of its errors is a refusal to pass the memory limit.
	OutOfMemory(err error) bool
}

// Rule returns the pivot to use for the column of original index j, whose
// current pivot and subcolumn are a and v, in the original rows given. A zero
// pivot drops the column, and false ends the factorization. It is called once for
// each column, from any thread, after the calls for the columns that have row j.
type Rule func(j int32, a float64, v []float64, rows []int32) (pivot float64, ok bool)

// Eliminator factors one matrix as P A Pᵀ + E = L D Lᵀ.
type Eliminator interface {
	// Entries returns the predicted entries of L, diagonal included.
	Entries() int64
	// Flops returns the sum of the squares of its column counts.
	Flops() float64
	// Affordable returns an error if L and its copy by Factors would pass the memory limit.
	Affordable() error
	// Plain factors A + shift·I at full speed by plain steps, and returns the pivots
	// with their original indices, or nil if it breaks down.
	Plain(ctx context.Context, shift float64) (iter.Seq2[int32, float64], error)
	// Eliminate factors with the rule's pivots, and reports whether it got to the end.
	Eliminate(ctx context.Context, rule Rule) (bool, error)
	// Pivot factors by threshold pivoting, with E = 0.
	Pivot(ctx context.Context) error
	// Factors separates the last L·|D|^½ by the signs of D, and puts √|E| on the
	// diagonal of the other factor. Of the steps it counts only the 2×2 pivots.
	Factors() (*Factors, error)
	// Gram returns the last factor in place. It must not come from Pivot.
	Gram() Gram
}

// Gram is G·Gᵀ for G = Pᵀ·L·|D|^½, in the caller's order.
type Gram interface {
	Mul(dst, x []float64)
	Quad(x []float64) float64
	// Sums returns the nonzeros of G and the sum of their squares.
	Sums() (entries int, trace float64)
	Bytes() int64
}

// unscale turns the factors of the scaled matrix into those of A.
func (s scaling) unscale(f *Factors) (*Factors, error) {
	for side := 0; side < len(f.L) && s.root != 1; side++ {
		l := f.L[side]
		out := Factor{ColPtr: make([]int, 1, len(l.ColPtr)), RowIdx: l.RowIdx[:0], Values: l.Values[:0]}
		for j := range f.Perm {
			rows, values := l.Column(j)
			for p, i := range rows {
				out.Push(int32(i), values[p]*s.root)
			}
			out.CloseColumn()
		}
		if f.L[side] = out; math.IsInf(maxAbs(out.Values), 0) {
			return nil, ErrOverflow
		}
	}
	return f, nil
}
