package ldl

import (
	"iter"
	"math"

	"github.com/diffchol/diffchol/internal/dense"
)

// place locates a column of L: its front, or −1 if it is thin, and its position.
type place struct{ front, col int32 }

// eachPlace yields the plan's columns in the order of their elimination.
func (f *Factors) eachPlace(yield func(int32, place) bool) {
	for j := range int32(f.Plan.Thin) {
		if !yield(j, place{-1, j}) {
			return
		}
	}
	for i := range int32(len(f.Plan.Fronts)) {
		l, columns := f.PanelOf(i)
		for k := range int32(l.Cols) {
			j := f.Plan.Fronts[i].Col + k
			if columns != nil {
				j = columns[k]
			}
			if !yield(j, place{i, k}) {
				return
			}
		}
	}
}

// column is a column of the scaled L below its diagonal, where it lies.
type column struct {
	panel  dense.Panel
	col    int
	first  int32     // plan index of the panel's first column
	pivots []int32   // plan indices of the panel's columns, if pivoting moved them
	rows   []int32   // plan indices of the rows below those
	thin   []float64 // the values in those rows, if there is no panel
}

func (f *Factors) column(at place) (c column) {
	if at.front < 0 {
		from, to := f.Plan.SlotPtr[at.col]+1, f.Plan.SlotPtr[at.col+1]
		c.rows, c.thin = f.Plan.SlotRow[from:to], f.Slots[from:to]
		return c
	}
	front := &f.Plan.Fronts[at.front]
	l, pivots := f.PanelOf(at.front)
	c.panel, c.pivots = l, pivots
	c.col, c.first, c.rows = int(at.col), front.Col, f.Plan.Rows[front.RowAt:][:front.Rows]
	return c
}

// len returns the number of entries, zeros included.
func (c *column) len() int {
	return max(c.panel.Cols-1, len(c.pivots)-1, 0) - c.col + len(c.rows)
}

// entries yields the plan rows and values, zeros included.
func (c *column) entries() iter.Seq2[int32, float64] {
	return func(yield func(int32, float64) bool) {
		inner := c.len() - len(c.rows)
		head := dense.Lanes*c.panel.Strips - dense.Pad(len(c.rows)) - inner
		for k := range inner + len(c.rows) {
			var row int32
			i := c.col + 1 + k
			switch {
			case k >= inner:
				row, i = c.rows[k-inner], head+k
			case c.pivots != nil:
				row = c.pivots[i]
			default:
				row = c.first + int32(i)
			}
			var value float64
			if c.panel.Data == nil {
				value = c.thin[k]
			} else {
				value = c.panel.Data[c.panel.Index(i, c.col)]
			}
			if !yield(row, value) {
				return
			}
		}
	}
}

// Pivots yields the scaled diagonal of D with the original indices.
func (f *Factors) Pivots(yield func(int32, float64) bool) {
	for k, j := range f.Plan.Perm {
		if !yield(j, f.Pivot[k]) {
			return
		}
	}
}

// Gram is G·Gᵀ for G = Pᵀ·L·|D|^½, read in place. The factorization must be
// unscaled and without 2×2 pivots. Vectors are by original index.
type Gram struct{ *Factors }

// root returns √|d| for column j.
func (g Gram) root(j int32) float64 {
	if g.IsZero(int(j)) {
		return 0
	}
	return math.Sqrt(math.Abs(g.Pivot[j]))
}

// project returns entry j of Gᵀ·x.
func (g Gram) project(j int32, c *column, x []float64) float64 {
	perm := g.Plan.Perm
	y := x[perm[j]]
	for i, l := range c.entries() {
		y += l * x[perm[i]]
	}
	return y * g.root(j)
}

// Mul sets dst = G·Gᵀ·x.
func (g Gram) Mul(dst, x []float64) {
	clear(dst)
	perm := g.Plan.Perm
	for j, at := range g.eachPlace {
		c := g.column(at)
		y := g.project(j, &c, x) * g.root(j)
		dst[perm[j]] += y
		for i, l := range c.entries() {
			dst[perm[i]] += l * y
		}
	}
}

// Quad returns ‖Gᵀ·x‖².
func (g Gram) Quad(x []float64) (sum float64) {
	for j, at := range g.eachPlace {
		c := g.column(at)
		y := g.project(j, &c, x)
		sum += y * y
	}
	return sum
}

// Sums returns the nonzeros of G and the sum of their squares.
func (g Gram) Sums() (entries int, trace float64) {
	for j, at := range g.eachPlace {
		c, root := g.column(at), g.root(j)
		if root == 0 {
			continue
		}
		sum := root * root
		for _, l := range c.entries() {
			if l *= root; l != 0 {
				entries, sum = entries+1, sum+l*l
			}
		}
		entries, trace = entries+1, trace+sum
	}
	return entries, trace
}
