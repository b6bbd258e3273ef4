// Package ipm is a regularized primal-dual interior-point method for
//
//	minimize ½xᵀ(H + FFᵀ)x + cᵀx + constant  subject to  lower ≤ (x, Ax + q(x)) ≤ upper,
//
// where the objective is convex, and each row's quadratic part qᵢ is convex if the
// row has an upper bound and concave if it has a lower one. A [Model] can also
// hold, and measure points of, a problem that is not convex.
//
// It follows Mehrotra (1992) for the predictor and corrector, Gondzio (1996)
// for further correctors, and Friedlander and Orban (2012) for regularization.
//
// Vectors of length n+m, such as bounds and multipliers, hold the variables
// first and the rows after them.
package ipm

import "math"

// Entry is a nonzero of a matrix.
type Entry struct {
	Row, Col int32
	Value    float64
}

// Entries lists the nonzeros of a matrix in any order. Unlike compressed columns,
// it can be bordered, cut and put together by appending.
type Entries []Entry

// Add appends an entry, unless it is zero.
func (m *Entries) Add(row, col int, value float64) {
	if value != 0 {
		*m = append(*m, Entry{int32(row), int32(col), value})
	}
}

// mulAdd adds alpha·M·x to dst.
func (m Entries) mulAdd(dst []float64, alpha float64, x []float64) {
	for _, e := range m {
		dst[e.Row] += alpha * e.Value * x[e.Col]
	}
}

// transMulAdd adds alpha·Mᵀ·x to dst.
func (m Entries) transMulAdd(dst []float64, alpha float64, x []float64) {
	for _, e := range m {
		dst[e.Col] += alpha * e.Value * x[e.Row]
	}
}

// Term adds Value·x[I]·x[J] to a row, with I ≥ J.
type Term struct {
	Row, I, J int32
	Value     float64
}

// Model is a quadratic program in n = len(C) variables.
type Model struct {
	H            Entries // n×n, both triangles
	F            Entries // n×n
	A            Entries // m×n
	Q            []Term  // the rows' quadratic parts, sorted by row
	C            []float64
	Constant     float64
	Lower, Upper []float64 // length n+m; infinite where there is no bound
}

// Point is a primal point with multipliers for the bounds and the rows, which
// are positive on lower bounds: at a solution, gradient = Y[:n] + JᵀY[n:],
// where J is the Jacobian of the rows.
type Point struct{ X, Y []float64 }

// Fixed reports whether the bounds of variable or row k coincide.
func (m *Model) Fixed(k int) bool { return m.Lower[k] == m.Upper[k] }

// Free reports whether variable or row k has no bounds.
func (m *Model) Free(k int) bool { return math.IsInf(m.Lower[k], -1) && math.IsInf(m.Upper[k], 1) }

// HessianMulAdd adds alpha·(H + FFᵀ)·x to dst.
func (m *Model) HessianMulAdd(dst []float64, alpha float64, x []float64) {
	m.H.mulAdd(dst, alpha, x)
	if len(m.F) > 0 {
		w := make([]float64, len(x))
		m.F.transMulAdd(w, 1, x)
		m.F.mulAdd(dst, alpha, w)
	}
}

// Objective evaluates the objective at x.
func (m *Model) Objective(x []float64) float64 {
	slope := append([]float64(nil), m.C...)
	m.HessianMulAdd(slope, 0.5, x)
	sum := 0.0
	for j, s := range slope {
		sum += s * x[j]
	}
	return sum + m.Constant
}

// Activity sets g = (x, Ax + q(x)).
func (m *Model) Activity(g, x []float64) {
	n := copy(g, x)
	clear(g[n:])
	m.A.mulAdd(g[n:], 1, x)
	for _, t := range m.Q {
		g[n+int(t.Row)] += t.Value * x[t.I] * x[t.J]
	}
}

// slopes sets dg = (d, J·d), where J is the Jacobian of the rows at x.
func (m *Model) slopes(dg, x, d []float64) {
	n := copy(dg, d)
	clear(dg[n:])
	m.A.mulAdd(dg[n:], 1, d)
	for _, t := range m.Q {
		dg[n+int(t.Row)] += t.Value * (x[t.I]*d[t.J] + d[t.I]*x[t.J])
	}
}

// addTermGradients adds alpha·Σ yᵢ∇qᵢ(x) to dst, where y is by row.
func (m *Model) addTermGradients(dst []float64, alpha float64, x, y []float64) {
	for _, t := range m.Q {
		w := alpha * t.Value * y[t.Row]
		dst[t.I] += w * x[t.J]
		dst[t.J] += w * x[t.I]
	}
}

// Stationarity sets r = (H + FFᵀ)x + c − y[:n] − Jᵀy[n:].
func (m *Model) Stationarity(r, x, y []float64) {
	for j, c := range m.C {
		r[j] = c - y[j]
	}
	m.HessianMulAdd(r, 1, x)
	m.A.transMulAdd(r, -1, y[len(x):])
	m.addTermGradients(r, -1, x, y[len(x):])
}

// RowTerms yields the terms of each quadratic row.
func (m *Model) RowTerms(yield func([]Term) bool) {
	for rest := m.Q; len(rest) > 0; {
		end := 1
		for end < len(rest) && rest[end].Row == rest[0].Row {
			end++
		}
		if !yield(rest[:end]) {
			return
		}
		rest = rest[end:]
	}
}

// Nearest returns the point within the bounds nearest to x, or to the origin if x
// is nil, with zero multipliers.
func (m *Model) Nearest(x []float64) (res Result) {
	res.Point = Point{make([]float64, len(m.C)), make([]float64, len(m.Lower))}
	copy(res.X, x)
	for j, v := range res.X {
		if v = m.Clip(j, v); finite(v) {
			res.X[j] = v
		}
	}
	res.Residuals = m.Measure(res.Point)
	return res
}

// Clip returns the value within the bounds of variable or row k nearest to v.
func (m *Model) Clip(k int, v float64) float64 { return min(max(v, m.Lower[k]), m.Upper[k]) }

func normInf(v []float64) float64 {
	norm := 0.0
	for _, x := range v {
		norm = max(norm, math.Abs(x))
	}
	return norm
}
