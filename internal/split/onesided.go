package split

import "math"

// A one-sided step with pivot d puts (|d|, ±v)/√|d| in the factor of d's sign
// and √|d − a| on the other's diagonal, and changes M to M − v vᵀ/d. It is the
// plain step if d = a, and otherwise the v1-only or v2-only step.

// bestOneSided returns the best pivot for a one-sided step and its gain over
// cancelling, net of the price of its entries. The gain is zero if none pays.
func (s *search) bestOneSided() (pivot, gain float64) {
	a := math.Abs(s.a)
	extra := 2*s.missing - len(s.v)
	if s.price*float64(extra-1) > 2*(s.cost-a) {
		return 0, 0
	}
	wake := s.wakeCost(s.missing > 0)
	try := func(d float64, extra int) {
		if extra+wake > s.room {
			return
		}
		g := s.oneSidedGain(d)
		if g < -margin*s.cost {
			return
		}
		if g -= s.price * float64(extra); g > gain+margin*s.cost {
			pivot, gain = d, g
		}
	}
	if s.delta == 0 && a > margin*s.nu {
		try(s.a, extra-1)
	}
	// The first sign tried wins a tie, and must be the opposite one for −A.
	sign := math.Copysign(1, s.a)
	if a <= margin*s.nu {
		sign = math.Copysign(1, s.v[0])
	}
	lifted := a < (1-margin)*s.nu
	if lifted || s.delta > 0 {
		try(sign*max(s.nu, a+s.delta), extra)
	}
	if lifted {
		try(-sign*max(s.nu, s.delta), extra)
	}
	return pivot, gain
}

// oneSidedGain returns how much less trace the pivot d leaves than cancelling.
func (s *search) oneSidedGain(d float64) float64 {
	gain := s.cost - math.Abs(d) - math.Abs(d-s.a) - s.nu*s.nu/math.Abs(d)
	var rest float64 // Σ vᵢ² over the rows after k
	for k := len(s.v) - 1; k >= 0; k-- {
		v, w := &s.vertices[s.members[k].id], s.v[k]/d
		diag := v.diag - w*s.v[k]
		tail := v.tail + 4*w*(w*rest-2*s.probes[k].below)
		gain += v.cost - math.Sqrt(diag*diag+positive(tail))
		rest += s.v[k] * s.v[k]
	}
	return gain
}

// eliminate changes M to M − v vᵀ/d.
func (s *search) eliminate(d float64) {
	s.room += len(s.v)
	if d == s.a {
		s.room++
	}
	for k, x := range s.v {
		id, w := s.members[k].id, x/d
		v := &s.vertices[id]
		if k+1 < len(s.v) {
			s.findEdges(v)
		}
		for i := k + 1; i < len(s.v); i++ {
			s.lowerEdge(id, s.members[i].id, s.members[i].edge, w*s.v[i])
		}
		s.lowerDiagonal(v, w*x)
	}
}

// writeOneSided appends the current column, with the pivot d, to the factors.
func (s *search) writeOneSided(d float64) {
	side := sideOf(d)
	l, other := &s.out.L[side], &s.out.L[side.other()]
	root := math.Sqrt(math.Abs(d))
	l.Push(s.pos, root*s.root)
	scale := side.sign() * s.root / root
	for k, x := range s.v {
		l.Push(s.members[k].id, x*scale)
	}
	other.Push(s.pos, math.Sqrt(math.Abs(d-s.a))*s.root)
	l.CloseColumn()
	other.CloseColumn()
	s.out.Steps.countOneSided(side, d != s.a)
}

func (c *Steps) countOneSided(side Side, lifted bool) {
	switch {
	case !lifted:
		c.Plain++
	case side == Plus:
		c.V1Only++
	default:
		c.V2Only++
	}
}
