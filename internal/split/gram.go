package split

import (
	"context"
	"slices"

	"github.com/diffchol/diffchol/internal/compressed"
)

// exactWork returns the multiplications that forming both parts takes.
func (f *Factors) exactWork() float64 {
	var work float64
	for side := range f.L {
		for j := range f.Perm {
			entries := float64(f.L[side].ColPtr[j+1] - f.L[side].ColPtr[j])
			work += entries * entries
		}
	}
	return work
}

// gram forms the lower triangle of Pᵀ L Lᵀ P one column at a time.
type gram struct {
	f      *Factors
	l      *Factor
	rowPtr []int     // by original index: where its row of L starts in col and val
	col    []int32   // the column of each entry of L, row by row
	val    []float64 // its value
}

func newGram(f *Factors, side Side) *gram {
	n, l := len(f.Perm), &f.L[side]
	g := &gram{f, l, make([]int, n+1), make([]int32, len(l.Values)), make([]float64, len(l.Values))}
	for _, i := range l.RowIdx {
		g.rowPtr[f.Perm[i]+1]++
	}
	for i := range n {
		g.rowPtr[i+1] += g.rowPtr[i]
	}
	next := slices.Clone(g.rowPtr)
	for j := range n {
		rows, values := l.Column(j)
		for p, i := range rows {
			q := &next[f.Perm[i]]
			g.col[*q], g.val[*q] = int32(j), values[p]
			*q++
		}
	}
	return g
}

func (f *Factors) columns() ([2]columnAdder, error) {
	return [2]columnAdder{newGram(f, Plus).addColumn, newGram(f, Minus).addColumn}, nil
}

func (g *gram) addColumn(sum *accumulator, j int, left, right float64) {
	for q := g.rowPtr[j]; q < g.rowPtr[j+1]; q++ {
		rows, values := g.l.Column(int(g.col[q]))
		y := g.val[q] * left
		for p, i := range rows {
			if row := g.f.Perm[i]; int(row) >= j {
				sum.add(row, values[p]*right*y)
			}
		}
	}
}

// accumulator is a sparse vector that is being summed. It carries the rounding
// errors along, since in a dense row they would exceed those of the factors.
type accumulator struct {
	sums   []compensated // by row
	listed []bool        // by row: whether it is in rows
	rows   []int32
}

type compensated struct{ sum, lost float64 }

func newAccumulator(n int) *accumulator {
	return &accumulator{sums: make([]compensated, n), listed: make([]bool, n)}
}

func (s *accumulator) add(i int32, x float64) {
	if !s.listed[i] {
		s.listed[i] = true
		s.rows = append(s.rows, i)
	}
	c := &s.sums[i]
	sum := c.sum + x
	taken := sum - c.sum
	c.lost += c.sum - (sum - taken) + (x - taken)
	c.sum = sum
}

func (s *accumulator) at(i int32) float64 { return s.sums[i].sum + s.sums[i].lost }

func (s *accumulator) reset() {
	for _, i := range s.rows {
		s.sums[i], s.listed[i] = compensated{}, false
	}
	s.rows = s.rows[:0]
}

// Explicit returns the lower triangle of Pᵀ L Lᵀ P. A positive limit bounds
// the bytes it may use.
func (f *Factors) Explicit(ctx context.Context, side Side, limit int64) (Matrix, error) {
	n := len(f.Perm)
	scratch := int64(f.Entries(side))*entryBytes + int64(n)*(21+3*wordBytes)
	if err := checkMemory(scratch, limit); err != nil {
		return Matrix{}, err
	}
	g, sum, out := newGram(f, side), newAccumulator(n), compressed.New[int32](n, 0)
	for j := range n {
		if err := ctx.Err(); err != nil {
			return Matrix{}, err
		}
		g.addColumn(sum, j, 1, 1)
		if err := checkMemory(scratch+2*entryBytes*int64(len(out.Values)+len(sum.rows)), limit); err != nil {
			return Matrix{}, err
		}
		slices.Sort(sum.rows)
		for _, i := range sum.rows {
			out.Push(i, sum.at(i))
		}
		out.CloseColumn()
		sum.reset()
	}
	return Matrix(out), nil
}
