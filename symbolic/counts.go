package symbolic

import (
	"github.com/diffchol/diffchol/internal/graph"
	"github.com/diffchol/diffchol/internal/pages"
	"github.com/diffchol/diffchol/internal/plan"
)

// columnCounts follows Gilbert, Ng and Peyton (1994). Row i of L is a subtree
// rooted at i. A weight of +1 on each of its entries in A, −1 on the least
// common ancestor of each two that are consecutive in postorder, and −1 on the
// parent of i, sums to 1 below each node of that subtree and to 0 elsewhere.
//
// set is scratch space. In it a finished node points toward its lowest unfinished
// ancestor, and any other holds the complement of its finished descendants' number.
func columnCounts(g *graph.Graph, t *plan.Tree, set []int32) []int32 {
	n := len(t.Order)
	weight := pages.Make[int32](n)
	type row struct{ last, rank int32 }     // its latest entry, and 1 + that entry's place in Post
	rows := pages.Borrow[row](g.Scratch, n) // by original index
	for j := range set {
		set[j] = ^0
	}
	for k, j := range t.Post {
		rank, size := int32(k+1), ^set[j]+1
		below := rank - size // ranks above this belong to descendants of j
		if size == 1 {
			weight[j]++
		}
		v := t.Order[j]
		rows[v].rank = rank // so the entries above the diagonal, in descendants' rows, add nothing
		for _, u := range g.Neighbours(v) {
			r := &rows[u]
			if r.rank <= below { // otherwise the common ancestor is j, and the weights cancel
				weight[j]++
				if r.rank > 0 {
					weight[find(set, r.last)]--
				}
			}
			*r = row{j, rank}
		}
		if p := t.Parent[j]; p != none {
			set[j] = p
			set[p] -= size
			weight[p] += weight[j] - 1
		}
	}
	return weight
}

// find returns the representative of x, halving the path to it.
func find(set []int32, x int32) int32 {
	for set[x] >= 0 {
		up := set[x]
		if set[up] < 0 {
			return up
		}
		set[x] = set[up]
		x = set[up]
	}
	return x
}
