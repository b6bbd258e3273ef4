package ordering

import (
	"math/bits"

	"github.com/diffchol/diffchol/internal/graph"
	"github.com/diffchol/diffchol/internal/pages"
)

// Minimum degree forms the structure of each column as it goes, so the elimination tree
// and the column counts cost it almost nothing. Finding them afterwards would add two
// passes over the graph, a fifth of the analysis.

// maxRecordedDense is the most dense rows for which a record can be completed.
const maxRecordedDense = 64

// record is an elimination in progress. Its arrays are by order. A stripped vertex has
// its last two neighbours, or none, in Parent and Count until they have their places.
type record struct {
	graph.Elimination
	stripped int
}

// noteStep records the pivots from the given place in q.order on, which were eliminated
// together. The last one gets the complement of their element in place of its parent.
func (q *quotient) noteStep(from int, p, degree int32) {
	parent, count := q.record.Parent[q.record.stripped:], q.record.Count[q.record.stripped:]
	end := len(q.order)
	for k := from; k < end; k++ {
		parent[k], count[k] = int32(q.record.stripped+k+1), degree+int32(end-k)
	}
	parent[end-1] = ^p
}

// linkElements finds the parents that noteStep left open: the first of each element's
// variables to be eliminated. It comes when q has ended, and overwrites q.member.
func (q *quotient) linkElements() {
	place, parent := q.member, q.record.Parent[q.record.stripped:][:len(q.order)]
	for k, i := range q.order {
		place[i] = int32(q.record.stripped + k)
	}
	for k, up := range parent {
		if up >= 0 {
			continue
		}
		e := &q.nodes[^up]
		if e.length == inPivot {
			parent[k] = place[e.prev]
			continue
		}
		first := ^uint32(0) // none
		for _, i := range q.lists[e.start : e.start+e.length] {
			first = min(first, uint32(place[i]))
		}
		parent[k] = int32(first)
	}
}

// finish completes the record of g, whose order ends with so many dense rows.
func (r *record) finish(g *graph.Graph, dense int) {
	if r.stripped == 0 && dense == 0 {
		return
	}
	place := pages.BorrowDirty[int32](g.Scratch, len(r.Order)+1) // by vertex + 1
	place[0] = none
	for k, v := range r.Order {
		place[v+1] = int32(k)
	}
	for k, a := range r.Parent[:r.stripped] {
		b := r.Count[k]
		r.Parent[k], r.Count[k] = int32(min(uint32(place[a+1]), uint32(place[b+1]))), 3+a>>31+b>>31
	}
	if dense > 0 {
		r.addDense(g, place[1:], dense)
	}
}

// addDense adds the dense rows, which the elimination ignored. A column has those of
// its own entries and of its children, kept as a set of bits.
func (r *record) addDense(g *graph.Graph, place []int32, dense int) {
	first := len(r.Order) - dense
	sets := pages.Borrow[uint64](g.Scratch, len(r.Order))
	for d, v := range r.Order[first:] {
		r.Parent[first+d], r.Count[first+d] = none, 1
		for _, u := range g.Neighbours(v) {
			sets[place[u]] |= 1 << (d & 63)
		}
	}
	for k, set := range sets {
		if k >= first {
			set &^= 2<<(k-first) - 1 // only the rows below the diagonal
		}
		if set == 0 {
			continue
		}
		if r.Parent[k] == none {
			r.Parent[k] = int32(first + bits.TrailingZeros64(set))
		}
		r.Count[k] += int32(bits.OnesCount64(set))
		sets[r.Parent[k]] |= set
	}
}
