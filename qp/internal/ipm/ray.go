package ipm

import (
	"context"
	"math"
	"slices"
)

// SteepestRay returns what [Model.DescentRay] makes of the direction that no
// constraint stops and along which the objective falls fastest at x.
func (m *Model) SteepestRay(ctx context.Context, x []float64, opts Options) ([]float64, error) {
	linear := Model{A: m.A, C: slices.Clone(m.C), Lower: m.Lower, Upper: m.Upper}
	m.HessianMulAdd(linear.C, 1, x)
	opts.solvable = true
	s, err := New(ctx, linear.recession(), opts)
	if err != nil {
		return nil, err
	}
	res, err := s.Solve(ctx)
	if err != nil || !(res.Objective < -margin*opts.Tolerance) {
		return nil, err
	}
	return m.DescentRay(x, res.X, opts.Tolerance), nil
}

// DescentRay returns d, normalized and rid of the parts that a variable's bound
// would stop, if the objective falls without end along x + αd and no row stops
// that. Otherwise it returns nil. The model may be indefinite but has no F.
func (m *Model) DescentRay(x, d []float64, tolerance float64) []float64 {
	const noise, rounding = 1e-6, 1e-14
	d = normalized(d)
	for j, v := range d {
		if math.Abs(v) < noise || m.stops(j, v) {
			d[j] = 0
		}
	}
	rows := make([]sum, len(m.Lower)-len(d))
	for _, e := range m.A {
		rows[e.Row].add(e.Value * d[e.Col])
	}
	bends := make([]sum, len(rows))
	for _, t := range m.Q {
		rows[t.Row].add(t.Value * x[t.I] * d[t.J])
		rows[t.Row].add(t.Value * d[t.I] * x[t.J])
		bends[t.Row].add(t.Value * d[t.I] * d[t.J])
	}
	for i, row := range rows {
		if m.stops(len(d)+i, row.significant(tolerance)) || m.stops(len(d)+i, bends[i].significant(rounding)) {
			return nil
		}
	}
	var slope, curvature sum
	for j, c := range m.C {
		slope.add(c * d[j])
	}
	for _, e := range m.H {
		slope.add(d[e.Row] * e.Value * x[e.Col])
		curvature.add(d[e.Row] * e.Value * d[e.Col])
	}
	if curvature.significant(margin*tolerance) < 0 || curvature.significant(rounding) <= 0 && slope.significant(noise) < 0 {
		return normalized(d)
	}
	return nil
}

// stops reports whether variable or row k has a bound in the direction of v.
func (m *Model) stops(k int, v float64) bool {
	return v < 0 && finite(m.Lower[k]) || v > 0 && finite(m.Upper[k])
}

// sum adds numbers and their magnitudes.
type sum struct{ value, size float64 }

func (s *sum) add(v float64) { s.value, s.size = s.value+v, s.size+math.Abs(v) }

// significant returns the sum, or 0 if its terms cancel to within the tolerance.
func (s *sum) significant(tolerance float64) float64 {
	if math.Abs(s.value) <= tolerance*s.size {
		return 0
	}
	return s.value
}
