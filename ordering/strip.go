package ordering

import (
	"context"

	"github.com/diffchol/diffchol/internal/graph"
	"github.com/diffchol/diffchol/internal/pages"
)

// Most vertices of a KKT system are slacks, bounds and chains, which reach degree 2 or
// less. Eliminating such a vertex adds at most the edge between its two neighbours, which
// can take the place of the two that go. That needs no quotient graph, and costs a
// fraction of a step of AMD.

// shortList is the most neighbours that are searched to keep a list up to date.
const shortList = 16

// The states of a vertex.
const (
	exact    = iota // its list has its present neighbours
	stale           // its list is the first one, and its degree an upper bound
	stripped        // eliminated; its list has its last neighbours
	setAside        // a dense row
)

type stripVertex struct {
	start  int32 // its list's place
	degree int32
}

// stripper eliminates the vertices of degree 2 or less, least first.
type stripper struct {
	graph    *graph.Graph
	vertices []stripVertex
	state    []uint8
	lists    []int32
	record   *record
	ready    [2][]int32 // vertices whose degree has fallen to at most 1, and to 2
	mark     []int32    // by vertex: 1 + the stale vertex that reached it last
}

// strip begins a minimum degree ordering of g in r, and returns the dense rows. rest is
// the graph that remains without both, and original has the vertex of g for each of its
// own. If so few vertices qualify that a copy would not pay, it only returns g as rest.
func strip(ctx context.Context, g *graph.Graph, r *record) (dense []int32, rest *graph.Graph, original []int32, err error) {
	const leastShare = 16
	defer g.Scratch.Reset()
	n := g.Order()
	s := stripper{graph: g, record: r}
	if dense = s.load(); s.lists != nil {
		err = s.eliminateAll(ctx)
	}
	if err != nil || r.stripped <= n/leastShare {
		r.stripped = 0
		return nil, g, nil, err
	}
	rest, original = s.remainder(n - r.stripped - len(dense))
	return dense, rest, original, nil
}

// load copies the graph without its dense rows, which it returns. It leaves lists nil if
// there is no vertex to start from.
func (s *stripper) load() (dense []int32) {
	g, limit, least := s.graph, denseDegree(s.graph), 3
	n := g.Order()
	s.vertices, s.state = pages.BorrowDirty[stripVertex](g.Scratch, n), pages.Borrow[uint8](g.Scratch, n)
	for v := range int32(n) {
		d := g.Degree(v)
		s.vertices[v], least = stripVertex{int32(g.Ptr[v]), int32(d)}, min(least, d)
		if d > limit {
			s.state[v], dense = setAside, append(dense, v)
		} else if d > shortList {
			s.state[v] = stale
		}
	}
	if least > 2 && dense == nil {
		return nil
	}
	s.lists = pages.BorrowDirty[int32](g.Scratch, len(g.Adj))
	if dense == nil {
		copy(s.lists, g.Adj)
		return nil
	}
	lists, state := s.lists, s.state
	for v, kind := range state {
		if x := &s.vertices[v]; kind != setAside {
			at := x.start
			for _, u := range g.Neighbours(int32(v)) {
				lists[at] = u
				at -= (int32(state[u]) - setAside) >> 31
			}
			x.degree = at - x.start
			if kind == stale && x.degree <= shortList {
				state[v] = exact
			} else if kind == stale && int(at) < g.Ptr[v+1] {
				lists[at] = none // ends the list early
			}
		}
	}
	return dense
}

// eliminateAll follows each elimination with those that it makes possible, which keeps
// the work in the cache.
func (s *stripper) eliminateAll(ctx context.Context) error {
	for bound := int32(1); bound <= 2; bound++ {
		for start := len(s.vertices) - 1; start >= 0; start-- {
			if s.state[start] > stale || s.vertices[start].degree > bound {
				continue
			}
			for v := int32(start); v != none; v = s.nextReady(bound) {
				if s.state[v] > stale {
					continue
				}
				if s.eliminate(v); s.record.stripped%pollInterval == 0 && ctx.Err() != nil {
					return ctx.Err()
				}
			}
		}
		s.ready[1] = s.ready[1][:0]
	}
	return nil
}

func (s *stripper) nextReady(bound int32) int32 {
	for k := range bound {
		if stack := s.ready[k&1]; len(stack) > 0 {
			s.ready[k&1] = stack[:len(stack)-1]
			return stack[len(stack)-1]
		}
	}
	return none
}

func (s *stripper) eliminate(v int32) {
	x := &s.vertices[v]
	if s.state[v] == stale {
		x.degree = int32(len(s.refresh(v)))
	}
	r, k := s.record, s.record.stripped
	s.state[v], r.Order[k], r.stripped = stripped, v, k+1
	switch x.degree {
	case 0:
		r.Parent[k], r.Count[k] = none, none
	case 1:
		a := s.lists[x.start]
		if r.Parent[k], r.Count[k] = a, none; s.state[a] == exact {
			s.replace(a, v, none)
		} else {
			s.lower(a)
		}
	case 2:
		a, b := s.lists[x.start], s.lists[x.start+1]
		r.Parent[k], r.Count[k] = a, b
		if s.state[a] != exact {
			a, b = b, a
		}
		if s.state[a] != exact {
			return // neither degree is known to fall
		}
		if joined := s.replace(a, v, b); s.state[b] == exact {
			s.replace(b, v, a)
		} else if joined {
			s.lower(b)
		}
	}
}

// replace puts vertex b for v in the list of a. If a has b already, or b is none, it
// drops v instead, and reports that.
func (s *stripper) replace(a, v, b int32) (dropped bool) {
	x := s.vertices[a]
	list := s.lists[x.start : x.start+x.degree]
	at, found := 0, b
	for k, u := range list {
		if u == v {
			at = k
		}
		if u == b {
			found = none
		}
	}
	if found != none {
		list[at] = b
		return false
	}
	list[at] = list[len(list)-1]
	s.lower(a)
	return true
}

func (s *stripper) lower(a int32) {
	x := &s.vertices[a]
	if x.degree--; x.degree <= 2 {
		s.ready[x.degree>>1&1] = append(s.ready[x.degree>>1&1], a)
	}
}

// refresh returns the list of stale vertex v, brought up to date. An eliminated
// neighbour stands for the other neighbour that it had then, if any.
func (s *stripper) refresh(v int32) []int32 {
	if s.mark == nil {
		s.mark = pages.Borrow[int32](s.graph.Scratch, len(s.vertices))
	}
	old := s.lists[s.graph.Ptr[v]:s.graph.Ptr[v+1]]
	list := old[:0]
	for _, u := range old {
		if u == none {
			break
		}
		for s.mark[u] != v+1 {
			if s.mark[u] = v + 1; s.state[u] != stripped {
				list = append(list, u)
			} else if x := s.vertices[u]; x.degree == 2 {
				u = s.lists[x.start] ^ s.lists[x.start+1] ^ v
			}
		}
	}
	return list
}

// remainder returns the graph of the n vertices that are left.
func (s *stripper) remainder(n int) (rest *graph.Graph, original []int32) {
	rest, original = &graph.Graph{Ptr: pages.Make[int](n + 1), Scratch: s.graph.Scratch}, pages.Make[int32](n)
	if n == 0 {
		return rest, original
	}
	image := pages.BorrowDirty[int32](s.graph.Scratch, len(s.vertices))
	k := 0
	for v, state := range s.state {
		if state > stale {
			continue
		}
		x := &s.vertices[v]
		if state == stale {
			x.degree = int32(len(s.refresh(int32(v))))
		}
		image[v], original[k], rest.Ptr[k+1] = int32(k), int32(v), rest.Ptr[k]+int(x.degree)
		k++
	}
	rest.Adj = pages.Make[int32](rest.Ptr[n])
	for k, v := range original {
		list := rest.Neighbours(int32(k))
		for at, u := range s.lists[s.vertices[v].start:][:len(list)] {
			list[at] = image[u]
		}
	}
	return rest, original
}
