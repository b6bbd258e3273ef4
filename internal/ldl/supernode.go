package ldl

import "github.com/diffchol/diffchol/internal/dense"

// Supernode is a front's part of L, by either method. Its positions hold the fully
// summed rows, which are the L.Cols pivots and then the delayed columns, and from
// Head on the other rows.
type Supernode struct {
	L           dense.Panel
	FullySummed int
	Rows        []int32 // the plan indices of the other rows

	first   int32
	columns []int32
}

// Supernode returns the part of L in front i.
func (f *Factors) Supernode(i int32) Supernode {
	front := &f.Plan.Fronts[i]
	l, columns := f.PanelOf(i)
	return Supernode{L: l, FullySummed: max(len(columns), l.Cols), Rows: f.Plan.RowsOf(front), first: front.Col, columns: columns}
}

// Summed returns the plan index of the fully summed row at position k.
func (s *Supernode) Summed(k int) int32 {
	if s.columns != nil {
		return s.columns[k]
	}
	return s.first + int32(k)
}

// Head returns the position of the first row that is not fully summed.
func (s *Supernode) Head() int { return dense.Pad(s.FullySummed) }

// Below returns the number of rows below the pivots, delayed columns included.
func (s *Supernode) Below() int { return s.FullySummed - s.L.Cols + len(s.Rows) }

// ThinColumn returns the plan rows and the values of thin column j of L, below its
// diagonal.
func (f *Factors) ThinColumn(j int32) ([]int32, []float64) {
	return f.Plan.ThinRows(j), f.Slots[f.Plan.SlotPtr[j]+1 : f.Plan.SlotPtr[j+1]]
}
