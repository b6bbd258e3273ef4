package chol2

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/james-bowman/sparse"

	"github.com/diffchol/diffchol/internal/compressed"
	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/refine"
)

// Analysis returns the analysis that f uses, or nil if it has none yet.
func (f *Factorization) Analysis() *Analysis {
	f.mu.RLock()
	defer f.mu.RUnlock()
	return f.analysis
}

// Inertia counts eigenvalues by sign. The rank is Positive + Negative.
type Inertia struct {
	Positive, Negative, Zero int
	// Exact says that the counts have been checked against A itself, by randomized
	// tests that pass wrongly about once in a million. An eigenvalue counts as zero
	// only if changes in the entries of A as small as their rounding errors make it
	// so; see [Options.ZeroTolerance]. Without Exact the counts are those of the
	// factors: of A + E, or of a matrix so near to singular that they cannot tell.
	Exact bool
}

// Inertia returns the inertia, or the zero value if there are no factors. The first
// call after a factorization may cost a few solves, to check it. Under [PivotAuto] it
// is [Factorization.ExactInertia], with the counts of the static factors if that fails.
func (f *Factorization) Inertia() (in Inertia) {
	_ = f.ask(context.Background(), func(c *factors) (bool, error) {
		in = c.inertia()
		return !in.Exact && f.mayEscalate(c), nil
	})
	return in
}

func (c *factors) inertia() Inertia {
	s := &c.Summary
	return Inertia{s.Positive, s.Negative, s.Zero, c.Exact()}
}

// ExactInertia returns the inertia of A itself. If static factors cannot give it,
// f moves to threshold pivoting, even under [PivotStatic]. If that cannot decide
// either, the result has the likeliest counts, and Exact is false.
func (f *Factorization) ExactInertia(ctx context.Context) (in Inertia, err error) {
	err = f.ask(ctx, func(c *factors) (bool, error) {
		in = c.inertia()
		return !in.Exact, nil
	})
	return in, err
}

// CheckInertia returns nil if A has the given numbers of positive and negative
// eigenvalues and no others, [ErrSingular] if it has a zero eigenvalue, and else
// [ErrWrongInertia]. It goes by [Factorization.ExactInertia], and answers by the
// likeliest counts where those are not exact.
func (f *Factorization) CheckInertia(ctx context.Context, positive, negative int) error {
	in, err := f.ExactInertia(ctx)
	switch {
	case err != nil:
		return err
	case in.Zero > 0:
		return fmt.Errorf("%w: %d of its eigenvalues are zero", ErrSingular, in.Zero)
	case in.Positive != positive || in.Negative != negative:
		return fmt.Errorf("%w: %d positive and %d negative eigenvalues, not %d and %d",
			ErrWrongInertia, in.Positive, in.Negative, positive, negative)
	}
	return nil
}

// Stats describes a factorization.
type Stats struct {
	Pivoting    Pivoting // the path taken; never PivotAuto
	NNZ         int64    // the nonzeros of L, with its diagonal
	Flops       float64  // as Prediction.Flops; with threshold pivoting, for the fronts as factored
	Regularized int      // pivots replaced by ±Delta
	Delayed     int      // columns passed on to a later front, counted each time
	TwoByTwo    int      // 2×2 pivots
	Memory      int64    // bytes, as Prediction.Memory, with what delays have added
}

// Stats returns the zero value if there are no factors. The first call after a
// factorization reads all of L to count it.
func (f *Factorization) Stats() Stats {
	c, err := f.acquire(context.Background())
	if err != nil {
		return Stats{}
	}
	defer f.mu.RUnlock()
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.nnz == 0 {
		c.nnz = c.countEntries()
	}
	s := &c.Summary
	stats := Stats{
		Pivoting: PivotStatic, NNZ: c.nnz, Flops: f.analysis.prediction.Flops,
		Regularized: s.Regularized, Delayed: s.Delayed, TwoByTwo: s.TwoByTwo,
		Memory: c.engine.Bytes() + c.RowsBytes(),
	}
	if c.Method == ldl.Threshold {
		stats.Pivoting, stats.Flops = PivotThreshold, s.Flops
	}
	if f.state.phase == phaseBoth {
		stats.Memory += f.state.static.engine.Bytes()
	}
	return stats
}

// LogDet returns log|det A| and the sign of det A; for a singular matrix, −Inf and
// 0. Under [PivotStatic] it is the determinant of A + E. [PivotAuto] moves to
// threshold pivoting if E is not zero or the pivots have grown large.
func (f *Factorization) LogDet(ctx context.Context) (log, sign float64, err error) {
	err = f.ask(ctx, func(c *factors) (bool, error) {
		log, sign = c.LogDet()
		return f.mayEscalate(c) && (c.rough() || !c.Exact()), nil
	})
	if err != nil {
		return 0, 0, err
	}
	return log, sign, nil
}

// rough reports whether c are static factors with replaced or grown pivots.
func (c *factors) rough() bool {
	const growth = 1e4 // of the equilibrated pivots; each digit of it costs one
	return c.Method == ldl.Static && (c.Summary.Perturbed || c.Summary.Largest > growth)
}

// Cond estimates the condition number ‖A‖₁·‖A⁻¹‖₁ with about five solves. The
// estimate is a lower bound, and rarely less than a third of the truth. It is +Inf
// for a singular matrix.
func (f *Factorization) Cond(ctx context.Context) (cond float64, err error) {
	err = f.ask(ctx, func(c *factors) (doubt bool, err error) {
		if c.Summary.Zero > 0 {
			cond = math.Inf(1)
			return false, nil
		}
		if f.mayEscalate(c) && !c.Exact() {
			return true, nil
		}
		cond, err = c.Condition(ctx, func(x []float64) error {
			out, err := c.Solve(ctx, x, x, refine.Request{Tolerance: f.opts.Tolerance, MaxSteps: f.opts.MaxRefinement})
			if err != nil || out.Verdict == refine.Runaway && c.Method == ldl.Threshold { // a huge x is the answer here
				return err
			}
			return solveError(out, f.opts.Tolerance, x)
		})
		if errors.Is(err, ErrOverflow) {
			cond = math.Inf(1)
			return f.mayEscalate(c), nil
		}
		return f.mayEscalate(c) && errors.Is(err, ErrInaccurate), err
	})
	if err != nil {
		return 0, err
	}
	return cond, nil
}

// Factors is P·A·Pᵀ = L1·L1ᵀ − L2·L2ᵀ. The caller owns it.
type Factors struct {
	Perm []int // row k of P·A·Pᵀ is row Perm[k] of A
	// L1 and L2 are lower triangular, with nonnegative diagonals, ascending rows and
	// no stored zeros.
	L1, L2 *sparse.CSC
	// E is the regularization, by row of P·A·Pᵀ. L1 and L2 already make up for it:
	// a column with E ≠ 0 has √|E| on the diagonal of the other factor.
	E []float64
}

// Factors returns a copy of the factors. They suit solving, and may be far larger
// than A needs; for parts of low curvature use [NewSplit].
func (f *Factorization) Factors() (*Factors, error) {
	c, err := f.acquireParts()
	if err != nil {
		return nil, err
	}
	defer f.mu.RUnlock()
	d, err := c.Difference(f.analysis.tree.Order)
	if err != nil {
		return nil, publicError(err, &f.opts, 0)
	}
	return &Factors{Perm: compressed.Convert[int](d.Perm), L1: ldl.Sparse(d.L1), L2: ldl.Sparse(d.L2), E: d.Added}, nil
}
