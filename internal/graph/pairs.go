package graph

import "github.com/diffchol/diffchol/internal/pages"

// MergePairs returns the graph in which each vertex is merged with its mate, if
// mate gives it one, and for each new vertex the lower of its old ones.
func MergePairs(g *Graph, mate []int32) (merged *Graph, first []int32) {
	vertex := pages.Make[int32](len(mate)) // by old vertex: the new one
	for v, m := range mate {
		if m >= 0 && int(m) < v {
			vertex[v] = vertex[m]
			continue
		}
		vertex[v] = int32(len(first))
		first = append(first, int32(v))
	}
	merged = &Graph{Ptr: make([]int, 1, len(first)+1), Adj: make([]int32, 0, len(g.Adj))}
	listedBy := pages.Filled[int32](len(first), none)
	for w, v := range first {
		listedBy[w] = int32(w)
		for _, member := range [2]int32{v, mate[v]} {
			if member < 0 {
				continue
			}
			for _, u := range g.Adj[g.Ptr[member]:g.Ptr[member+1]] {
				if x := vertex[u]; listedBy[x] != int32(w) {
					listedBy[x] = int32(w)
					merged.Adj = append(merged.Adj, x)
				}
			}
		}
		merged.Ptr = append(merged.Ptr, len(merged.Adj))
	}
	return merged, first
}
