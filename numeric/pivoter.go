package numeric

import (
	"slices"

	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/ldl"
)

// pendingPivots is how many pivots accumulate before they are applied to the
// rest of the panel. Until then each column is brought up to date on demand.
const pendingPivots = 32

// pivoter is the state of a panel that is factored a column at a time, so that
// each pivot can be chosen with its whole column in view.
type pivoter struct {
	done    int // the columns eliminated
	applied int // those that the rest of the panel has been updated with
	flushed int // those that the contribution block has been updated with
	w       dense.Block

	// Two candidate columns, by front position, with zeros on the diagonal and
	// in the eliminated rows of the strip that holds row done.
	first, second []float64
	row           [pendingPivots + 1]float64
	rows          []int32 // for Rule: the original indices of the front's rows
}

func (fr *front) beginPivots() {
	p, rows := &fr.pivoter, dense.Lanes*fr.panel.Strips
	p.done, p.applied, p.flushed = 0, 0, 0
	p.w = dense.Block{Data: fr.block, Stride: dense.Lanes * min(fr.panel.Cols, dense.BlockDepth)}
	p.first = slices.Grow(p.first[:0], rows)[:rows]
	p.second = slices.Grow(p.second[:0], rows)[:rows]
}

// candidate stores the up-to-date column j in y, and returns its diagonal entry.
func (fr *front) candidate(y []float64, j int) float64 {
	p, panel := &fr.pivoter, &fr.panel
	x := p.row[:p.done-p.applied]
	w := p.w.Data[p.w.Index(j, p.applied-p.flushed):]
	for k := range x {
		x[k] = w[dense.Lanes*k]
	}
	if j == p.done {
		fr.kernels.Column(y, panel, j, p.applied, x)
	} else {
		fr.kernels.Column(y, panel, j, p.applied, nil)
		row := panel.Data[panel.Index(j, 0):]
		for i := p.done; i < j; i++ {
			y[i] = row[dense.Lanes*i]
		}
		if len(x) > 0 {
			fr.kernels.MulSub(y, panel, p.applied, x, p.done>>3, panel.Strips)
		}
	}
	for i := p.done &^ 7; i < p.done; i++ {
		y[i] = 0
	}
	diagonal := y[j]
	y[j] = 0
	return diagonal
}

// exchange swaps rows and columns i ≤ j of the front, where j is a candidate
// about to be eliminated. Its old entries in the panel are not needed.
func (fr *front) exchange(columns []int32, i, j int) {
	if i == j {
		return
	}
	p, panel := &fr.pivoter, &fr.panel
	a := panel.Data
	columns[i], columns[j] = columns[j], columns[i]
	p.first[i], p.first[j] = p.first[j], p.first[i]
	p.second[i], p.second[j] = p.second[j], p.second[i]
	swapRows(a[panel.Index(i, 0):], a[panel.Index(j, 0):], p.done)
	col := p.applied - p.flushed
	swapRows(p.w.Data[p.w.Index(i, col):], p.w.Data[p.w.Index(j, col):], p.done-p.applied)
	row := a[panel.Index(j, 0):]
	for k := i + 1; k < j; k++ {
		row[dense.Lanes*k] = a[panel.Index(k, i)]
	}
	for s := j >> 3; s < panel.Strips; s++ {
		strip := a[panel.Offset(s):]
		*(*[dense.Lanes]float64)(strip[dense.Lanes*j:]) = *(*[dense.Lanes]float64)(strip[dense.Lanes*i:])
	}
	row[dense.Lanes*j] = a[panel.Index(i, i)]
}

func swapRows(x, y []float64, n int) {
	for k := 0; k < dense.Lanes*n; k += dense.Lanes {
		x[k], y[k] = y[k], x[k]
	}
}

// store makes alpha·x + beta·y the next column of L, and x that of L·D.
func (fr *front) store(alpha float64, x []float64, beta float64, y []float64) {
	p := &fr.pivoter
	fr.kernels.SetColumn(&fr.panel, p.done, alpha, x, beta, y)
	fr.kernels.SetBlockColumn(&p.w, p.done-p.flushed, x, p.done>>3, fr.panel.Strips)
	p.done++
}

// storeSingle eliminates the candidate y, which has plan index j and is already
// in the next position, with pivot d. With drop it discards the column instead.
func (fr *front) storeSingle(y []float64, j int32, d float64, drop bool) {
	r := 0.0
	if !drop {
		r = 1 / d
	}
	fr.factor.Pivot[j], fr.factor.Inverse[j] = d, r
	fr.store(r, y, 0, y)
}

// advance applies the pivots that have accumulated, if they are enough or with
// force.
func (fr *front) advance(force bool) error {
	p := &fr.pivoter
	full := p.done-p.flushed >= dense.BlockDepth-1 // no room for a 2×2 pivot
	if p.done > p.applied && (force || full || p.done-p.applied >= pendingPivots) {
		fr.product = dense.Product{L: fr.panel, W: p.w, LCol: p.applied, WCol: p.applied - p.flushed, Depth: p.done - p.applied}
		fr.update(&fr.panel, 0, p.done, false)
		p.applied = p.done
	}
	if p.done > p.flushed && (force || full) {
		fr.product = dense.Product{L: fr.panel, W: p.w, LCol: p.flushed, Depth: p.done - p.flushed}
		fr.update(&fr.out, fr.pivotStrips, 0, p.flushed == 0)
		p.flushed = p.done
		return fr.checkpoint(p.done)
	}
	return nil
}

// endPivots completes the updates.
func (fr *front) endPivots() error {
	if fr.pivoter.done == 0 {
		clear(fr.out.Data[:fr.out.Offset(fr.out.Strips)])
	}
	return fr.advance(true)
}

// eliminateRuled takes the pivots in order, as the rule has them.
func (fr *front) eliminateRuled() error {
	f, p, k := fr.factor, &fr.pivoter, fr.panel.Cols
	fr.beginPivots()
	p.rows = append(p.rows[:0], f.Plan.Perm[fr.plan.Col:][:k]...)
	for _, i := range f.Plan.Rows[fr.plan.RowAt:][:fr.plan.Rows] {
		p.rows = append(p.rows, f.Plan.Perm[i])
	}
	for j := range k {
		a := fr.candidate(p.first, j)
		below := append(append(p.second[:0], p.first[j+1:k]...), p.first[dense.Pad(k):][:fr.plan.Rows]...)
		d, err := f.settings.Rule(ldl.Column{Index: p.rows[j], Pivot: a, Below: below, Rows: p.rows[j+1:]})
		if err != nil {
			return err
		}
		if !ldl.Finite(a) || !ldl.Finite(d) || d != 0 && !ldl.Finite(1/d) {
			return ldl.ErrOverflow
		}
		col := fr.plan.Col + int32(j)
		if d != a {
			f.Added[col] = d - a
			f.regularized.Add(1)
		}
		fr.storeSingle(p.first, col, d, d == 0)
		if err := fr.advance(false); err != nil {
			return err
		}
	}
	return fr.endPivots()
}
