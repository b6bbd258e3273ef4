package ordering

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/diffchol/diffchol/internal/graph"
	"github.com/diffchol/diffchol/internal/pages"
)

func mustAMD(tb testing.TB, g *graph.Graph) []int32 {
	tb.Helper()
	perm, err := minimumDegree(tb.Context(), g)
	if err != nil {
		tb.Fatal(err)
	}
	return perm
}

func TestNewGraph(t *testing.T) {
	// Column 1 lacks its diagonal and column 3 is empty.
	g := graph.New([]int{0, 3, 4, 5, 5}, []int32{0, 1, 3, 2, 2})
	if !slices.Equal(g.Ptr, []int{0, 2, 4, 5, 6}) || !slices.Equal(g.Adj, []int32{1, 3, 0, 2, 1, 0}) {
		t.Errorf("got %v", g)
	}
}

func TestNoFillWhereNoneIsNeeded(t *testing.T) {
	for name, g := range map[string]*graph.Graph{
		"empty":    isolated(0),
		"isolated": isolated(100),
		"path":     path(1000),
		"star":     stars(1, 1000),
		"stars":    stars(20, 1000),
		"clique":   cliques(1, 200),
		"cliques":  cliques(50, 7),
		"tree":     randomTree(rand.New(rand.NewPCG(1, 1)), 3000),
		"arrow":    bordered(path(1000), 1, 1),
	} {
		amd, _ := factorSize(t, g, mustAMD(t, g))
		nd, _ := factorSize(t, g, mustDissect(t, g, 2))
		if want := int64(g.Order() + len(g.Adj)/2); amd != want || nd != want {
			t.Errorf("%s: nnz(L) = %d by AMD and %d by dissection, want %d", name, amd, nd, want)
		}
	}
}

// exactMinimumDegree eliminates on an adjacency matrix, with the vertices
// marked in last at the end in ascending order.
func exactMinimumDegree(g *graph.Graph, last []bool) []int32 {
	n := g.Order()
	adjacent, degree := make([]bool, n*n), make([]int, n)
	var left, perm []int32
	for v := range int32(n) {
		for _, u := range g.Neighbours(v) {
			adjacent[int(v)*n+int(u)] = true
		}
		degree[v], left = g.Degree(v), append(left, v)
		if last[v] {
			degree[v] += 2 * n * int(v+1)
		}
	}
	for len(left) > 0 {
		p := slices.MinFunc(left, func(u, v int32) int { return degree[u] - degree[v] })
		perm, left = append(perm, p), slices.DeleteFunc(left, func(v int32) bool { return v == p })
		around := slices.DeleteFunc(slices.Clone(left), func(v int32) bool { return !adjacent[int(p)*n+int(v)] })
		for _, u := range around {
			degree[u]--
			for _, v := range around {
				if at := int(u)*n + int(v); u != v && !adjacent[at] {
					adjacent[at] = true
					degree[u]++
				}
			}
		}
	}
	return perm
}

func TestAMDIsCloseToExactMinimumDegree(t *testing.T) {
	const trials = 200
	var logFree, logLast float64
	for seed := range uint64(trials) {
		rng := rand.New(rand.NewPCG(seed, 2))
		g := assorted(rng, 120)
		last := make([]bool, g.Order())
		ratio := func(perm []int32) float64 {
			got, _ := factorSize(t, g, perm)
			want, _ := factorSize(t, g, exactMinimumDegree(g, last))
			if !(float64(got) <= 1.25*float64(want)) {
				t.Errorf("seed %d: nnz(L) = %d, exact minimum degree gives %d", seed, got, want)
			}
			return math.Log(float64(got) / float64(want))
		}
		logFree += ratio(mustAMD(t, g))

		var tail []int32
		for v, share := 0, rng.Float64(); v < len(last); v++ {
			if last[v] = rng.Float64() < share*share; last[v] {
				tail = append(tail, int32(v))
			}
		}
		perm, err := minimumDegreeLast(t.Context(), g, last)
		if err != nil {
			t.Fatal(err)
		}
		logLast += ratio(perm)
		if !slices.Equal(perm[len(perm)-len(tail):], tail) {
			t.Errorf("seed %d: the order does not end with the marked vertices", seed)
		}
	}
	if free, last := math.Exp(logFree/trials), math.Exp(logLast/trials); !(max(free, last) <= 1.02) {
		t.Errorf("mean fill over exact minimum degree: AMD %.3f, AMDLast %.3f", free, last)
	}
}

func TestAMDLastExtremes(t *testing.T) {
	g := bordered(grid(20, 20, 1), 2, 1)
	last := make([]bool, g.Order())
	if perm, err := minimumDegreeLast(t.Context(), g, last); err != nil || !slices.Equal(perm, mustAMD(t, g)) {
		t.Errorf("with no marks the order is not AMD's (error %v)", err)
	}
	pages.Fill(last, true)
	if perm, err := minimumDegreeLast(t.Context(), g, last); err != nil || len(perm) != len(last) || !slices.IsSorted(perm) {
		t.Errorf("with every mark the order is not natural (error %v)", err)
	}
}

// Running out of stamps or of room for elements must not change the order.
func TestAMDHousekeeping(t *testing.T) {
	for seed := range uint64(100) {
		rng := rand.New(rand.NewPCG(seed, 3))
		g := assorted(rng, 500)
		var roomy, q quotient
		roomy.loadGraph(g, denseDegree(g))
		want, _ := roomy.eliminate(t.Context(), nil)
		q.loadGraph(g, denseDegree(g))
		q.stamp = math.MaxInt32 - rng.Int32N(int32(20*g.Order()))
		q.lists = slices.Clip(q.lists)
		perm, err := q.eliminate(t.Context(), nil)
		if err != nil || !slices.Equal(perm, want) {
			t.Errorf("seed %d: the order changed (error %v)", seed, err)
		}
	}
}

// eliminationDegree returns the number of vertices outside gone that v reaches
// through vertices in gone.
func eliminationDegree(g *graph.Graph, gone []bool, v int32) (degree int32) {
	seen := map[int32]bool{v: true}
	for stack := []int32{v}; len(stack) > 0; {
		top := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		for _, u := range g.Neighbours(top) {
			if seen[u] {
				continue
			}
			if seen[u] = true; gone[u] {
				stack = append(stack, u)
			} else {
				degree++
			}
		}
	}
	return degree
}

func TestSleepersWakeWithTheirTrueDegree(t *testing.T) {
	woken := 0
	for seed := range uint64(60) {
		rng := rand.New(rand.NewPCG(seed, 7))
		g := blocks(randomGraph(rng, 600, 300+rng.IntN(900)), 1+rng.IntN(2))
		g = bordered(g, 2+rng.IntN(12), 5+rng.IntN(5))
		var q quotient
		if dense := q.loadGraph(g, denseDegree(g)); len(dense) > 0 {
			t.Fatalf("seed %d: dense rows", seed)
		}
		q.maxDegree = 2 + rng.Int32N(20)
		order, err := q.eliminate(t.Context(), nil)
		if err != nil {
			t.Fatal(err)
		}
		gone := make([]bool, g.Order())
		for _, v := range order {
			gone[v] = true
		}
		for i := range q.free {
			if x := &q.nodes[i]; x.elements == asleep {
				bound, want := x.degree, eliminationDegree(g, gone, i)
				if q.wake(i); bound > want || x.degree != want {
					t.Errorf("seed %d: vertex %d has degree %d, not %d or at least %d", seed, i, want, x.degree, bound)
				}
				woken++
			}
		}
	}
	if woken < 100 {
		t.Errorf("only %d variables slept", woken)
	}
}

// Rows just short of dense must not be rescanned at every elimination.
func TestLongRowsTakeLinearWork(t *testing.T) {
	for name, g := range map[string]*graph.Graph{
		"stars": stars(20, 1800),
		"rows":  bordered(path(40000), 22, 22),
	} {
		ctx := &countdown{Context: t.Context()}
		ctx.polls.Store(1 + 100*int64(len(g.Adj))/pollInterval)
		if _, err := minimumDegree(ctx, g); err != nil {
			t.Errorf("%s: more than 100 entries scanned for each in the graph", name)
		}
	}
}
