package refine

import (
	"context"
	"math"

	"github.com/diffchol/diffchol/internal/ldl"
)

const (
	// stalledHigh, in tolerances, is the componentwise error that calls for better factors.
	stalledHigh = 10
	// unsolvedRow, in tolerances, is the rowwise error that fails a solve.
	unsolvedRow = 1e4
	// fitted, in zero tolerances, is how far b may lie from the range of A, relative to b.
	fitted = 10
	// unexplained is the relative residual that is never put down to rounding, unless
	// the matrix is certified or the caller vouches for b.
	unexplained = 1e-3
	// vouched bounds what Request.Consistent explains, relative to |A|·(|x| + 1).
	vouched = 1e-12
)

// judge is for factors without zero pivots. A huge x has a small backward error for
// any b, so either Â must be known to be nonsingular, or the residual must be small
// beside b itself.
func (s *Solver) judge(ctx context.Context, e backwardErrors, exponent int) Verdict {
	tol, verdict := s.request.Tolerance, Solved
	if !(e.normwise <= tol) {
		return Inaccurate
	}
	if !(e.componentwise <= stalledHigh*tol) {
		verdict = Doubtful
	}
	if !s.Certify() && !s.fitsEveryRow() {
		verdict = Doubtful
		if s.request.Provisional {
			return verdict
		}
		left := s.unfitted()
		if !(left <= max(fitted*fitted*s.facts.Zero, tol) || s.vouchedFor(exponent) || left <= unexplained && s.isRegular(ctx)) {
			return Runaway
		}
	}
	if !(e.rowwise <= unsolvedRow*tol) {
		return RowUnsolved
	}
	return verdict
}

// fitsEveryRow reports whether a change in b that is tiny in norm, and small in each
// entry, makes y exact.
func (s *Solver) fitsEveryRow() bool {
	const eachRow = 1e5
	limit := fitted * s.facts.Zero
	for i, b := range s.b {
		if !(math.Abs(s.r[i])+unitRoundoff*s.size[i] <= eachRow*limit*math.Abs(b)) {
			return false
		}
	}
	return s.unfitted() <= limit
}

// unfitted returns the relative residual, with what rounding may hide of it, as
// given or equilibrated, whichever is the greater.
func (s *Solver) unfitted() float64 {
	_, least := s.norm()
	var r, b, rGiven, bGiven float64
	for i, si := range s.problem.Scale() {
		left := math.Abs(s.r[i]) + unitRoundoff*s.size[i]
		r, b = ldl.Larger(r, left), ldl.Larger(b, s.b[i])
		rGiven, bGiven = ldl.Larger(rGiven, left*(least/si)), ldl.Larger(bGiven, s.b[i]*(least/si))
	}
	return max(ratio(r, b), ratio(rGiven, bGiven))
}

// vouchedRounding returns the rounding error of A·1 that a caller may vouch for, in
// each row of the scaled system.
func (s *Solver) vouchedRounding(exponent int) func(i int) float64 {
	_, given := s.sumRows()
	_, least := s.norm()
	shift := -math.Ilogb(least) - exponent
	return func(i int) float64 { return math.Ldexp(vouched*given[i], shift) }
}

// vouchedFor reports whether Request.Consistent explains the residual.
func (s *Solver) vouchedFor(exponent int) bool {
	if !s.request.Consistent {
		return false
	}
	allowed := s.vouchedRounding(exponent)
	for i, r := range s.r {
		if !(math.Abs(r)+unitRoundoff*s.size[i] <= allowed(i)+fitted*s.facts.Zero*math.Abs(s.b[i])) {
			return false
		}
	}
	return true
}
