package mpi

import (
	"flag"
	"slices"
	"strconv"
	"testing"

	"github.com/diffchol/diffchol/chol2"
	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/internal/testutil"
	"github.com/diffchol/diffchol/internal/testutil/corpus"
)

var (
	pivoting = flag.String("pivoting", "auto", "the pivoting of TestCorpus")
	thorough = flag.Bool("thorough", false, "let TestCorpus take the large matrices too, and compare the bits of two runs")
)

// TestCorpus gives each matrix 2, 3 or 4 ranks, or with -world all that there are.
func TestCorpus(t *testing.T) {
	opts := chol2.Options{Consistent: true}
	ok(t, opts.Pivoting.UnmarshalText([]byte(*pivoting)))
	for i, row := range testutil.Table(t, "matrices.tsv") {
		if fill, _ := strconv.Atoi(row["metis_nnz"]); fill > 3e6 && !*thorough {
			continue
		}
		t.Run(row["name"], func(t *testing.T) {
			onRanks(t, 2+i%3, func(rank int, open func(*chol2.Options) *Solver) {
				var a *csc.Symmetric
				if rank == 0 {
					a = corpus.Matrix(t, "matrices", row["name"])
				}
				b := timesOnes(t, a)
				solve := func() ([]float64, chol2.Inertia) {
					s, x := open(&opts), make([]float64, len(b))
					defer s.Close()
					ok(t, s.Factorize(t.Context(), a))
					_, err := s.Solve(t.Context(), x, b)
					ok(t, err)
					return x, s.Inertia()
				}
				x, in := solve()
				if *thorough {
					if again, _ := solve(); !slices.Equal(x, again) {
						t.Error("a second run gives other bits")
					}
				}
				if rank == 0 {
					if e := corpus.BackwardError(a, x, b); !(e <= 1e-14) {
						t.Errorf("the backward error is %g", e)
					}
					checkInertia(t, a, in, row["negative"])
				}
			})
		})
	}
}

// checkInertia goes by the table, or where that has no count by one process.
func checkInertia(t *testing.T, a *csc.Symmetric, got chol2.Inertia, negative string) {
	if count, err := strconv.Atoi(negative); err == nil {
		if want := (chol2.Inertia{Positive: a.SymmetricDim() - count, Negative: count, Exact: true}); got != want {
			t.Errorf("the inertia is %+v, want %+v", got, want)
		}
		return
	}
	if f, err := chol2.Factorize(t.Context(), a, nil); ok(t, err) {
		want := f.Inertia()
		if got.Exact && want.Exact && got != want {
			t.Errorf("the inertia is %+v, and on one process %+v", got, want)
		} else if !got.Exact || !want.Exact {
			t.Logf("undecided: the inertia is %+v, and on one process %+v", got, want)
		}
	}
}
