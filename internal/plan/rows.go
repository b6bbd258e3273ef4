package plan

import (
	"github.com/diffchol/diffchol/internal/graph"
	"github.com/diffchol/diffchol/internal/pages"
)

// rowList is a thin column or a front whose rows are being found. The thin columns
// come first, so that an ancestor always has the higher number.
type rowList struct {
	next         int   // where its next row goes
	parent, last int32 // last is its latest row
}

// findRows fills in the rows of the thin columns and of the fronts. Row i of L
// is the union of the paths from its entries in A up to i, so taking the rows
// in order leaves every list sorted.
func (p *Plan) findRows(g *graph.Graph, thinParent []int32) {
	thin := int32(p.Thin)
	lists := pages.BorrowDirty[rowList](g.Scratch, p.Thin+len(p.Fronts))
	listOf := pages.BorrowDirty[int32](g.Scratch, p.N) // by original index
	total := 0
	for f := range p.Fronts {
		front := &p.Fronts[f]
		front.RowAt = total
		lists[p.Thin+f] = rowList{next: total, parent: thin + front.Parent}
		total += int(front.Rows)
		for _, v := range p.Perm[front.Col:][:front.Pivots] {
			listOf[v] = thin + int32(f)
		}
	}
	slotRow := p.SlotRow
	for j, up := range thinParent {
		if up >= thin {
			up = listOf[p.Perm[up]]
		}
		first := p.SlotPtr[j]
		lists[j], listOf[p.Perm[j]], slotRow[first] = rowList{next: first + 1, parent: up}, int32(j), int32(j)
	}
	p.Rows = pages.Make[int32](total)
	rows, maxDegree := p.Rows, 0
	for k, v := range p.Perm {
		i, home, neighbours := int32(k), listOf[v], g.Neighbours(v)
		lists[home].last, maxDegree = i, max(maxDegree, len(neighbours))
		for _, u := range neighbours {
			for at := graph.Min(listOf[u], home); lists[at].last != i; {
				list := &lists[at]
				if at < thin {
					slotRow[list.next] = i
				} else {
					rows[list.next] = i
				}
				list.next++
				list.last, at = i, list.parent
			}
		}
	}
	p.MaxDegree = maxDegree
	for f := range p.Fronts { // a collector may have fewer rows than it has room for
		p.Fronts[f].Rows = int32(lists[p.Thin+f].next - p.Fronts[f].RowAt)
	}
}
