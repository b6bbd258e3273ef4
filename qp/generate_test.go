package qp

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/james-bowman/sparse"

	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/qp/internal/data"
)

// builder assembles a test problem.
type builder struct {
	Problem
	*rand.Rand
	h, a data.Triplets
}

func newBuilder(seed uint64, n int) *builder {
	b := &builder{Rand: rand.New(rand.NewPCG(seed, 7))}
	b.Linear = make([]float64, n)
	b.Lower, b.Upper = slices.Repeat([]float64{math.Inf(-1)}, n), slices.Repeat([]float64{math.Inf(1)}, n)
	return b
}

func (b *builder) build(tb testing.TB) *Problem {
	tb.Helper()
	p, n := b.Problem, len(b.Linear)
	var err error
	if p.Hessian, err = b.h.Symmetric(n, csc.Mixed); err != nil {
		tb.Fatal(err)
	}
	if m := len(p.RowLower); m > 0 {
		a := sparse.NewCOO(m, n, nil, nil, nil)
		for k, v := range b.a.Values {
			a.Set(int(b.a.Rows[k]), int(b.a.Cols[k]), v)
		}
		p.Constraints = a
	}
	return &p
}

func (b *builder) addRow(terms []term, lower, upper float64) {
	for _, t := range terms {
		b.a.Add(len(b.RowLower), t.index, t.value)
	}
	b.RowLower, b.RowUpper = append(b.RowLower, lower), append(b.RowUpper, upper)
}

// vector returns a few random terms in distinct variables.
func (b *builder) vector() []term {
	n := len(b.Linear)
	terms := make([]term, min(n, 2+b.IntN(4)))
	for k, j := range b.Perm(n)[:len(terms)] {
		terms[k] = term{j, b.NormFloat64()}
	}
	return terms
}

// addSquare adds ½(vᵀx)² to the objective.
func (b *builder) addSquare(v []term) {
	for k, s := range v {
		for _, t := range v[:k+1] {
			b.h.Add(s.index, t.index, s.value*t.value)
		}
	}
}

func dotTerms(terms []term, x []float64) (sum float64) {
	for _, t := range terms {
		sum += t.value * x[t.index]
	}
	return sum
}

// around returns bounds of a random kind that v satisfies, and a multiplier that suits them.
func (b *builder) around(v float64) (lower, upper, multiplier float64) {
	inf, gap := math.Inf(1), 0.1+b.Float64()
	kinds := [][3]float64{
		{v, v, b.NormFloat64()}, {v, inf, gap}, {-inf, v, -gap}, {v, v + gap, gap}, {v - gap, v, -gap},
		{v, inf, 0}, {v - gap, inf, 0}, {v - gap, v + gap, 0}, {v - 1e9, v + 1e12, 0}, {-inf, inf, 0},
	}
	k := kinds[b.IntN(len(kinds))]
	return k[0], k[1], k[2]
}

// planted builds a degenerate convex problem, with a singular Hessian and
// repeated rows, around a chosen solution, which it returns.
func planted(seed uint64) (*builder, []float64) {
	b := newBuilder(seed, 1+int(seed*7%60))
	n := len(b.Linear)
	x := make([]float64, n)
	for j := range x {
		x[j] = b.NormFloat64()
		b.Lower[j], b.Upper[j], b.Linear[j] = b.around(x[j])
	}
	for range b.IntN(3) * n / 2 {
		v := b.vector()
		b.addSquare(v)
		for _, t := range v {
			b.Linear[t.index] -= t.value * dotTerms(v, x)
		}
	}
	var row []term
	for range b.IntN(2 * n) {
		if row == nil || b.IntN(8) > 0 {
			row = b.vector()
		}
		lower, upper, y := b.around(dotTerms(row, x))
		b.addRow(row, lower, upper)
		for _, t := range row {
			b.Linear[t.index] += t.value * y
		}
	}
	return b, x
}

// rescale changes the unit of each variable and row by up to the given power of
// ten, which leaves the optimum as it is.
func (b *builder) rescale(decades float64) {
	draw := func() float64 { return math.Pow(10, decades*(2*b.Float64()-1)) }
	col, row := make([]float64, len(b.Linear)), make([]float64, len(b.RowLower))
	for j := range col {
		col[j] = draw()
		b.Linear[j], b.Lower[j], b.Upper[j] = b.Linear[j]*col[j], b.Lower[j]/col[j], b.Upper[j]/col[j]
	}
	for i := range row {
		row[i] = draw()
		b.RowLower[i], b.RowUpper[i] = b.RowLower[i]*row[i], b.RowUpper[i]*row[i]
	}
	for k := range b.h.Values {
		b.h.Values[k] *= col[b.h.Rows[k]] * col[b.h.Cols[k]]
	}
	for k := range b.a.Values {
		b.a.Values[k] *= row[b.a.Rows[k]] * col[b.a.Cols[k]]
	}
}

// infeasible adds three rows to a feasible problem, and a fourth that asks their
// sum to be smaller, by shortfall, than they allow.
func infeasible(seed uint64, shortfall float64) *builder {
	b, x := planted(seed)
	var all []term
	for range 3 {
		row := b.vector()
		b.addRow(row, dotTerms(row, x), math.Inf(1))
		all = append(all, row...)
	}
	b.addRow(all, math.Inf(-1), dotTerms(all, x)-shortfall)
	return b
}

// unbounded builds a feasible convex problem whose objective falls along d.
func unbounded(seed uint64) *builder {
	b := newBuilder(seed, 2+int(seed*7%60))
	n := len(b.Linear)
	x, d := make([]float64, n), make([]float64, n)
	open := func(lower, upper, slope float64) (float64, float64) {
		if slope > 0 {
			upper = math.Inf(1)
		} else if slope < 0 {
			lower = math.Inf(-1)
		}
		return lower, upper
	}
	slope := 0.0
	for j := range x {
		x[j], d[j], b.Linear[j] = b.NormFloat64(), float64(b.IntN(3)-1), b.NormFloat64()
		if j == 0 {
			d[j] = 1
		}
		lower, upper, _ := b.around(x[j])
		b.Lower[j], b.Upper[j] = open(lower, upper, d[j])
		slope += b.Linear[j] * d[j]
	}
	b.Linear[0] -= slope + 0.1
	across := func() []term { // orthogonal to d
		v := slices.DeleteFunc(b.vector(), func(t term) bool { return t.index == 0 })
		return append(v, term{0, -dotTerms(v, d)})
	}
	for range n / 2 {
		b.addSquare(across())
		row := across()
		lower, upper, _ := b.around(dotTerms(row, x))
		b.addRow(row, lower, upper)
		row = b.vector()
		lower, upper, _ = b.around(dotTerms(row, x))
		lower, upper = open(lower, upper, dotTerms(row, d))
		b.addRow(row, lower, upper)
	}
	return b
}

// indefiniteGrid builds a nonconvex problem on a grid: random terms of both signs
// join neighbours, x lies in [0, 1], and one row in four variables, alternately
// an equality and an inequality, ties three neighbours.
func indefiniteGrid(seed uint64, width, height int) *builder {
	n := width * height
	b := newBuilder(seed, n)
	for j := range n {
		b.Linear[j], b.Lower[j], b.Upper[j] = b.NormFloat64(), 0, 1
		b.h.Add(j, j, 1+2*b.NormFloat64())
		if (j+1)%width > 0 {
			b.h.Add(j+1, j, b.NormFloat64())
		}
		if j+width < n {
			b.h.Add(j+width, j, b.NormFloat64())
		}
		if j%4 == 0 && j+width < n {
			row := []term{{j, 0.5 + b.Float64()}, {j + 1, 0.5 + b.Float64()}, {j + width, 0.5 + b.Float64()}}
			centre := (row[0].value + row[1].value + row[2].value) / 2
			b.addRow(row, [...]float64{centre, math.Inf(-1)}[j/4%2], centre)
		}
	}
	return b
}

// term is a variable and its coefficient.
type term struct {
	index int
	value float64
}

// addForm adds weight·(vᵀx)² to the next row.
func (b *builder) addForm(weight float64, v []term) {
	for _, s := range v {
		for _, t := range v {
			b.Quadratic = append(b.Quadratic, Term{len(b.RowLower), s.index, t.index, weight * s.value * t.value})
		}
	}
}

// plantedQuadratic adds convex quadratic rows to a planted problem, and keeps its
// solution. They are active, weakly active or slack, and bounded above or below.
func plantedQuadratic(seed uint64) (*builder, []float64) {
	b, x := planted(seed)
	for range 1 + b.IntN(len(x)) {
		sign, row := float64(2*b.IntN(2)-1), b.vector()
		value, gradient := dotTerms(row, x), slices.Clone(row)
		for range 1 + b.IntN(3) {
			v := b.vector()
			b.addForm(sign, v)
			value += sign * dotTerms(v, x) * dotTerms(v, x)
			for _, t := range v {
				gradient = append(gradient, term{t.index, 2 * sign * dotTerms(v, x) * t.value})
			}
		}
		kind := [][2]float64{{0, 0.1 + b.Float64()}, {0, 0}, {0.1 + b.Float64(), 0}}[b.IntN(3)] // slack and multiplier
		bound, open := value+sign*kind[0], math.Inf(-int(sign))
		b.addRow(row, min(bound, open), max(bound, open))
		for _, t := range gradient {
			b.Linear[t.index] -= sign * kind[1] * t.value
		}
	}
	return b, x
}

// A gridRow gives the next row its quadratic terms in three neighbours, and returns its linear ones.
type gridRow func(b *builder, i, j, k int) []term

// quadraticGrid builds a nonconvex problem on a grid, with x in [0, 1] and the objective
// of indefiniteGrid. Every second variable has a row in itself and two neighbours. The
// rows are, in turn, an equality, a range, and inequalities of each kind, and all hold
// at a random point.
func quadraticGrid(seed uint64, width, height int, makeRow gridRow) *builder {
	b := indefiniteGrid(seed, width, height)
	b.a, b.RowLower, b.RowUpper = data.Triplets{}, nil, nil
	x, inf := make([]float64, width*height), math.Inf(1)
	for j := range x {
		x[j] = 0.1 + 0.8*b.Float64()
	}
	for j := 0; j < len(x); j += 2 {
		below, first := j+width, len(b.Quadratic)
		if below >= len(x) {
			below = j - width
		}
		row := makeRow(b, j, j+1, below)
		value := dotTerms(row, x)
		for _, q := range b.Quadratic[first:] {
			value += q.Value * x[q.I] * x[q.J]
		}
		room := [...][2]float64{{0, 0}, {0.2, 0.2}, {inf, 0.1}, {0.1, inf}}[j/2%4]
		b.addRow(row, value-room[0], value+room[1])
	}
	return b
}

// curvedGrid has random coefficients of both signs on every term of a row, so about
// one row in fifty has a local minimum of its violation in the way.
func curvedGrid(seed uint64, width, height int) *builder {
	return quadraticGrid(seed, width, height, func(b *builder, i, j, k int) []term {
		row := []term{{i, b.NormFloat64()}, {j, b.NormFloat64()}, {k, b.NormFloat64()}}
		for p, s := range row {
			for _, t := range row[:p+1] {
				b.Quadratic = append(b.Quadratic, Term{i / 2, s.index, t.index, b.NormFloat64()})
			}
		}
		return row
	})
}

// productGrid has the rows xᵢxⱼ − xₖ, a ring xᵢ² + xⱼ², xᵢxⱼ + xⱼxₖ from above, and
// xᵢ² + xᵢxₖ from below. None of them is convex.
func productGrid(seed uint64, width, height int) *builder {
	return quadraticGrid(seed, width, height, func(b *builder, i, j, k int) []term {
		kind := i / 2 % 4
		for _, pair := range [...][][2]int{{{i, j}}, {{i, i}, {j, j}}, {{i, j}, {j, k}}, {{i, i}, {i, k}}}[kind] {
			b.Quadratic = append(b.Quadratic, Term{i / 2, pair[0], pair[1], 0.5 + b.Float64()})
		}
		if kind == 0 {
			return []term{{k, -1}}
		}
		return nil
	})
}
