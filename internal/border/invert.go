package border

import (
	"slices"

	"github.com/diffchol/diffchol/internal/ldl"
)

// expected is a vector that Invert is about to be given.
type expected struct {
	r    []float64 // by row
	x    []float64 // by place: the result
	done bool
}

// Expect announces right-hand sides, unscaled and one after another, that are to be
// solved for in that order. Reading L is most of a solve, so the next Invert takes
// them along with its own vector. The results are the same bits. The announcement
// lasts until the next one, or until the next change.
func (b *Border) Expect(rhs []float64) {
	v := &b.inverse
	n := len(v.scale)
	v.expected = slices.Grow(v.expected[:0], len(rhs)/n)[:len(rhs)/n]
	for k := range v.expected {
		e := &v.expected[k]
		e.r, e.done = e.r[:0], false
		for i, s := range v.scale {
			e.r = append(e.r, rhs[k*n+i]*s)
		}
	}
}

// Invert sets z to the inverse of the scaled changed matrix times r, as nearly as
// the factors have it. z may be r.
func (b *Border) Invert(z, r []float64) {
	v := &b.inverse
	var group [][]float64
	var result []float64
	for k := range v.expected {
		e := &v.expected[k]
		if !e.done {
			group, e.done = append(group, b.spread(&e.x, e.r)), true
		}
		if result == nil && slices.Equal(e.r, r) {
			result = e.x
		}
	}
	if result == nil {
		result = b.spread(&v.own, r)
		group = append(group, result)
	}
	if len(group) > 0 {
		b.solve(group)
	}
	for i, at := range v.place {
		z[i] = result[at]
	}
}

// spread returns r by place, in the buffer.
func (b *Border) spread(buffer *[]float64, r []float64) []float64 {
	x := append((*buffer)[:0], make([]float64, int(b.order)+len(b.columns))...)
	for i, at := range b.inverse.place {
		x[at] = r[i]
	}
	*buffer = x
	return x
}

// solve multiplies some vectors, by place, by the inverse of K.
func (b *Border) solve(group [][]float64) {
	v, heads := &b.inverse, make([][]float64, len(group))
	for k, x := range group {
		heads[k] = x[:b.order]
	}
	v.engine.Solve(ldl.Forward, heads)
	for k, x := range heads {
		t := group[k][b.order:]
		copy(v.u, x)
		v.engine.Solve(ldl.Diagonal, [][]float64{v.u})
		for j, c := range b.columns {
			t[j] = (t[j] - c.y.Dot(v.u)) * v.norm[j]
		}
		v.dense.solve(t)
		for j, c := range b.columns {
			t[j] *= v.norm[j]
			c.y.AddTo(x, -t[j])
		}
	}
	v.engine.Solve(ldl.Diagonal|ldl.Backward, heads)
}
