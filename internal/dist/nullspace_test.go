package dist_test

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/diffchol/diffchol/chol2"
	"github.com/diffchol/diffchol/internal/dist"
	"github.com/diffchol/diffchol/internal/testutil"
)

func TestLeastSquaresOnRanks(t *testing.T) {
	const n = 90
	rng := rand.New(rand.NewPCG(1, 18))
	a := testutil.NewSymmetric(n) // the Laplacians of ten paths, whose null vectors are constant
	for i := 10; i < n; i++ {
		a.Set(i, i-10, -1)
		a.Set(i, i, a.At(i, i)+1)
		a.Set(i-10, i-10, a.At(i-10, i-10)+1)
	}
	want := a.Times(testutil.Normal(rng, n))
	x := a.Times(want)
	floats.AddConst(1, x)
	fine(3, 8).run(t, chol2.Options{}, func(_ *dist.Lead, opts *chol2.Options) {
		f, err := chol2.Factorize(t.Context(), sparseOf(t, a), opts)
		must(t, err)
		if _, err := f.SolveLeastSquares(t.Context(), x, x); err != nil || !floats.EqualApprox(x, want, 1e-12) {
			t.Errorf("error %g, %v", floats.Distance(x, want, 2), err)
		}
	})
}
