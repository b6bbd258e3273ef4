package barrier

import (
	"context"
	"math"
)

// linearize computes the gradients, the Newton system and its right-hand side.
//
// With multipliers u = τₚ − λ and v = τₙ + λ for p and n, eliminating the changes
// in p and n leaves J·dx − (p/u + n/v)·dλ = μ/u − μ/v − c.
func (s *Solver) linearize() {
	const spread = 1e3 // how far below μ the product of a slack and its multiplier may be
	x, mu := s.at.x, s.Mu
	clear(s.diagonal)
	clear(s.slope)
	clear(s.rhs)
	for k, b := range s.bounds {
		gap := b.gap(x)
		s.z[k] = max(s.z[k], mu/gap/spread)
		s.diagonal[b.j] += s.z[k] / gap
		pull := b.sign * mu * (1/gap - b.damping)
		s.rhs[b.j] += pull
		s.slope[b.j] -= pull
	}
	d := s.offset(x)
	for i := range s.Functions {
		f, lambda, primal := &s.Functions[i], 1.0, 1.0 // primal is the merit's derivative by f
		if i < s.m {
			c := s.at.values[i]
			ofP, ofN := s.prices(i)
			p, n := elastic(c, mu/(ofP+ofN))
			least := mu / (spread * max(p, n))
			lambda = min(max(s.Multiplier[i], least-ofN), ofP-max(least, 1e-14*ofP))
			if s.Equality[i] {
				lambda = max(lambda, (1e-14-1)*ofN)
			}
			u, v := ofP-lambda, ofN+lambda
			s.Multiplier[i], primal = lambda, mu/n-ofN
			s.diagonal[s.n+i], s.rhs[s.n+i] = -p/u-n/v, mu/u-mu/v-c
		}
		gradient := s.gradient[i]
		f.Gradient(gradient, d)
		for p, j := range f.Vars {
			s.rhs[j] -= lambda * gradient[p]
			s.slope[j] += primal * gradient[p]
		}
	}
	s.assemble()
	s.work += 4 * s.size
}

// assemble sets the system's values, and adds its diagonal to s.diagonal.
func (s *Solver) assemble() {
	values, gradients, terms, squares := s.values, s.gradients, s.terms, s.squares
	clear(values)
	for i := range s.Functions {
		f, weight := &s.Functions[i], 1.0
		if i < s.m {
			weight = s.Multiplier[i]
			for p, g := range s.gradient[i] {
				values[gradients[p]] = g
			}
			gradients = gradients[len(f.Vars):]
		}
		for k, t := range f.Terms {
			v := weight * t.Value
			if t.P == t.Q {
				v *= 2
			}
			values[terms[k]] += v
		}
		terms = terms[len(f.Terms):]
		for _, form := range f.Squares {
			root := math.Sqrt(weight)
			for k, c := range form {
				values[squares[k]] = root * c.Value
			}
			squares = squares[len(form):]
		}
	}
	for k := range s.diagonal {
		s.diagonal[k] += values[s.colPtr[k]]
	}
	for k := len(s.diagonal); k < s.order; k++ {
		values[s.colPtr[k]] = -1
	}
}

// inertiaShift is the multiple of the identity that makes the Newton system that of
// a convex problem, as in Wächter and Biegler (2006), section 3.1.
type inertiaShift struct {
	now, last float64 // in this iteration, and the last that was not zero
	easy      bool    // the first shift tried was enough
	least     float64 // raised after short steps, as the radius of a trust region is cut
}

const firstShift, shiftGrowth, largestShift = 1e-4, 4, 1e20

func (h *inertiaShift) first() {
	if h.now /= shiftGrowth; h.easy {
		h.now = 0
	}
	h.now, h.easy = max(h.now, h.least), true
}

func (h *inertiaShift) raise() {
	switch h.easy = false; {
	case h.now > 0:
		h.now *= shiftGrowth
	case h.last > 0:
		h.now = h.last / shiftGrowth
	default:
		h.now = firstShift
	}
}

// judge takes note of a step of which the merit function allowed the given share,
// and along which the Newton system had the given curvature.
func (h *inertiaShift) judge(share, curvature float64) {
	const short = 0.2
	if h.now > 0 {
		h.last = h.now
	}
	h.least /= shiftGrowth
	if share < short {
		h.least = max(2*h.now, curvature*min(0.3/share, 30))
	} else if h.least < curvature/100 {
		h.least = 0
	}
}

// proximal weights x and λ in every system, and so keeps it nonsingular.
const proximal = 1e-10

// direction sets step to the Newton step for the least shift that it finds to be
// enough. It reports whether there is one.
func (s *Solver) direction(ctx context.Context) (bool, error) {
	s.pivots = false
	for s.shift.first(); s.shift.now <= largestShift; {
		for k, v := range s.diagonal {
			if k < s.n {
				s.values[s.colPtr[k]] = v + (s.shift.now + proximal)
			} else {
				s.values[s.colPtr[k]] = v - proximal/max(1, math.Abs(s.Multiplier[k-s.n]))
			}
		}
		convex, err := s.factorize(ctx)
		switch {
		case err != nil:
			return false, err
		case convex && s.solve():
			copy(s.step, s.sol)
			return true, nil
		case convex && !s.pivots:
			s.pivots = true
		default:
			s.shift.raise()
		}
	}
	return false, nil
}
