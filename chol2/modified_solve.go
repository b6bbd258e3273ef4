package chol2

import (
	"context"

	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/refine"
)

const (
	// borderSteps is the refinement after which a solve gives up on the border.
	borderSteps = 6
	// together is the most right-hand sides that share their first pass over L.
	together = 4
)

// Solve is [Factorization.Solve] for the matrix as it is now, with the same guarantee:
// x is refined against that matrix, and if the old factors cannot bring it within the
// tolerance, fresh ones are tried.
func (m *Modified) Solve(ctx context.Context, x, b []float64) (info SolveInfo, err error) {
	if err := m.lock(); err != nil {
		return info, err
	}
	defer m.mu.Unlock()
	if err := checkColumns(x, b, m.matrix.N()); err != nil {
		return info, err
	}
	result := resize(&m.result, len(b))
	err = m.ask(ctx, func(c *factors) (v verdict, err error) {
		info, v, err = m.solveBordered(ctx, c, result, b)
		return v, err
	}, func(f *Factorization) (err error) {
		info, err = f.Solve(ctx, result, b)
		return err
	})
	if err == nil {
		copy(x, result)
	}
	return info, err
}

// solveBordered accepts only a certified matrix and solutions that leave no doubt. All
// else, a singular matrix above all, is for fresh factors to judge.
func (m *Modified) solveBordered(ctx context.Context, c *factors, x, b []float64) (SolveInfo, verdict, error) {
	opts, n := &m.base.opts, m.matrix.N()
	solver := m.border.Solver(m.matrix, opts.ZeroTolerance)
	request := refine.Request{Tolerance: opts.Tolerance, MaxSteps: min(opts.MaxRefinement, borderSteps), Provisional: true}
	var worst refine.Outcome
	for at := 0; at < len(b); at += n {
		if at%(together*n) == 0 {
			m.border.Expect(b[at:min(at+together*n, len(b))])
		}
		if !solver.Certify() {
			return SolveInfo{}, doubted, nil
		}
		out, err := solver.Solve(ctx, x[at:at+n], b[at:at+n], request)
		if err != nil || out.Verdict != refine.Solved {
			return SolveInfo{}, doubted, err
		}
		worst.Include(out)
		m.overhead += m.border.SolveCost(m.sizes(c), out.Steps)
	}
	return infoOf(worst), answered, nil
}

// ExactInertia is [Factorization.ExactInertia] for the matrix as it is now. The old
// factors answer only if they pass the same test as static ones, and the matrix is
// far from singular.
func (m *Modified) ExactInertia(ctx context.Context) (in Inertia, err error) {
	if err := m.lock(); err != nil {
		return in, err
	}
	defer m.mu.Unlock()
	err = m.ask(ctx, func(*factors) (verdict, error) {
		negative := m.border.Negative()
		in = Inertia{Positive: m.matrix.N() - negative, Negative: negative, Exact: true}
		return m.certify(), nil
	}, func(f *Factorization) (err error) {
		in, err = f.ExactInertia(ctx)
		return err
	})
	if err != nil {
		return Inertia{}, err
	}
	return in, nil
}

// LogDet returns log|det A| and the sign of det A, for the matrix A as it is now; if
// that is singular, −Inf and 0. They are never those of a regularized matrix.
func (m *Modified) LogDet(ctx context.Context) (log, sign float64, err error) {
	if err := m.lock(); err != nil {
		return 0, 0, err
	}
	defer m.mu.Unlock()
	err = m.ask(ctx, func(c *factors) (verdict, error) {
		if c.rough() {
			m.base.next = ldl.Threshold
			return declined, nil
		}
		log, sign = m.border.LogDet(), float64(1-m.border.Negative()%2*2)
		return m.certify(), nil
	}, func(f *Factorization) error {
		return f.ask(ctx, func(c *factors) (doubt bool, err error) {
			log, sign = c.LogDet()
			return c.rough() || !c.Exact(), nil
		})
	})
	if err != nil {
		return 0, 0, err
	}
	return log, sign, nil
}

func (m *Modified) certify() verdict {
	if m.border.Solver(m.matrix, m.base.opts.ZeroTolerance).Certify() {
		return answered
	}
	return doubted
}
