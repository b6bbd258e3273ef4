package symbolic

import (
	"math/rand/v2"
	"testing"

	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/pages"
	"github.com/diffchol/diffchol/internal/plan"
)

// entriesOf returns the plan row and column of each slot.
func entriesOf(p *plan.Plan) (entries [][2]int32) {
	for j := range int32(p.Thin) {
		for _, i := range p.SlotRow[p.SlotPtr[j]:p.SlotPtr[j+1]] {
			entries = append(entries, [2]int32{i, j})
		}
	}
	for _, f := range p.Fronts {
		for j := f.Col; j < f.Col+f.Pivots; j++ {
			for _, position := range p.SlotRow[p.SlotPtr[j]:p.SlotPtr[j+1]] {
				i := f.Col + position
				if position >= f.Pivots {
					i = p.Rows[f.RowAt+int(position)-dense.Pad(int(f.Pivots))]
				}
				entries = append(entries, [2]int32{i, j})
			}
		}
	}
	return entries
}

func TestMapsLeadToTheRightEntries(t *testing.T) {
	scratch := new(pages.Scratch) // shared, and so full of old values
	for seed := range uint64(600) {
		rng := rand.New(rand.NewPCG(seed, 5))
		p := randomProblem(rng)
		if seed%20 == 0 { // a small last front below many thin columns
			p = arrow(rng, 900, 1+rng.IntN(2), 14+rng.IntN(10), 0.2)
		}
		p.graph.Scratch = scratch
		layout := plan.New(p.graph, newTree(p.graph, p.order), plan.Options{MaxThin: rng.IntN(13), Once: rng.IntN(2) == 0})
		entries, seen := entriesOf(layout), map[[2]int32]bool{}
		for _, entry := range entries {
			if seen[entry] {
				t.Fatalf("seed %d: entry %v has two slots", seed, entry)
			}
			seen[entry] = true
		}
		index := make([]int32, layout.N)
		for k, v := range layout.Perm {
			index[v] = int32(k)
		}
		for j, pj := range index {
			for e := p.colPtr[j]; e < p.colPtr[j+1]; e++ {
				if pi := index[p.rowIdx[e]]; entries[layout.Slot[e]] != [2]int32{max(pi, pj), min(pi, pj)} {
					t.Fatalf("seed %d: entry %d of A has the wrong slot", seed, e)
				}
			}
		}
		targets := layout.Targets
		for j := range layout.Thin {
			rows := layout.SlotRow[layout.SlotPtr[j]+1 : layout.SlotPtr[j+1]]
			for k, a := range rows {
				for _, b := range rows[k:] {
					if entries[targets[0]] != [2]int32{b, a} {
						t.Fatalf("seed %d: thin column %d has a wrong target", seed, j)
					}
					targets = targets[1:]
				}
			}
		}
	}
}
