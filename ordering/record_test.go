package ordering

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/diffchol/diffchol/internal/graph"
	"github.com/diffchol/diffchol/internal/pages"
)

// treeAndCounts walks each row of L up the tree as it grows.
func treeAndCounts(g *graph.Graph, order []int32) (parent, count []int32) {
	n := len(order)
	place, seen := make([]int32, n), make([]int32, n)
	for k, v := range order {
		place[v] = int32(k)
	}
	parent, count = slices.Repeat([]int32{none}, n), slices.Repeat([]int32{1}, n)
	for i := range int32(n) {
		seen[i] = i
		for _, u := range g.Neighbours(order[i]) {
			for j := place[u]; j < i && seen[j] != i; j = parent[j] {
				if parent[j] == none {
					parent[j] = i
				}
				seen[j] = i
				count[j]++
			}
		}
	}
	return parent, count
}

func TestAMDRecordsItsTreeAndCounts(t *testing.T) {
	for seed := range uint64(400) {
		rng := rand.New(rand.NewPCG(seed, 12))
		g := assorted(rng, 300)
		switch seed % 8 {
		case 0: // sleepers
			g = bordered(blocks(randomGraph(rng, 400, 200+rng.IntN(600)), 1+rng.IntN(2)), 2+rng.IntN(12), 5+rng.IntN(5))
		case 1: // dense rows, joined to each other
			g = bordered(bordered(randomGraph(rng, 300, rng.IntN(900)), rng.IntN(3), 1), maxRecordedDense-2, 1)
		}
		shared := mustAMD(t, g)
		if g.Found != nil {
			t.Fatal("AMD wrote to a graph that may be shared")
		}
		g.Scratch = new(pages.Scratch)
		order := mustAMD(t, g)
		if g.Found == nil {
			if seed%8 < 2 {
				t.Fatalf("seed %d: no record", seed)
			}
			continue // it has too many dense rows
		}
		parent, count := treeAndCounts(g, order)
		if !slices.Equal(order, shared) || !slices.Equal(g.Found.Parent, parent) || !slices.Equal(g.Found.Count, count) {
			t.Fatalf("seed %d: the record is wrong", seed)
		}
	}
}
