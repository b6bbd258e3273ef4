package chol2

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/diffchol/diffchol/bench/model"
	"github.com/diffchol/diffchol/internal/testutil"
)

func TestColumnsSolvedTogetherGetTheSameBits(t *testing.T) {
	const columns = 19
	a := model.Grid3D(22, 1.5)
	n := a.SymmetricDim()
	b := testutil.Normal(rand.New(rand.NewPCG(1, 2)), columns*n)
	clear(b[2*n : 3*n]) // a column that needs no refinement
	for _, opts := range []Options{{Threads: 1}, {Threads: 3, Ordering: OrderAMD}, {Threads: 2, Pivoting: PivotThreshold}} {
		f, err := Factorize(t.Context(), a, &opts)
		if err != nil {
			t.Fatal(err)
		}
		together, alone := slices.Clone(b), make([]float64, n)
		info, err := f.Solve(t.Context(), together, together)
		if err != nil || info.Steps == 0 {
			t.Fatalf("%+v, %v; want a solve with refinement", info, err)
		}
		for j := range columns {
			if _, err := f.Solve(t.Context(), alone, b[j*n:][:n]); err != nil {
				t.Fatal(err)
			}
			if !slices.Equal(alone, together[j*n:][:n]) {
				t.Fatalf("%d threads, %v: column %d differs", opts.Threads, opts.Pivoting, j)
			}
		}
	}
}
