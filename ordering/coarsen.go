package ordering

import "github.com/diffchol/diffchol/internal/pages"

// level is a connected graph with vertex weights, one of a sequence in which
// each contracts pairs of vertices of the one before.
type level struct {
	ptr, adj []int32
	weight   []int32
	total    int32   // the sum of weight
	coarse   []int32 // by vertex: its vertex in the next level
}

func (g *level) Order() int { return len(g.weight) }

func (g *level) Neighbours(v int32) []int32 { return g.adj[g.ptr[v]:g.ptr[v+1]] }

// reset makes room for n vertices and the given number of list entries.
func (g *level) reset(n, entries int) {
	g.ptr, g.adj, g.weight = resize(g.ptr, n+1), resize(g.adj, entries), resize(g.weight, n)
	g.ptr[0], g.total = 0, 0
}

// coarsener contracts heavy-edge matchings (Karypis and Kumar, 1998).
type coarsener struct {
	// Edge weights serve only to choose the next matching, so just those of the
	// newest level are kept. They are empty at the finest, where all are 1.
	edgeWeight, spare []int32

	backward bool // vertices choose their partners from last to first

	mate  []int32 // by vertex: its partner, or itself
	place []int32 // by coarse vertex: where it was last listed
}

// restart prepares for a finest level.
func (c *coarsener) restart(backward bool) {
	c.edgeWeight, c.backward = c.edgeWeight[:0], backward
}

// coarsen makes next the contraction of g.
func (c *coarsener) coarsen(g, next *level) {
	c.mate = resize(c.mate, g.Order())
	pages.Fill(c.mate, none)
	limit := int32(max(2, 3*int64(g.total)/(2*coarsestSize)))
	pairs := c.matchHeavyEdges(g, limit)
	if 4*pairs < g.Order() {
		c.matchSiblings(g, limit)
	}
	g.coarse = resize(g.coarse, g.Order())
	n := int32(0)
	for v, u := range c.mate {
		if u == none {
			u, c.mate[v] = int32(v), int32(v)
		}
		if int(u) >= v {
			g.coarse[v], g.coarse[u] = n, n
			n++
		}
	}
	next.reset(int(n), len(g.adj)-2*pairs+1)
	c.contract(g, next)
}

// matchHeavyEdges pairs each vertex with the free neighbour it is most strongly
// tied to, among those that keep the pair's weight within limit. It returns
// the number of pairs. A tie is rated by edge weight squared over vertex
// weight, which keeps the coarse vertices compact and of even size.
//
// Vertices choose in the order of their numbers. That is breadth first, so it
// leaves few unmatched and stays in the cache.
func (c *coarsener) matchHeavyEdges(g *level, limit int32) (pairs int) {
	mate, weight, edgeWeight := c.mate, g.weight[:len(c.mate)], c.edgeWeight
	for v := range int32(g.Order()) {
		if c.backward {
			v = int32(g.Order()) - 1 - v
		}
		if mate[v] != none {
			continue
		}
		best, room, first := int32(none), limit-weight[v], int(g.ptr[v])
		var bestSquare, bestWeight float32 = 0, 1
		for k, u := range g.Neighbours(v) {
			if mate[u] != none || weight[u] > room {
				continue
			}
			if len(edgeWeight) == 0 {
				best = u
				break
			}
			s, w := float32(edgeWeight[first+k]), float32(weight[u])
			if s*s*bestWeight > bestSquare*w {
				best, bestSquare, bestWeight = u, s*s, w
			}
		}
		if best != none {
			mate[v], mate[best] = best, v
			pairs++
		}
	}
	return pairs
}

// matchSiblings pairs free vertices that share a neighbour. Without it a graph
// with hubs would hardly shrink.
func (c *coarsener) matchSiblings(g *level, limit int32) {
	for hub := range int32(g.Order()) {
		waiting := int32(none)
		for _, v := range g.Neighbours(hub) {
			switch {
			case c.mate[v] != none || g.weight[v] > limit/2:
			case waiting == none:
				waiting = v
			default:
				c.mate[v], c.mate[waiting] = waiting, v
				waiting = none
			}
		}
	}
}

// contract fills in the lists and weights of next.
func (c *coarsener) contract(g, next *level) {
	c.place = resize(c.place, next.Order())
	pages.Fill(c.place, none) // any place before the current list means not in it
	if len(c.edgeWeight) == 0 {
		c.edgeWeight = resize(c.edgeWeight, len(g.adj))
		pages.Fill(c.edgeWeight, 1)
	}
	c.spare = resize(c.spare, len(next.adj))
	// A pair's own edges go to a last place, which no list reaches.
	unused, at := int32(len(next.adj)-1), int32(0)
	for v, mate := range c.mate {
		if int(mate) < v {
			continue
		}
		self, start, weight := g.coarse[v], at, g.weight[v]
		c.place[self] = unused
		at = c.list(g, next, int32(v), start, at)
		if int(mate) != v {
			at, weight = c.list(g, next, mate, start, at), weight+g.weight[mate]
		}
		c.place[self], next.ptr[self+1], next.weight[self] = none, at, weight
	}
	next.adj, next.total = next.adj[:at], g.total
	c.edgeWeight, c.spare = c.spare[:at], c.edgeWeight
}

// list adds the edges of v to the list next.adj[start:at], and returns its new end. It
// does not branch: about half the entries are new, unpredictably.
func (c *coarsener) list(g, next *level, v, start, at int32) int32 {
	from, to := g.ptr[v], g.ptr[v+1]
	adj, coarse, place, weights := next.adj, g.coarse, c.place, c.edgeWeight[from:to]
	strength := c.spare[:len(adj)]
	for k, u := range g.adj[from:to] {
		u = coarse[u]
		p := place[u]
		isNew := (p - start) >> 31
		p ^= (p ^ at) & isNew
		adj[at], strength[at], place[u] = u, 0, p
		strength[p] += weights[k]
		at -= isNew
	}
	return at
}
