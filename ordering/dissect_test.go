package ordering

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/diffchol/diffchol/internal/graph"
)

func mustDissect(tb testing.TB, g *graph.Graph, threads int) []int32 {
	tb.Helper()
	perm, err := dissect(tb.Context(), g, threads)
	if err != nil {
		tb.Fatal(err)
	}
	return perm
}

func TestDissectionIsCloseToAMDOnAssortedGraphs(t *testing.T) {
	for seed := range uint64(120) {
		g := assorted(rand.New(rand.NewPCG(seed, 4)), 1200)
		before := graph.Graph{Ptr: slices.Clone(g.Ptr), Adj: slices.Clone(g.Adj)}
		got, _ := factorSize(t, g, mustDissect(t, g, 1))
		want, _ := factorSize(t, g, mustAMD(t, g))
		if !(float64(got) <= 1.6*float64(want)) {
			t.Errorf("seed %d: nnz(L) = %d, AMD gives %d", seed, got, want)
		}
		if !slices.Equal(g.Ptr, before.Ptr) || !slices.Equal(g.Adj, before.Adj) {
			t.Errorf("seed %d: the graph was modified", seed)
		}
	}
}

// planeDissection is George's ordering of a cubic grid, by middle planes.
func planeDissection(perm []int32, side int, from, to [3]int) []int32 {
	axis := 0
	for a := range 3 {
		if to[a] == from[a] {
			return perm
		}
		if to[a]-from[a] > to[axis]-from[axis] {
			axis = a
		}
	}
	middle := (from[axis] + to[axis]) / 2
	below, above := to, from
	below[axis], above[axis] = middle, middle+1
	perm = planeDissection(planeDissection(perm, side, from, below), side, above, to)
	from[axis], to[axis] = middle, middle+1
	for z := from[2]; z < to[2]; z++ {
		for y := from[1]; y < to[1]; y++ {
			for x := from[0]; x < to[0]; x++ {
				perm = append(perm, int32(x+side*(y+side*z)))
			}
		}
	}
	return perm
}

// Middle planes are the best cuts for the 27-point stencil, where only the
// multilevel search finds them. Diagonal planes beat them on the others.
func TestDissectionAgainstMiddlePlanes(t *testing.T) {
	for _, c := range []struct {
		name        string
		g           *graph.Graph
		side, depth int
		limit       float64
	}{
		{"5-point", grid(127, 127, 1), 127, 1, 0.7},
		{"7-point", grid(23, 23, 23), 23, 23, 0.5},
		{"27-point", bricks(19), 19, 19, 1.15},
	} {
		_, got := factorSize(t, c.g, mustDissect(t, c.g, 1))
		_, planes := factorSize(t, c.g, planeDissection(nil, c.side, [3]int{}, [3]int{c.side, c.side, c.depth}))
		if !(got <= c.limit*planes) {
			t.Errorf("%s: %.2f times the flops of middle planes, want at most %.2f", c.name, got/planes, c.limit)
		}
	}
}

func TestDissectionIgnoresThreadCount(t *testing.T) {
	for name, g := range map[string]*graph.Graph{
		"grid":       grid(26, 25, 24),
		"blocks":     blocks(grid(80, 70, 1), 2),
		"bordered":   bordered(grid(130, 120, 1), 3, 2),
		"random":     randomGraph(rand.New(rand.NewPCG(1, 5)), 20000, 50000),
		"components": union(grid(20, 20, 20), bordered(cliques(500, 5), 100, 100), grid(70, 70, 1), bricks(9)),
	} {
		want := mustDissect(t, g, 1)
		for _, threads := range []int{0, 2, 7} {
			if !slices.Equal(mustDissect(t, g, threads), want) {
				t.Errorf("%s: %d threads give another order than 1", name, threads)
			}
		}
	}
}

func TestReduce(t *testing.T) {
	for _, c := range []struct {
		name              string
		g                 *graph.Graph
		left, first, last int
	}{
		{"nothing to do", bricks(6), 216, 0, 0},
		{"identical vertices", blocks(bricks(6), 3), 216, 0, 0},
		{"dense rows", bordered(bricks(6), 2, 1), 216, 0, 2},
		{"all three", bordered(union(path(50), blocks(bricks(6), 2)), 1, 1), 216, 50, 1},
	} {
		r, err := reduce(t.Context(), c.g)
		if err != nil {
			t.Fatal(err)
		}
		if r.graph.Order() != c.left || len(r.first) != c.first || len(r.last) != c.last {
			t.Errorf("%s: %d left, %d first, %d last; want %d, %d, %d",
				c.name, r.graph.Order(), len(r.first), len(r.last), c.left, c.first, c.last)
		}
		if got, want := len(r.graph.Adj), len(bricks(6).Adj); got != want {
			t.Errorf("%s: %d list entries, want %d", c.name, got, want)
		}
	}
}

func TestCutsSeparate(t *testing.T) {
	cuts := 0
	for seed := range uint64(150) {
		g := bordered(assorted(rand.New(rand.NewPCG(seed, 6)), 1000), 1, 1+int(seed%7))
		part := mustAMD(t, g)
		d, s := dissection{graph: g, local: make([]int32, len(part))}, &workspace{}
		for pieces := d.extract(s, part); len(pieces) > 0 && len(part) > leafSize; pieces = d.extract(s, part) {
			part = slices.MaxFunc(pieces, func(a, b []int32) int { return len(a) - len(b) })
		}
		if len(part) <= leafSize {
			continue
		}
		if c := s.bisector.bisect(t.Context()); c != nil {
			checkCut(t, seed, s.bisector.levels[0], c)
			cuts++
		}
	}
	if cuts < 100 {
		t.Errorf("only %d graphs were cut", cuts)
	}
}

func checkCut(t *testing.T, seed uint64, g *level, c *cut) {
	var weight balance
	var boundary []int32
	for v := range int32(g.Order()) {
		weight[c.side[v]] += g.weight[v]
		if c.side[v] == separator {
			boundary = append(boundary, v)
		}
		for _, u := range g.Neighbours(v) {
			if c.side[v] == left && c.side[u] == right {
				t.Fatalf("seed %d: edge %d-%d crosses the cut", seed, v, u)
			}
		}
	}
	if weight != c.weight || !slices.Equal(boundary, slices.Sorted(slices.Values(c.boundary))) {
		t.Errorf("seed %d: the weights or the boundary disagree with the sides", seed)
	}
}

// countdown is a context that is cancelled after a number of polls.
type countdown struct {
	context.Context
	polls atomic.Int64
}

func (c *countdown) Err() error {
	if c.polls.Add(-1) < 0 {
		return context.Canceled
	}
	return nil
}

func TestCancellationAtAnyPoint(t *testing.T) {
	g := grid(24, 24, 24)
	for name, order := range map[string]func(context.Context) ([]int32, error){
		"AMD":        func(ctx context.Context) ([]int32, error) { return minimumDegree(ctx, g) },
		"AMDLast":    func(ctx context.Context) ([]int32, error) { return minimumDegreeLast(ctx, g, make([]bool, g.Order())) },
		"dissection": func(ctx context.Context) ([]int32, error) { return dissect(ctx, g, 3) },
	} {
		polls := int64(0)
		for ; ; polls += 1 + polls/2 {
			ctx := &countdown{Context: t.Context()}
			ctx.polls.Store(polls)
			perm, err := order(ctx)
			if ctx.polls.Load() >= 0 {
				break
			}
			if perm != nil || !errors.Is(err, context.Canceled) {
				t.Fatalf("%s, cancelled after %d polls: error %v", name, polls, err)
			}
		}
		if polls < 2 {
			t.Errorf("%s does not poll while it works", name)
		}
	}
}
