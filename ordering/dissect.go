package ordering

import (
	"context"

	"github.com/diffchol/diffchol/internal/graph"
	"github.com/diffchol/diffchol/internal/sched"
)

const (
	// leafSize is the most vertices that are left to minimum degree.
	leafSize = 160
	// parallelSize is the fewest vertices for which a part is worth sharing.
	parallelSize = 2000
)

// NestedDissection returns a multilevel nested dissection ordering of g (George,
// 1973). It takes several times as long as [AMD], and leaves less fill on large
// meshes. Dense rows come last, but for [Options.Last], whose columns are ordered
// with the others and then moved.
func NestedDissection(ctx context.Context, g *Graph, opts *Options) ([]int, error) {
	r, err := newRequest(g, opts)
	if err != nil {
		return nil, err
	}
	return r.finish(dissect(ctx, r.graph, r.threads))
}

func dissect(ctx context.Context, g *graph.Graph, threads int) (perm []int32, err error) {
	r, err := reduce(ctx, g)
	if err != nil {
		return nil, err
	}
	n := r.graph.Order()
	order := make([]int32, n)
	for v := range order {
		order[v] = int32(v)
	}
	run := func(w *sched.Worker) {
		d := &dissection{graph: r.graph, weight: r.weight, local: make([]int32, n), scratch: make([]workspace, w.Size())}
		d.dissect(ctx, w, order)
	}
	if g.Worker != nil {
		run(g.Worker)
	} else {
		sched.Run(min(threads, n/parallelSize), run)
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return r.expand(order), nil
}

// dissection is the state shared by all parts. A part is a slice of the order
// that holds the right vertices, not yet in the right sequence. Its neighbours
// all lie in finished separators, so parts never write what others read.
type dissection struct {
	graph   *graph.Graph
	weight  []int32     // by vertex; nil for all ones
	local   []int32     // by vertex: its index in its part, or inHalo once in a separator
	scratch []workspace // by worker
}

// workspace is one worker's storage. It carries nothing from part to part.
type workspace struct {
	leaves   haloOrderer
	bisector bisector
	vertices []int32 // by index in the bisector's graph: the vertex
}

// unvisited is the local index of a vertex that the search has yet to reach.
const unvisited = -3

// dissect sorts part into elimination order, unless ctx is cancelled. Every
// second call at least leaves a bounded fraction of the weight, so the depth is
// logarithmic.
func (d *dissection) dissect(ctx context.Context, w *sched.Worker, part []int32) {
	if ctx.Err() != nil {
		return
	}
	s := &d.scratch[w.ID()]
	var pieces [][]int32
	if len(part) > leafSize {
		if pieces = d.extract(s, part); pieces == nil {
			pieces = d.separate(ctx, s, part)
		}
	}
	switch {
	case pieces == nil:
		// The only error is cancellation, which NestedDissection reports.
		_ = s.leaves.order(ctx, d.graph, d.weight, part, d.local)
	case len(part) < parallelSize:
		for _, piece := range pieces {
			d.dissect(ctx, w, piece)
		}
	default:
		w.For(len(pieces), func(w *sched.Worker, i int) { d.dissect(ctx, w, pieces[i]) })
	}
}

// extract copies the subgraph on part to the bisector, numbered breadth first
// from its last vertex. If it is not connected, extract rearranges part and
// returns its components, the small ones gathered into leaves.
func (d *dissection) extract(s *workspace, part []int32) (pieces [][]int32) {
	g, local := d.graph, d.local
	entries := 0
	for _, v := range part {
		local[v] = unvisited
		entries += g.Degree(v)
	}
	sub := s.bisector.begin(len(part), entries)
	s.vertices = resize(s.vertices, len(part))
	queue, adj := s.vertices, sub.adj
	var head, tail, at, pieceStart int32
	for k := len(part) - 1; int(tail) < len(part); k-- {
		if local[part[k]] != unvisited {
			continue
		}
		componentStart := tail
		local[part[k]], queue[tail] = tail, part[k]
		for tail++; head < tail; head++ {
			v := queue[head]
			for _, u := range g.Neighbours(v) {
				j := local[u]
				if j == unvisited {
					j, local[u], queue[tail] = tail, tail, u
					tail++
				}
				adj[at] = j
				at += 1 + j>>31 // keeps j unless it is inHalo
			}
			sub.ptr[head+1], sub.weight[head] = at, weightOf(d.weight, v)
			sub.total += sub.weight[head]
		}
		if componentStart > pieceStart && int(tail-pieceStart) > leafSize {
			pieces, pieceStart = append(pieces, part[pieceStart:componentStart]), componentStart
		}
	}
	if pieces == nil {
		sub.adj = adj[:at]
		return nil
	}
	copy(part, queue)
	return append(pieces, part[pieceStart:])
}

// separate finds a separator of the extracted part, moves it to the end and
// returns the two sides. It returns nil if the part has no useful separator.
func (d *dissection) separate(ctx context.Context, s *workspace, part []int32) [][]int32 {
	c := s.bisector.bisect(ctx)
	if c == nil {
		return nil
	}
	var count [3]int
	for _, side := range c.side {
		count[side]++
	}
	next := [3]int{0, count[left], count[left] + count[right]}
	for i, side := range c.side {
		part[next[side]] = s.vertices[i]
		next[side]++
	}
	for _, v := range part[next[right]:] {
		d.local[v] = inHalo
	}
	return [][]int32{part[:next[left]], part[next[left]:next[right]]}
}
