package numeric

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/testutil"
)

// TestParts takes all but the last front as a part, loaded by another member. Its
// pivots, and its forward solve with what that leaves to the border, must be the whole's.
func TestParts(t *testing.T) {
	for _, method := range []ldl.Method{ldl.Static, ldl.Threshold} {
		rng := rand.New(rand.NewPCG(17, 1))
		su := setupOf(t, testutil.Dominant(rng, 400, 6, 0.3))
		whole, s := su.factor(0), settingsFor(method, dense.Best())
		layout, loader, part := whole.Plan, whole.NewMember(), whole.NewMember()
		last := layout.Fronts[len(layout.Fronts)-1]
		index := make([]int32, layout.N)
		for j := range index {
			index[j] = int32(j)
		}
		loader.Follow(layout)
		part.Follow(layout.Part(index[:len(layout.Fronts)-1], index, layout.N))
		for _, err := range []error{whole.Factorize(t.Context(), su.matrix, s), loader.Load(t.Context(), su.matrix, s), part.Allocate(s)} {
			if err != nil {
				t.Fatal(err)
			}
		}
		copy(part.Factors().Slots, loader.Factors().Slots)
		if err := part.FactorizeSlots(t.Context(), s); err != nil {
			t.Fatal(err)
		}
		if len(part.Factors().Plan.Open) == 0 || !slices.Equal(part.Factors().Pivot[:last.Col], whole.Pivot[:last.Col]) {
			t.Fatalf("method %d: the part has no border, or other pivots than the whole", method)
		}
		want := testutil.Normal(rng, layout.N)
		got := slices.Clone(want)
		whole.Solve(ldl.Forward, [][]float64{want})
		part.Solve(ldl.Forward, [][]float64{got})
		l, _ := whole.PanelOf(int32(len(layout.Fronts) - 1))
		border := append(got[last.Col:], make([]float64, dense.Lanes)...)
		part.SolveHead(ldl.Forward, border, &l)
		copy(got[last.Col:], border)
		for j := range want {
			if !(math.Abs(got[j]-want[j]) <= 1e-12) {
				t.Fatalf("method %d: entry %d is %g, want %g", method, j, got[j], want[j])
			}
		}
	}
}
