package chol2

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"testing"
	"time"

	"github.com/diffchol/diffchol/bench/model"
	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/internal/testutil"
	"github.com/diffchol/diffchol/internal/testutil/corpus"
)

// scattered returns a matrix whose entries lie at random, perColumn in the mean column.
func scattered(entries, perColumn int) *csc.Symmetric {
	n, rng := entries/perColumn, rand.New(rand.NewPCG(1, 2))
	rows, cols := make([]int, entries), make([]int, entries)
	for k := range rows {
		i, j := k/perColumn, k/perColumn
		if k%perColumn > 0 {
			i = rng.IntN(n)
		}
		rows[k], cols[k] = max(i, j), min(i, j)
	}
	return must(csc.FromTriplets(n, rows, cols, testutil.Normal(rng, entries), &csc.Options{Triangle: csc.Lower}))
}

// BenchmarkSplitCapped splits matrices of 1 and 10 million entries at a fill of 2.
func BenchmarkSplitCapped(b *testing.B) {
	for _, kind := range []struct {
		name string
		make func(entries int) *csc.Symmetric
	}{
		{"grid2d", func(entries int) *csc.Symmetric { return model.Grid2D(int(math.Sqrt(float64(entries)/3))+1, 1) }},
		{"grid3d", func(entries int) *csc.Symmetric { return model.Grid3D(int(math.Cbrt(float64(entries)/4))+1, 2) }},
		{"laplacian", func(entries int) *csc.Symmetric { return model.Grid2D(int(math.Sqrt(float64(entries)/3))+1, 0) }},
		{"random5", func(entries int) *csc.Symmetric { return scattered(entries, 5) }},
		{"random50", func(entries int) *csc.Symmetric { return scattered(entries, 50) }},
	} {
		for _, millions := range []int{1, 10} {
			b.Run(fmt.Sprintf("%s/%dM", kind.name, millions), func(b *testing.B) {
				a := kind.make(millions * 1e6)
				for b.Loop() {
					must(NewSplit(b.Context(), a, &SplitOptions{MaxFill: 2, Threads: 1}))
				}
			})
		}
	}
}

// BenchmarkSplitAuto reports the best time of a split over the best time of an
// analysis and a factorization, for each matrix of the corpus.
func BenchmarkSplitAuto(b *testing.B) {
	best := func(sofar time.Duration, f func()) time.Duration {
		runtime.GC()
		start := time.Now()
		f()
		return min(sofar, time.Since(start))
	}
	for _, folder := range []string{"split", "matrices"} {
		for _, row := range testutil.Table(b, folder+".tsv") {
			b.Run(folder+"/"+row["name"], func(b *testing.B) {
				a, split, factor := corpus.Matrix(b, folder, row["name"]), time.Hour, time.Hour
				for b.Loop() {
					split = best(split, func() { must(NewSplit(b.Context(), a, &SplitOptions{Threads: 1})) })
					factor = best(factor, func() { must(Factorize(b.Context(), a, &Options{Threads: 1})) })
				}
				b.ReportMetric(float64(split), "ns/op")
				b.ReportMetric(float64(split)/float64(factor), "ratio")
			})
		}
	}
}
