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
	mate, weight := c.mate, g.weight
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
			if len(c.edgeWeight) == 0 {
				best = u
				break
			}
			s, w := float32(c.edgeWeight[first+k]), float32(weight[u])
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
	adj, coarse := next.adj, g.coarse
	strength := resize(c.spare, len(adj))
	c.place = resize(c.place, next.Order())
	place := c.place
	pages.Fill(place, none) // any place before the current list means not in it
	at := int32(0)
	for v, mate := range c.mate {
		if int(mate) < v {
			continue
		}
		self, start, weight := coarse[v], at, int32(0)
		for member := int32(v); ; member = mate {
			weight += g.weight[member]
			first := int(g.ptr[member])
			for k, u := range g.Neighbours(member) {
				u = coarse[u]
				if u == self {
					continue
				}
				s := int32(1)
				if len(c.edgeWeight) > 0 {
					s = c.edgeWeight[first+k]
				}
				// Branch-free: about half the entries are new, unpredictably.
				p := place[u]
				isNew := (p - start) >> 31
				p ^= (p ^ at) & isNew
				adj[at], strength[at] = u, 0
				strength[p] += s
				place[u] = p
				at -= isNew
			}
			if member == mate {
				break
			}
		}
		next.ptr[self+1], next.weight[self] = at, weight
	}
	next.adj, next.total = adj[:at], g.total
	c.edgeWeight, c.spare = strength[:at], c.edgeWeight
}
