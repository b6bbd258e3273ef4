package symbolic

import (
	"github.com/diffchol/diffchol/internal/graph"
	"github.com/diffchol/diffchol/internal/pages"
	"github.com/diffchol/diffchol/internal/plan"
)

// none marks a root.
const none = -1

// newTree analyzes the elimination of g in the given order, which it keeps.
func newTree(g *graph.Graph, order []int32) *plan.Tree {
	t := &plan.Tree{Order: order}
	defer g.Scratch.Reset()
	pinv, scratch := pages.BorrowDirty[int32](g.Scratch, len(order)), pages.BorrowDirty[int32](g.Scratch, len(order))
	for k, v := range order {
		pinv[v] = int32(k)
	}
	t.Parent = eliminationTree(g, order, pinv, scratch)
	t.Post = postorder(t.Parent, scratch)
	t.Count = columnCounts(g, t, scratch)
	return total(t)
}

// knownTree completes what an ordering found on its way.
func knownTree(e *graph.Elimination, scratch *pages.Scratch) *plan.Tree {
	defer scratch.Reset()
	post := postorder(e.Parent, pages.BorrowDirty[int32](scratch, len(e.Parent)))
	return total(&plan.Tree{Order: e.Order, Parent: e.Parent, Count: e.Count, Post: post})
}

func total(t *plan.Tree) *plan.Tree {
	var entries int64
	var flops float64
	for _, c := range t.Count {
		entries, flops = entries+int64(c), flops+float64(c)*float64(c)
	}
	t.NNZ, t.Flops = entries, flops
	return t
}

// eliminationTree is Liu's algorithm (1990): row i becomes the parent of the
// root of every subtree in which it has an entry. reach is scratch space, for the
// highest ancestor known of each node; a root has itself.
func eliminationTree(g *graph.Graph, order, pinv, reach []int32) []int32 {
	parent := pages.Make[int32](len(order))
	for k, v := range order {
		i := int32(k)
		parent[i], reach[i] = none, i
		for _, u := range g.Neighbours(v) {
			j := graph.Min(pinv[u], i)
			if reach[reach[j]] == i { // nearly always so in a long row
				reach[j] = i
				continue
			}
			for j < i {
				up := reach[j]
				reach[j] = i
				if up == j {
					parent[j] = i
					break
				}
				j = up
			}
		}
	}
	return parent
}

// postorder needs no search, because parents follow their children: subtree
// sizes go up the tree, then each node hands out the slots below its own.
func postorder(parent, size []int32) []int32 {
	n := len(parent)
	clear(size)
	for j, p := range parent {
		size[j]++
		if p != none {
			size[p] += size[j]
		}
	}
	post := pages.Make[int32](n)
	free := size // once j is placed: the end of its descendants' unused slots
	rootFree := int32(n)
	for j := n - 1; j >= 0; j-- {
		end := &rootFree
		if p := parent[j]; p != none {
			end = &free[p]
		}
		slot := *end - 1
		*end -= size[j]
		post[slot], free[j] = int32(j), slot
	}
	return post
}
