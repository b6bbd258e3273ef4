package ipm

import "context"

// A side is one finite bound of a variable or row k that is not fixed:
// sign·(gₖ − bound) = t ≥ 0 with g its activity, and its multiplier is z ≥ 0.
type side struct {
	k           int
	sign, bound float64
}

// state is an iterate or a direction.
type state struct {
	x    []float64 // length n
	y    []float64 // length n+m: Σ sign·z over the sides, or an equality's multiplier
	t, z []float64 // by side
	bend []float64 // by side, for a direction: what the quadratic terms take from t over a whole step
}

// newton holds an iterate of the scaled model and its linearization.
type newton struct {
	*Model
	n     int
	sides []side // sorted by k
	kkt   *kkt
	at    state

	g       []float64 // the activity
	dual    []float64 // residual of stationarity
	primal  []float64 // by side: sign·(g − bound) − t
	allowed []float64 // by side: the bend that primal already allows for
	theta   []float64 // by k: Σ z/t
	work    []float64 // length n+m
	pull    []float64 // by k: the change in y that a direction asks for if g stays
}

func newNewton(m *Model, system *kkt) *newton {
	size := len(m.Lower)
	s := &newton{Model: m, n: len(m.C), kkt: system}
	for k := range size {
		if !m.Fixed(k) && finite(m.Lower[k]) {
			s.sides = append(s.sides, side{k, 1, m.Lower[k]})
		}
		if !m.Fixed(k) && finite(m.Upper[k]) {
			s.sides = append(s.sides, side{k, -1, m.Upper[k]})
		}
	}
	s.at = s.newState()
	s.dual, s.primal = make([]float64, s.n), make([]float64, len(s.sides))
	s.allowed = make([]float64, len(s.sides))
	for _, v := range []*[]float64{&s.g, &s.theta, &s.work, &s.pull} {
		*v = make([]float64, size)
	}
	return s
}

func (s *newton) newState() state {
	return state{
		x: make([]float64, s.n), y: make([]float64, len(s.Lower)),
		t: make([]float64, len(s.sides)), z: make([]float64, len(s.sides)), bend: make([]float64, len(s.sides)),
	}
}

// linearize computes y from z, then the residuals and the barrier weights.
func (s *newton) linearize() {
	at := s.at
	s.Activity(s.g, at.x)
	clear(s.theta)
	clear(s.allowed)
	for _, b := range s.sides {
		at.y[b.k] = 0
	}
	for i, b := range s.sides {
		at.y[b.k] += b.sign * at.z[i]
		s.theta[b.k] += at.z[i] / at.t[i]
		s.primal[i] = b.sign*(s.g[b.k]-b.bound) - at.t[i]
	}
	s.Stationarity(s.dual, at.x, at.y)
	for j := range s.n {
		if s.Fixed(j) { // its multiplier takes up whatever is left
			at.y[j] += s.dual[j]
			s.dual[j] = 0
		}
	}
}

// factorize factors the Newton system with proximal weights rho and delta.
func (s *newton) factorize(ctx context.Context, rho, delta float64) error {
	d := s.work
	copy(d, s.theta)
	for k := s.n; k < len(d); k++ {
		if s.Free(k) {
			d[k] = 1
		} else if !s.Fixed(k) {
			d[k] = 1 / d[k]
		}
	}
	s.kkt.linearize(s.Model, s.at.x, s.at.y)
	return s.kkt.factorize(ctx, d, rho, delta)
}

// direction sets d to the Newton step that removes the residuals and changes
// each product t·z by change, to first order.
func (s *newton) direction(ctx context.Context, d state, change []float64) error {
	at, b := s.at, s.work
	clear(s.pull)
	for i, side := range s.sides {
		s.pull[side.k] += side.sign * (change[i] - at.z[i]*s.primal[i]) / at.t[i]
	}
	for k := range b {
		switch {
		case k < s.n:
			b[k] = s.pull[k] - s.dual[k]
		case s.Fixed(k):
			b[k] = s.Lower[k] - s.g[k]
		case s.Free(k):
			b[k] = 0
		default:
			b[k] = s.pull[k] / s.theta[k]
		}
	}
	if err := s.kkt.solve(ctx, b); err != nil {
		return err
	}
	copy(d.x, b)
	for k := s.n; k < len(b); k++ {
		d.y[k] = -b[k]
	}
	if s.recoverSides(d, change); len(s.Q) > 0 {
		s.setBends(d)
	}
	return nil
}

// anticipate makes the next directions allow for the given share of what the
// quadratic terms add to the residuals over the step d.
func (s *newton) anticipate(d state, share float64) {
	for i, bend := range d.bend {
		s.allowed[i] = share * bend
		s.primal[i] -= s.allowed[i]
	}
	extra := s.work
	clear(extra)
	s.addTermGradients(extra, -share, d.x, d.y[s.n:])
	for j := range s.n {
		if !s.Fixed(j) {
			s.dual[j] += extra[j]
		}
	}
}

// setBends completes d.bend from d.x.
func (s *newton) setBends(d state) {
	q := s.work
	clear(q)
	for _, t := range s.Q {
		q[s.n+int(t.Row)] += t.Value * d.x[t.I] * d.x[t.J]
	}
	for i, b := range s.sides {
		d.bend[i] = max(0, -b.sign*q[b.k])
	}
}

// recoverSides completes d.t and d.z from d.x and d.y.
func (s *newton) recoverSides(d state, change []float64) {
	at, dg := s.at, s.work
	s.slopes(dg, at.x, d.x)
	for i, b := range s.sides {
		d.t[i] = b.sign*dg[b.k] + s.primal[i]
		d.z[i] = (change[i] - at.z[i]*d.t[i]) / at.t[i]
	}
	// On a row that is becoming active, dividing by t would magnify the
	// rounding error of A·dx. There the solve gave dy accurately: start from it.
	for i, b := range s.sides {
		weight := at.z[i] / at.t[i]
		if b.k < s.n || weight < 1 {
			continue
		}
		rest := 0.0
		if o := i + int(b.sign); o >= 0 && o < len(s.sides) && s.sides[o].k == b.k {
			if at.z[o]/at.t[o] > weight {
				continue
			}
			rest = d.z[o]
		}
		d.z[i] = b.sign*d.y[b.k] + rest
		d.t[i] = (change[i] - at.t[i]*d.z[i]) / at.z[i]
	}
}
