package ordering

import (
	"context"

	"github.com/diffchol/diffchol/internal/graph"
	"github.com/diffchol/diffchol/internal/pages"
)

// AMD returns an approximate minimum degree ordering of g (Amestoy, Davis and
// Duff, 1996). Dense rows come last, but for [Options.Last], whose columns count
// in the degrees of the others.
func AMD(ctx context.Context, g *Graph, opts *Options) ([]int, error) {
	r, err := newRequest(g, opts)
	if err != nil {
		return nil, err
	}
	if r.marked != nil {
		return r.finish(minimumDegreeLast(ctx, r.graph, r.marked))
	}
	return r.finish(minimumDegree(ctx, r.graph))
}

func minimumDegree(ctx context.Context, g *graph.Graph) (perm []int32, err error) {
	n := g.Order()
	r := &record{Elimination: graph.Elimination{Order: pages.Make[int32](n), Parent: pages.Make[int32](n), Count: pages.Make[int32](n)}}
	dense, rest, original, err := strip(ctx, g, r)
	if err != nil {
		return nil, err
	}
	defer g.Scratch.Reset()
	q := quotient{scratch: g.Scratch, record: r}
	dense = append(dense, q.loadGraph(rest, denseDegree(g))...) // rest has some only if it is g
	pivots, err := q.eliminate(ctx, r.Order[r.stripped:r.stripped])
	if err != nil {
		return nil, err
	}
	if q.linkElements(); original != nil {
		for k, v := range pivots {
			pivots[k] = original[v]
		}
	}
	copy(r.Order[n-len(dense):], dense)
	if g.Scratch != nil && len(dense) <= maxRecordedDense {
		g.Scratch.Reset()
		r.finish(g, len(dense))
		g.Found = &r.Elimination
	}
	return r.Order, nil
}

// minimumDegreeLast is minimumDegree with the vertices marked in last kept for the end, where they
// appear in ascending order. They count in the degrees of the others.
func minimumDegreeLast(ctx context.Context, g *graph.Graph, last []bool) (perm []int32, err error) {
	n := g.Order()
	perm = make([]int32, 0, n)
	local := make([]int32, n)
	var dense, tail []int32
	limit := denseDegree(g)
	for v := range int32(n) {
		isDense := g.Degree(v) > limit
		switch {
		case last[v] && isDense:
			local[v], tail = ignored, append(tail, v)
		case last[v]:
			local[v], tail = inHalo, append(tail, v)
		case isDense:
			local[v], dense = ignored, append(dense, v)
		default:
			perm = append(perm, v)
		}
	}
	var h haloOrderer
	if err := h.order(ctx, g, nil, perm, local); err != nil {
		return nil, err
	}
	return append(append(perm, dense...), tail...), nil
}

// loadGraph makes q the quotient graph of g before any elimination, without
// the rows of degree above limit, which it returns.
func (q *quotient) loadGraph(g *graph.Graph, limit int) (dense []int32) {
	n := g.Order()
	q.reset(n, n, len(g.Adj))
	copy(q.lists, g.Adj)
	for v := range int32(n) {
		d := g.Degree(v)
		if d > limit {
			q.nodes[v] = node{next: none}
			dense = append(dense, v)
			continue
		}
		q.nodes[v] = node{start: int32(g.Ptr[v]), length: int32(d), weight: 1, degree: int32(d)}
	}
	for _, v := range dense {
		for _, u := range g.Neighbours(v) {
			q.nodes[u].degree--
		}
	}
	q.remaining = int32(n - len(dense))
	return dense
}
