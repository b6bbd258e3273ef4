package plan

import "github.com/diffchol/diffchol/internal/dense"

// Part returns the plan of some whole subtrees of p, which has no thin columns. fronts
// lists theirs, ascending. index gives, by plan index, the part's own numbering of
// n columns: first those of the subtrees, in order, and then a border of Kept
// columns that holds all their other rows and belongs to no front.
//
// The part's slots are those of its columns in p, one after another. It has no Slot,
// since whoever holds the matrix fills them.
func (p *Plan) Part(fronts, index []int32, n int) *Plan {
	q := &Plan{N: n, Perm: make([]int32, n), Fronts: make([]Front, len(fronts)), SlotPtr: make([]int, 1, n+1)}
	for j := range q.Perm {
		q.Perm[j] = int32(j)
	}
	place := make([]int32, len(p.Fronts)+1) // by front + 1: its place in the part + 1
	var rows, segments, slots int
	for k, i := range fronts {
		f := &p.Fronts[i]
		place[i+1] = int32(k + 1)
		rows, segments, slots = rows+int(f.Rows), segments+int(f.Segments), slots+p.SlotPtr[f.Col+f.Pivots]-p.SlotPtr[f.Col]
	}
	q.Rows, q.Position = make([]int32, 0, rows), make([]int32, 0, rows)
	q.Segments, q.SlotRow = make([]dense.Segment, 0, segments), make([]int32, 0, slots)
	for k, i := range fronts {
		f := p.Fronts[i]
		q.copyMaps(p, &f, index)
		f.Parent, f.Child, f.Sibling = place[f.Parent+1]-1, place[f.Child+1]-1, place[f.Sibling+1]-1
		if f.Parent == none {
			f.Sibling = none
			if f.Rows > 0 {
				q.Open = append(q.Open, int32(k))
			}
		}
		f.Exported = false
		q.Fronts[k] = f
	}
	q.Kept = n + 1 - len(q.SlotPtr)
	for range q.Kept {
		q.SlotPtr = append(q.SlotPtr, slots)
	}
	q.divide()
	return q
}

// copyMaps appends the rows, segments and slots of a front of whole, and points f at them.
func (p *Plan) copyMaps(whole *Plan, f *Front, index []int32) {
	rowAt, segmentAt := len(p.Rows), len(p.Segments)
	for _, i := range whole.Rows[f.RowAt:][:f.Rows] {
		p.Rows = append(p.Rows, index[i])
	}
	p.Position = append(p.Position, whole.Position[f.RowAt:][:f.Rows]...)
	p.Segments = append(p.Segments, whole.Segments[f.SegmentAt:][:f.Segments]...)
	for j := f.Col; j < f.Col+f.Pivots; j++ {
		p.SlotRow = append(p.SlotRow, whole.SlotRow[whole.SlotPtr[j]:whole.SlotPtr[j+1]]...)
		p.SlotPtr = append(p.SlotPtr, len(p.SlotRow))
	}
	f.Col, f.RowAt, f.SegmentAt = index[f.Col], rowAt, segmentAt
}
