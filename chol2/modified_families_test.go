package chol2

import (
	"errors"
	"math/rand/v2"
	"testing"

	"github.com/diffchol/diffchol/internal/testutil"
	"github.com/diffchol/diffchol/internal/testutil/families"
)

// eachHardCase visits a share of the cases that TestFamilies has.
func eachHardCase(t *testing.T, visit func(t *testing.T, rng *rand.Rand, c families.Case, opts *Options)) {
	for _, family := range families.All() {
		t.Run(family.Name, func(t *testing.T) {
			for seed := range *familyCases / 2 {
				rng := rand.New(rand.NewPCG(uint64(seed), 24))
				opts := &Options{Pivoting: []Pivoting{PivotAuto, PivotThreshold}[seed%2]}
				if visit(t, rng, family.Make(rng, 6+rng.IntN(80)), opts); t.Failed() {
					t.Fatalf("with seed %d", seed)
				}
			}
		})
	}
}

// Each hard matrix is reached by a change: one row comes in, or a foreign one goes out.
func TestChangesIntoHardCases(t *testing.T) {
	eachHardCase(t, func(t *testing.T, rng *rand.Rand, c families.Case, opts *Options) {
		n, fresh := c.A.SymmetricDim(), must(Factorize(t.Context(), c.A, opts))
		m, i := must(fresh.Modify()), rng.IntN(n)
		row := make([]float64, n)
		var index []int
		for j := range row {
			row[j], index = c.A.At(i, j), append(index, j)
		}
		if rng.IntN(2) == 0 {
			succeed(t, m.DeleteRow(i))
			must(m.Factorization(t.Context()))
			succeed(t, m.InsertRow(i, index, row))
		} else {
			succeed(t, m.InsertRow(i, rng.Perm(n + 1)[:4], testutil.Normal(rng, 4)))
			must(m.Factorization(t.Context()))
			succeed(t, m.DeleteRow(i))
		}
		if c.Outside != nil && rng.IntN(2) == 0 {
			if _, err := m.Solve(t.Context(), row, c.Outside); !errors.Is(err, ErrInaccurate) {
				t.Errorf("a system without a solution: %v", err)
			}
		}
		if in := must(m.ExactInertia(t.Context())); in.Exact && in != (Inertia{c.Positive, c.Negative, c.Zero, true}) {
			t.Errorf("inertia %+v, want %d, %d, %d; %+v", in, c.Positive, c.Negative, c.Zero, m.Stats())
		}
		if c.Zero == 0 && fresh.Inertia().Exact {
			checkOnes(t, m)
		}
	})
}

func TestNullSpacesOfHardCases(t *testing.T) {
	eachHardCase(t, func(t *testing.T, rng *rand.Rand, c families.Case, opts *Options) {
		f := must(Factorize(t.Context(), c.A, opts))
		basis, err := f.NullSpace(t.Context())
		if err != nil || len(basis) != c.Zero && f.Inertia().Exact {
			t.Errorf("%d vectors, %v; want %d", len(basis), err, c.Zero)
			return
		}
		if len(basis) > 0 {
			checkBasis(t, c.A, basis)
			checkLeastSquares(t, f, c.A, basis, testutil.Normal(rng, len(basis[0])))
		}
	})
}
