package split

import (
	"math"

	"github.com/diffchol/diffchol/internal/compressed"
)

// valueGraph is the trailing block M, scaled, as a graph that can gain edges.
// Vertices are numbered by their positions in the order. An edge is owned by its
// earlier end, in whose column it lies.
type valueGraph struct {
	vertices []vertex
	values   []float64 // by edge
	spare    []link    // storage for lists that outgrow their place
}

type vertex struct {
	links []link  // to its neighbours, some of which may be finished
	diag  float64 // a
	tail  float64 // 4ν², over the edges it owns
	cost  float64 // √(a² + 4ν²), what cancelling the column adds to the trace
	owned int32   // number of edges it owns
	slot  int32   // 1 + its index in the current front, or 0
}

type link struct{ to, edge int32 }

// newGraph returns the graph of a, which stores no zeros, in the order perm.
//
// Its loops scatter without waiting on what they load. On a matrix without
// locality that is several times faster than following the order through a.
func newGraph(a *Matrix, perm []int32) *valueGraph {
	n, pinv := a.N(), compressed.Invert(perm)
	type cursor struct{ link, edge int32 }
	next := make([]cursor, n+1) // by vertex: its next free link and edge
	for j, k := range pinv {
		rows, _ := a.below(j)
		next[k+1].link += int32(len(rows))
		for _, i := range rows {
			next[pinv[i]+1].link++
			next[min(pinv[i], k)+1].edge++
		}
	}
	for k := range n {
		next[k+1] = cursor{next[k+1].link + next[k].link, next[k+1].edge + next[k].edge}
	}
	edges := int(next[n].edge)
	g := &valueGraph{vertices: make([]vertex, n), values: make([]float64, edges, edges+edges/4)}
	links := make([]link, 2*edges)
	for j, k := range pinv {
		rows, values := a.below(j)
		for p, row := range rows {
			i := pinv[row]
			owner := &next[min(i, k)]
			g.values[owner.edge] = values[p]
			links[next[i].link], links[next[k].link] = link{k, owner.edge}, link{i, owner.edge}
			owner.edge++
			next[i].link++
			next[k].link++
		}
		g.vertices[k].diag = a.diagonal(j)
	}
	var from cursor
	for k, to := range next[:n] {
		v, owned := &g.vertices[k], g.values[from.edge:to.edge]
		v.links, v.owned, v.tail = links[from.link:to.link:to.link], int32(len(owned)), 4*dot(owned, owned)
		v.updateCost()
		from = to
	}
	return g
}

func (v *vertex) updateCost() { v.cost = math.Sqrt(v.diag*v.diag + positive(v.tail)) }

// positive returns max(x, 0) without the built-in's care for NaN and −0.
func positive(x float64) float64 { return (x + math.Abs(x)) / 2 }

// connect adds an edge of value zero between i, which owns it, and k.
func (g *valueGraph) connect(i, k int32) int32 {
	edge := int32(len(g.values))
	g.values = append(g.values, 0)
	g.attach(&g.vertices[i], link{k, edge})
	g.attach(&g.vertices[k], link{i, edge})
	g.vertices[i].owned++
	return edge
}

func (g *valueGraph) attach(v *vertex, l link) {
	if len(v.links) == cap(v.links) {
		size := 2*len(v.links) + 4
		if len(g.spare) < size {
			g.spare = make([]link, max(size, min(len(g.values), 1<<16)))
		}
		v.links = append(g.spare[:0:size], v.links...)
		g.spare = g.spare[size:]
	}
	v.links = append(v.links, l)
}
