package barrier

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
)

const (
	toBoundary = 0.99  // share of the way to a bound that a step may take
	sufficient = 1e-4  // share of the promised decrease that a step must deliver
	reach      = 10    // a step changes x by at most reach·(1 + |x|)
	shortest   = 1e-12 // step length

	maxCorrections = 2 // of second order, at each length
)

// search moves along step to a point of lower merit, and returns the length of
// the move. A variable that would pass a bound stops short of it on its own, so
// that one among many cannot hold up the rest. Where a straight step fails, it is
// corrected to follow the constraints. No bound stops a step shorter than blocked.
func (s *Solver) search(decrement, blocked float64) (length float64, capped bool) {
	length = 1
	for j, x := range s.at.x {
		if far := reach * (1 + math.Abs(x)); length*math.Abs(s.step[j]) > far {
			length, capped = far/math.Abs(s.step[j]), true
		}
	}
	clear(s.curve)
	for allowed := s.at.merit + s.Noise() + s.credit; length > shortest; {
		if s.tries(length, allowed-sufficient*length*max(decrement, 0)) {
			s.settle(s.at.merit - s.next.merit)
			s.at, s.next = s.next, s.at
			return length, capped
		}
		if clear(s.curve); length > blocked {
			length = max(0.3*length, blocked)
		} else {
			length *= 0.4
		}
	}
	return 0, capped
}

// settle updates the credit after a step with the given gain. Half of a gain may be
// spent by the next steps, so that the merit still falls over any few of them.
func (s *Solver) settle(gain float64) {
	const kept = 0.7
	if gain < 0 {
		s.credit = max(0, s.credit+gain)
	} else if s.Lenient {
		s.credit += gain / 2
	}
	s.credit *= kept
}

// tries reports whether the merit is at most target at the given length along
// step, or after a few second-order corrections from there.
func (s *Solver) tries(length, target float64) bool {
	excess := math.Inf(1)
	for k := 0; ; k++ {
		s.place(length)
		if s.next.merit <= target {
			if !s.strays() {
				return true
			}
		} else if !(s.next.merit-target < excess/2) {
			return false
		}
		if k == maxCorrections || !s.correct(length) {
			return false
		}
		excess = s.next.merit - target
	}
}

// Crowded reports whether the constraints are so many that the loss of one, to a
// local minimum of its violation, is likely and is hidden by gains elsewhere.
func (s *Solver) Crowded() bool { return s.m >= 10_000 }

// strays reports whether the trial point has a far larger violation than the iterate.
func (s *Solver) strays() bool {
	const small = 0.02
	worst := func(values []float64) (largest float64) {
		for i, equality := range s.Equality {
			if c := values[i]; c > largest || equality && -c > largest {
				largest = math.Abs(c)
			}
		}
		return largest
	}
	return s.Lenient && s.Crowded() && worst(s.next.values) > max(small, 1.05*worst(s.at.values))
}

// Noise bounds the rounding errors in the merit function.
func (s *Solver) Noise() float64 {
	return 1e-14*(math.Abs(s.at.merit)+math.Abs(s.at.values[s.m])) + 1e-16*floats.Sum(s.Penalty)
}

// place evaluates the point at the given length along the path.
func (s *Solver) place(length float64) {
	for j, x := range s.at.x {
		v := x + length*s.step[j] + s.curve[j]
		lower, upper := s.Lower[j], s.Upper[j]
		if v < x-toBoundary*(x-lower) {
			v = x - toBoundary*(x-lower)
		} else if v > x+toBoundary*(upper-x) {
			v = x + toBoundary*(upper-x)
		}
		if !(v > lower && v < upper) { // by rounding
			v = x
		}
		s.next.x[j] = v
	}
	s.evaluate(&s.next)
}

// blockingLength returns the length at which step would first come near a bound,
// or near the tangent of an inequality that holds.
func (s *Solver) blockingLength() float64 {
	length := 1.0
	block := func(gap, rate float64) {
		if length*rate > toBoundary*gap {
			length = toBoundary * gap / rate
		}
	}
	for _, b := range s.bounds {
		block(b.gap(s.at.x), -b.sign*s.step[b.j])
	}
	for i, c := range s.at.values[:s.m] {
		if !s.Equality[i] && c < 0 {
			block(-c+s.Mu/s.Penalty[i], s.rates[i])
		}
	}
	return length
}

// setRates computes the constraints' slopes along step.
func (s *Solver) setRates() {
	for i := range s.rates {
		rate, gradient := 0.0, s.gradient[i]
		for p, j := range s.Functions[i].Vars {
			rate += gradient[p] * s.step[j]
		}
		s.rates[i] = rate
	}
	s.work += s.size
}

// correct adds to curve the change in x that brings the constraints at the trial
// point back to their tangents. It reports whether they are far enough off to matter.
func (s *Solver) correct(length float64) bool {
	clear(s.rhs)
	cost := 0.0
	for i, rate := range s.rates {
		off := s.at.values[i] + length*rate - s.next.values[i]
		s.rhs[s.n+i] = off
		cost += s.Penalty[i] * math.Abs(off)
	}
	if !(cost > (s.next.merit-s.at.merit)/10) || s.apply(s.sol, s.rhs) != nil {
		return false
	}
	floats.Add(s.curve, s.sol[:s.n])
	return true
}

// LeaveSaddle follows a direction of negative curvature, if the last iteration
// needed a shift and inverse iteration with its factors finds one that pays. It
// reports whether it moved.
func (s *Solver) LeaveSaddle(rng *rand.Rand) bool {
	const rounds = 6
	if s.shift.now == 0 {
		return false
	}
	v, curvature := s.step[:s.n], 0.0
	for j := range v {
		v[j] = rng.NormFloat64()
	}
	for range rounds {
		clear(s.rhs)
		if copy(s.rhs, v); s.apply(s.sol, s.rhs) != nil {
			return false
		}
		w := s.sol[:s.n]
		size := floats.Norm(w, 2)
		curvature = floats.Dot(w, v)/(size*size) - s.shift.now
		floats.ScaleTo(v, 1/size, w)
	}
	if floats.Dot(v, s.slope) > 0 {
		floats.Scale(-1, v)
	}
	gain := func(length float64) float64 { return -curvature * length * length / 8 }
	least := max(s.Mu/100, s.Noise())
	if !(gain(1) > least) {
		return false
	}
	s.setRates()
	for length := 1.0; gain(length) > least; length /= 2 {
		if clear(s.curve); s.tries(length, s.at.merit-gain(length)) {
			s.at, s.next = s.next, s.at
			return true
		}
	}
	return false
}
