package ordering

import (
	"context"
	"math/bits"
	"slices"

	"github.com/diffchol/diffchol/internal/graph"
	"github.com/diffchol/diffchol/internal/pages"
)

// reduction is what is left to dissect once the easy vertices are dealt with.
type reduction struct {
	graph  *graph.Graph
	weight []int32 // by vertex of graph: how many it stands for; nil for all ones
	image  []int32 // by original vertex: its vertex in graph, or none; nil for the identity

	first, last []int32 // original vertices ordered before and after those of graph
}

// reduce sets aside the dense rows of g, eliminates its vertices of low degree
// and merges those that are identical.
func reduce(ctx context.Context, g *graph.Graph) (*reduction, error) {
	r := &reduction{graph: g}
	if err := r.peel(ctx); err != nil {
		return nil, err
	}
	r.compress()
	return r, ctx.Err()
}

// peel runs minimum degree for as long as the degree stays within graph.PeelDegree.
// That removes trees and chains, which dissection would only fill. It is
// skipped if there are no dense rows and under 1% of the vertices qualify.
func (r *reduction) peel(ctx context.Context) (err error) {
	g := r.graph
	low, highest := 0, 0
	for v := range int32(g.Order()) {
		highest = max(highest, g.Degree(v))
		if g.Degree(v) <= graph.PeelDegree {
			low++
		}
	}
	if highest <= denseDegree(g) && low < g.Order()/100 {
		return nil
	}
	var q quotient
	r.last = q.loadGraph(g, denseDegree(g))
	q.maxDegree = graph.PeelDegree
	if r.first, err = q.eliminate(ctx, make([]int32, 0, g.Order())); err != nil {
		return err
	}
	r.graph, r.weight, r.image = q.eliminationGraph()
	return nil
}

// eliminationGraph returns the graph of the remaining supervariables, their
// weights, and the place in it of each node.
func (q *quotient) eliminationGraph() (g *graph.Graph, weight, image []int32) {
	image = pages.Filled[int32](len(q.nodes), none)
	weight = make([]int32, 0, q.remaining)
	entries := 0
	for i := range q.free {
		if x := &q.nodes[i]; x.weight != 0 {
			if x.elements == asleep {
				q.wake(i)
			}
			for j := i; image[j] == none; j = q.member[j] {
				image[j] = int32(len(weight))
			}
			weight = append(weight, x.weight)
			entries += int(x.degree)
		}
	}
	g = &graph.Graph{Ptr: make([]int, 1, len(weight)+1), Adj: make([]int32, 0, entries)}
	seen := pages.Filled[int32](len(weight), none)
	for i := range q.free {
		x := &q.nodes[i]
		if x.weight == 0 {
			continue
		}
		seen[image[i]] = i
		join := func(list []int32) {
			for _, j := range list {
				if v := image[j]; v != none && seen[v] != i {
					seen[v] = i
					g.Adj = append(g.Adj, v)
				}
			}
		}
		list := q.lists[x.start : x.start+x.length]
		for _, e := range list[:x.elements] {
			y := &q.nodes[e]
			join(q.lists[y.start : y.start+y.length])
		}
		join(list[x.elements:])
		g.Ptr = append(g.Ptr, len(g.Adj))
	}
	return g, weight, image
}

// compress merges the vertices that have the same closed neighbourhood
// (Ashcraft, 1995), if there are enough to pay for a copy of the graph.
func (r *reduction) compress() {
	g := r.graph
	class, leaders := identicalVertices(g)
	if len(leaders) >= g.Order()-g.Order()/16 {
		return
	}
	weight := pages.Make[int32](len(leaders))
	for v, c := range class {
		weight[c] += weightOf(r.weight, int32(v))
	}
	small := &graph.Graph{Ptr: make([]int, 1, len(leaders)+1)}
	for _, v := range leaders {
		for _, u := range g.Neighbours(v) {
			if leaders[class[u]] == u {
				small.Adj = append(small.Adj, class[u])
			}
		}
		small.Ptr = append(small.Ptr, len(small.Adj))
	}
	r.graph, r.weight = small, weight
	if r.image == nil {
		r.image = class
		return
	}
	for v, u := range r.image {
		if u != none {
			r.image[v] = class[u]
		}
	}
}

// identicalVertices returns the class of each vertex and the first vertex of
// each class.
func identicalVertices(g *graph.Graph) (class, leaders []int32) {
	n := int32(g.Order())
	hash := pages.Make[uint32](int(n))
	for v := range n {
		h := mix(v)
		for _, u := range g.Neighbours(v) {
			h += mix(u)
		}
		hash[v] = h
	}
	class, leaders = pages.Filled[int32](int(n), none), make([]int32, 0, n)
	near := pages.Filled[int32](int(n), none) // near[u] == v: u is v or its neighbour
	for v := range n {
		if class[v] != none {
			continue
		}
		class[v], leaders = int32(len(leaders)), append(leaders, v)
		for _, u := range g.Neighbours(v) {
			if hash[u] != hash[v] || class[u] != none || g.Degree(u) != g.Degree(v) {
				continue
			}
			if near[v] != v {
				near[v] = v
				for _, x := range g.Neighbours(v) {
					near[x] = v
				}
			}
			if !slices.ContainsFunc(g.Neighbours(u), func(x int32) bool { return near[x] != v }) {
				class[u] = class[v]
			}
		}
	}
	return class, leaders
}

// mix is a hash far enough from linear that sums of it tell sets apart.
func mix(v int32) uint32 {
	hi, lo := bits.Mul32(uint32(v)^0x5bd1e995, uint32(v)*0x9E3779B9+1)
	return hi ^ lo
}

// expand turns an order of the reduced graph into one of the original.
func (r *reduction) expand(order []int32) []int32 {
	if r.image == nil {
		return order
	}
	next := pages.Make[int32](len(order)) // by reduced vertex: where its next member goes
	at := int32(len(r.first))
	for _, v := range order {
		next[v] = at
		at += r.weight[v]
	}
	perm := slices.Grow(r.first, len(r.image)-len(r.first))[:at]
	for v, u := range r.image {
		if u != none {
			perm[next[u]] = int32(v)
			next[u]++
		}
	}
	return append(perm, r.last...)
}
