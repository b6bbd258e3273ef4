package chol2

import (
	"context"
	"errors"
	"sync/atomic"

	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/internal/pages"
	"github.com/diffchol/diffchol/internal/split"
)

// Split is A = P₊ − P₋ with both parts positive semidefinite. All its vectors and
// matrices but the factors are in the order of A.
//
// It is safe for concurrent use. The zero value holds nothing, and its methods
// return [ErrNotFactorized].
type Split struct {
	state atomic.Pointer[splitState]
}

// splitState never changes once a Split points to it.
type splitState struct {
	pattern *Analysis // holds only the pattern of the first matrix
	opts    split.Options
	engine  splitEngine
	a       split.Matrix
	parts   split.Parts
}

// NewSplit splits a. [SplitAuto] aims at a low trace of P₊ + P₋, which is what makes
// a convex-concave procedure converge in few iterations, and at sparse factors.
func NewSplit(ctx context.Context, a *csc.Symmetric, opts *SplitOptions) (*Split, error) {
	if a == nil {
		return nil, invalid("the matrix is nil")
	}
	m, n := matrixOf(a), a.SymmetricDim()
	first := splitState{pattern: &Analysis{colPtr: m.ColPtr, rowIdx: m.RowIdx, prediction: Prediction{N: n}}}
	var err error
	if first.opts, first.engine.opts, err = opts.resolve(n); err != nil {
		return nil, err
	}
	s := &Split{}
	if err := s.compute(ctx, first, m.Values); err != nil {
		return nil, err
	}
	return s, nil
}

// Recompute replaces the split by that of a, with the same options. The result is
// that of [NewSplit], but an ordering and analysis are reused while the nonzeros
// stay where they are. A nonzero outside the first matrix's stored entries gets a
// [PatternError]. After any error the earlier split is still in place.
func (s *Split) Recompute(ctx context.Context, a *csc.Symmetric) error {
	old, err := s.current()
	if err != nil {
		return err
	}
	if a == nil {
		return invalid("the matrix is nil")
	}
	values, err := old.pattern.conform(a, new([]float64))
	if err != nil {
		return err
	}
	return s.compute(ctx, *old, values)
}

func (s *Split) compute(ctx context.Context, next splitState, values []float64) (err error) {
	next.a = split.Matrix{ColPtr: next.pattern.colPtr, RowIdx: next.pattern.rowIdx, Values: values}
	next.opts.Engine = &next.engine
	if next.parts, err = split.Compute(ctx, &next.a, next.opts); err != nil {
		return splitError(err, &next.opts)
	}
	s.state.Store(&next)
	return nil
}

// splitError translates an error of package split.
func splitError(err error, o *split.Options) error {
	if memory, ok := errors.AsType[*pages.LimitError](err); ok {
		return &MemoryError{Need: memory.Need, Limit: memory.Limit}
	}
	if fill, ok := errors.AsType[*split.FillError](err); ok {
		return invalid("the method %v has fill %.4g here, above the cap of %g; only auto can trade curvature for fill",
			SplitMethod(o.Method), fill.Fill, o.MaxFill)
	}
	switch {
	case errors.Is(err, split.ErrOverflow):
		return ErrOverflow
	case errors.Is(err, split.ErrTooLarge):
		return invalid("%v", err)
	}
	return err
}

func (s *Split) current() (*splitState, error) {
	if s != nil {
		if state := s.state.Load(); state != nil {
			return state, nil
		}
	}
	return nil, ErrNotFactorized
}

// forVectors returns the parts if the vectors have their order.
func (s *Split) forVectors(vectors ...[]float64) (split.Parts, error) {
	state, err := s.current()
	if err != nil {
		return nil, err
	}
	for _, x := range vectors {
		if len(x) != state.a.N() {
			return nil, invalid("a vector has %d entries for a matrix of order %d", len(x), state.a.N())
		}
	}
	return state.parts, nil
}

// MulPlus sets dst = P₊·x without forming P₊. Both have length n, and they must
// not overlap. It allocates nothing.
func (s *Split) MulPlus(dst, x []float64) error { return s.mul(split.Plus, dst, x) }

// MulMinus sets dst = P₋·x, as [Split.MulPlus] does for P₊.
func (s *Split) MulMinus(dst, x []float64) error { return s.mul(split.Minus, dst, x) }

func (s *Split) mul(side split.Side, dst, x []float64) error {
	parts, err := s.forVectors(dst, x)
	if err != nil {
		return err
	}
	if len(x) > 0 && &dst[0] == &x[0] {
		return invalid("dst and x are the same vector")
	}
	parts.Mul(side, dst, x)
	return nil
}

// QuadPlus returns xᵀ·P₊·x, which is never negative.
func (s *Split) QuadPlus(x []float64) (float64, error) { return s.quad(split.Plus, x) }

// QuadMinus returns xᵀ·P₋·x, which is never negative.
func (s *Split) QuadMinus(x []float64) (float64, error) { return s.quad(split.Minus, x) }

func (s *Split) quad(side split.Side, x []float64) (float64, error) {
	parts, err := s.forVectors(x)
	if err != nil {
		return 0, err
	}
	return parts.Quad(side, x), nil
}

// Plus forms P₊, within the memory limit. It can have far more entries than its
// factor: a column with k entries makes k² of them.
func (s *Split) Plus(ctx context.Context) (*csc.Symmetric, error) { return s.explicit(ctx, split.Plus) }

// Minus forms P₋, as [Split.Plus] does P₊.
func (s *Split) Minus(ctx context.Context) (*csc.Symmetric, error) {
	return s.explicit(ctx, split.Minus)
}

func (s *Split) explicit(ctx context.Context, side split.Side) (*csc.Symmetric, error) {
	state, err := s.current()
	if err != nil {
		return nil, err
	}
	part, err := state.parts.Explicit(ctx, side, state.opts.MemoryLimit)
	if err != nil {
		return nil, splitError(err, &state.opts)
	}
	m, err := symmetricOf(&part)
	if errors.Is(err, csc.ErrNotFinite) {
		return nil, ErrOverflow
	}
	return m, err
}
