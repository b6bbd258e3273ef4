package refine

import (
	"context"
	"math"
	"sync"

	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/pages"
)

// restart is the most directions that one cycle of refinement keeps.
const restart = 30

// longRow is the length of a row from which the rounding of a plain sum along it
// can be as large as the residual that refinement aims for.
const longRow = 1000

// Outcome is what a solve achieved.
type Outcome struct {
	BackwardError float64 // ‖b − Ax‖∞ / (‖A‖∞‖x‖∞ + ‖b‖∞); +Inf if x overflows
	Steps         int     // applications of the factors after the first
	// Unexplained is set if no x of moderate size comes near b, which then lies
	// outside the range of A, as far as the factors can tell.
	Unexplained bool
}

// norms are computed by the first solve that needs them. With t = S⁻¹/max(S⁻¹),
// A is a multiple of t·Â·t, which has the same backward errors but cannot overflow.
type norms struct {
	mu       sync.Mutex
	known    bool
	least    float64 // the least scale, so that t = least/S
	scaled   float64 // ‖Â‖∞
	original float64 // ‖t·Â·t‖∞
}

// refiner solves Â·y = b̂, where Â = S·A·S. Its vectors are by original index.
type refiner struct {
	b, y, r, best []float64
	z, q          [][]float64 // directions, and orthonormal q = −Â·z
}

func (s *solver) vectors() {
	if s.b == nil {
		n := s.Plan.N
		s.b, s.y, s.r, s.best = pages.Make[float64](n), pages.Make[float64](n), pages.Make[float64](n), make([]float64, n)
	}
}

// prepare provides the vectors and the norms.
func (s *solver) prepare() {
	s.vectors()
	n, scale := &s.norms, s.Scale
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.known || len(scale) == 0 {
		return
	}
	least := uint64(math.MaxUint64)
	for _, sj := range scale {
		least = min(least, math.Float64bits(sj))
	}
	n.known, n.least, n.scaled, n.original = true, math.Float64frombits(least), 0, 0
	plain, weighted := s.y, s.r
	clear(plain)
	clear(weighted)
	for j, sj := range scale {
		d, rows, values := s.matrix.Split(j)
		d = math.Abs(d * sj * sj)
		tj := n.least * (1 / sj)
		sum, sumT := plain[j]+d, weighted[j]+d*tj
		for k, i := range rows {
			v := math.Abs(values[k] * sj)
			sum += v * scale[i]
			sumT += v * n.least
			plain[i] += v * scale[i]
			weighted[i] += v * scale[i] * tj
		}
		n.scaled, n.original = ldl.Larger(n.scaled, sum), ldl.Larger(n.original, sumT*tj)
	}
}

// precondition computes z = (L·D·Lᵀ)⁺·r, in the original order.
func (s *solver) precondition(z, r []float64) {
	s.permuteIn(r)
	s.invert()
	s.permuteOut(z)
}

func (s *solver) permuteIn(r []float64) {
	for k, j := range s.Plan.Perm {
		s.x[k] = r[j]
	}
}

func (s *solver) permuteOut(z []float64) {
	for k, j := range s.Plan.Perm {
		z[j] = s.x[k]
	}
}

// backwardErrors are those of y, for A and for Â. Refinement lowers both:
// the first alone would let rows of small scale go unsolved.
type backwardErrors struct {
	original, scaled float64
	relative         float64 // ‖r̂‖∞/‖b̂‖∞
}

func (e backwardErrors) worst() float64 { return max(e.original, e.scaled) }

// better ranks the errors by the original alone until both are within tol.
func (e backwardErrors) better(than backwardErrors, tol float64) bool {
	if e.original <= tol && than.original <= tol {
		return e.worst() < than.worst()
	}
	return e.original < than.original
}

// measure sets r = b̂ − Â·y and returns the errors.
func (s *solver) measure() backwardErrors {
	scale := s.Scale
	copy(s.r, s.b)
	if s.Plan.MaxDegree < longRow {
		s.matrix.SubtractProduct(s.r, scale, s.y)
	} else {
		s.matrix.SubtractProductCarefully(s.r, s.x, scale, s.y)
	}
	var r, y, b, rt, yt, bt float64
	least, toLeast := s.norms.least, 1/s.norms.least
	for j, sj := range scale {
		t := least * (1 / sj)
		r, y, b = ldl.Larger(r, s.r[j]), ldl.Larger(y, s.y[j]), ldl.Larger(b, s.b[j])
		rt, yt, bt = ldl.Larger(rt, s.r[j]*t), ldl.Larger(yt, s.y[j]*sj*toLeast), ldl.Larger(bt, s.b[j]*t)
	}
	switch {
	case !ldl.Finite(r) || !ldl.Finite(y):
		return backwardErrors{math.Inf(1), math.Inf(1), math.Inf(1)}
	case r == 0:
		return backwardErrors{}
	case rt == 0:
		return backwardErrors{0, r / (s.norms.scaled*y + b), r / b}
	}
	return backwardErrors{rt / (s.norms.original*yt + bt), r / (s.norms.scaled*y + b), r / b}
}

// solve is Factor.Solve for one right-hand side.
func (s *solver) solve(ctx context.Context, x, b []float64, tol float64, maxSteps int) (Outcome, error) {
	s.prepare()
	exponent := s.scaleIn(b)
	s.precondition(s.y, s.b)
	errs, steps, err := s.refine(ctx, tol, maxSteps)
	if err == nil && s.settings.Consistent && s.Summary.Zero > 0 && errs.scaled > s.consistency(tol) {
		s.addNullVectors()
		before := steps + 1
		errs, steps, err = s.refine(ctx, tol, maxSteps-before)
		steps += before
	}
	if err != nil {
		return Outcome{}, err
	}
	if exact := s.scaleOut(x, exponent); !exact {
		errs = s.measure()
	}
	out := Outcome{BackwardError: errs.original, Steps: steps}
	switch {
	case s.Summary.Zero > 0:
		out.Unexplained = errs.scaled > s.consistency(tol)
	case s.Summary.Perturbed || s.tiny():
		out.Unexplained = errs.relative > unexplainedShare && errs.relative > tol
	}
	return out, nil
}

// unexplainedShare is the relative residual above which a small backward error,
// reached with regularized factors, shows only that x has grown without bound.
const unexplainedShare = 1e-3

// consistency is the backward error that dropping the zero pivots can cause.
func (s *solver) consistency(tol float64) float64 { return max(100*s.dropped, tol) }

// scaleIn sets b̂ = S·b·2^−exponent, with its largest entry near 1.
func (s *solver) scaleIn(b []float64) (exponent int) {
	scale, top := s.Scale, 0.0
	for j, sj := range scale {
		s.b[j] = b[j] * sj
		top = ldl.Larger(top, s.b[j])
	}
	if top > 0x1p-200 && top < 0x1p200 {
		return 0
	}
	exponent = math.MinInt32
	for j, sj := range scale {
		if b[j] != 0 {
			exponent = max(exponent, math.Ilogb(b[j])+math.Ilogb(sj))
		}
	}
	if exponent == math.MinInt32 {
		return 0
	}
	for j, sj := range scale {
		s.b[j] = math.Ldexp(b[j], math.Ilogb(sj)-exponent)
	}
	return exponent
}

// scaleOut sets x = S·y·2^exponent. Where that overflows or underflows, it
// reports so and changes y to match.
func (s *solver) scaleOut(x []float64, exponent int) (exact bool) {
	exact = true
	for j, sj := range s.Scale {
		y := s.y[j]
		x[j] = y * sj
		if size := math.Abs(x[j]); exponent != 0 || y != 0 && !(size >= 0x1p-1022 && size <= math.MaxFloat64) {
			shift := math.Ilogb(sj) + exponent
			x[j] = math.Ldexp(y, shift)
			s.y[j] = math.Ldexp(x[j], -shift)
			exact = exact && s.y[j] == y
		}
	}
	return exact
}

// refine improves y by cycles of GCR (Eisenstat, Elman and Schultz, 1983), each
// starting from the true residual, and leaves the best y found.
func (s *solver) refine(ctx context.Context, tol float64, maxSteps int) (best backwardErrors, steps int, err error) {
	const patience = 3 // cycles without progress
	target := tol / 2  // a caller's own residual will round differently
	best = s.measure()
	if best.worst() <= target {
		return best, 0, nil
	}
	copy(s.best, s.y)
	now, record := best, best.worst()
	for stalls := 0; stalls < patience && steps < maxSteps && ldl.Finite(now.worst()); {
		kind := s.chooseDirection(now, stalls, tol)
		taken, err := s.cycle(ctx, kind, max(target/now.worst()/4, 1e-10), min(restart, maxSteps-steps))
		if err != nil {
			return best, steps, err
		}
		steps += taken
		if now = s.measure(); now.worst() <= target {
			return now, steps, nil
		}
		if now.better(best, tol) {
			best = now
			copy(s.best, s.y)
		}
		if stalls++; now.worst() < record/2 {
			record, stalls = now.worst(), 0
		} else if best.original <= target && kind == byInverse && s.Summary.Zero == 0 {
			break
		}
	}
	copy(s.y, s.best)
	return best, steps, nil
}

// cycle takes at most limit steps, until ‖r‖₂ has shrunk by the given factor.
func (s *solver) cycle(ctx context.Context, kind direction, factor float64, limit int) (steps int, err error) {
	goal := factor * factor * dot(s.r, s.r)
	for ; steps < limit; steps++ {
		if err := ctx.Err(); err != nil {
			return steps, err
		}
		if steps == len(s.z) {
			s.z, s.q = append(s.z, pages.Make[float64](len(s.r))), append(s.q, pages.Make[float64](len(s.r)))
		}
		z, q := s.z[steps], s.q[steps]
		s.direction(kind, z, s.r)
		clear(q)
		s.matrix.SubtractProduct(q, s.Scale, z)
		whole := dot(q, q)
		for k := range steps {
			overlap := dot(q, s.q[k])
			axpy(q, -overlap, s.q[k])
			axpy(z, -overlap, s.z[k])
		}
		rest := dot(q, q)
		if !(rest > 1e-24*whole && ldl.Finite(rest)) { // nothing new
			return steps + 1, nil
		}
		unit := 1 / math.Sqrt(rest)
		length, left := dot(q, s.r)*unit, 0.0
		for j := range q {
			q[j] *= unit
			z[j] *= unit
			s.y[j] -= length * z[j]
			s.r[j] -= length * q[j]
			left += s.r[j] * s.r[j]
		}
		if left <= goal {
			return steps + 1, nil
		}
	}
	return steps, nil
}

func dot(x, y []float64) float64 {
	var even, odd float64
	y = y[:len(x)]
	for j := 1; j < len(x); j += 2 {
		even += x[j-1] * y[j-1]
		odd += x[j] * y[j]
	}
	if last := len(x) - 1; last&1 == 0 {
		even += x[last] * y[last]
	}
	return even + odd
}

func axpy(y []float64, alpha float64, x []float64) {
	for j, v := range x[:len(y)] {
		y[j] += alpha * v
	}
}
