package ccp

import (
	"context"
	"math"
	"slices"

	"github.com/diffchol/diffchol/qp/internal/ipm"
)

const (
	// pieceSize is the number of variables and rows up to which independent parts
	// of a problem are solved together.
	pieceSize = 500
	// maxReleases bounds the rounds in which held variables are let go.
	maxReleases = 10
)

// newtonByPieces applies Newton's method with the variables held that lie firmly
// on a bound. What remains of a large sparse problem tends to fall into
// independent pieces. Solved as one, they would share a step length and a shift,
// and leave their saddle points one at a time.
//
// A held variable whose multiplier takes the wrong sign is released for good.
// The result is no worse than at, and is Solved only by the whole problem's residuals.
func (c *start) newtonByPieces(ctx context.Context, at ipm.Result) (ipm.Result, error) {
	at.X, at.Y = slices.Clone(at.X), slices.Clone(at.Y)
	held := slices.Repeat([]bool{true}, len(at.X))
	for round, again := 0, release(c.model, at.Point, held); again && round < maxReleases; round++ {
		for _, part := range cut(c.model, at.X, held) {
			if err := c.solvePiece(ctx, part, at.Point); err != nil {
				return at, err
			}
		}
		again = release(c.model, at.Point, held)
		again = releaseViolated(c.model, at.X, held, c.Tolerance) || again
	}
	if at.Residuals = c.model.Measure(at.Point); at.Worst() <= c.Tolerance {
		at.Status = ipm.Solved
	}
	return at, nil
}

// finishByPieces moves an interior point near a solution onto the bounds that look
// active, and applies newtonByPieces if that leaves no piece with most of the problem.
func (c *start) finishByPieces(ctx context.Context, at ipm.Result) (ipm.Result, error) {
	m, p, n := c.model, c.program, len(at.X)
	at.X, at.Y = slices.Clone(at.X), slices.Clone(at.Y)
	held := slices.Repeat([]bool{true}, n)
	for k, j := range p.vars {
		const firmly = 100 // the ratio of a scaled multiplier to its slack
		bound := m.Clip(j, math.Copysign(math.Inf(1), -at.Y[j]))
		if held[j] = math.Abs(at.Y[j])*p.unit[k]*p.cost > firmly*math.Abs(at.X[j]-bound)/p.unit[k]; held[j] {
			at.X[j] = bound
		}
	}
	owner, _ := assignPieces(m, held)
	sizes := map[*piece]int{}
	for k, part := range owner {
		if sizes[part]++; part != nil && sizes[part] > len(owner)/4 {
			return at, nil
		} else if part == nil && k >= n {
			at.Y[k] = 0
		}
	}
	return c.newtonByPieces(ctx, at)
}

// release gives each held variable the multiplier that makes it stationary, if
// that presses it against a bound, and otherwise lets it go. It reports whether
// it let any go.
func release(m *ipm.Model, p ipm.Point, held []bool) (released bool) {
	const near = 1e-7
	r := make([]float64, len(p.X))
	m.Stationarity(r, p.X, p.Y)
	for j, x := range p.X {
		if !held[j] {
			continue
		}
		z, reach := p.Y[j]+r[j], near*(1+math.Abs(x))
		if z >= 0 && x-m.Lower[j] <= reach || z <= 0 && m.Upper[j]-x <= reach {
			p.Y[j] = z
		} else {
			held[j], released = false, true
		}
	}
	return released
}

// releaseViolated lets go the variables of each violated row, since holding them may
// be what made its piece fail. It reports whether it let any go.
func releaseViolated(m *ipm.Model, x []float64, held []bool, tolerance float64) (released bool) {
	g := make([]float64, len(m.Lower))
	m.Activity(g, x)
	let := func(row, j int32) {
		k := len(x) + int(row)
		if held[j] && !m.Fixed(int(j)) && math.Abs(g[k]-m.Clip(k, g[k])) > tolerance*(1+math.Abs(g[k])) {
			held[j], released = false, true
		}
	}
	for _, e := range m.A {
		let(e.Row, e.Col)
	}
	for _, t := range m.Q {
		let(t.Row, t.I)
		let(t.Row, t.J)
	}
	return released
}

// solvePiece updates the piece's share of p, unless Newton's method fails on it.
func (c *start) solvePiece(ctx context.Context, part *piece, p ipm.Point) error {
	var from ipm.Result
	for _, k := range part.index {
		if from.Y = append(from.Y, p.Y[k]); k < len(p.X) {
			from.X = append(from.X, p.X[k])
		}
	}
	const sharp = 1e-2 // of the tolerance: the pieces' errors add up
	if from.Residuals = part.Measure(from.Point); from.Worst() <= sharp*c.Tolerance {
		return nil
	}
	program := newProgram(&part.Model, c.box.subset(part.index[:len(part.C)]), c.Linear)
	if err := program.analyze(ctx); err != nil {
		return err
	}
	newton, err := program.newNewton(c.Tolerance)
	if err != nil {
		return err
	}
	res, err := newton.refine(ctx, from.Point)
	if err != nil || res.Status != ipm.Solved || from.Primal <= c.Tolerance && !c.descends(from, res) {
		return err
	}
	for local, k := range part.index {
		if p.Y[k] = res.Y[local]; k < len(p.X) {
			p.X[k] = res.X[local]
		}
	}
	return nil
}

// A piece is a problem in some of the variables and rows of another.
type piece struct {
	ipm.Model
	index []int // by variable and then row, its number in the whole problem
}

// cut returns the pieces of m that remain when the held variables stay as in x.
func cut(m *ipm.Model, x []float64, held []bool) []*piece {
	n := len(x)
	owner, pieces := assignPieces(m, held)
	fixed := slices.Clone(x)
	for j := range fixed {
		if !held[j] {
			fixed[j] = 0
		}
	}
	linear, offset := slices.Clone(m.C), make([]float64, len(owner))
	m.HessianMulAdd(linear, 1, fixed)
	m.Activity(offset, fixed) // with the terms in held variables alone

	local := make([]int, len(owner)) // by variable or row, its number among the piece's
	for k, p := range owner {
		if p == nil {
			continue
		}
		if local[k] = len(p.index) - len(p.C); k < n {
			local[k], p.C = len(p.C), append(p.C, linear[k])
		}
		p.index = append(p.index, k)
		p.Lower, p.Upper = append(p.Lower, m.Lower[k]-offset[k]), append(p.Upper, m.Upper[k]-offset[k])
	}
	for _, e := range m.H {
		if !held[e.Row] && !held[e.Col] {
			owner[e.Col].H.Add(local[e.Row], local[e.Col], e.Value)
		}
	}
	for _, e := range m.A {
		if !held[e.Col] {
			owner[e.Col].A.Add(local[n+int(e.Row)], local[e.Col], e.Value)
		}
	}
	for _, t := range m.Q {
		p, row := owner[n+int(t.Row)], local[n+int(t.Row)]
		switch {
		case !held[t.I] && !held[t.J]:
			p.Q = append(p.Q, ipm.Term{Row: int32(row), I: int32(local[t.I]), J: int32(local[t.J]), Value: t.Value})
		case !held[t.I]:
			p.A.Add(row, local[t.I], t.Value*x[t.J])
		case !held[t.J]:
			p.A.Add(row, local[t.J], t.Value*x[t.I])
		}
	}
	return pieces
}

// assignPieces packs the connected components of the variables that are not held,
// with their rows, into empty pieces. owner is nil for other variables and rows.
func assignPieces(m *ipm.Model, held []bool) (owner, pieces []*piece) {
	n, sets := len(held), newForest(len(m.Lower))
	for _, e := range m.H {
		if !held[e.Row] && !held[e.Col] {
			sets.join(int(e.Row), int(e.Col))
		}
	}
	for _, e := range m.A {
		if !held[e.Col] {
			sets.join(n+int(e.Row), int(e.Col))
		}
	}
	for _, t := range m.Q {
		for _, j := range [...]int32{t.I, t.J} {
			if !held[j] {
				sets.join(n+int(t.Row), int(j))
			}
		}
	}
	owner = make([]*piece, len(m.Lower))
	room := 0
	for k := range owner {
		root := sets.find(k)
		if k < n && !held[k] && owner[root] == nil {
			if sets.size[root] > room {
				pieces, room = append(pieces, &piece{}), pieceSize
			}
			owner[root], room = pieces[len(pieces)-1], room-sets.size[root]
		}
		owner[k] = owner[root]
	}
	return owner, pieces
}

// forest holds disjoint sets. size is valid at the roots.
type forest struct{ parent, size []int }

func newForest(n int) forest {
	f := forest{make([]int, n), slices.Repeat([]int{1}, n)}
	for k := range n {
		f.parent[k] = k
	}
	return f
}

func (f forest) find(k int) int {
	for ; f.parent[k] != k; k = f.parent[k] {
		f.parent[k] = f.parent[f.parent[k]]
	}
	return k
}

func (f forest) join(a, b int) {
	if a, b = f.find(a), f.find(b); a != b {
		f.parent[a], f.size[b] = b, f.size[a]+f.size[b]
	}
}
