package ccp

import (
	"math"
	"slices"

	"github.com/diffchol/diffchol/qp/internal/ipm"
)

// flipper moves single variables along which the objective is concave. Such a
// variable is best at one end of its feasible interval, and no tangent sees the
// far end: the convex-concave procedure stops at whichever is near.
type flipper struct {
	*ipm.Model
	curvature []float64     // the diagonal of H
	h, a      []ipm.Entries // by variable, its column of H and of A
}

func newFlipper(m *ipm.Model) *flipper {
	n := len(m.C)
	f := &flipper{Model: m, curvature: make([]float64, n), h: make([]ipm.Entries, n), a: make([]ipm.Entries, n)}
	for _, e := range m.H {
		if f.h[e.Col] = append(f.h[e.Col], e); e.Row == e.Col {
			f.curvature[e.Col] += e.Value
		}
	}
	for _, e := range m.A {
		f.a[e.Col] = append(f.a[e.Col], e)
	}
	return f
}

// improve returns x after every move that gains more than least, or nil if
// there is none. No row is violated further than it was. With all, the other
// variables move too, each to its least value.
func (f *flipper) improve(x []float64, least float64, all bool) (moved []float64) {
	const maxSweeps = 20
	x = slices.Clone(x)
	gradient, activity := slices.Clone(f.C), make([]float64, len(f.Lower))
	f.HessianMulAdd(gradient, 1, x)
	f.Activity(activity, x)
	for sweep, again := 0, true; again && sweep < maxSweeps; sweep++ {
		again = false
		for j, curvature := range f.curvature {
			if curvature >= 0 && !all {
				continue
			}
			gain := func(t float64) float64 { return -t * (gradient[j] + t*curvature/2) }
			t, other := f.interval(j, x[j], activity)
			if curvature > 0 {
				t = min(max(-gradient[j]/curvature, t), other)
			} else if gain(other) > gain(t) {
				t = other
			}
			if !(gain(t) > least) {
				continue
			}
			x[j], moved, again = f.Clip(j, x[j]+t), x, true
			for _, e := range f.h[j] {
				gradient[e.Row] += t * e.Value
			}
			for _, e := range f.a[j] {
				activity[len(x)+int(e.Row)] += t * e.Value
			}
		}
	}
	return moved
}

// interval returns how far variable j can move from v, down and up. Where nothing
// stops it, it goes far enough for the next step to reveal the ray.
func (f *flipper) interval(j int, v float64, activity []float64) (down, up float64) {
	down, up = f.Lower[j]-v, f.Upper[j]-v
	for _, e := range f.a[j] {
		k := len(f.C) + int(e.Row)
		p, q := min(0, f.Lower[k]-activity[k])/e.Value, max(0, f.Upper[k]-activity[k])/e.Value
		down, up = max(down, min(p, q)), min(up, max(p, q))
	}
	const far = 1e3
	if math.IsInf(down, 0) {
		down = -far * (1 + math.Abs(v))
	}
	if math.IsInf(up, 0) {
		up = far * (1 + math.Abs(v))
	}
	return down, up
}
