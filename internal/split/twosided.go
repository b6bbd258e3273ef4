package split

import (
	"cmp"
	"math"
	"slices"
)

// With X = L1 + L2 and Y = L1 − L2, A = (X Yᵀ + Y Xᵀ)/2. Any multipliers w and
// any t > 0 give an exact step,
//
//	Y's column = t·(1, w),   X's column = (a, u)/t,   u = 2v − a·w,
//
// which changes M to M − (u wᵀ + w uᵀ)/2. The best t adds √(‖(a, u)‖²·‖(1, w)‖²)
// to the trace. The cancel step is w = 0 and the plain step is w = v/a. A mixed
// step lies between: each nonzero w_q subtracts a multiple of the column from
// row and column q of M alone, and q need not be a row of v.

// nominate lists the rows whose multiplier promises to pay for its fill, by a
// quadratic model of the trace at w = 0, and returns the sum of the net gains.
func (s *search) nominate() (promised float64) {
	d := len(s.v)
	s.nominees = s.nominees[:0]
	own := s.cost + s.a*s.a/s.cost
	before, rest := 0.0, s.nu*s.nu // Σ vᵢ²/costᵢ over earlier rows, Σ vᵢ² over the others
	consider := func(k int, slope, curvature float64, entries int) {
		gain := slope * slope / (2 * curvature)
		if price := s.price * float64(entries); gain > lenient*price+margin*s.cost && entries <= s.room {
			s.nominees = append(s.nominees, int32(k))
			promised += positive(gain-price) + margin*s.cost
		}
	}
	for k, x := range s.v {
		p := &s.probes[k]
		v := &s.vertices[p.id]
		weight := 1 / p.cost
		slope := 2*x*(s.a/s.cost+v.diag*weight) + 4*p.slope
		consider(k, slope, own+4*before+(2*s.a*v.diag+4*positive(rest))*weight, 2*(d-1-int(p.joined)))
		before += x * x * weight
		rest -= x * x
	}
	// The order puts an outsider's edges mostly in the costlier columns.
	for k := d; k < len(s.probes); k++ {
		p := &s.probes[k]
		consider(k, 4*p.slope, own+4*min(before, s.nu*s.nu/p.cost), 2*(d+1-int(p.joined)))
	}
	return promised
}

// descend sets the nominees' multipliers in turn, each by one Newton step.
func (s *search) descend() {
	x2, y2 := s.a*s.a+4*s.nu*s.nu, 1.0
	for _, k := range s.nominees {
		if s.credit < 0 {
			return
		}
		p := &s.probes[k]
		outsider := p.member < 0
		if outsider {
			p.member = int32(len(s.members))
			s.members = append(s.members, member{id: p.id})
		}
		q := &s.members[p.member]
		if w := s.multiplier(q, x2, y2, outsider); w != 0 {
			s.combine(q, w)
			x2, y2 = positive(x2+s.a*w*(s.a*w-4*q.v)), y2+w*w
			s.mixed = true
			if outsider {
				s.room -= 2
			}
		} else if outsider {
			p.member, s.members = -1, s.members[:p.member]
		}
	}
}

// multiplier returns a value for w_q, which is still zero, or zero if it would
// not pay or not fit. x2 and y2 are ‖(a, u)‖² and ‖(1, w)‖².
func (s *search) multiplier(q *member, x2, y2 float64, outsider bool) float64 {
	vq := &s.vertices[q.id]
	s.findEdges(vq)
	tau, weight := math.Sqrt(x2/y2), 1/s.bounded(vq.cost)
	slope := 2 * q.v * (s.a/tau + vq.diag*weight)
	curvature := tau + s.a*s.a/tau + (2*s.a*vq.diag+4*q.v*q.v)*weight
	entries := 0
	for k := range s.members {
		m := &s.members[k]
		r := subtract(m.v, s.a*m.w)
		if m == q || r == 0 {
			continue
		}
		h := 4 * r * weight
		if m.id < q.id {
			h = 4 * r / s.bounded(s.vertices[m.id].cost)
		}
		curvature += h * r
		if m.edge == noEdge {
			entries += 2
		} else {
			slope += h * s.values[m.edge]
		}
	}
	w := slope / curvature
	if outsider {
		entries += 2
	}
	if entries+2*len(s.members) > s.room && entries+s.wakeCost(entries > 0) > s.room {
		return 0
	}
	gain := math.Sqrt(x2*y2) - math.Sqrt(positive(x2+s.a*w*(s.a*w-4*q.v))*(y2+w*w)) + s.trailingGain(q, w)
	if !(gain > s.price*float64(entries)+margin*s.cost) {
		return 0
	}
	s.gained += gain
	return w
}

// trailingGain returns by how much combine would lower the costs of the later columns.
func (s *search) trailingGain(q *member, w float64) float64 {
	vq := &s.vertices[q.id]
	gain, tail := 0.0, vq.tail
	for k := range s.members {
		m := &s.members[k]
		if m == q {
			continue
		}
		y := (m.v - s.a*m.w) * w
		change := 4 * y * y
		if m.edge != noEdge {
			change -= 8 * y * s.values[m.edge]
		}
		if m.id > q.id {
			tail += change
		} else {
			v := &s.vertices[m.id]
			gain += v.cost - math.Sqrt(v.diag*v.diag+positive(v.tail+change))
		}
	}
	s.credit -= len(s.members)
	diag := vq.diag - w*(2*q.v-s.a*w)
	return gain + vq.cost - math.Sqrt(diag*diag+positive(tail))
}

// combine sets w_q = w and updates row and column q of M. The members' edges
// are those to q.
func (s *search) combine(q *member, w float64) {
	for k := range s.members {
		m := &s.members[k]
		r := subtract(m.v, s.a*m.w)
		switch {
		case m == q || r == 0:
		case m.id > q.id:
			s.lowerEdge(q.id, m.id, m.edge, r*w)
		default:
			s.lowerEdge(m.id, q.id, m.edge, r*w)
			s.vertices[m.id].updateCost()
		}
	}
	s.credit -= len(s.members)
	s.lowerDiagonal(&s.vertices[q.id], w*(2*q.v-s.a*w))
	q.w = w
}

// balance returns t² and t² − |a|, which fixes the smaller diagonal entry
// (t² − |a|)/2t. That entry is kept from vanishing above a subcolumn, so that
// the square-root-free form exists.
func (s *search) balance() (tau, excess float64) {
	a := math.Abs(s.a)
	switch {
	case s.delta > 0:
		// Besides δ, a diagonal as large as the subcolumn keeps the factor well
		// conditioned, where the best t lets its inverse grow exponentially.
		excess = max(2*s.nu, 2*(s.delta+math.Sqrt(s.delta)*math.Sqrt(s.delta+a)))
	case s.mixed:
		x2, y2 := a*a, 1.0
		for _, m := range s.members {
			u := 2*m.v - s.a*m.w
			x2, y2 = x2+u*u, y2+m.w*m.w
		}
		excess = math.Sqrt(x2/y2) - a
		if math.Abs(excess) < margin*a {
			excess = margin * a
		}
	case s.nu > 0:
		excess = max(2*s.nu*(2*s.nu/(hypot(a, 2*s.nu)+a)), 0x1p-60*a)
	}
	return a + excess, excess
}

func hypot(x, y float64) float64 {
	if sum := x*x + y*y; sum > negligible*negligible {
		return math.Sqrt(sum)
	}
	return math.Hypot(x, y)
}

// writeTwoSided appends the current column to the factors, by the cancel step
// or the mixed step that its multipliers give.
func (s *search) writeTwoSided() {
	side := sideOf(s.a)
	large, small := &s.out.L[side], &s.out.L[side.other()]
	if len(s.members) > len(s.v) {
		slices.SortFunc(s.members, func(x, y member) int { return cmp.Compare(x.id, y.id) })
	}
	if tau, excess := s.balance(); tau > 0 {
		// The factor of a's sign gets (Y ± X)/2, and the other (Y ∓ X)/2 up to its sign.
		scale := 0.5 / math.Sqrt(tau)
		flip, sign := math.Copysign(s.root, excess), side.sign()
		large.Push(s.pos, (tau+math.Abs(s.a))*scale*s.root)
		small.Push(s.pos, excess*scale*flip)
		for k := range s.members {
			m := &s.members[k]
			x, y := sign*(2*m.v-s.a*m.w)*scale, tau*m.w*scale
			large.Push(m.id, (y+x)*s.root)
			small.Push(m.id, (y-x)*flip)
		}
	}
	large.CloseColumn()
	small.CloseColumn()
	switch {
	case s.mixed:
		s.out.Steps.Mixed++
	case len(s.members) == 0 && s.delta == 0:
		s.out.Steps.Plain++
	default:
		s.out.Steps.Cancel++
	}
}
