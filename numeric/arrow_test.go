package numeric

import (
	"math/rand/v2"
	"testing"

	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/testutil"
)

// Dense rows make the plan group its leaves, and columns with no diagonal are
// then delayed through the groups.
func TestDenseRows(t *testing.T) {
	for seed := range uint64(12) {
		rng := rand.New(rand.NewPCG(seed, 0))
		leaves, border, share := 150+rng.IntN(150), 10+rng.IntN(15), 0.5+rng.Float64()
		a := testutil.NewSymmetric(leaves + border)
		for j := range a.N {
			a.Set(j, j, 1+rng.Float64())
			for i := leaves; i < a.N && j < leaves; i++ {
				if rng.Float64() < share {
					a.Set(i, j, rng.NormFloat64())
				}
			}
			if j >= leaves {
				a.Set(j, j, -1)
			}
		}
		checkFactors(t, a, rng.IntN(9), settingsFor(ldl.Static, dense.Best()), 1e-12, 2)
		checkFactors(t, a, 0, settingsFor(ldl.Ruled, dense.Best()), 1e-12, -1)
		for range border / 2 {
			j := rng.IntN(leaves)
			a.Set(j, j, 0)
		}
		got := checkFactors(t, a, 0, settingsFor(ldl.Threshold, dense.Best()), 1e-10, 5).Summary
		if want, _ := inertia(t, a); [3]int{got.Positive, got.Negative, got.Zero} != want || t.Failed() {
			t.Fatalf("seed %d: %+v, want inertia %v", seed, got, want)
		}
	}
}
