package chol2

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/diffchol/diffchol/bench/model"
	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/internal/testutil"
	"github.com/diffchol/diffchol/internal/testutil/corpus"
)

// BenchmarkAutoOrdering reports, for each matrix of the corpus, the best time with
// OrderAuto over that with the better ordering.
func BenchmarkAutoOrdering(b *testing.B) {
	for _, row := range testutil.Table(b, "matrices.tsv") {
		b.Run(row["name"], func(b *testing.B) {
			a := corpus.Matrix(b, "matrices", row["name"])
			best := [...]float64{OrderAuto: math.Inf(1), OrderAMD: math.Inf(1), OrderND: math.Inf(1)}
			for b.Loop() {
				for ordering := range best {
					best[ordering] = min(best[ordering], tenSteps(b, a, Ordering(ordering)))
				}
			}
			better := min(best[OrderAMD], best[OrderND])
			b.ReportMetric(1e9*better, "ns/op")
			b.ReportMetric(best[OrderAuto]/better, "auto/better")
		})
	}
}

// tenSteps returns the seconds to analyze, and ten times to factor and solve twice.
func tenSteps(b *testing.B, a *csc.Symmetric, ordering Ordering) float64 {
	rhs, x := timesOnes(a), make([]float64, a.SymmetricDim())
	runtime.GC()
	start := time.Now()
	an := must(Analyze(b.Context(), a, &Options{Ordering: ordering, Threads: 1, Consistent: true}))
	f := must(an.NewFactorization(nil))
	for range 10 {
		if err := f.Factorize(b.Context(), a); err != nil {
			b.Fatal(err)
		}
		must(f.Solve(b.Context(), x, rhs))
		must(f.Solve(b.Context(), x, rhs))
	}
	return time.Since(start).Seconds()
}

// BenchmarkSecondThread reports the median speed-up of each phase on two threads. The two
// counts take turns, so that a change in the machine's speed meets both alike.
func BenchmarkSecondThread(b *testing.B) {
	for name, a := range map[string]*csc.Symmetric{"grid3d:50": model.Grid3D(50, 0), "grid3d:40:0.75": model.Grid3D(40, 0.75)} {
		b.Run(name, func(b *testing.B) {
			ctx, rhs, x := b.Context(), timesOnes(a), make([]float64, a.SymmetricDim())
			f := [...]*Factorization{must(Factorize(ctx, a, &Options{Threads: 1})), must(Factorize(ctx, a, &Options{Threads: 2}))}
			ratios := map[string][]float64{}
			inTurn := func(phase string, work func(f *Factorization)) {
				start := time.Now()
				work(f[0])
				one := time.Since(start)
				work(f[1])
				ratios[phase] = append(ratios[phase], one.Seconds()/(time.Since(start)-one).Seconds())
			}
			for b.Loop() {
				inTurn("analysis", func(f *Factorization) { must(Analyze(ctx, a, &Options{Threads: f.opts.Threads})) })
				inTurn("refactorization", func(f *Factorization) { must(f, f.Factorize(ctx, a)) })
				for range 5 {
					inTurn("solve", func(f *Factorization) { must(f.Solve(ctx, x, rhs)) })
				}
			}
			for phase, r := range ratios {
				slices.Sort(r)
				b.ReportMetric(r[len(r)/2], phase)
			}
		})
	}
}

// BenchmarkCancel reports the longest that a large analysis and factorization run
// on after their context has ended, at times spread over the whole.
func BenchmarkCancel(b *testing.B) {
	a, longest := model.Grid3D(70, 0), time.Duration(0)
	for b.Loop() {
		for _, pivoting := range []Pivoting{PivotStatic, PivotThreshold} {
			for delay := 50 * time.Millisecond; ; delay += delay / 2 {
				ctx, cancel := context.WithTimeout(b.Context(), delay)
				start := time.Now()
				_, err := Factorize(ctx, a, &Options{Pivoting: pivoting})
				longest = max(longest, time.Since(start)-delay)
				cancel()
				if !errors.Is(err, context.DeadlineExceeded) {
					break
				}
			}
		}
	}
	b.ReportMetric(longest.Seconds(), "s-to-stop")
}

func BenchmarkSolveColumns(b *testing.B) {
	a := model.Grid3D(50, 0)
	f, err := Factorize(b.Context(), a, &Options{Threads: 1})
	if err != nil {
		b.Fatal(err)
	}
	for _, columns := range []int{1, 32} {
		b.Run(fmt.Sprint(columns), func(b *testing.B) {
			rhs := testutil.Normal(rand.New(rand.NewPCG(1, 2)), columns*a.SymmetricDim())
			x := make([]float64, len(rhs))
			for b.Loop() {
				if _, err := f.Solve(b.Context(), x, rhs); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(1e3*b.Elapsed().Seconds()/float64(b.N*columns), "ms/column")
		})
	}
}
