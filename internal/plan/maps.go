package plan

import (
	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/graph"
	"github.com/diffchol/diffchol/internal/pages"
)

// complete makes the rest of a plan that has N, Perm, Thin and Kept, SlotPtr for its
// thin columns, and the columns, row counts and links of its fronts. thinParent has
// the plan index of each thin column's parent. It borrows from g.Scratch.
func (p *Plan) complete(g *graph.Graph, thinParent []int32) {
	m := mapper{Plan: p, scratch: g.Scratch}
	m.permuteEntries(g.ColPtr, g.RowIdx)
	m.placeThin(thinParent)
	p.findRows(g, thinParent)
	m.sortEntries()
	m.mapFronts()
	m.targetBorder(thinParent)
	p.inheritTargets(m.targetAt)
	p.divide()
}

// mapper finds the slot of every entry of A and of every update by a thin column, and
// the position of every front's rows in its parent. "By column" means by plan index
// less Thin: only the fronts' columns and rows are kept.
type mapper struct {
	*Plan
	scratch *pages.Scratch

	// Until an entry has its slot, Plan.Slot holds its plan row.
	entryCol []int32 // by stored entry: its plan column
	entries  []int32 // the stored entries in the fronts, column after column
	entryEnd []int32 // by column + 2: where its entries end; by column + 1 once they are listed

	targetAt []uint32 // by thin column: where its targets begin
	roots    []root   // from 1
	waiting  []int32  // by column: the first root that updates it next, or 0

	rows []mappedRow // by column

	// The columns from border on have a slot in every row, in order. They are the last
	// front if it is small, where dense rows gather the updates of most thin columns.
	border int
}

// maxBorder is the most columns in a border.
const maxBorder = 32

// root is a thin column whose parent is in a front before the border, and how far it has been mapped.
type root struct {
	slot, end int32 // its slots that remain
	target    uint32
	next      int32 // the next root that waits for the same column, or 0
}

type mappedRow struct {
	position int32 // in the current front
	slot     int32 // if that is in the current column
}

// permuteEntries finds the plan row and column of each entry, and counts them by column.
func (m *mapper) permuteEntries(colPtr []int, rowIdx []int32) {
	pinv := pages.BorrowDirty[int32](m.scratch, m.N)
	for k, v := range m.Perm {
		pinv[v] = int32(k)
	}
	m.Slot, m.entryCol = pages.Make[int32](len(rowIdx)), pages.BorrowDirty[int32](m.scratch, len(rowIdx))
	m.entryEnd = pages.Borrow[int32](m.scratch, m.N-m.Thin+2)
	row, col, counts, thin := m.Slot[:len(rowIdx)], m.entryCol[:len(rowIdx)], m.entryEnd, int32(m.Thin)
	for j, pj := range pinv {
		for e, end := colPtr[j], colPtr[j+1]; e < end; e++ {
			pi := pinv[rowIdx[e]]
			lower := graph.Min(pi, pj)
			row[e], col[e] = pi+pj-lower, lower
			counts[(lower-thin+2)&^((lower-thin)>>31)]++ // those of thin columns go to 0
		}
	}
	counts[0] = 0
	for j := 1; j < len(counts); j++ {
		counts[j] += counts[j-1]
	}
}

// placeThin makes room for the targets of the thin columns, for their slots, and for as
// many as the fronts can add. It lists the roots.
func (m *mapper) placeThin(thinParent []int32) {
	if m.border = m.N; len(m.Fronts) > 0 {
		if last := &m.Fronts[len(m.Fronts)-1]; last.Pivots <= maxBorder && m.Thin >= int(last.Pivots)*maxBorder {
			m.border = int(last.Col)
		}
	}
	m.targetAt = pages.BorrowDirty[uint32](m.scratch, m.Thin)
	targets, roots, added := 0, 0, int64(m.entryEnd[len(m.entryEnd)-1])+int64(m.N-m.Thin+(m.N-m.border)*(m.N-m.border)/2)
	for j, up := range thinParent {
		rows := m.SlotPtr[j+1] - m.SlotPtr[j] - 1
		m.targetAt[j] = uint32(targets)
		targets += rows * (rows + 1) / 2
		if int(up) >= m.Thin && int(up) < m.border {
			roots, added = roots+1, added+int64(rows*(rows-1)/2)
		}
	}
	full := int64(0)
	for f := range m.Fronts {
		k, r := int64(m.Fronts[f].Pivots), int64(m.Fronts[f].Rows)
		full += k*(k+1)/2 + k*r
	}
	m.Targets = pages.Make[uint32](targets)
	m.SlotRow = pages.Make[int32](m.SlotPtr[m.Thin] + int(min(added, full)))
	m.roots, m.waiting = pages.BorrowDirty[root](m.scratch, roots+1), pages.Borrow[int32](m.scratch, m.N-m.Thin)
	for j := m.Thin - 1; roots > 0; j-- {
		if up := int(thinParent[j]) - m.Thin; up >= 0 && up < m.border-m.Thin {
			m.roots[roots] = root{int32(m.SlotPtr[j] + 1), int32(m.SlotPtr[j+1]), m.targetAt[j], m.waiting[up]}
			m.waiting[up] = int32(roots)
			roots--
		}
	}
}

// sortEntries gives the entries of thin columns their slots, and lists the others.
func (m *mapper) sortEntries() {
	m.entries = pages.BorrowDirty[int32](m.scratch, int(m.entryEnd[len(m.entryEnd)-1]))
	slot, slotRow, ptr, next, entries := m.Slot[:len(m.entryCol)], m.SlotRow, m.SlotPtr[:m.Thin], m.entryEnd[1:], m.entries
	for e, j := range m.entryCol {
		if int(j) >= len(ptr) {
			at := &next[int(j)-len(ptr)]
			entries[*at] = int32(e)
			*at++
			continue
		}
		s, i := ptr[j], slot[e]
		for slotRow[s] != i {
			s++
		}
		slot[e] = int32(s)
	}
}

func (m *mapper) mapFronts() {
	m.rows = pages.BorrowDirty[mappedRow](m.scratch, m.N-m.Thin)
	pages.Fill(m.rows, mappedRow{slot: none})
	m.Position = pages.Make[int32](len(m.Rows))
	m.Segments = make([]dense.Segment, 0, len(m.Rows)/5+2*len(m.Fronts))
	thin := int32(m.Thin)
	for f := range m.Fronts {
		front := &m.Fronts[f]
		for j := range front.Pivots {
			m.rows[front.Col+j-thin].position = j
		}
		below := int32(dense.Pad(int(front.Pivots)))
		for k, i := range m.Rows[front.RowAt:][:front.Rows] {
			m.rows[i-thin].position = below + int32(k)
		}
		for j := front.Col; j < front.Col+front.Pivots; j++ {
			m.mapColumn(j)
		}
		for c := front.Child; c != none; c = m.Fronts[c].Sibling {
			m.mapChild(&m.Fronts[c], below)
		}
	}
	m.SlotRow = m.SlotRow[:m.SlotPtr[m.N]]
}

// mapColumn gives a front's column its slots: the diagonal, the entries of A, and those
// that only thin columns fill.
func (m *mapper) mapColumn(j int32) {
	thin, start := int32(m.Thin), int32(m.SlotPtr[j])
	rows, slotRow, slot := m.rows, m.SlotRow, m.Slot
	rows[j-thin].slot, slotRow[start] = start, rows[j-thin].position
	next := start + 1
	if int(j) >= m.border {
		for i := j + 1; int(i) < m.N; i, next = i+1, next+1 {
			rows[i-thin].slot, slotRow[next] = next, rows[i-thin].position
		}
	}
	for _, e := range m.entries[m.entryEnd[j-thin]:m.entryEnd[j-thin+1]] {
		row := &rows[slot[e]-thin]
		if row.slot < start {
			row.slot, slotRow[next] = next, row.position
			next++
		}
		slot[e] = row.slot
	}
	for k := m.waiting[j-thin]; k != 0; {
		r := &m.roots[k]
		tail := slotRow[r.slot:r.end]
		targets := m.Targets[r.target:][:len(tail)]
		for b, i := range tail {
			row := &rows[i-thin]
			if row.slot < start {
				row.slot, slotRow[next] = next, row.position
				next++
			}
			targets[b] = uint32(row.slot)
		}
		following := r.next
		if len(tail) > 1 {
			r.slot, r.target = r.slot+1, r.target+uint32(len(tail))
			r.next, m.waiting[tail[1]-thin] = m.waiting[tail[1]-thin], k
		}
		k = following
	}
	m.SlotPtr[j+1] = int(next)
}

// targetBorder finds the targets of the thin columns whose rows all lie in the border.
func (m *mapper) targetBorder(thinParent []int32) {
	if m.border == m.N {
		return
	}
	for j, up := range thinParent {
		if int(up) < m.border {
			continue
		}
		rows, targets := m.SlotRow[m.SlotPtr[j]+1:m.SlotPtr[j+1]], m.Targets[m.targetAt[j]:]
		for a, i := range rows {
			base := uint32(m.SlotPtr[i]) - uint32(i)
			for b, row := range rows[a:] {
				targets[b] = base + uint32(row)
			}
			targets = targets[len(rows)-a:]
		}
	}
}

// mapChild places the rows of a child of the current front, whose own rows begin at below.
func (m *mapper) mapChild(child *Front, below int32) {
	position, rows, thin, up := m.Position[child.RowAt:][:child.Rows], m.rows, int32(m.Thin), int32(0)
	for k, i := range m.Rows[child.RowAt:][:len(position)] {
		position[k] = rows[i-thin].position
		up -= (position[k] - below) >> 31
	}
	child.Up, child.SegmentAt = up, len(m.Segments)
	m.Segments = dense.AppendSegments(m.Segments, position)
	for _, seg := range m.Segments[child.SegmentAt:] {
		child.Segments++
		if seg.First < up {
			child.UpSegments++
		}
	}
}
