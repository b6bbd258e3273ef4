package refine

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/diffchol/diffchol/internal/ldl"
)

// solveSingular refines y for factors with zero pivots. M⁺ leaves all that is
// inconsistent in b, if only by rounding, in the rows of those pivots. If that is
// little enough, it is spread over all the rows. What then remains is put down to
// the rounding error of Â times a null vector, and that vector is added to y.
func (s *Solver) solveSingular(ctx context.Context, exponent int) (backwardErrors, Verdict) {
	errs := s.refine(ctx, true)
	if !ldl.Finite(errs.normwise) {
		return errs, Inaccurate
	}
	if !s.fitsEveryRow() && !s.isConsistent(exponent) {
		return errs, Inconsistent
	}
	aim := s.request.Tolerance / 2
	if errs.normwise > aim {
		errs = s.spread(ctx)
	}
	if errs.normwise > s.request.Tolerance && s.mayStep(ctx) {
		s.null.alongNullVectors(s.r, s.r)
		axpy(s.y, 1, s.r)
		s.steps++
		if errs = s.refine(ctx, true); errs.normwise > aim {
			errs = s.spread(ctx)
		}
		if !s.request.Consistent && !(errs.relative <= unexplained) {
			return errs, Runaway
		}
	}
	return errs, Solved
}

// isConsistent reports whether b is orthogonal to the null vectors, but for a tiny
// relative change in b, or the rounding of Â·y. It overwrites r and size.
func (s *Solver) isConsistent(exponent int) bool {
	s.residual(true)
	rounding := s.facts.share(certainlyZero)
	if s.request.Consistent {
		rounding = max(rounding, vouched)
	} else if !(s.unfitted() <= unexplained) {
		rounding = 0
	}
	for i, b := range s.b {
		s.size[i] = rounding*s.size[i] + max(fitted*s.facts.Zero, s.request.Tolerance)*math.Abs(b)
	}
	if s.request.Consistent {
		allowed := s.vouchedRounding(exponent)
		for i := range s.size {
			s.size[i] += allowed(i)
		}
	}
	ratios := s.null.projections(s.null.zeros, s.r, s.size, 1)
	return largest(ratios) <= 1
}

// spread moves y toward a least-squares solution while that lowers the normwise
// error, and leaves the best y found with its residual.
func (s *Solver) spread(ctx context.Context) backwardErrors {
	aim, best := s.request.Tolerance/2, s.measure()
	for best.normwise > aim && s.mayStep(ctx) {
		copy(s.best, s.y)
		s.cycle(ctx, s.null.spreading, max(aim/best.normwise/4, 1e-10))
		now := s.measure()
		if !(now.normwise < best.normwise) {
			copy(s.y, s.best)
			return s.measure()
		}
		if gained := now.normwise < best.normwise/2; !gained {
			return now
		}
		best = now
	}
	return best
}

// The null vectors of M are the columns Y of L⁻ᵀ at the zero pivots.

// spreading sets z = M⁺·Y·Yᵀ·r.
func (w *workspace) spreading(z, r []float64) {
	w.permuteIn(r)
	w.apply(ldl.Forward)
	for j := range w.x {
		if !w.IsZero(j) {
			w.x[j] = 0
		}
	}
	w.apply(ldl.Backward)
	w.apply(ldl.Whole)
	w.permuteOut(z)
}

// alongNullVectors sets z = M⁻¹·r, as if no pivot were below the rounding unit.
func (w *workspace) alongNullVectors(z, r []float64) {
	w.permuteIn(r)
	w.apply(ldl.Forward)
	copy(z, w.x)
	w.apply(ldl.Diagonal)
	for _, j := range w.zeros {
		w.x[j] = z[j] / math.Copysign(max(math.Abs(w.Pivot[j]), unitRoundoff), w.Pivot[j])
	}
	w.apply(ldl.Backward)
	w.permuteOut(z)
}

// intoRange turns a random vector into a random vector in the range of M⁺.
func (w *workspace) intoRange(e []float64) {
	copy(w.x, e)
	for _, j := range w.zeros {
		w.x[j] = 0
	}
	w.apply(ldl.Backward)
	w.permuteOut(e)
}

// projections returns |yᵀ·r| / |y|ᵀ·bound for the column y of L⁻ᵀ at each of the given
// pivots. Results below the limit may be overestimates.
//
// Forward solves give every numerator, and with random signs every denominator from
// below. The quotients that then exceed the limit are computed in full, largest
// first. If many in a row come out within the limit, so are the rest taken to.
func (w *workspace) projections(columns []int32, r, bound []float64, limit float64) []float64 {
	const probes, enough = 3, 12
	tops, ratios := make([]float64, len(columns)), make([]float64, len(columns))
	w.permuteIn(r)
	w.apply(ldl.Forward)
	for k, j := range columns {
		tops[k] = w.x[j]
		ratios[k] = ratio(tops[k], bound[w.Plan.Perm[j]])
	}
	rng := newRandom(3)
	for p := 0; p < probes && !(largest(ratios) <= limit) && len(columns) > probes; p++ {
		w.permuteIn(bound)
		for j := 0; p > 0 && j < len(w.x); j++ {
			w.x[j] *= rng.sizable() / 2
		}
		w.apply(ldl.Forward)
		for k, j := range columns {
			ratios[k] = min(ratios[k], ratio(tops[k], math.Abs(w.x[j])))
		}
	}
	var suspects []int
	for k, q := range ratios {
		if !(q <= limit) {
			suspects = append(suspects, k)
		}
	}
	slices.SortStableFunc(suspects, func(a, b int) int { return cmp.Compare(ratios[b], ratios[a]) })
	cleared, budget := 0, w.affordableSolves()
	for i, k := range suspects {
		switch {
		case cleared >= enough:
			ratios[k] = limit
		case i < budget:
			w.columnOfInverse(columns[k])
			sum := 0.0
			for j, y := range w.x {
				sum += math.Abs(y) * bound[w.Plan.Perm[j]]
			}
			if ratios[k] = ratio(tops[k], sum); ratios[k] <= limit {
				cleared++
			} else {
				cleared = 0
			}
		}
	}
	return ratios
}

// columnOfInverse sets x to column j of L⁻ᵀ.
func (w *workspace) columnOfInverse(j int32) {
	clear(w.x)
	w.x[j] = 1
	w.apply(ldl.Backward)
}

// affordableSolves is how many solves a loop over columns may take: a few dozen, or
// more if they are quick.
func (w *workspace) affordableSolves() int {
	return int(max(32, 5e7/(w.Plan.PanelSize+int64(len(w.Slots))+1)))
}
