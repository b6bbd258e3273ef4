package barrier

import (
	"context"
	"errors"
	"math"

	"github.com/diffchol/diffchol/chol2"
	"github.com/diffchol/diffchol/numeric"
)

const (
	// zeroPivot is far below the proximal weight, which keeps the system nonsingular.
	zeroPivot = 1e-30
	// A solve is refined until its relative residual is accurate, and is of use up to usable.
	accurate, usable = 1e-6, 1e-2
	maxRefinement    = 5
)

// system factors and solves the Newton systems of one Analysis. Without pivoting
// that is several times faster, and nearly always accurate enough.
type system struct {
	*Analysis
	values  []float64
	fast    *numeric.Factorization
	pivoted *chol2.Factorization // made when first needed
	pivots  bool                 // whether pivoted is the one in use

	rhs, sol, residual, weight []float64 // of the system's order
	work                       float64   // see [Solver.Work]
	threads                    int
}

func newSystem(a *Analysis, threads int) (*system, error) {
	s := &system{Analysis: a, values: make([]float64, len(a.rowIdx)), threads: threads}
	for _, v := range []*[]float64{&s.rhs, &s.sol, &s.residual, &s.weight} {
		*v = make([]float64, a.order)
	}
	var err error
	s.fast, err = numeric.New(a.static, &numeric.Options{PivotFloor: zeroPivot, Threads: threads})
	return s, err
}

// factorize factors the values, and reports whether they are those of a problem
// that is strictly convex on its constraints.
func (s *system) factorize(ctx context.Context) (convex bool, err error) {
	cost := s.careful.Prediction()
	work := cost.Flops/16 + 4*float64(cost.NNZ) + 30*float64(s.order)
	for k := range s.weight {
		s.weight[k] = 1 / max(1, math.Abs(s.values[s.colPtr[k]]))
	}
	if !s.pivots {
		s.work += work
		if err = s.fast.Factorize(ctx, s.values); err != nil {
			return false, unlessNumerical(ctx, err)
		}
		return s.fast.Pivots().Positive >= s.n, nil
	}
	s.work += 5 * work
	if s.pivoted == nil {
		opts := chol2.Options{Pivoting: chol2.PivotThreshold, ZeroTolerance: zeroPivot, Threshold: 1e-4, Threads: s.threads}
		if s.pivoted, err = s.careful.NewFactorization(&opts); err != nil {
			return false, err
		}
	}
	if err = s.pivoted.FactorizeValues(ctx, s.values); err != nil {
		return false, unlessNumerical(ctx, err)
	}
	return s.pivoted.Inertia().Positive >= s.n, nil
}

// unlessNumerical returns err if the caller must hear of it, and nil if other values may do.
func unlessNumerical(ctx context.Context, err error) error {
	if _, ok := errors.AsType[*chol2.MemoryError](err); ok || ctx.Err() != nil || errors.Is(err, numeric.ErrTooLarge) {
		return err
	}
	return nil
}

// solve sets sol from rhs, and reports whether the result is usable.
func (s *system) solve() bool {
	if s.apply(s.sol, s.rhs) != nil {
		return false
	}
	size, last := s.norm(s.rhs), math.Inf(1)
	for step := 0; ; step++ {
		s.setResidual()
		left := s.norm(s.residual)
		if left <= accurate*size || !(left < last/2) || step == maxRefinement {
			return left <= usable*size
		}
		if last = left; s.apply(s.residual, s.residual) != nil {
			return false
		}
		for k, v := range s.residual {
			s.sol[k] += v
		}
	}
}

func (s *system) apply(x, b []float64) error {
	s.work += 2*float64(s.careful.Prediction().NNZ) + 2*float64(len(s.values)) + 20*float64(s.order)
	if s.pivots {
		return s.pivoted.SolveUnrefined(x, b)
	}
	return s.fast.Solve(x, b)
}

// norm discounts the equations with a large diagonal entry, which hardly move their unknown.
func (s *system) norm(v []float64) (sum float64) {
	for k, x := range v {
		sum += s.weight[k] * x * x
	}
	return math.Sqrt(sum)
}

func (s *system) setResidual() {
	r, x := s.residual, s.sol
	copy(r, s.rhs)
	for j, xj := range x {
		first, end := s.colPtr[j], s.colPtr[j+1]
		sum, values := s.values[first]*xj, s.values[first+1:end]
		for k, i := range s.rowIdx[first+1 : end] {
			r[i] -= values[k] * xj
			sum += values[k] * x[i]
		}
		r[j] -= sum
	}
}
