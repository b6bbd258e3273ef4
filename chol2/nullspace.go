package chol2

import (
	"context"
	"fmt"
	"slices"

	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/nullspace"
	"github.com/diffchol/diffchol/internal/refine"
)

// NullSpace returns an orthonormal basis of the null space of A: a vector of length n
// for each zero eigenvalue that [Factorization.ExactInertia] counts, and so none if A
// is nonsingular. The caller owns them.
//
// They are checked against A. If ‖A·y‖∞/(‖A‖∞‖y‖∞) exceeds both [Options.Tolerance] and
// 100 times [Options.ZeroTolerance], the error matches [ErrInaccurate].
func (f *Factorization) NullSpace(ctx context.Context) (basis [][]float64, err error) {
	err = f.askNullSpace(ctx, func(c *factors, null *nullspace.Basis) error {
		if null == nil {
			return nil
		}
		n, k := c.Plan.N, null.Len()
		if need := c.engine.Bytes() + 8*int64(n)*int64(k); need > f.opts.memoryLimit() {
			return &MemoryError{Need: need, Limit: f.opts.memoryLimit()}
		}
		basis = slices.Collect(slices.Chunk(make([]float64, n*k), n))
		for j, y := range basis {
			null.Scatter(y, j)
		}
		return nil
	})
	return basis, err
}

// SolveLeastSquares sets x = A⁺·b: of the x that minimize ‖b − A·x‖₂, the shortest. So
// it answers for every b, where [Factorization.Solve] refuses one outside the range of
// a singular A. For a nonsingular A the two are the same. The arguments, the tolerance
// and the errors are those of Solve.
//
// The backward errors leave out the part of b − A·x in the null space, which no x can
// lower; [SolveInfo.Residual] includes it. The first call after a factorization
// computes the basis of [Factorization.NullSpace], and keeps it in sparse form.
func (f *Factorization) SolveLeastSquares(ctx context.Context, x, b []float64) (info SolveInfo, err error) {
	singular := false
	err = f.askNullSpace(ctx, func(c *factors, null *nullspace.Basis) error {
		if singular = null != nil; !singular {
			return nil
		}
		if err := f.checkVectors(x, b); err != nil {
			return err
		}
		result := make([]float64, len(b))
		if info, err = f.leastSquares(ctx, c, null, result, b); err == nil {
			copy(x, result)
		}
		return err
	})
	if err != nil || singular {
		return info, err
	}
	return f.Solve(ctx, x, b)
}

func (f *Factorization) leastSquares(ctx context.Context, c *factors, null *nullspace.Basis, x, b []float64) (SolveInfo, error) {
	const rounds = 5
	tol, steps := f.opts.Tolerance, max(f.opts.MaxRefinement, 0)
	solve := func(x, b []float64) (int, error) {
		out, err := c.Solve(ctx, x, b, refine.Request{Tolerance: tol, MaxSteps: steps / rounds})
		return out.Steps, err
	}
	var worst refine.Outcome
	for at, n := 0, c.Plan.N; at < len(b); at += n {
		out, err := null.Solve(x[at:at+n], b[at:at+n], solve, tol, min(1+steps, rounds))
		if err != nil {
			return SolveInfo{}, err
		}
		worst.Include(out)
	}
	return infoOf(worst), solveError(worst, tol, x)
}

// askNullSpace calls use, under the read lock, with factors that know the rank and
// with their basis, which is nil if A is nonsingular.
func (f *Factorization) askNullSpace(ctx context.Context, use func(c *factors, null *nullspace.Basis) error) error {
	return f.ask(ctx, func(c *factors) (doubt bool, err error) {
		if c.Method == ldl.Static && !c.Exact() {
			return true, nil
		}
		if c.Summary.Zero == 0 {
			return false, use(c, nil)
		}
		null, err := f.nullBasis(ctx, c)
		if err != nil {
			return false, err
		}
		if tol := max(f.opts.Tolerance, 100*f.settings.Zero); !(null.Error <= tol) {
			return false, fmt.Errorf("%w: the null vectors have a residual of %.2g, not %.2g", ErrInaccurate, null.Error, tol)
		}
		return false, use(c, null)
	})
}

func (f *Factorization) nullBasis(ctx context.Context, c *factors) (_ *nullspace.Basis, err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	held := c.engine.Bytes()
	if c.null == nil {
		c.null, err = nullspace.New(ctx, c.engine, f.input.matrix, f.opts.memoryLimit()-held)
	}
	return c.null, publicError(err, &f.opts, held)
}
