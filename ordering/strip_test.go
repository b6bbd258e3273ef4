package ordering

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/diffchol/diffchol/internal/graph"
	"github.com/diffchol/diffchol/internal/pages"
)

// Long lists go stale, and dense rows are set aside, so the graphs have both.
func TestStripLeavesTheEliminationGraph(t *testing.T) {
	partial := 0
	for seed := range uint64(200) {
		rng := rand.New(rand.NewPCG(seed, 11))
		n := 20 + rng.IntN(300)
		g := bordered(randomGraph(rng, n, rng.IntN(3*n/2)), rng.IntN(12), 1+rng.IntN(14))
		g.Scratch = new(pages.Scratch)
		array := func() []int32 { return make([]int32, g.Order()) }
		r := &record{Elimination: graph.Elimination{Order: array(), Parent: array(), Count: array()}}
		dense, rest, original, err := strip(t.Context(), g, r)
		first := r.Order[:r.stripped]
		if err != nil {
			t.Fatal(err)
		}
		if rest == g {
			continue
		}
		adjacent := adjacencySets(g, dense)
		for _, v := range first {
			if len(adjacent[v]) > 2 {
				t.Fatalf("seed %d: vertex %d goes at degree %d", seed, v, len(adjacent[v]))
			}
			for a := range adjacent[v] {
				maps.Copy(adjacent[a], adjacent[v])
				delete(adjacent[a], a)
				delete(adjacent[a], v)
			}
		}
		factorSize(t, g, slices.Concat(first, original, dense))
		for k, v := range original {
			var got []int32
			for _, u := range rest.Neighbours(int32(k)) {
				got = append(got, original[u])
			}
			if slices.Sort(got); !slices.Equal(got, slices.Sorted(maps.Keys(adjacent[v]))) {
				t.Fatalf("seed %d: vertex %d is left with %v, want %v", seed, v, got, adjacent[v])
			}
		}
		partial += min(len(original), 1)
	}
	if partial < 50 {
		t.Errorf("only %d graphs left a remainder", partial)
	}
}

func adjacencySets(g *graph.Graph, without []int32) []map[int32]bool {
	sets := make([]map[int32]bool, g.Order())
	for v := range sets {
		sets[v] = map[int32]bool{}
		for _, u := range g.Neighbours(int32(v)) {
			if !slices.Contains(without, u) {
				sets[v][u] = true
			}
		}
	}
	return sets
}
