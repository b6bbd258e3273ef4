package plan

import (
	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/graph"
	"github.com/diffchol/diffchol/internal/pages"
)

// findRows fills in the rows of the thin columns and of the fronts. Row i of L
// is the union of the paths from its entries in A up to i, so taking the rows
// in order leaves every list sorted. index gives plan indices by order, and
// nodeOf is scratch space.
func (p *Plan) findRows(g *graph.Graph, t *Tree, index, pinv, nodeOf []int32) {
	// Nodes are the thin columns, then the fronts.
	type node struct {
		next         int // where its next row goes
		parent, mark int32
	}
	thin := int32(p.Thin)
	nodes := pages.Make[node](p.Thin + len(p.Fronts))
	rows := 0
	for f := range p.Fronts {
		front := &p.Fronts[f]
		front.RowAt = rows
		nodes[p.Thin+f] = node{next: rows, parent: thin + front.Parent}
		rows += int(front.Rows)
		for j := range front.Pivots {
			nodeOf[front.Col+j] = thin + int32(f)
		}
	}
	for j := range thin {
		nodeOf[j] = j
	}
	for k, j := range index {
		if j < thin {
			nodes[j].next = p.SlotPtr[j] + 1
			if up := t.Parent[k]; up != none {
				nodes[j].parent = nodeOf[index[up]]
			}
		}
	}
	p.Rows = pages.Make[int32](rows)
	for k, v := range p.Perm {
		i, home := int32(k), nodeOf[k]
		nodes[home].mark = i
		p.MaxDegree = max(p.MaxDegree, g.Ptr[v+1]-g.Ptr[v])
		if i < thin {
			p.SlotRow[p.SlotPtr[i]] = i
		}
		for _, u := range g.Adj[g.Ptr[v]:g.Ptr[v+1]] {
			if pinv[u] > i {
				continue
			}
			for at := nodeOf[pinv[u]]; nodes[at].mark != i; at = nodes[at].parent {
				nd := &nodes[at]
				if at < thin {
					p.SlotRow[nd.next] = i
				} else {
					p.Rows[nd.next] = i
				}
				nd.next++
				nd.mark = i
			}
		}
	}
	for f := range p.Fronts { // a collector may have fewer rows than it has room for
		p.Fronts[f].Rows = int32(nodes[p.Thin+f].next - p.Fronts[f].RowAt)
	}
}

// mapper assigns slots, one column at a time.
type mapper struct {
	*Plan
	// The entries of A in each plan column, as lists linked through Plan.Slot.
	firstEntry []int32
	entryRow   []int32 // by stored entry: its plan row

	// The thin columns that next update each plan column, as linked lists.
	firstThin, nextThin []int32
	cursor              []thinCursor

	slotOf   []int32 // by plan row: its slot, if that is in the current column
	position []int32 // by plan row: its position in the current front
}

// thinCursor is how far a thin column has been mapped.
type thinCursor struct{ slot, target uint32 }

// mapEntries finds the slot of every entry of A and of every update by a thin
// column, and the position of every front's rows in its parent.
func (m *mapper) mapEntries() {
	p := m.Plan
	pages.Fill(m.slotOf, none)
	for j := range int32(p.Thin) {
		for s := p.SlotPtr[j]; s < p.SlotPtr[j+1]; s++ {
			m.slotOf[p.SlotRow[s]] = int32(s)
		}
		m.mapColumn(j)
		m.queueThin(j)
	}
	p.Position = pages.Make[int32](len(p.Rows))
	p.Segments = make([]dense.Segment, 0, len(p.Rows)/5+2*len(p.Fronts))
	for f := range p.Fronts {
		m.mapFront(&p.Fronts[f])
	}
}

// listEntries returns how many entries lie in fronts.
func (m *mapper) listEntries(colPtr []int, rowIdx []int32, pinv []int32) (frontEntries int) {
	m.Slot, m.entryRow = pages.Make[int32](len(rowIdx)), pages.Make[int32](len(rowIdx))
	pages.Fill(m.firstEntry, none)
	for j, pj := range pinv {
		for e := colPtr[j]; e < colPtr[j+1]; e++ {
			pi := pinv[rowIdx[e]]
			col := min(pi, pj)
			m.entryRow[e] = max(pi, pj)
			m.Slot[e], m.firstEntry[col] = m.firstEntry[col], int32(e)
			if int(col) >= m.Thin {
				frontEntries++
			}
		}
	}
	return frontEntries
}

// listThin places the slots and targets of the thin columns, and leaves room for
// about as many slots as the fronts will add.
func (m *mapper) listThin(t *Tree, index []int32, frontEntries int) {
	pages.Fill(m.firstThin, none)
	m.SlotPtr, m.cursor = pages.Make[int](m.N+1), pages.Make[thinCursor](m.Thin)
	for k, j := range index {
		if int(j) < m.Thin {
			m.SlotPtr[j+1] = int(t.Count[k])
		}
	}
	slots, targets := 0, 0
	for j := range m.cursor {
		m.cursor[j] = thinCursor{uint32(slots), uint32(targets)}
		count := m.SlotPtr[j+1]
		slots, targets = slots+count, targets+count*(count-1)/2
		m.SlotPtr[j+1] = slots
	}
	m.Targets = pages.Make[uint32](targets)
	room := min(int64(frontEntries+m.N-m.Thin+targets/2), t.NNZ-int64(slots))
	m.SlotRow = pages.Make[int32](slots + int(room))[:slots]
}

// queueThin moves thin column j on to its next row, if it has one.
func (m *mapper) queueThin(j int32) {
	c := &m.cursor[j]
	if c.slot++; int(c.slot) < m.SlotPtr[j+1] {
		i := m.SlotRow[c.slot]
		m.nextThin[j], m.firstThin[i] = m.firstThin[i], j
	}
}

func (m *mapper) mapColumn(j int32) {
	start := int32(m.SlotPtr[j])
	slot := func(row int32) int32 {
		if m.slotOf[row] < start { // never so in a thin column, whose slots all exist
			m.slotOf[row] = int32(len(m.SlotRow))
			m.SlotRow = append(m.SlotRow, m.position[row])
		}
		return m.slotOf[row]
	}
	for e := m.firstEntry[j]; e != none; {
		e, m.Slot[e] = m.Slot[e], slot(m.entryRow[e])
	}
	for k := m.firstThin[j]; k != none; {
		c, next := &m.cursor[k], m.nextThin[k]
		for s := int(c.slot); s < m.SlotPtr[k+1]; s++ {
			m.Targets[c.target] = uint32(slot(m.SlotRow[s]))
			c.target++
		}
		m.queueThin(k)
		k = next
	}
}

func (m *mapper) mapFront(f *Front) {
	for j := range f.Pivots {
		m.position[f.Col+j] = j
	}
	below := int32(dense.Pad(int(f.Pivots)))
	for k, i := range m.Rows[f.RowAt:][:f.Rows] {
		m.position[i] = below + int32(k)
	}
	for j := f.Col; j < f.Col+f.Pivots; j++ {
		m.slotOf[j] = int32(len(m.SlotRow))
		m.SlotRow = append(m.SlotRow, j-f.Col)
		m.mapColumn(j)
		m.SlotPtr[j+1] = len(m.SlotRow)
	}
	for c := f.Child; c != none; c = m.Fronts[c].Sibling {
		child := &m.Fronts[c]
		position := m.Position[child.RowAt:][:child.Rows]
		for k, i := range m.Rows[child.RowAt:][:child.Rows] {
			position[k] = m.position[i]
			if position[k] < below {
				child.Up++
			}
		}
		child.SegmentAt = len(m.Segments)
		m.Segments = dense.AppendSegments(m.Segments, position)
		for _, seg := range m.Segments[child.SegmentAt:] {
			child.Segments++
			if seg.First < child.Up {
				child.UpSegments++
			}
		}
	}
}
