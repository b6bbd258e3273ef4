package split

import (
	"context"
	"math"
	"slices"
)

// Fill that one column cannot pay for is free to all the later ones, which the
// search does not foresee. So once the trailing block is nearly full, and small
// enough, it is finished as a dense matrix, by mixed steps on all rows at once.
const (
	// denseGrowth is the most that going dense may multiply the block's entries by.
	denseGrowth = 4
	// denseGain is the share of the trace beyond Σ|a| that it is expected to save.
	denseGain = 0.4
	// A block of order r costs as much as r³/denseSpeed links of the search.
	// Any matrix may spend baseDenseWork on r³.
	denseSpeed    = 8
	baseDenseWork = 1 << 23
	// minDense is the order below which the search does as well.
	minDense = 16
)

// worthDense reports whether to try finishing densely from position k.
func (s *search) worthDense(k int, b budget) bool {
	r := len(s.vertices) - k
	if r > b.denseOrder || r < minDense {
		return false
	}
	free := b.entries - s.out.Entries(Plus) - s.out.Entries(Minus)
	full, reserved := r*(r+1), free-s.room
	if full > free || float64(full) > denseGrowth*float64(reserved) {
		return false
	}
	var excess float64
	for j := k; j < len(s.vertices); j++ {
		excess += s.vertices[j].cost - math.Abs(s.vertices[j].diag)
	}
	return denseGain*excess > b.price*float64(full-reserved)
}

// finishDense writes the columns from position k on. If their trace is not
// below that of cancelling them, it takes them back and returns false.
func (s *search) finishDense(ctx context.Context, k int) (bool, error) {
	b := newBlock(s.valueGraph, k)
	for side := range s.out.L {
		l, more := &s.out.L[side], b.order*(b.order+1)/2
		l.RowIdx, l.Values = slices.Grow(l.RowIdx, more), slices.Grow(l.Values, more)
	}
	saved := *s.out
	var gain float64
	for j := k; j < len(s.vertices); j++ {
		gain += s.vertices[j].cost * (1 - margin)
	}
	for j := range b.order {
		if err := ctx.Err(); err != nil {
			return false, err
		}
		v, w, u := b.take(j)
		s.pos, s.a, s.nu = int32(k+j), b.diag[j], norm(v)
		s.v, s.members = append(s.v[:0], v...), s.members[:0]
		if s.mixed = s.nu > max(margin*math.Abs(s.a), negligible); s.mixed {
			b.multipliers(j, s.nu)
			b.update(j)
			gain -= math.Sqrt((s.a*s.a + dot(u, u)) * (1 + dot(w, w)))
		} else {
			gain -= hypot(s.a, 2*s.nu)
		}
		for i, x := range v {
			s.members = append(s.members, member{id: s.pos + 1 + int32(i), v: x, w: w[i]})
		}
		s.writeTwoSided()
	}
	if !(gain > 0) {
		*s.out = saved
	}
	return gain > 0, nil
}
