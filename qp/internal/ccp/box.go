package ccp

import (
	"math"
	"slices"

	"github.com/diffchol/diffchol/qp/internal/ipm"
)

// box holds, by variable, a finite interval in which good points are likely to
// lie. It guides the starting points and the scaling, and constrains nothing.
type box struct {
	lower, upper []float64
	guessed      []bool // the bounds and rows give no narrow interval, so this one is a guess
}

func (b *box) width(j int) float64 { return b.upper[j] - b.lower[j] }

func (b *box) subset(vars []int) *box {
	s := &box{}
	for _, j := range vars {
		s.lower, s.upper, s.guessed = append(s.lower, b.lower[j]), append(s.upper, b.upper[j]), append(s.guessed, b.guessed[j])
	}
	return s
}

// monomial is a term of a row: value·x[i]·x[j], or value·x[i] if j is negative.
type monomial struct {
	i, j  int32
	value float64
}

func newBox(m *ipm.Model) *box {
	n := len(m.C)
	rows := make([][]monomial, len(m.Lower)-n)
	for _, e := range m.A {
		rows[e.Row] = append(rows[e.Row], monomial{e.Col, -1, e.Value})
	}
	for _, t := range m.Q {
		rows[t.Row] = append(rows[t.Row], monomial{t.I, t.J, t.Value})
	}
	b := &box{lower: slices.Clone(m.Lower[:n]), upper: slices.Clone(m.Upper[:n]), guessed: make([]bool, n)}
	const passes = 5
	for pass, again := 0, true; again && pass < passes; pass++ {
		again = false
		for i, row := range rows {
			again = b.tighten(row, m.Lower[n+i], m.Upper[n+i]) || again
		}
	}
	b.guess(m, rows)
	return b
}

// interval returns the least and greatest values of t in the box.
func (b *box) interval(t monomial) (least, most float64) {
	least, most = b.lower[t.i], b.upper[t.i]
	if t.j >= 0 {
		times := func(x, y float64) float64 {
			if x == 0 || y == 0 {
				return 0
			}
			return x * y
		}
		p, q, r, s := times(least, b.lower[t.j]), times(least, b.upper[t.j]), times(most, b.lower[t.j]), times(most, b.upper[t.j])
		if least, most = min(p, q, r, s), max(p, q, r, s); t.i == t.j {
			least = max(least, 0)
		}
	}
	const far = 1e15 // beyond which a sum would lose its other terms
	least, most = min(t.value*least, t.value*most), max(t.value*least, t.value*most)
	if least < -far {
		least = math.Inf(-1)
	}
	if most > far {
		most = math.Inf(1)
	}
	return least, most
}

// extreme is a sum whose terms may be infinite, all with one sign.
type extreme struct {
	finite   float64
	infinite int
}

func (e *extreme) add(v float64) {
	if math.IsInf(v, 0) {
		e.infinite++
	} else {
		e.finite += v
	}
}

// without returns the sum less its term v, or else the given infinity.
func (e extreme) without(v, infinity float64) float64 {
	switch {
	case e.infinite == 0:
		return e.finite - v
	case e.infinite == 1 && math.IsInf(v, 0):
		return e.finite
	}
	return infinity
}

// tighten narrows the intervals of a row's linear and squared variables to what
// its other terms leave them. It reports whether one became much narrower.
func (b *box) tighten(row []monomial, lower, upper float64) (narrowed bool) {
	var least, most extreme
	for _, t := range row {
		l, u := b.interval(t)
		least.add(l)
		most.add(u)
	}
	for _, t := range row {
		if t.j >= 0 && t.j != t.i {
			continue
		}
		l, u := b.interval(t)
		l, u = (lower-most.without(u, math.Inf(1)))/t.value, (upper-least.without(l, math.Inf(-1)))/t.value
		if t.value < 0 {
			l, u = u, l
		}
		if t.j >= 0 {
			l, u = -math.Sqrt(u), math.Sqrt(u)
		}
		if l, u = max(l, b.lower[t.i]), min(u, b.upper[t.i]); l <= u {
			narrowed = narrowed || u-l < b.width(int(t.i))/2 || math.IsInf(b.lower[t.i]-l, 0) || math.IsInf(b.upper[t.i]-u, 0)
			b.lower[t.i], b.upper[t.i] = l, u
		}
	}
	return narrowed
}

// guess replaces each very wide interval, which often stands for no bound at all,
// by one near the origin. Its size makes the variable's terms match the others in
// one of its rows, and exceed them in none.
func (b *box) guess(m *ipm.Model, rows [][]monomial) {
	const wide, rounds = 1e4, 2 // errors compound from round to round
	n := len(m.C)
	size := make([]float64, n) // 0 while unknown
	for j := range size {
		if b.guessed[j] = !(b.width(j) <= wide); !b.guessed[j] {
			size[j] = max(-b.lower[j], b.upper[j])
		}
	}
	for range rounds {
		next := slices.Clone(size)
		for i, row := range rows {
			b.matchTerms(row, math.Abs(m.Clip(n+i, 0)), size, func(j int32, v float64) {
				if next[j] == 0 || v < next[j] {
					next[j] = v
				}
			})
		}
		size = next
	}
	for j, guessed := range b.guessed {
		if guessed {
			anchor := min(max(0, b.lower[j]), b.upper[j])
			radius := max(size[j], math.Abs(anchor))
			if radius == 0 || math.IsInf(radius, 0) {
				radius = 1
			}
			b.lower[j], b.upper[j] = max(b.lower[j], anchor-radius), min(b.upper[j], anchor+radius)
		}
	}
}

// matchTerms proposes, for each variable of unknown size in a row, the size at which
// its term equals the largest known one, or the row's bound. Only a product gives a
// size below 1, since a small sum may come from large terms that cancel.
func (b *box) matchTerms(row []monomial, largest float64, size []float64, propose func(j int32, size float64)) {
	for _, t := range row {
		v := math.Abs(t.value) * size[t.i]
		if t.j >= 0 {
			v *= size[t.j]
		}
		largest = max(largest, v)
	}
	if largest == 0 {
		return
	}
	for _, t := range row {
		unknown := func(j int32) bool { return b.guessed[j] && size[j] == 0 }
		switch v := largest / math.Abs(t.value); {
		case t.j < 0 && unknown(t.i):
			propose(t.i, max(v, 1))
		case t.j < 0:
		case t.i == t.j && unknown(t.i):
			propose(t.i, max(math.Sqrt(v), 1))
		case unknown(t.i) && size[t.j] > 0:
			propose(t.i, v/size[t.j])
		case unknown(t.j) && size[t.i] > 0:
			propose(t.j, v/size[t.i])
		}
	}
}
