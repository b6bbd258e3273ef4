package chol2

import (
	"errors"
	"flag"
	"math"
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/diffchol/diffchol/internal/testutil"
	"github.com/diffchol/diffchol/internal/testutil/corpus"
)

var reuseOrder = flag.Float64("reuse-order", 4000, "the largest matrix of the corpus to save, load and invert")

// Each matrix is saved and loaded, and columns of its inverse are compared with refined solves.
func TestCorpusReuse(t *testing.T) {
	for _, row := range testutil.Table(t, "matrices.tsv") {
		if must(strconv.ParseFloat(row["n"], 64)) > *reuseOrder {
			continue
		}
		t.Run(row["name"], func(t *testing.T) {
			a := corpus.Matrix(t, "matrices", row["name"])
			n, rng := a.SymmetricDim(), rand.New(rand.NewPCG(1, 2))
			f := checkReloads(t, must(Factorize(t.Context(), a, nil)), timesOnes(a), nil)
			z, err := f.SelectedInverse(t.Context())
			if in := f.Inertia(); errors.Is(err, ErrSingular) && (in.Zero > 0 || !in.Exact) {
				return
			} else if errors.Is(err, ErrInaccurate) && must(f.Cond(t.Context())) > 1e11 {
				t.Log(err)
				return
			} else if err != nil {
				t.Fatal(err)
			}
			scale, worst := f.state.answering().Scale, 0.0
			for range 8 {
				j, x, size, gap := rng.IntN(n), make([]float64, n), 0.0, 0.0
				x[j] = 1
				must(f.Solve(t.Context(), x, x))
				for i, v := range x {
					if size = max(size, math.Abs(v/scale[i])); i == j || a.At(i, j) != 0 {
						gap = max(gap, math.Abs((v-z.At(i, j))/scale[i]))
					}
				}
				worst = max(worst, gap/size)
			}
			cond := must(f.Cond(t.Context()))
			if t.Logf("error %.1e, condition %.1e, %v", worst, cond, f.Stats().Pivoting); !(worst <= max(1e-9, min(1e-14*cond, 1e-4))) {
				t.Fail()
			}
		})
	}
}
