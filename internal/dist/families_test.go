package dist_test

import (
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/diffchol/diffchol/chol2"
	"github.com/diffchol/diffchol/internal/dist"
	"github.com/diffchol/diffchol/internal/testutil"
	"github.com/diffchol/diffchol/internal/testutil/corpus"
	"github.com/diffchol/diffchol/internal/testutil/families"
)

var familyCases = flag.Int("cases", 10, "cases of each family in TestFamilies")

// TestFamilies takes the singular and badly scaled problems whose answers are known by
// construction. They make the policy move columns, rescale and factor again.
func TestFamilies(t *testing.T) {
	for _, family := range families.All() {
		undecided := 0
		for seed := range *familyCases {
			rng := rand.New(rand.NewPCG(uint64(seed), 19))
			c := family.Make(rng, 10+rng.IntN(150))
			opts := chol2.Options{Pivoting: chol2.Pivoting(2 * rng.IntN(2)), Ordering: chol2.Ordering(rng.IntN(3))}
			fine(2+seed%3, 8).run(t, opts, func(_ *dist.Lead, opts *chol2.Options) {
				decided, err := checkCase(t, rng, &c, opts)
				if err != nil {
					t.Errorf("%s, seed %d: %v", family.Name, seed, err)
				} else if !decided {
					undecided++
				}
			})
		}
		if t.Logf("%s: %d of %d undecided", family.Name, undecided, *familyCases); undecided > *familyCases/4 {
			t.Fail()
		}
	}
}

func checkCase(t *testing.T, rng *rand.Rand, c *families.Case, opts *chol2.Options) (decided bool, err error) {
	f, err := chol2.Factorize(t.Context(), c.A, opts)
	if err != nil {
		return false, err
	}
	in, want := f.Inertia(), chol2.Inertia{Positive: c.Positive, Negative: c.Negative, Zero: c.Zero, Exact: true}
	if in.Exact && in != want {
		return false, fmt.Errorf("the inertia is %+v, want %+v", in, want)
	}
	x, b := testutil.Normal(rng, c.A.SymmetricDim()), make([]float64, c.A.SymmetricDim())
	must(t, c.A.MulVec(b, x))
	if _, err := f.Solve(t.Context(), x, b); err != nil && in.Exact || err == nil && !(corpus.BackwardError(c.A, x, b) <= 1e-14) {
		return false, fmt.Errorf("the backward error is %g, with the error %w", corpus.BackwardError(c.A, x, b), err)
	}
	if c.Zero > 0 {
		if _, err := f.Solve(t.Context(), x, c.Outside); err == nil {
			return false, errors.New("a system with no solution is solved")
		}
	}
	return in.Exact, nil
}
