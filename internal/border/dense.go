package border

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// denseFactors are P·C·Pᵀ = L·D·Lᵀ for a small dense C, by complete pivoting (Bunch
// and Parlett, 1971). Its pivots fall with the eigenvalues, so they show how near
// C is to singular.
type denseFactors struct {
	rows   [][]float64 // the lower triangle: first C, then D and, below it, L
	perm   []int       // by position: the row of C
	paired []bool      // by position: whether a 2×2 pivot begins there

	negative int     // eigenvalues
	logDet   float64 // log|det C|
}

// factor factors the rows, and reports whether every pivot exceeds least.
func (d *denseFactors) factor(least float64) bool {
	const alpha = 0.6404 // (1 + √17)/8, which minimizes the bound on growth
	k := len(d.rows)
	d.perm, d.paired, d.negative, d.logDet = make([]int, k), make([]bool, k), 0, 0
	for i := range d.perm {
		d.perm[i] = i
	}
	first, second := make([]float64, k), make([]float64, k)
	for j := 0; j < k; j++ {
		onDiagonal, row, col := d.largest(j)
		diagonal, off := math.Abs(d.rows[onDiagonal][onDiagonal]), math.Abs(d.rows[row][col])
		switch {
		case !(off > least && off <= math.MaxFloat64):
			return false
		case diagonal >= alpha*off:
			d.swap(j, onDiagonal)
			d.eliminate(j, first)
		default:
			d.swap(j, col)
			d.swap(j+1, row)
			d.eliminatePair(j, first, second)
			j++
		}
	}
	return !math.IsNaN(d.logDet)
}

// largest locates the largest diagonal entry from position j on, and the largest of all.
func (d *denseFactors) largest(j int) (onDiagonal, row, col int) {
	onDiagonal, row, col = j, j, j
	diagonal, top := 0.0, 0.0
	for i := j; i < len(d.rows); i++ {
		if size := math.Abs(d.rows[i][i]); size > diagonal {
			diagonal, onDiagonal = size, i
		}
		for c, v := range d.rows[i][j:] {
			if math.Abs(v) > top {
				top, row, col = math.Abs(v), i, j+c
			}
		}
	}
	return onDiagonal, row, col
}

// swap exchanges positions p ≤ q.
func (d *denseFactors) swap(p, q int) {
	at := func(i, j int) *float64 { return &d.rows[max(i, j)][min(i, j)] }
	for i := range d.rows {
		if i != p && i != q {
			*at(i, p), *at(i, q) = *at(i, q), *at(i, p)
		}
	}
	d.rows[p][p], d.rows[q][q] = d.rows[q][q], d.rows[p][p]
	d.perm[p], d.perm[q] = d.perm[q], d.perm[p]
}

func (d *denseFactors) eliminate(j int, column []float64) {
	pivot := d.rows[j][j]
	d.count(pivot)
	for i := j + 1; i < len(d.rows); i++ {
		row := d.rows[i]
		column[i] = row[j]
		row[j] /= pivot
		floats.AddScaled(row[j+1:], -row[j], column[j+1:i+1])
	}
}

func (d *denseFactors) eliminatePair(j int, first, second []float64) {
	d.paired[j] = true
	d.count(d.pairDet(j))
	for i := j + 2; i < len(d.rows); i++ {
		row := d.rows[i]
		first[i], second[i] = row[j], row[j+1]
		d.solvePair(j, row)
		floats.AddScaled(row[j+2:], -row[j], first[j+2:i+1])
		floats.AddScaled(row[j+2:], -row[j+1], second[j+2:i+1])
	}
}

// count takes note of a pivot's determinant. That of a 2×2 pivot is negative.
func (d *denseFactors) count(det float64) {
	d.logDet += math.Log(math.Abs(det))
	if det < 0 {
		d.negative++
	}
}

func (d *denseFactors) pairDet(j int) float64 {
	return d.rows[j][j]*d.rows[j+1][j+1] - d.rows[j+1][j]*d.rows[j+1][j]
}

// solvePair applies the inverse of the 2×2 pivot at j to x[j] and x[j+1].
func (d *denseFactors) solvePair(j int, x []float64) {
	a, b, c, det := d.rows[j][j], d.rows[j+1][j], d.rows[j+1][j+1], d.pairDet(j)
	x[j], x[j+1] = (c*x[j]-b*x[j+1])/det, (a*x[j+1]-b*x[j])/det
}

// below returns row i of L, left of its pivot.
func (d *denseFactors) below(i int) []float64 {
	if i > 0 && d.paired[i-1] {
		return d.rows[i][:i-1]
	}
	return d.rows[i][:i]
}

// solve overwrites b with C⁻¹·b.
func (d *denseFactors) solve(b []float64) {
	x := make([]float64, len(b))
	for i, p := range d.perm {
		l := d.below(i)
		x[i] = b[p] - floats.Dot(l, x[:len(l)])
	}
	for j := 0; j < len(x); j++ {
		if d.paired[j] {
			d.solvePair(j, x)
			j++
		} else {
			x[j] /= d.rows[j][j]
		}
	}
	for i := len(x) - 1; i >= 0; i-- {
		l := d.below(i)
		floats.AddScaled(x[:len(l)], -x[i], l)
		b[d.perm[i]] = x[i]
	}
}
