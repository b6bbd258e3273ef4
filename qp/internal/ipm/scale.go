package ipm

import (
	"math"
	"slices"
)

const ruizPasses = 10

// scaling relates a model to its equilibrated form. All factors are powers of
// two, so scaling commits no rounding error.
type scaling struct {
	unit []float64 // activity = unit ∘ scaled activity
	cost float64   // scaled objective = cost · objective
}

// equilibrate applies Ruiz's iteration to the KKT matrix and then brings the
// objective's typical coefficient to 1.
func equilibrate(m *Model) scaling {
	n := len(m.C)
	d := slices.Repeat([]float64{1}, len(m.Lower))
	norm := make([]float64, len(d))
	cost := 1.0
	for range ruizPasses {
		cost = m.costScale(d)
		m.hessianNorms(norm, d, cost)
		for _, e := range m.A {
			i, j := n+int(e.Row), int(e.Col)
			if !m.Fixed(j) {
				v := math.Abs(e.Value) * d[i] * d[j]
				norm[i], norm[j] = max(norm[i], v), max(norm[j], v)
			}
		}
		for _, t := range m.Q {
			i := n + int(t.Row)
			v := math.Abs(t.Value) * d[i] * d[t.I] * d[t.J]
			norm[i], norm[t.I], norm[t.J] = max(norm[i], v), max(norm[t.I], v), max(norm[t.J], v)
		}
		for k, v := range norm {
			if v > 0 {
				d[k] /= math.Sqrt(v)
			}
			if width := m.Upper[k] - m.Lower[k]; k < n && width > 0 {
				d[k] = min(d[k], width) // a nearly linear variable would get a vast unit
			}
		}
	}
	for k := range d {
		d[k] = powerOfTwo(d[k])
	}
	root := powerOfTwo(math.Sqrt(m.costScale(d)))
	for k := n; k < len(d); k++ {
		d[k] = 1 / d[k]
	}
	return scaling{unit: d, cost: root * root}
}

// hessianNorms sets norm to the largest entry in each column of cost·DHD. For
// FFᵀ the diagonal stands in.
func (m *Model) hessianNorms(norm, d []float64, cost float64) {
	clear(norm)
	for _, e := range m.F {
		norm[e.Row] += cost * e.Value * e.Value * d[e.Row] * d[e.Row]
	}
	for _, e := range m.H {
		norm[e.Col] = max(norm[e.Col], cost*math.Abs(e.Value)*d[e.Row]*d[e.Col])
	}
}

// costScale returns the reciprocal of the mean size of the objective's columns.
func (m *Model) costScale(d []float64) float64 {
	norm := make([]float64, len(m.C))
	m.hessianNorms(norm, d, 1)
	sum, count := 0.0, 0.0
	for j, c := range m.C {
		if v := max(norm[j], math.Abs(c)*d[j]); v > 0 && !m.Fixed(j) {
			sum += v
			count++
		}
	}
	if count == 0 {
		return 1
	}
	return count / sum
}

func powerOfTwo(v float64) float64 {
	const limit = 200 // keeps products of three factors in range
	return math.Exp2(min(max(math.Round(math.Log2(v)), -limit), limit))
}

// apply returns the scaled form of m.
func (s scaling) apply(m *Model) *Model {
	n := len(m.C)
	out := &Model{
		H: slices.Clone(m.H), F: slices.Clone(m.F), A: slices.Clone(m.A), Q: slices.Clone(m.Q),
		C: s.linear(m.C), Lower: slices.Clone(m.Lower), Upper: slices.Clone(m.Upper),
	}
	for i, e := range m.H {
		out.H[i].Value *= s.cost * s.unit[e.Row] * s.unit[e.Col]
	}
	root := math.Sqrt(s.cost)
	for i, e := range m.F {
		out.F[i].Value *= root * s.unit[e.Row]
	}
	for i, e := range m.A {
		out.A[i].Value *= s.unit[e.Col] / s.unit[n+int(e.Row)]
	}
	for i, t := range m.Q {
		out.Q[i].Value *= s.unit[t.I] * s.unit[t.J] / s.unit[n+int(t.Row)]
	}
	for k, u := range s.unit {
		out.Lower[k] /= u
		out.Upper[k] /= u
	}
	return out
}

// linear returns the scaled form of a linear term.
func (s scaling) linear(c []float64) []float64 {
	out := make([]float64, len(c))
	for j, v := range c {
		out[j] = v * s.cost * s.unit[j]
	}
	return out
}

// scale sets dst to the point of the scaled model that stands for p.
func (s scaling) scale(dst, p Point) {
	for j, v := range p.X {
		dst.X[j] = v / s.unit[j]
	}
	for k, v := range p.Y {
		dst.Y[k] = v * s.cost * s.unit[k]
	}
}

// restore turns a point of the scaled model into one of the original, in place.
func (s scaling) restore(p Point) {
	for j := range p.X {
		p.X[j] *= s.unit[j]
	}
	for k := range p.Y {
		p.Y[k] /= s.cost * s.unit[k]
	}
}
