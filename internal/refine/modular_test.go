package refine

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/internal/compressed"
	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/testutil"
	"github.com/diffchol/diffchol/internal/testutil/exact"
)

func TestModularRankMatchesRationalElimination(t *testing.T) {
	singular := 0
	for seed := range uint64(300) {
		rng := rand.New(rand.NewPCG(seed, 0))
		a := testutil.Sparse(rng, 1+rng.IntN(90), 0.5+2*rng.Float64(), rng.Float64())
		unit := math.Ldexp(1, rng.IntN(400)-200)
		for k, v := range a.Data {
			a.Data[k] = math.Round(v) * unit
		}
		colPtr, rowIdx, values := a.Lower()
		stored, err := csc.FromCSC(a.N, colPtr, rowIdx, values, &csc.Options{Triangle: csc.Lower})
		if err != nil {
			t.Fatal(err)
		}
		m, nullity := ldl.NewMatrix(colPtr, rowIdx, values), exact.Solve(stored, make([]float64, a.N)).Zero
		if rank, finished := modularRank(&m, compressed.Convert[int32](rng.Perm(a.N))); !finished || rank != a.N-nullity {
			t.Fatalf("seed %d: rank %d, want %d", seed, rank, a.N-nullity)
		}
		singular += min(nullity, 1)
	}
	if singular < 100 || singular == 300 {
		t.Errorf("%d matrices were singular", singular)
	}
}
