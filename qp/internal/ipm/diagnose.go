package ipm

import (
	"context"
	"math"
	"slices"
)

// margin is the factor by which a violation or a slope must exceed the
// tolerance to prove anything.
const margin = 10

// diverges reports whether the iterate suggests that there is no solution: y is
// close to a Farkas certificate, or x to a ray of descent. At a solution, each
// evidence is at most its doubt.
func (s *newton) diverges() bool {
	const ratio = 1e3
	x, y := s.at.x, s.at.y
	force, hx := slices.Clone(y[:s.n]), make([]float64, s.n)
	s.A.transMulAdd(force, 1, y[s.n:])
	s.addTermGradients(force, 1, x, y[s.n:])
	s.HessianMulAdd(hx, 1, x)
	var infeasible, unbounded struct{ evidence, doubt float64 }
	for _, t := range s.Q { // a row's tangent at x has the constant −q(x)
		infeasible.evidence += y[s.n+int(t.Row)] * t.Value * x[t.I] * x[t.J]
	}
	for j, v := range x {
		infeasible.doubt += math.Abs(force[j]) * (1 + math.Abs(v))
		unbounded.evidence -= s.C[j] * v
		unbounded.doubt += hx[j] * v
	}
	for k, v := range y {
		if v > 0 && finite(s.Lower[k]) {
			infeasible.evidence += v * s.Lower[k]
		} else if v < 0 && finite(s.Upper[k]) {
			infeasible.evidence += v * s.Upper[k]
		}
		if s.stops(k, s.g[k]) {
			unbounded.doubt += (1 + math.Abs(v)) * math.Abs(s.g[k])
		}
	}
	return infeasible.evidence > ratio*(1+infeasible.doubt) || unbounded.evidence > ratio*(1+math.Abs(unbounded.doubt))
}

// diagnose decides whether a failed solve had no solution to find. It solves two
// programs that are always feasible and bounded, so its answer does not
// depend on the way in which the iterates diverged.
func (s *Solver) diagnose(ctx context.Context, res *Result) error {
	least, err := s.solveAuxiliary(ctx, s.elastic())
	if err != nil || least.Status != Solved {
		return err
	}
	p := Point{least.X[:s.n], slices.Concat(least.Y[:s.n], least.Y[len(least.X):])}
	s.scaling.restore(p)
	nearest := Point{p.X, make([]float64, len(p.Y))}
	measured := s.model.Measure(nearest)
	if measured.Primal > s.opts.Tolerance {
		if least.Objective > margin*s.opts.Tolerance {
			res.Status, res.Point, res.Residuals, res.Ray = Infeasible, nearest, measured, normalized(p.Y[s.n:])
		}
		return nil
	}

	steepest, err := s.solveAuxiliary(ctx, s.recession())
	if err == nil && steepest.Status == Solved && steepest.Objective < -margin*s.opts.Tolerance {
		s.scaling.restore(Point{X: steepest.X})
		res.Status, res.Point, res.Residuals, res.Ray = Unbounded, nearest, measured, normalized(steepest.X)
	}
	return err
}

func (s *Solver) solveAuxiliary(ctx context.Context, m *Model) (Result, error) {
	opts := s.opts
	opts.Log, opts.solvable, opts.MaxIterations = nil, true, opts.MaxIterations-s.used
	aux, err := New(ctx, m, opts)
	if err != nil {
		return Result{}, err
	}
	res, err := aux.Solve(ctx)
	s.used += aux.used
	return res, err
}

// elastic returns the program that minimizes the sum of the rows' violations.
// If the minimum is positive, its multipliers are a Farkas certificate.
func (m *Model) elastic() *Model {
	n := len(m.C)
	e := &Model{
		A: slices.Clone(m.A), Q: m.Q, C: make([]float64, n),
		Lower: slices.Clone(m.Lower[:n]), Upper: slices.Clone(m.Upper[:n]),
	}
	relax := func(row int, bound, sign float64) {
		if finite(bound) {
			e.A = append(e.A, Entry{int32(row), int32(len(e.C)), sign})
			e.C, e.Lower, e.Upper = append(e.C, 1), append(e.Lower, 0), append(e.Upper, math.Inf(1))
		}
	}
	for k := n; k < len(m.Lower); k++ {
		relax(k-n, m.Lower[k], 1)
		relax(k-n, m.Upper[k], -1)
	}
	e.Lower, e.Upper = append(e.Lower, m.Lower[n:]...), append(e.Upper, m.Upper[n:]...)
	return e
}

// recession returns the program that minimizes cᵀd over the directions d in the
// unit box that no bound stops and along which nothing has curvature.
func (m *Model) recession() *Model {
	n := len(m.C)
	r := &Model{A: slices.Clone(m.A), C: normalized(m.C), Lower: slices.Clone(m.Lower), Upper: slices.Clone(m.Upper)}
	for k := range r.Lower {
		if finite(r.Lower[k]) {
			r.Lower[k] = 0
		}
		if finite(r.Upper[k]) {
			r.Upper[k] = 0
		}
		if k < n {
			r.Lower[k], r.Upper[k] = max(r.Lower[k], -1), min(r.Upper[k], 1)
		}
	}
	rowOf := map[[2]int32]int32{} // by matrix and column: the row that makes it vanish on d
	flat := func(matrix int32, e Entry) {
		key := [2]int32{matrix, e.Col}
		if _, ok := rowOf[key]; !ok {
			rowOf[key] = int32(len(r.Lower) - n)
			r.Lower, r.Upper = append(r.Lower, 0), append(r.Upper, 0)
		}
		r.A = append(r.A, Entry{rowOf[key], e.Row, e.Value})
	}
	for i, curvature := range []Entries{m.H, m.F} {
		for _, e := range curvature {
			flat(int32(-1-i), e)
		}
	}
	for _, t := range m.Q {
		if !m.Free(n + int(t.Row)) {
			flat(t.Row, Entry{t.I, t.J, t.Value})
			flat(t.Row, Entry{t.J, t.I, t.Value})
		}
	}
	return r
}

// normalized returns v scaled to a largest magnitude of 1, unless it is zero.
func normalized(v []float64) []float64 {
	out := slices.Clone(v)
	if norm := normInf(v); norm > 0 {
		for i := range out {
			out[i] /= norm
		}
	}
	return out
}
