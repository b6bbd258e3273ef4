package refine

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/diffchol/diffchol/internal/ldl"
)

// Exact reports whether D has the inertia of A. For Static it may take some solves.
func (f *System) Exact() bool {
	s := &f.Summary
	if f.Method == ldl.Threshold {
		return true
	}
	if f.tiny() || f.Summary.Floor < f.settings.Zero && len(f.blurred()) > 0 {
		return false
	}
	// Cholesky needs no certificate: pivots of one sign cannot grow.
	return !s.Perturbed && (s.Positive == 0 || s.Negative == 0) || f.certify()
}

// certify proves that the factors have the inertia of A, up to a chance of about
// one in a million.
//
// Let M = L·D·Lᵀ. If G = I − M⁻¹Â has spectral radius below 1, no matrix between
// M and Â is singular, so no eigenvalue changes sign on the way. Otherwise G has
// a unit left eigenvector u along which no vector shrinks, and a random vector
// starts with a component of order 1 along u. So the test is whether a few
// powers of G make a random vector tiny. G is also the error operator of
// iterative refinement, so factors that pass solve quickly.
func (f *System) certify() bool {
	const powers, tiny, slowest = 6, 1e-6, 0.25
	s := f.acquire()
	defer s.release()
	s.vectors()
	e, rng := s.y, rand.PCG{}
	rng.Seed(1, 2)
	randomize(e, &rng)
	size := math.Inf(1)
	for range powers {
		clear(s.r)
		f.matrix.SubtractProduct(s.r, f.Scale, e)
		s.precondition(s.r, s.r)
		axpy(e, 1, s.r)
		before := size
		if size = math.Sqrt(dot(e, e)); size <= tiny {
			return true
		} else if !(size <= slowest*before) {
			return false
		}
	}
	return false
}

// Condition estimates ‖A‖₁‖A⁻¹‖₁ from below by the method of Hager (1984) and
// Higham (1988). solve must overwrite its argument x with A⁻¹·x.
func (f *System) Condition(ctx context.Context, solve func(x []float64) error) (float64, error) {
	n := f.Plan.N
	if n == 0 {
		return 1, nil
	}
	s := f.acquire()
	s.prepare()
	s.release()
	// ‖A‖ = norm/unit². Right-hand sides of size 1/unit keep all values in range.
	norm, unit := f.norms.original, f.norms.least
	x, estimate := make([]float64, n), 0.0
	apply := func(entry func(j int) float64) (gain float64, err error) {
		before, after := 0.0, 0.0
		for j := range x {
			x[j] = entry(j) / unit
			before += math.Abs(x[j])
		}
		if err = ctx.Err(); err == nil {
			err = solve(x)
		}
		for _, v := range x {
			after += math.Abs(v)
		}
		return after / unit * norm / (before * unit), err
	}
	entry := func(int) float64 { return 1 }
	for range 5 {
		gain, err := apply(entry)
		if err != nil {
			return 0, err
		}
		if gain <= estimate {
			break
		}
		estimate = gain
		if _, err := apply(func(j int) float64 { return math.Copysign(1, x[j]) }); err != nil {
			return 0, err
		}
		steepest := 0
		for j, v := range x {
			if math.Abs(v) > math.Abs(x[steepest]) {
				steepest = j
			}
		}
		entry = func(j int) float64 {
			if j == steepest {
				return 1
			}
			return 0
		}
	}
	gain, err := apply(func(j int) float64 { return float64(1-j&1*2) * (1 + float64(j)/float64(max(n-1, 1))) })
	return max(estimate, gain), err
}
