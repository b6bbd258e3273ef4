package ipm

import "math"

// Residuals tells how far a point is from satisfying the KKT conditions. Each
// residual is relative to the terms that make it up, row by row and column by
// column, so one large row cannot hide the error in a small one.
type Residuals struct {
	Objective float64
	Primal    float64 // max over rows of violation / (unit + Σ|its terms|)
	Dual      float64 // max over columns of |stationarity| / (unit + Σ|its terms|)
	Gap       float64 // bound on |primal − dual objective| / (unit + |objective|)
}

// Worst returns the largest of the three residuals, or NaN if one is NaN.
func (r Residuals) Worst() float64 { return max(r.Primal, r.Dual, r.Gap) }

// Measure returns the residuals of p, whose X must lie within its bounds.
func (m *Model) Measure(p Point) Residuals {
	n := len(m.C)
	g, r := make([]float64, len(m.Lower)), make([]float64, n)
	m.Activity(g, p.X)
	m.Stationarity(r, p.X, p.Y)
	res := Residuals{Objective: m.Objective(p.X), Primal: m.violation(g, p.X)}

	unit := m.ObjectiveUnit()
	var drift, slackness, terms float64
	for j, size := range m.gradientTerms(p) {
		res.Dual = max(res.Dual, math.Abs(r[j])/(unit+size))
		drift += p.X[j] * r[j]
		terms += math.Abs(p.X[j] * m.C[j])
	}
	for k, y := range p.Y {
		if y > 0 {
			slackness += y * (g[k] - m.Lower[k])
		} else if y < 0 {
			slackness += y * (g[k] - m.Upper[k])
		}
	}
	// A large constant must not loosen the test, and an objective whose terms
	// cancel cannot be resolved beyond their rounding errors.
	const cancellation = 1e-6
	size := min(math.Abs(res.Objective), math.Abs(res.Objective-m.Constant)) + cancellation*terms
	// But far out along a direction without curvature, xᵀHx is all rounding
	// error, and the other two terms can be small by chance.
	const noise = 1e-18
	quadratic := 0.0
	for _, e := range m.H {
		quadratic += math.Abs(p.X[e.Row] * e.Value * p.X[e.Col])
	}
	res.Gap = (math.Abs(drift) + math.Abs(slackness) + noise*quadratic) / (unit + size)
	return res
}

// violation returns the primal residual of x, given its activity g.
func (m *Model) violation(g, x []float64) float64 {
	n := len(x)
	terms, largest := make([]float64, len(g)-n), make([]float64, len(g)-n)
	for _, e := range m.A {
		terms[e.Row] += math.Abs(e.Value * x[e.Col])
		largest[e.Row] = max(largest[e.Row], math.Abs(e.Value))
	}
	for _, t := range m.Q {
		terms[t.Row] += math.Abs(t.Value * x[t.I] * x[t.J])
		largest[t.Row] = max(largest[t.Row], math.Abs(t.Value))
	}
	worst := 0.0
	for i, v := range g[n:] {
		worst = max(worst, math.Abs(v-m.Clip(n+i, v))/(unitOf(largest[i])+terms[i]))
	}
	return worst
}

// gradientTerms returns the sum of magnitudes in each stationarity condition.
func (m *Model) gradientTerms(p Point) []float64 {
	n := len(m.C)
	terms, w := make([]float64, n), make([]float64, n)
	for j, c := range m.C {
		terms[j] = math.Abs(c) + math.Abs(p.Y[j])
	}
	for _, e := range m.H {
		terms[e.Row] += math.Abs(e.Value * p.X[e.Col])
	}
	m.F.transMulAdd(w, 1, p.X)
	for _, e := range m.F {
		terms[e.Row] += math.Abs(e.Value * w[e.Col])
	}
	for _, e := range m.A {
		terms[e.Col] += math.Abs(e.Value * p.Y[n+int(e.Row)])
	}
	for _, t := range m.Q {
		w := t.Value * p.Y[n+int(t.Row)]
		terms[t.I] += math.Abs(w * p.X[t.J])
		terms[t.J] += math.Abs(w * p.X[t.I])
	}
	return terms
}

// ObjectiveUnit returns the size below which the objective is judged absolutely.
func (m *Model) ObjectiveUnit() float64 {
	largest := normInf(m.C)
	for _, e := range m.H {
		largest = max(largest, math.Abs(e.Value))
	}
	for _, e := range m.F {
		largest = max(largest, e.Value*e.Value)
	}
	return unitOf(largest)
}

// unitOf returns the size below which a residual is judged absolutely: 1, or
// less where all the coefficients behind it are smaller than that.
func unitOf(largest float64) float64 {
	if largest == 0 {
		return 1
	}
	return min(1, largest)
}
