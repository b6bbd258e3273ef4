// Package numeric runs Park's δ recursion (arXiv 1609.06762) in supernodal form. In
// the order of a symbolic analysis, and without pivoting, it computes
//
//	P·A·Pᵀ + E = L·D·Lᵀ,  and so  P·A·Pᵀ = L1·L1ᵀ − L2·L2ᵀ,
//
// with L unit lower triangular, and D and E diagonal. E is zero but for the
// regularization that [Options] describe.
//
// It has no policy: it does not scale, refine, change its method or check any result
// for accuracy. It is for callers who regularize and refine for themselves, and is
// stable on definite and well-regularized quasi-definite matrices. Package chol2
// gives checked answers for any symmetric matrix.
//
// Results are bit-identical for any number of threads.
package numeric

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"

	"github.com/james-bowman/sparse"

	"github.com/diffchol/diffchol/internal/compressed"
	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/opaque"
	"github.com/diffchol/diffchol/internal/pages"
	"github.com/diffchol/diffchol/internal/plan"
	"github.com/diffchol/diffchol/symbolic"
)

// The causes of failure, for [errors.Is]. Values that are not finite get a
// csc.EntryError, and cancelled work the context's error.
var (
	// ErrInvalid reports a bad option or argument.
	ErrInvalid = errors.New("numeric: invalid argument")
	// ErrNotFactorized reports that no factorization was made, or the latest one failed.
	ErrNotFactorized = errors.New("numeric: not factorized")
	// ErrOverflow reports factors or a result beyond the range of float64, or a
	// right-hand side that is not finite.
	ErrOverflow = errors.New("numeric: values overflow")
	// ErrTooLarge reports factors that the platform cannot address.
	ErrTooLarge = errors.New("numeric: the factors are too large")
)

// Options control a factorization, in the units of A. A zero field, or a nil
// *Options, means the default.
type Options struct {
	// Signs, if not nil, is the sign expected of the pivot of each column of A: +1
	// for L1, −1 for L2, or 0 for either. It is copied.
	Signs []int8
	// StaticDelta·Signs[i] is added to each diagonal entry before it is factored.
	StaticDelta float64
	// A pivot of magnitude at most PivotFloor, or of the unexpected sign, is replaced
	// by ±Delta: with the expected sign, or else positive only if the diagonal entry of
	// A is. PivotFloor defaults to 2⁻¹⁰⁰⁰, and Delta to 1e-8 or PivotFloor, whichever is more.
	PivotFloor, Delta float64
	// Threads bounds the workers of each call. The default is GOMAXPROCS.
	Threads int
}

// Factorization holds the factors of one matrix, and the storage to factor others
// of the same pattern. Its methods may be called concurrently, but for Factorize.
type Factorization struct {
	engine   //nolint:unused // see package opaque
	analysis *plan.Analysis
	settings ldl.Settings
	valid    bool
}

type engine = opaque.Box[ldl.Engine] //nolint:unused // see package opaque

// New returns an empty factorization of the analyzed pattern.
func New(analysis *symbolic.Analysis, opts *Options) (*Factorization, error) {
	if analysis == nil || opaque.Open(analysis).Tree == nil {
		return nil, fmt.Errorf("%w: the analysis did not come from symbolic.Analyze", ErrInvalid)
	}
	o := cmp.Or(opts, &Options{})
	f := &Factorization{analysis: opaque.Open(analysis), settings: ldl.Settings{
		Kernels: dense.Best(), Threads: o.Threads,
		Signs: slices.Clone(o.Signs), StaticDelta: o.StaticDelta, Floor: o.PivotFloor, Delta: o.Delta,
	}}
	s := &f.settings
	if err := s.Check(len(f.analysis.Tree.Order)); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	s.Threads = cmp.Or(s.Threads, runtime.GOMAXPROCS(0))
	s.Floor = max(s.Floor, ldl.LeastPivot)
	s.Delta = max(cmp.Or(s.Delta, ldl.DefaultDelta), s.Floor)
	*opaque.Open(f) = &factor{}
	return f, nil
}

// Factorize factors the matrix that has the analyzed pattern and the given values,
// in the order of [csc.Symmetric.Raw]. It keeps no reference to them. On one thread,
// neither this nor a solve allocates once it has been called.
func (f *Factorization) Factorize(ctx context.Context, values []float64) error {
	an, e := f.analysis, *opaque.Open(f)
	if an == nil {
		return fmt.Errorf("%w: the factorization did not come from New", ErrInvalid)
	}
	if len(values) != len(an.RowIdx) {
		return fmt.Errorf("%w: %d values are given for %d entries", ErrInvalid, len(values), len(an.RowIdx))
	}
	if an.Tree.NNZ > pages.Addressable/8 {
		return fmt.Errorf("%w: L has %d entries", ErrTooLarge, an.Tree.NNZ)
	}
	if e.Factors().Plan == nil {
		e.Follow(an.Plan(nil, true))
	}
	m := ldl.NewMatrix(an.ColPtr, an.RowIdx, values)
	err := e.Factorize(ctx, m, &f.settings)
	if f.valid = err == nil; f.valid {
		return nil
	}
	if errors.Is(err, ldl.ErrOverflow) { // as any value that is not finite ends in a pivot
		return cmp.Or(m.CheckFinite(), ErrOverflow)
	}
	if _, refused := errors.AsType[*pages.LimitError](err); refused {
		return fmt.Errorf("%w: %w", ErrTooLarge, err)
	}
	return err
}

// Solve sets x = (A + Pᵀ·E·P)⁻¹·b. Both have length n and are in the order of A. They
// may be the same slice. On any error x is unchanged.
func (f *Factorization) Solve(x, b []float64) error { return f.solve(ldl.Whole, x, b) }

// Forward sets x = Pᵀ·L⁻¹·P·b. Forward, Diagonal and Backward in turn make a
// [Factorization.Solve], and take their vectors as it does.
func (f *Factorization) Forward(x, b []float64) error { return f.solve(ldl.Forward, x, b) }

// Diagonal sets x = Pᵀ·D⁻¹·P·b.
func (f *Factorization) Diagonal(x, b []float64) error { return f.solve(ldl.Diagonal, x, b) }

// Backward sets x = Pᵀ·L⁻ᵀ·P·b.
func (f *Factorization) Backward(x, b []float64) error { return f.solve(ldl.Backward, x, b) }

func (f *Factorization) solve(parts ldl.Parts, x, b []float64) error {
	if !f.valid {
		return ErrNotFactorized
	}
	if n := len(f.analysis.Tree.Order); len(x) != n || len(b) != n {
		return fmt.Errorf("%w: x and b have lengths %d and %d for a matrix of order %d", ErrInvalid, len(x), len(b), n)
	}
	if !(*opaque.Open(f)).SolveUnscaled(parts, x, b) {
		return ErrOverflow
	}
	return nil
}

// Pivots counts the entries of D.
type Pivots struct {
	Positive, Negative int // the inertia of L·D·Lᵀ, which need not be that of A
	Regularized        int // those that were replaced by ±Delta
}

// Pivots returns the zero value if there are no factors.
func (f *Factorization) Pivots() Pivots {
	if !f.valid {
		return Pivots{}
	}
	s := &(*opaque.Open(f)).Factors().Summary
	return Pivots{s.Positive, s.Negative, s.Regularized}
}

// Factors is P·A·Pᵀ = L1·L1ᵀ − L2·L2ᵀ, in the order of the analysis. The caller owns it.
type Factors struct {
	Perm []int // row k of P·A·Pᵀ is row Perm[k] of A
	// L1 and L2 are lower triangular, with nonnegative diagonals, ascending rows and
	// no stored zeros. Column k of L, times √|D[k]|, is in L1 if D[k] > 0 and else in
	// L2. The other factor has √|E[k]| on its diagonal.
	L1, L2 *sparse.CSC
	D, E   []float64
}

// Factors returns a copy of the factors.
func (f *Factorization) Factors() (*Factors, error) {
	if !f.valid {
		return nil, ErrNotFactorized
	}
	d, err := (*opaque.Open(f)).Factors().Difference(f.analysis.Tree.Order)
	if err != nil {
		return nil, ErrOverflow
	}
	return &Factors{compressed.Convert[int](d.Perm), ldl.Sparse(d.L1), ldl.Sparse(d.L2), d.Pivot, d.Added}, nil
}
