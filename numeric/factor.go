package numeric

import (
	"context"
	"sync/atomic"

	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/pages"
	"github.com/diffchol/diffchol/internal/plan"
)

// factor is the engine: the factors, and the workspace for computing them again.
type factor struct {
	factors

	matrix   ldl.Matrix
	settings ldl.Settings
	scaler   scaler

	delays []delays // by front, for Threshold
	store  arena    // the panels, for Threshold
	// For Static: Settings.Signs by plan index, and the least pivot kept without question.
	pivots dense.Pivots

	regularized, delayed, flops atomic.Int64
	run                         run

	direct  direct
	solvers pages.Pool[solver]
}

type factors = ldl.Factors

// Follow implements [ldl.Engine].
func (f *factor) Follow(p *plan.Plan) {
	f.scaler.flops = 0
	*f = factor{factors: factors{Plan: p}, scaler: f.scaler}
}

// Factors implements [ldl.Engine].
func (f *factor) Factors() *ldl.Factors { return &f.factors }

// Factorize implements [ldl.Engine].
func (f *factor) Factorize(ctx context.Context, m ldl.Matrix, s *ldl.Settings) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	f.matrix, f.settings, f.Method = m, *s, s.Method
	defer func() { f.matrix = ldl.Matrix{} }()
	if err := f.allocate(); err != nil {
		return err
	}
	if err := f.load(ctx); err != nil {
		return err
	}
	if s.Scaling == ldl.Matched {
		return f.factorMatched(ctx)
	}
	return f.factorLoaded(ctx)
}

// factorLoaded factors what the slots hold.
func (f *factor) factorLoaded(ctx context.Context) error {
	f.reset()
	f.prepareDiagonal()
	if err := f.eliminateThin(); err != nil {
		return err
	}
	if err := f.eliminateFronts(ctx); err != nil {
		return err
	}
	f.Summary = ldl.Summary{Regularized: int(f.regularized.Load()), Delayed: int(f.delayed.Load()), Flops: float64(f.flops.Load()), Floor: f.pivots.Floor}
	f.Summary.Perturbed = f.Summary.Regularized > 0 || f.shifted()
	f.CountPivots()
	f.direct.ready = 2*f.Plan.Thin > f.Plan.N
	return nil
}

func (f *factor) reset() {
	if f.Summary.Perturbed {
		clear(f.Added)
	}
	f.Summary = ldl.Summary{Perturbed: true} // until the factorization ends
	f.direct.ready = false
	f.regularized.Store(0)
	f.delayed.Store(0)
	f.flops.Store(0)
}
