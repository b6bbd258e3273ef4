package refine

import (
	"context"
	"math"

	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/ldl"
)

// DefaultZero is the default of the zero tolerance.
const DefaultZero = 1e-12

// share returns a part of the zero tolerance. The default leaves room, so that no
// matrix of condition below its inverse is called singular. What a caller adds to it
// counts in full.
func (f *Facts) share(part float64) float64 { return max(part*f.Zero, f.Zero-DefaultZero) }

// certificate is what the powers of G = I − M⁻¹Â have shown.
type certificate struct {
	passed bool
	gain   float64 // an estimate of ‖G‖
	spread float64 // ‖S·G·e‖∞ for a random e: the error in x of one solve, if ‖y‖∞ = 1
	// Where a scale is below level, e was larger by as much. So the spread also holds for
	// any y with ‖S·y‖∞ = level. Zero stands for none.
	level float64
	// again is at most 1: what G does to the error of a solve, over what it does to a random
	// vector. It is far less where that error lies in a few harmless directions.
	again float64
}

// errorOf estimates the error in x that a solve leaves in a solution, given ‖y‖∞ and ‖S·y‖∞.
func (c *certificate) errorOf(y, x float64) float64 {
	if c.level > 0 {
		return c.spread * min(y, x/c.level)
	}
	return c.spread * y
}

// probe fills e with the random vector of the certificate, and returns its level.
//
// Under a wide range of scales, a solution of even size as given is far from that
// when scaled, and an even e would predict far too much error for it. Cholesky
// factors are accurate enough for an e that covers both; a larger e only makes the
// certificate stricter.
func (s *Solver) probe(e []float64, scales dense.Range) (level float64) {
	const most = 1 << 13
	kernels.Disturb(e, nil, 2, 0)
	p, ok := s.problem.(*problem)
	if !ok {
		return 0
	}
	if len(p.zeros)+p.Plan.Kept > 0 {
		(*workspace)(p).intoRange(e)
		return 0
	}
	if !p.IsCholesky() {
		return 0
	}
	level = min(scales.Greatest, most*scales.Least)
	for j, sj := range p.Factors.Scale[:len(e)] { // powers of two divide as their bits subtract
		e[j] *= math.Float64frombits(math.Float64bits(1) + max(math.Float64bits(level), math.Float64bits(sj)) - math.Float64bits(sj))
	}
	return level
}

// Certify reports whether Â is nonsingular and has the inertia of M. It is a
// randomized test, which passes wrongly with a chance of about one in a million.
func (s *Solver) Certify() bool { return s.certificate().passed }

func (s *Solver) certificate() certificate { return s.facts.certificate.get(s, (*Solver).certify) }

// certify tests whether a few powers of G make a random vector tiny.
//
// If G has spectral radius below 1, no matrix between M and Â is singular, so no
// eigenvalue changes sign on the way. Otherwise G has a unit left eigenvector along
// which no vector shrinks, and a random vector starts with a component of order 1
// there. With zero pivots, the test is of Â on the range of M⁺.
//
// One power settles all but hard cases. For those, each later product is disturbed
// in proportion to |Â|·|e|, so that a matrix that rounding could make singular fails
// even if its factors are exact. No scaling changes that disturbance, nor the spectral
// radius. Scaling does change the norm, so the first powers may grow.
func (s *Solver) certify() (c certificate) {
	const powers, transient, tiny, slowest = 14, 2, 1e-6, 0.25
	e, scales := s.y, s.scales()
	c.level, c.again = s.probe(e, scales), 1
	noise, goal, size := s.facts.share(1.0/32), tiny*min(1, DefaultZero/s.facts.Zero), 0.0
	for k := range powers {
		s.product(s.r, s.size, nil, e, s.facts.asStored)
		if k > 0 && !s.facts.asStored {
			kernels.Disturb(s.r, s.size, noise, uint32(k))
		}
		s.problem.Invert(s.r, s.r)
		spread := kernels.Correct(e, s.r, s.problem.Scale()).ScaledSum
		before := size
		size = math.Sqrt(dot(e, e))
		if k == 0 {
			// Rounding errors can cancel by luck, most of all in a small matrix.
			c.gain, c.spread = max(size, unitRoundoff), max(spread, unitRoundoff*scales.Greatest)
		} else if k == 1 && size < before*before {
			c.again = size / before / before
		}
		if c.passed = size <= goal; c.passed || !ldl.Finite(size) || k >= transient && !(size <= slowest*before) {
			break
		}
	}
	return c
}

// isRegular reports whether refinement recovers a random solution, as it cannot if
// Â is singular. It asks less of the factors than the certificate does.
func (s *Solver) isRegular(ctx context.Context) bool {
	m := &s.facts.regular
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.known {
		return m.value
	}
	if p, ok := s.problem.(*problem); ok { // it must not pause for its group under the lock
		defer func(wait func(struct{}) bool) { p.wait = wait }(p.wait)
		p.wait = nil
	}
	n, rng := len(s.y), newRandom(2)
	t, want := NewSolver(s.problem, s.facts, n), make([]float64, n)
	for j := range want {
		want[j] = 2 * rng.next()
	}
	t.absProduct(t.size, t.b, want)
	t.request = Request{Tolerance: 32 * unitRoundoff, MaxSteps: 100}
	s.problem.Invert(t.y, t.b)
	t.refine(ctx, false)
	axpy(t.y, 1, want)
	m.value, m.known = largest(t.y) <= 1e-3, ctx.Err() == nil
	return m.value
}
