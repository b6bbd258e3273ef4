package symbolic

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/diffchol/diffchol/internal/graph"
	"github.com/diffchol/diffchol/internal/plan"
)

// arrow has blocks of the given width, each joined to a share of the last rows.
func arrow(rng *rand.Rand, blocks, width, border int, share float64) problem {
	p, first := problem{colPtr: []int{0}}, blocks*width
	for j := range first + border {
		for i := j; i < min(first, j-j%width+width); i++ {
			p.rowIdx = append(p.rowIdx, int32(i))
		}
		for i := max(j, first); i < first+border; i++ {
			if rng.Float64() < share {
				p.rowIdx = append(p.rowIdx, int32(i))
			}
		}
		p.colPtr, p.order = append(p.colPtr, len(p.rowIdx)), append(p.order, int32(j))
	}
	p.graph = graph.New(p.colPtr, p.rowIdx)
	return p
}

func TestDenseRowsNeedNoMoreWorkspaceThanL(t *testing.T) {
	for _, share := range []float64{0.1, 0.5, 1} {
		for _, kept := range []int{0, 120} {
			p := arrow(rand.New(rand.NewPCG(1, 0)), 20_000, 1, 120, share)
			tree := newTree(p.graph, p.order)
			layout := plan.New(p.graph, tree, plan.Options{Kept: kept})
			if work := layout.ArenaSize + layout.StackSize; work > tree.NNZ {
				t.Errorf("share %g, %d kept: %d values of workspace for %d in L", share, kept, work, tree.NNZ)
			}
		}
	}
}

func TestCollectorsHoldTheRowsOfTheirGroups(t *testing.T) {
	collectors := 0
	for seed := range uint64(60) {
		rng := rand.New(rand.NewPCG(seed, 0))
		p := arrow(rng, 50+rng.IntN(200), 1+rng.IntN(3), 2+rng.IntN(30), rng.Float64())
		tree := newTree(p.graph, p.order)
		layout := plan.New(p.graph, tree, plan.Options{MaxThin: rng.IntN(9)})
		columns := p.eliminate(layout.Perm)
		for _, f := range layout.Fronts {
			want := slices.Concat(columns[f.Col : f.Col+f.Pivots]...)
			for c := f.Child; c != none; c = layout.Fronts[c].Sibling {
				want = append(want, layout.Rows[layout.Fronts[c].RowAt:][:layout.Fronts[c].Rows]...)
			}
			slices.Sort(want)
			want = slices.DeleteFunc(slices.Compact(want), func(i int32) bool { return i >= f.Col && i < f.Col+f.Pivots })
			if !slices.Equal(want, layout.Rows[f.RowAt:][:f.Rows]) {
				t.Fatalf("seed %d: the front at column %d has the wrong rows", seed, f.Col)
			}
			if len(want) > len(columns[f.Col+f.Pivots-1]) {
				collectors++
			}
		}
	}
	if collectors == 0 {
		t.Error("no front has gained rows")
	}
}

func TestPlanHoldsExactlyTheRowsOfL(t *testing.T) {
	for seed := range uint64(1000) {
		rng := rand.New(rand.NewPCG(seed, 0))
		p := randomProblem(rng)
		tree := newTree(p.graph, p.order)
		layout := plan.New(p.graph, tree, plan.Options{MaxThin: rng.IntN(3) * rng.IntN(20)})
		columns := p.eliminate(layout.Perm)
		nnz := int64(0)
		for j, rows := range columns {
			nnz += int64(len(rows) + 1)
			if j < layout.Thin && !slices.Equal(rows, layout.SlotRow[layout.SlotPtr[j]+1:layout.SlotPtr[j+1]]) {
				t.Fatalf("seed %d: thin column %d has the wrong rows", seed, j)
			}
		}
		if nnz != tree.NNZ {
			t.Fatalf("seed %d: the plan's order has fill %d, the tree's %d", seed, nnz, tree.NNZ)
		}
		for _, f := range layout.Fronts {
			if !slices.Equal(columns[f.Col+f.Pivots-1], layout.Rows[f.RowAt:][:f.Rows]) {
				t.Fatalf("seed %d: the front at column %d has the wrong rows", seed, f.Col)
			}
		}
	}
}
