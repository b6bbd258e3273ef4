package chol2

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync"

	"github.com/diffchol/diffchol/internal/compressed"
	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/pages"
	"github.com/diffchol/diffchol/internal/reach"
)

// SolveSparse solves A·x = b, where b has values[k] in row index[k] and is zero
// elsewhere. Repeated rows add up. It sets dst[k] to x[want[k]], or if want is nil all
// of dst to x. Only the columns of L that index and want reach are read.
//
// Part of x has no residual to check, so the factors are tested instead, once after
// each factorization and at the cost of about two solves: without refinement they must
// give a backward error within [Options.Tolerance], and an error in x within 2000 times
// that. If they do not, or A is singular, the entries are taken from a full
// [Factorization.Solve], with its errors. On any error dst is unchanged.
func (f *Factorization) SolveSparse(ctx context.Context, dst []float64, want, index []int, values []float64) error {
	an := f.Analysis()
	if an == nil {
		return ErrNotFactorized
	}
	n := an.prediction.N
	switch {
	case len(index) != len(values):
		return invalid("%d values are given for %d indices", len(values), len(index))
	case want == nil && len(dst) != n:
		return invalid("dst has length %d for a matrix of order %d", len(dst), n)
	case want != nil && len(dst) != len(want):
		return invalid("dst has length %d for %d wanted entries", len(dst), len(want))
	}
	rows, err := checkIndices("index", index, n)
	if err != nil {
		return err
	}
	for k, v := range values {
		if !ldl.Finite(v) {
			return invalid("the right-hand side has %g in row %d", v, index[k])
		}
	}
	var wanted []int32
	if want != nil {
		if wanted, err = checkIndices("want", want, n); err != nil {
			return err
		}
	}
	return f.ask(ctx, func(c *factors) (bool, error) {
		err := f.solveSparse(ctx, c, dst, wanted, rows, values)
		return errors.Is(err, errDoubt), err
	})
}

// checkIndices returns indices below n in the stored width.
func checkIndices(name string, indices []int, n int) ([]int32, error) {
	for k, i := range indices {
		if i < 0 || i >= n {
			return nil, invalid("%s[%d] is %d, outside a matrix of order %d", name, k, i, n)
		}
	}
	return compressed.Convert[int32](indices), nil
}

// solveSparse is SolveSparse for checked arguments and given factors.
func (f *Factorization) solveSparse(ctx context.Context, c *factors, dst []float64, want, rows []int32, values []float64) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	buffer := f.results.Get()
	defer f.results.Put(buffer)
	if x := resize(buffer, len(dst)); f.prunable(c) && f.solvePruned(c, x, want, rows, values) {
		copy(dst, x)
		return nil
	}
	x := resize(buffer, c.Plan.N)
	clear(x)
	for k, i := range rows {
		if x[i] += values[k]; !ldl.Finite(x[i]) {
			return invalid("the right-hand side sums to %g in row %d", x[i], i)
		}
	}
	if err := f.solveWhole(ctx, c, x, f.mayEscalate(c)); err != nil {
		return err
	}
	if want == nil {
		copy(dst, x)
	}
	for k, i := range want {
		dst[k] = x[i]
	}
	return nil
}

// errDoubt says that threshold pivoting may do better than the static factors asked.
var errDoubt = fmt.Errorf("%w with static factors", ErrInaccurate)

// solveWhole is solveWith, in place and with errDoubt for its doubt.
func (f *Factorization) solveWhole(ctx context.Context, c *factors, x []float64, provisional bool) error {
	_, doubt, err := f.solveWith(ctx, c, x, x, provisional)
	if doubt {
		return errDoubt
	}
	return err
}

// solvePruned reports whether it could solve without leaving the range in which
// rounding errors are relative.
func (f *Factorization) solvePruned(c *factors, x []float64, want, rows []int32, values []float64) bool {
	top := 0.0
	for k, i := range rows {
		top = ldl.Larger(top, values[k]*c.Scale[i])
	}
	if !(top > 0x1p-200 && top < 0x1p200) {
		return false
	}
	s := c.pruned.acquire(c.Factors, f.settings.Kernels)
	defer c.pruned.solvers.Put(s)
	y := s.Forward(rows, values)
	s.Diagonal(y)
	if want != nil {
		s.Backward(x, want, y)
	} else {
		buffer := f.results.Get()
		defer f.results.Put(buffer)
		whole := resize(buffer, len(x))
		clear(whole)
		for k, j := range y.Index {
			whole[j] = y.Values[k]
		}
		c.engine.Solve(ldl.Backward, [][]float64{whole})
		for k, i := range c.Plan.Perm {
			x[i] = whole[k] * c.Scale[i]
		}
	}
	for _, v := range x {
		if size := math.Abs(v); v != 0 && !(size >= 0x1p-1022 && size <= math.MaxFloat64) {
			return false
		}
	}
	return true
}

// pruning is what solves on part of the tree keep with some factors.
type pruning struct {
	solvers pages.Pool[reach.Solver]

	mu                sync.Mutex
	known             bool
	backward, forward float64 // the errors of solves without refinement
}

func (p *pruning) acquire(f *ldl.Factors, kernels dense.Kernels) *reach.Solver {
	s := p.solvers.Get()
	if !s.Serves(f) {
		s = reach.New(f, kernels)
	}
	return s
}

// prunable reports whether solves with c meet the tolerance without refinement, with
// a margin for right-hand sides that are less lucky than those tried.
func (f *Factorization) prunable(c *factors) bool {
	const margin, forwardTolerances = 2, 2000
	if c.Summary.Zero > 0 || c.Summary.Perturbed || !c.Exact() {
		return false
	}
	p := &c.pruned
	p.mu.Lock()
	defer p.mu.Unlock()
	if !p.known {
		p.backward, p.forward = reach.UnrefinedErrors(c.engine, f.input.matrix)
		p.known = true
	}
	return margin*ldl.Larger(p.backward, p.forward/forwardTolerances) <= f.opts.Tolerance
}
