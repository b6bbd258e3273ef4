package ccp

import (
	"context"
	"math"

	"github.com/diffchol/diffchol/chol2"
	"github.com/diffchol/diffchol/qp/internal/barrier"
	"github.com/diffchol/diffchol/qp/internal/ipm"
)

// program is a model in the form of package barrier: scaled, without its fixed
// variables, and with a constraint for each equality and each other bound of a row.
type program struct {
	barrier.Program
	model    *ipm.Model
	box      *box
	vars     []int     // by variable: its number in the model
	unit     []float64 // by variable: the model's value is unit times this one's
	rows     []rowSide // by constraint
	cost     float64   // the objective is cost times the model's, less a constant
	base     []float64 // by variable of the model: its value if it is fixed
	linear   chol2.Options
	analysis *barrier.Analysis // nil until analyze
}

// rowSide says that a constraint is factor·(activity k − a bound).
type rowSide struct {
	k      int
	factor float64
}

func newProgram(m *ipm.Model, b *box, linear chol2.Options) *program {
	n := len(m.C)
	p := &program{model: m, box: b, linear: linear, base: make([]float64, n)}
	build := builder{program: p, index: make([]int32, n), position: make([]int32, n)}
	build.addVariables()
	entries := make([]ipm.Entries, len(m.Lower)-n)
	for _, e := range m.A {
		entries[e.Row] = append(entries[e.Row], e)
	}
	terms := make([][]ipm.Term, len(entries))
	for row := range m.RowTerms {
		terms[row[0].Row] = row
	}
	for i, row := range entries {
		for _, e := range row {
			build.addLinear(e.Col, e.Value)
		}
		for _, t := range terms[i] {
			build.addTerm(t.I, t.J, t.Value)
		}
		p.addConstraints(n+i, build.finish())
	}
	for j, c := range m.C {
		build.addLinear(int32(j), c)
	}
	for _, e := range m.H {
		if e.Row == e.Col {
			build.addTerm(e.Row, e.Col, e.Value/2)
		} else if e.Row > e.Col {
			build.addTerm(e.Row, e.Col, e.Value)
		}
	}
	objective := build.finish()
	p.cost = 1 / p.steepness(objective)
	p.Functions = append(p.Functions, multiple(objective, p.cost, -m.Constant))
	return p
}

func (p *program) analyze(ctx context.Context) (err error) {
	p.analysis, err = barrier.Analyze(ctx, &p.Program, p.linear)
	return err
}

func (p *program) addConstraints(k int, f barrier.Function) {
	if len(f.Vars) == 0 {
		return // nothing can change it, and the model's residuals will judge it
	}
	m, scale := p.model, 1/p.steepness(f)
	add := func(factor, bound float64) {
		if math.Abs(bound) < remote {
			p.Functions, p.Equality = append(p.Functions, multiple(f, factor, bound)), append(p.Equality, m.Fixed(k))
			p.rows = append(p.rows, rowSide{k, factor})
		}
	}
	if add(scale, m.Upper[k]); !m.Fixed(k) {
		add(-scale, m.Lower[k])
	}
}

// steepness returns the size of the largest term in the gradient of f within the box, or 1 if there is none.
func (p *program) steepness(f barrier.Function) (largest float64) {
	for _, v := range f.Slope {
		largest = max(largest, math.Abs(v))
	}
	size := func(position int32) float64 {
		k := f.Vars[position]
		return max(-p.box.lower[p.vars[k]], p.box.upper[p.vars[k]]) / p.unit[k]
	}
	for _, t := range f.Terms {
		largest = max(largest, math.Abs(t.Value)*max(size(t.P), size(t.Q), 1))
	}
	if !(largest > 1e-300 && largest < 1e300) {
		return 1
	}
	return largest
}

// multiple returns factor·(f − bound).
func multiple(f barrier.Function, factor, bound float64) barrier.Function {
	g := barrier.Function{
		Vars: f.Vars, Constant: factor * (f.Constant - bound),
		Slope: make([]float64, len(f.Slope)), Terms: make([]barrier.Term, len(f.Terms)),
	}
	for k, v := range f.Slope {
		g.Slope[k] = factor * v
	}
	for k, t := range f.Terms {
		g.Terms[k] = barrier.Term{P: t.P, Q: t.Q, Value: factor * t.Value}
	}
	return g
}

// scale returns the program's variables for a point of the model.
func (p *program) scale(x []float64) []float64 {
	scaled := make([]float64, len(p.vars))
	for k, j := range p.vars {
		scaled[k] = x[j] / p.unit[k]
	}
	return scaled
}

// measure returns the model's point for x and its multipliers z and lambda, with its residuals.
func (p *program) measure(x, z, lambda []float64) (res ipm.Result) {
	m, n := p.model, len(p.base)
	res.X, res.Y = append(make([]float64, 0, n), p.base...), make([]float64, len(m.Lower))
	for k, j := range p.vars {
		res.X[j], res.Y[j] = m.Clip(j, x[k]*p.unit[k]), z[k]/p.unit[k]/p.cost
	}
	for i, side := range p.rows {
		res.Y[side.k] -= lambda[i] * side.factor / p.cost
	}
	// The multiplier of a variable on its bound takes up whatever is left.
	r := make([]float64, n)
	m.Stationarity(r, res.X, res.Y)
	for j, v := range res.X {
		const near = 1e-7
		y, reach := res.Y[j]+r[j], near*(math.Abs(v)+p.box.width(j))
		if y >= 0 && v-m.Lower[j] <= reach || y <= 0 && m.Upper[j]-v <= reach {
			res.Y[j] = y
		}
	}
	res.Residuals = m.Measure(res.Point)
	return res
}

// remote is the magnitude from which the barrier ignores a bound.
const remote = 1e18

// builder assembles the functions of a program, one at a time.
type builder struct {
	*program
	index    []int32 // by variable of the model: its number in the program, or −1 if it is fixed
	position []int32 // by variable of the program: 1 + its position in f, or 0
	f        barrier.Function
}

func (b *builder) addVariables() {
	m := b.model
	for j := range b.index {
		lower, upper := m.Lower[j], m.Upper[j]
		if size := max(-lower, upper); upper-lower <= 1e-13*size && size < math.MaxFloat64 {
			b.index[j], b.base[j] = -1, lower
			continue
		}
		width := b.box.width(j)
		if size := max(-b.box.lower[j], b.box.upper[j]); width <= 1e-9*size || width == 0 { // a row fixes it
			width = min(max(size, 1), upper-lower)
		}
		unit := math.Exp2(math.Round(math.Log2(width)))
		if lower <= -remote && upper > -remote/2 {
			lower = math.Inf(-1)
		}
		if upper >= remote && lower < remote/2 {
			upper = math.Inf(1)
		}
		b.index[j], b.vars, b.unit = int32(len(b.vars)), append(b.vars, j), append(b.unit, unit)
		b.Lower, b.Upper = append(b.Lower, lower/unit), append(b.Upper, upper/unit)
	}
}

// place returns the position in f of the program's variable k.
func (b *builder) place(k int32) int32 {
	if b.position[k] == 0 {
		b.f.Vars, b.f.Slope = append(b.f.Vars, k), append(b.f.Slope, 0)
		b.position[k] = int32(len(b.f.Vars))
	}
	return b.position[k] - 1
}

func (b *builder) addLinear(j int32, v float64) {
	if k := b.index[j]; k < 0 {
		b.f.Constant += v * b.base[j]
	} else if v != 0 {
		at := b.place(k)
		b.f.Slope[at] += v * b.unit[k]
	}
}

func (b *builder) addTerm(i, j int32, v float64) {
	switch k, l := b.index[i], b.index[j]; {
	case k < 0:
		b.addLinear(j, v*b.base[i])
	case l < 0:
		b.addLinear(i, v*b.base[j])
	default:
		t := barrier.Term{P: b.place(k), Q: b.place(l), Value: v * b.unit[k] * b.unit[l]}
		b.f.Terms = append(b.f.Terms, t)
	}
}

func (b *builder) finish() barrier.Function {
	f := b.f
	for _, k := range f.Vars {
		b.position[k] = 0
	}
	b.f = barrier.Function{}
	return f
}
