package spy

import (
	"image/color"
	"math"

	"golang.org/x/exp/constraints"
)

// Grid counts the nonzeros of a square matrix in a bounded number of cells, so
// that drawing it takes the same time and space at any size.
type Grid struct {
	n, side int
	cell    []uint16 // by row or column of the matrix: its cell along a side
	count   []int64  // side×side, by columns
	entries int64
}

// NewGrid returns an empty grid for a matrix of order n, with at most MaxSize
// and at most size cells along a side.
func NewGrid(n, size int) *Grid {
	side := min(n, size, MaxSize)
	g := &Grid{n: n, side: side, cell: make([]uint16, n), count: make([]int64, side*side)}
	for i := range g.cell {
		g.cell[i] = uint16(int64(i) * int64(side) / int64(n))
	}
	return g
}

// Permute makes later entries count as those of the matrix whose row and
// column k are row and column perm[k] of the one given.
func (g *Grid) Permute(perm []int) {
	cell := make([]uint16, g.n)
	for k, i := range perm {
		cell[i] = g.cell[k]
	}
	g.cell = cell
}

// Add counts the nonzeros of a matrix in compressed columns.
func Add[I constraints.Integer](g *Grid, colPtr []int, rowIdx []I, values []float64) {
	for j, c := range g.cell {
		column := g.count[int(c)*g.side:][:g.side]
		rows := rowIdx[colPtr[j]:colPtr[j+1]]
		entries := len(rows)
		for p, v := range values[colPtr[j]:colPtr[j+1]] {
			if v != 0 {
				column[g.cell[rows[p]]]++
			} else {
				entries--
			}
		}
		g.entries += int64(entries)
	}
}

// Entries returns the number of nonzeros counted.
func (g *Grid) Entries() int64 { return g.entries }

// Mirror adds the transpose, for a symmetric matrix given by one triangle.
// Cells on the diagonal stay as they are.
func (g *Grid) Mirror() {
	for x := range g.side {
		for y := range x {
			sum := g.count[x*g.side+y] + g.count[y*g.side+x]
			g.count[x*g.side+y], g.count[y*g.side+x] = sum, sum
		}
	}
}

// Transpose exchanges rows and columns.
func (g *Grid) Transpose() {
	for x := range g.side {
		for y := range x {
			p, q := x*g.side+y, y*g.side+x
			g.count[p], g.count[q] = g.count[q], g.count[p]
		}
	}
}

// shade returns the colour of a cell: that of the layer with most nonzeros in
// it, darker with the logarithm of their number. A lone nonzero stays visible,
// and an empty cell is transparent.
func (p Panel) shade(x, y int) (c color.RGBA) {
	const lightest, levels = 0.45, 7
	var count int64
	for _, l := range p.Layers {
		if k := l.Grid.count[x*l.Grid.side+y]; k > count {
			count, c = k, l.Color
		}
	}
	if count == 0 {
		return color.RGBA{}
	}
	g := p.Layers[0].Grid
	strength := 1.0
	if width := float64(g.n) / float64(g.side); width >= 2 {
		density := min(1, math.Log(float64(count))/math.Log(width*width))
		strength = lightest + (1-lightest)*math.Round(density*levels)/levels
	}
	mix := func(v uint8) uint8 { return uint8(255 - strength*float64(255-v)) }
	return color.RGBA{mix(c.R), mix(c.G), mix(c.B), 255}
}
