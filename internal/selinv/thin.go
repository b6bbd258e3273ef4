package selinv

import (
	"slices"

	"github.com/diffchol/diffchol/internal/pages"
	"github.com/diffchol/diffchol/internal/plan"
)

// thinColumns has Z on the thin columns. The rows of one are thin or lie in the first
// front above it, so it is inverted while that front is the current one.
type thinColumns struct {
	z []float64 // by slot

	// Lists of columns, each in descending order.
	first []int32 // by front: those below it
	loose int32   // those below no front
	next  []int32 // by column
}

func thinBytes(p *plan.Plan) int64 {
	return 8*int64(p.SlotPtr[p.Thin]) + 4*int64(p.N+p.Nodes())
}

func newThinColumns(p *plan.Plan) thinColumns {
	t := thinColumns{
		z: pages.Make[float64](p.SlotPtr[p.Thin]), next: pages.Make[int32](p.Thin),
		first: pages.Filled[int32](len(p.Fronts), none), loose: none,
	}
	if p.Thin == 0 {
		return t
	}
	above := pages.Make[int32](p.N) // by plan index: the first front from there up
	for i, front := range p.Fronts {
		pages.Fill(above[front.Col:][:front.Pivots], int32(i))
	}
	for j := int32(p.Thin) - 1; j >= 0; j-- {
		above[j] = none
		if rows := p.ThinRows(j); len(rows) > 0 {
			above[j] = above[rows[0]]
		}
	}
	for j, i := range above[:p.Thin] {
		list := &t.loose
		if i != none {
			list = &t.first[i]
		}
		t.next[j], *list = *list, int32(j)
	}
	return t
}

// invertThin applies the recurrence to a list of thin columns.
func (w *worker) invertThin(j int32) {
	p := w.Plan
	for ; j != none; j = w.thin.next[j] {
		rows, l := w.ThinColumn(j)
		column := w.thin.z[p.SlotPtr[j]:p.SlotPtr[j+1]]
		z, diagonal := column[1:], w.Inverse[j]
		for a, i := range rows {
			z[a] -= w.thinTerms(i, rows[a+1:], l[a], l[a+1:], z[a+1:])
			diagonal -= l[a] * z[a]
		}
		column[0] = diagonal
	}
}

// answerThin gives the request its entries in the thin columns.
func (inv *inversion) answerThin() {
	p, r := inv.Plan, inv.request
	for j := range p.Thin {
		rows := p.SlotRow[p.SlotPtr[j]:p.SlotPtr[j+1]]
		for e := r.start[j]; e < r.start[j+1]; e++ {
			if k := slices.Index(rows, r.rows[e]); k >= 0 {
				r.values[e], r.found[e] = inv.thin.z[p.SlotPtr[j]+k], true
			}
		}
	}
}

// thinTerms reads column i of Z on the diagonal and in some later rows. It subtracts
// those rows times li from z, and returns the column's product with (li, l).
func (w *worker) thinTerms(i int32, rows []int32, li float64, l, z []float64) (sum float64) {
	l, z = l[:len(rows)], z[:len(rows)]
	if p := w.Plan; int(i) < p.Thin {
		slot := p.SlotPtr[i]
		sum = w.thin.z[slot] * li
		for b, row := range rows {
			for slot++; p.SlotRow[slot] != row; slot++ {
			}
			v := w.thin.z[slot]
			sum, z[b] = sum+v*l[b], z[b]-v*li
		}
		return sum
	}
	at := int(w.position[i])
	source := w.z.Data[w.z.Index(at, 0):]
	sum = source[lanes*at] * li
	for b, row := range rows {
		v := source[lanes*int(w.position[row])]
		sum, z[b] = sum+v*l[b], z[b]-v*li
	}
	return sum
}
