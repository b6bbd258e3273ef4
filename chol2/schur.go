package chol2

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/opaque"
	"github.com/diffchol/diffchol/internal/plan"
	"github.com/diffchol/diffchol/internal/refine"
)

// Schur is a partial factorization. With the chosen indices as block 2 and the
// others as block 1, it holds the factors of A₁₁ and the Schur complement
//
//	S = A₂₂ − A₂₁·A₁₁⁻¹·A₁₂.
//
// To solve A·x = b: Reduce b, solve with S by any means, and Expand the result.
// These solves are not refined. Its methods may be called concurrently, but for
// Factorize.
type Schur struct {
	analysis *Analysis // without a plan of its own
	indices  []int
	engine   ldl.Engine
	factor   *refine.System
	stored   []float64
	valid    bool
}

// NewSchur eliminates all of a but the given indices, with threshold pivoting
// whatever opts says. It returns [ErrSingular] if A₁₁ is singular.
func NewSchur(ctx context.Context, a *csc.Symmetric, indices []int, opts *Options) (*Schur, error) {
	if a == nil {
		return nil, invalid("the matrix is nil")
	}
	n := a.SymmetricDim()
	o, err := opts.resolve(n)
	if err != nil {
		return nil, err
	}
	if err := o.checkSize(a); err != nil {
		return nil, err
	}
	if _, err := markDistinct("indices", indices, n); err != nil {
		return nil, err
	}
	m := matrixOf(a)
	g := graphOf(m.ColPtr, m.RowIdx)
	ordered, _, err := order(ctx, g, indices, &o)
	if err != nil {
		return nil, err
	}
	tree := treeOf(ordered)
	if need := leastMemory(tree); need > o.memoryLimit() {
		return nil, &MemoryError{Need: need, Limit: o.memoryLimit()}
	}
	engine, err := engineFor(ordered, plan.New(opaque.Open(g), tree, plan.Options{Kept: len(indices)}))
	if err != nil {
		return nil, err
	}
	s := &Schur{
		analysis: &Analysis{opts: o, colPtr: m.ColPtr, rowIdx: m.RowIdx, prediction: Prediction{N: n}},
		indices:  slices.Clone(indices), engine: engine, factor: refine.New(engine),
	}
	if err := s.Factorize(ctx, a); err != nil {
		return nil, err
	}
	return s, nil
}

// Factorize repeats the elimination for a matrix whose nonzeros lie in the pattern
// of the first.
func (s *Schur) Factorize(ctx context.Context, a *csc.Symmetric) error {
	an := s.analysis
	if an == nil || a == nil {
		return invalid("the matrix is nil, or the Schur did not come from NewSchur")
	}
	values, err := an.conform(a, &s.stored)
	if err != nil {
		return err
	}
	settings := an.opts.settings()
	settings.Method, settings.Scaling = ldl.Threshold, ldl.Matched
	m, zero := ldl.NewMatrix(an.colPtr, an.rowIdx, values), settings.Zero
	for _, settings.Zero = range []float64{zero, keptSmall} { // the second if the engine's zeros are in doubt
		if err = s.engine.Factorize(ctx, m, &settings); errors.Is(err, ldl.ErrSingular) {
			continue
		} else if err != nil {
			break
		}
		s.factor.Adopt(m, zero, settings.MemoryLimit)
		var remedy refine.Remedy
		if remedy, err = s.factor.Settle(ctx, false); err == nil && s.factor.Summary.Zero > 0 {
			err = ldl.ErrSingular
		}
		if !remedy.KeepSmall {
			break
		}
	}
	if s.valid = err == nil; !s.valid {
		return fmt.Errorf("eliminating the indices outside the Schur complement: %w", publicError(err, &an.opts, 0))
	}
	return nil
}

// Complement returns a copy of S, with its rows in the order of the indices.
func (s *Schur) Complement() (*mat.SymDense, error) {
	if !s.valid {
		return nil, ErrNotFactorized
	}
	values, finite := s.factor.Schur()
	switch {
	case !finite:
		return nil, ErrOverflow
	case len(values) == 0:
		return &mat.SymDense{}, nil
	}
	return mat.NewSymDense(len(s.indices), values), nil
}

// Inertia returns the inertia of A₁₁. Adding that of S gives the inertia of A.
func (s *Schur) Inertia() Inertia {
	if !s.valid {
		return Inertia{}
	}
	return Inertia{Positive: s.factor.Summary.Positive, Negative: s.factor.Summary.Negative, Exact: s.factor.Exact()}
}

// forward checks the arguments of Reduce or Expand, and returns F⁻¹·b.
func (s *Schur) forward(short, b []float64) ([]float64, error) {
	if !s.valid {
		return nil, ErrNotFactorized
	}
	n := s.analysis.prediction.N
	if len(b) != n || len(short) != len(s.indices) {
		return nil, invalid("the vectors have lengths %d and %d, not %d and %d", len(b), len(short), n, len(s.indices))
	}
	if err := checkFinite("the right-hand side", b, n); err != nil {
		return nil, err
	}
	y := make([]float64, n)
	if !s.engine.SolveUnscaled(ldl.Forward, y, b) {
		return nil, ErrOverflow
	}
	return y, nil
}

// Reduce sets dst = b₂ − A₂₁·A₁₁⁻¹·b₁, the right-hand side for S. b has length n.
func (s *Schur) Reduce(dst, b []float64) error {
	y, err := s.forward(dst, b)
	if err != nil {
		return err
	}
	for k, i := range s.indices {
		dst[k] = y[i]
	}
	return nil
}

// Expand sets x, of length n, to x2 on the chosen indices and to A₁₁⁻¹·(b₁ − A₁₂·x2)
// on the others.
func (s *Schur) Expand(x, x2, b []float64) error {
	y, err := s.forward(x2, b)
	if err != nil {
		return err
	}
	if len(x) != len(b) {
		return invalid("x has length %d, not %d", len(x), len(b))
	}
	if err := checkFinite("x2", x2, len(x2)); err != nil {
		return err
	}
	for k, i := range s.indices {
		y[i] = x2[k]
	}
	if !s.engine.SolveUnscaled(ldl.Diagonal, y, y) || !s.engine.SolveUnscaled(ldl.Backward, x, y) {
		return ErrOverflow
	}
	return nil
}
