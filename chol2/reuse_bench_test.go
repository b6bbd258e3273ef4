package chol2

import (
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"testing"
	"time"

	"github.com/diffchol/diffchol/bench/model"
	"github.com/diffchol/diffchol/csc"
)

// measured returns the seconds that some work takes, and the bytes that it allocates.
func measured(b *testing.B, work func() error) (seconds, bytes float64) {
	var before, after runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&before)
	start := time.Now()
	if err := work(); err != nil {
		b.Fatal(err)
	}
	seconds = time.Since(start).Seconds()
	runtime.ReadMemStats(&after)
	return seconds, float64(after.TotalAlloc - before.TotalAlloc)
}

// BenchmarkSelectedInverse reports the least time of the first inverse after a
// factorization, checks included, over the least of a refactorization. Where static
// factors will not do, that inverse includes a factorization with pivoting.
func BenchmarkSelectedInverse(b *testing.B) {
	helmholtz := func() *csc.Symmetric { return model.Grid3D(40, 0.75) }
	for _, c := range []struct {
		name   string
		matrix func() *csc.Symmetric
		opts   Options
	}{
		{"lap3d-50", func() *csc.Symmetric { return model.Grid3D(50, 0) }, Options{}},
		{"lap2d-700", func() *csc.Symmetric { return model.Grid2D(700, 0) }, Options{}},
		{"helm3d-40", helmholtz, Options{}},
		{"helm3d-40-threshold", helmholtz, Options{Pivoting: PivotThreshold}},
	} {
		b.Run(c.name, func(b *testing.B) {
			a, ctx := c.matrix(), b.Context()
			c.opts.Threads = 1
			an := must(Analyze(ctx, a, &c.opts))
			factor, invert, memory := math.Inf(1), math.Inf(1), 0.0
			for b.Loop() {
				f := must(an.NewFactorization(nil))
				for range 2 {
					seconds, _ := measured(b, func() error { return f.Factorize(ctx, a) })
					factor = min(factor, seconds)
				}
				seconds, bytes := measured(b, func() error { _, err := f.SelectedInverse(ctx); return err })
				invert, memory = min(invert, seconds), 1+bytes/float64(f.Stats().Memory)
			}
			b.ReportMetric(1e9*invert, "ns/op")
			b.ReportMetric(invert/factor, "factorizations")
			b.ReportMetric(memory, "memories")
		})
	}
}

// BenchmarkInverseEntry reports the mean time of one random entry of A⁻¹, and of the
// first after a factorization, over the mean of a full solve for the same column.
func BenchmarkInverseEntry(b *testing.B) {
	const entries = 20
	a, ctx, rng := model.Grid3D(50, 0), b.Context(), rand.New(rand.NewPCG(1, 2))
	f, n := must(Factorize(ctx, a, &Options{Threads: 1})), a.SymmetricDim()
	x, dst := onesOf(n), make([]float64, 1)
	must(f.Solve(ctx, x, x))
	first, _ := measured(b, func() error { return f.InverseEntries(ctx, dst, []int{0}, []int{n / 2}) })
	var solve, entry time.Duration
	for b.Loop() {
		for range entries {
			i, j := rng.IntN(n), rng.IntN(n)
			clear(x)
			x[j] = 1
			start := time.Now()
			must(f.Solve(ctx, x, x))
			middle := time.Now()
			if err := f.InverseEntries(ctx, dst, []int{i}, []int{j}); err != nil {
				b.Fatal(err)
			}
			solve, entry = solve+middle.Sub(start), entry+time.Since(middle)
		}
	}
	count := float64(b.N * entries)
	b.ReportMetric(float64(entry)/count, "ns/op")
	b.ReportMetric(float64(entry)/float64(solve), "solves")
	b.ReportMetric(first*count/solve.Seconds(), "solves-first")
}

// BenchmarkLoad reports the least time to load factors from a file in the system's
// cache, and to write it, over that of their analysis and factorization.
func BenchmarkLoad(b *testing.B) {
	a, ctx, opts, path := model.Grid3D(70, 0), b.Context(), &Options{Threads: 1}, filepath.Join(b.TempDir(), "factors")
	var f *Factorization
	factor, _ := measured(b, func() (err error) { f, err = Factorize(ctx, a, opts); return err })
	write, _ := measured(b, func() error {
		file := must(os.Create(path))
		_, err := f.WriteTo(file)
		return errors.Join(err, file.Close())
	})
	f = nil
	load := math.Inf(1)
	for b.Loop() {
		debug.FreeOSMemory() // so that it pays for fresh pages, as the factorization did
		seconds, _ := measured(b, func() error {
			file := must(os.Open(path))
			_, err := ReadFactorization(ctx, file, opts)
			return errors.Join(err, file.Close())
		})
		load = min(load, seconds)
	}
	b.ReportMetric(1e9*load, "ns/op")
	b.ReportMetric(load/factor, "load/factor")
	b.ReportMetric(write/factor, "write/factor")
	b.ReportMetric(float64(must(os.Stat(path)).Size())/1e6, "MB")
}
