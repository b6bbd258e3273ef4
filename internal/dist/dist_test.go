package dist_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/diffchol/diffchol/bench/model"
	"github.com/diffchol/diffchol/chol2"
	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/internal/dist"
	"github.com/diffchol/diffchol/internal/dist/standin"
	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/opaque"
	"github.com/diffchol/diffchol/internal/testutil"
)

// job is some ranks in this process.
type job struct {
	ranks, maxMessage int
	opts              dist.Options
	limits            map[int]int64 // by rank
}

// fine shares even the smallest fronts, in narrow blocks.
func fine(ranks, width int) job {
	return job{ranks: ranks, opts: dist.Options{Threads: 1, Tuning: dist.Tuning{Width: width, ShareMore: true}}}
}

// run calls body on the lead, with options that put the factors on the job.
func (j job) run(t *testing.T, opts chol2.Options, body func(*dist.Lead, *chol2.Options)) {
	t.Helper()
	if j.maxMessage == 0 {
		j.maxMessage = 1 << 30
	}
	must(t, standin.Run(j.ranks, j.maxMessage, func(comm dist.System) {
		own := j.opts
		own.MemoryLimit = j.limits[comm.Rank()]
		node, lead := dist.Join(comm, own)
		if lead == nil {
			dist.Serve[bool](context.Background(), node)
			return
		}
		defer dist.Dismiss(lead, true)
		*opaque.Open(&opts) = ldl.Site(lead)
		body(lead, &opts)
	}))
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func sparseOf(t *testing.T, a testutil.Symmetric) *csc.Symmetric {
	t.Helper()
	m, err := csc.FromMatrix(mat.NewSymDense(a.N, a.Data), nil)
	must(t, err)
	return m
}

// saddle returns [H Bᵀ; B 0].
func saddle(rng *rand.Rand, n int) testutil.Symmetric {
	a, m := testutil.Dominant(rng, n, 5, 0), n/3
	for i := n - m; i < n; i++ {
		for j := n - m; j <= i; j++ {
			a.Set(i, j, 0)
		}
		a.Set(i, i-(n-m), 10)
	}
	return a
}

func kinds() map[string]func(*rand.Rand, int) testutil.Symmetric {
	return map[string]func(*rand.Rand, int) testutil.Symmetric{
		"definite":   func(rng *rand.Rand, n int) testutil.Symmetric { return testutil.Dominant(rng, n, 4, 0) },
		"indefinite": func(rng *rand.Rand, n int) testutil.Symmetric { return testutil.Sparse(rng, n, 5, 1) },
		"hollow":     func(rng *rand.Rand, n int) testutil.Symmetric { return testutil.Sparse(rng, n, 14, 0) },
		"dense":      func(rng *rand.Rand, n int) testutil.Symmetric { return testutil.Sparse(rng, n, float64(2*n), 0.3) },
		"diagonal":   func(rng *rand.Rand, n int) testutil.Symmetric { return testutil.Dominant(rng, n, 0, 0.5) },
		"saddle":     saddle,
	}
}

// spectrum returns the inertia and log|det| by dense eigenvalues.
func spectrum(t *testing.T, a testutil.Symmetric) (in chol2.Inertia, logDet float64) {
	t.Helper()
	var eigen mat.EigenSym
	if !eigen.Factorize(mat.NewSymDense(a.N, a.Data), false) {
		t.Fatal("no eigenvalues")
	}
	for _, v := range eigen.Values(nil) {
		switch logDet += math.Log(math.Abs(v)); {
		case math.Abs(v) < 1e-13:
			in.Zero++
		case v > 0:
			in.Positive++
		default:
			in.Negative++
		}
	}
	in.Exact = true
	return in, logDet
}

func TestAgainstDense(t *testing.T) {
	delayed, pairs := 0, 0
	for name, family := range kinds() {
		for seed := range 24 {
			rng := rand.New(rand.NewPCG(uint64(seed), 17))
			a := family(rng, 1+rng.IntN([]int{12, 150, 150}[seed%3]))
			j := fine(1+seed%7, 8<<rng.IntN(3))
			j.maxMessage = []int{1000, 1 << 30}[rng.IntN(2)]
			opts := chol2.Options{Pivoting: chol2.Pivoting(2 * rng.IntN(2)), Ordering: chol2.Ordering(rng.IntN(4)), Consistent: true}
			opts.Threshold = []float64{0.01, 0.5}[rng.IntN(2)]
			t.Run(fmt.Sprint(name, seed), func(t *testing.T) {
				j.run(t, opts, func(_ *dist.Lead, opts *chol2.Options) {
					f, err := chol2.Factorize(t.Context(), sparseOf(t, a), opts)
					must(t, err)
					checkAgainstDense(t, rng, a, f)
					delayed, pairs = delayed+f.Stats().Delayed, pairs+f.Stats().TwoByTwo
				})
			})
		}
	}
	if delayed < 500 || pairs < 100 {
		t.Errorf("only %d columns were delayed, and %d pivots were 2×2", delayed, pairs)
	}
}

func checkAgainstDense(t *testing.T, rng *rand.Rand, a testutil.Symmetric, f *chol2.Factorization) {
	b := slices.Concat(a.Times(testutil.Normal(rng, a.N)), a.Times(testutil.Normal(rng, a.N)))
	x := make([]float64, len(b))
	info, err := f.Solve(t.Context(), x, b)
	must(t, err)
	for at := 0; at < len(b); at += a.N {
		if e := a.BackwardError(x[at:][:a.N], b[at:][:a.N]); !(e <= 1e-14) {
			t.Errorf("the backward error is %g", e)
		}
	}
	want, logDet := spectrum(t, a)
	if got := f.Inertia(); got != want {
		t.Errorf("the inertia is %+v, want %+v", got, want)
	}
	if want.Zero > 0 {
		return
	}
	if f.Stats().Pivoting == chol2.PivotThreshold && info.Steps > 3 { // refinement must not hide wrong factors
		t.Errorf("the solve took %d steps", info.Steps)
	}
	if got, _, err := f.LogDet(t.Context()); err != nil || !(math.Abs(got-logDet) <= 1e-7) {
		t.Errorf("log|det| is %v (%v), want %v", got, err, logDet)
	}
}

// solveOnes factors a, and returns the solution for A·1.
func solveOnes(t *testing.T, f *chol2.Factorization, a *csc.Symmetric) []float64 {
	t.Helper()
	must(t, f.Factorize(t.Context(), a))
	x := make([]float64, a.SymmetricDim())
	must(t, a.MulVec(x, slices.Repeat([]float64{1}, len(x))))
	_, err := f.Solve(t.Context(), x, x)
	must(t, err)
	return x
}

func newFactorization(t *testing.T, a *csc.Symmetric, opts *chol2.Options) *chol2.Factorization {
	t.Helper()
	an, err := chol2.Analyze(t.Context(), a, opts)
	must(t, err)
	f, err := an.NewFactorization(nil)
	must(t, err)
	return f
}

func TestSameBitsOnAnyThreads(t *testing.T) {
	a, other := model.Grid3D(16, 1.1), model.Grid3D(16, 0)
	for _, pivoting := range []chol2.Pivoting{chol2.PivotStatic, chol2.PivotThreshold} {
		var want []float64
		for threads := 1; threads <= 3; threads++ {
			j := job{ranks: 3, opts: dist.Options{Threads: threads, Tuning: dist.Tuning{ShareMore: true}}, maxMessage: 1 << (10 + 4*threads)}
			j.run(t, chol2.Options{Pivoting: pivoting, Threshold: 0.3}, func(_ *dist.Lead, opts *chol2.Options) {
				f := newFactorization(t, a, opts)
				got := solveOnes(t, f, a)
				if threads == 1 {
					want = got
				}
				solveOnes(t, f, other)
				if !slices.Equal(got, want) || pivoting == chol2.PivotStatic && !slices.Equal(solveOnes(t, f, a), want) {
					t.Errorf("%v pivoting gives other bits on %d threads", pivoting, threads)
				}
			})
		}
	}
}

// TestEngineOnGroups solves with the engine itself, so that no refinement makes up for
// a fault, and for several vectors at once.
func TestEngineOnGroups(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 17))
	a := testutil.Sparse(rng, 200, 12, 0.2)
	opts := chol2.Options{Pivoting: chol2.PivotThreshold, Threshold: 0.5}
	fine(5, 8).run(t, opts, func(lead *dist.Lead, opts *chol2.Options) {
		policy := newFactorization(t, sparseOf(t, a), opts)
		engine, err := lead.Engine()
		must(t, err)
		must(t, policy.Factorize(t.Context(), sparseOf(t, a)))
		f := engine.Factors()
		var b, group [][]float64
		for i := range 3 {
			b, group = append(b, testutil.Normal(rng, a.N)), append(group, make([]float64, a.N))
			for k, j := range f.Plan.Perm {
				group[i][k] = b[i][j] * f.Scale[j]
			}
		}
		engine.Solve(ldl.Whole, group)
		for i := range group {
			x := make([]float64, a.N)
			for k, j := range f.Plan.Perm {
				x[j] = group[i][k] * f.Scale[j]
			}
			if e := a.BackwardError(x, b[i]); !(e <= 1e-14) || f.Summary.Delayed == 0 {
				t.Errorf("vector %d has a backward error of %g, with %d delays", i, e, f.Summary.Delayed)
			}
		}
	})
}

// TestStaticRegularization compares with one process, where pivots are replaced in
// subtrees and in shared fronts alike.
func TestStaticRegularization(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 17))
	a := sparseOf(t, testutil.Dominant(rng, 150, 6, 0.5))
	signs := make([]int8, 150)
	for j := range signs {
		signs[j] = int8(rng.IntN(3) - 1)
	}
	opts := chol2.Options{Pivoting: chol2.PivotStatic, Signs: signs, StaticDelta: 1e-3, Delta: 2}
	alone, err := chol2.Factorize(t.Context(), a, &opts)
	must(t, err)
	want, _, err := alone.LogDet(t.Context())
	must(t, err)
	fine(4, 8).run(t, opts, func(_ *dist.Lead, opts *chol2.Options) {
		f := newFactorization(t, a, opts)
		for range 2 {
			must(t, f.Factorize(t.Context(), a))
			got, _, err := f.LogDet(t.Context())
			must(t, err)
			if s, w := f.Stats(), alone.Stats(); !(math.Abs(got-want) <= 1e-10) || s.Regularized != w.Regularized || s.Regularized < 20 ||
				s.NNZ != w.NNZ || f.Inertia() != alone.Inertia() {
				t.Errorf("log|det| is %v with %+v, want %v with %+v", got, s, want, w)
			}
		}
	})
}

func TestForecast(t *testing.T) {
	a, even := model.Grid3D(14, 0), dist.Tuning{ShareMore: true}
	for _, ranks := range []int{1, 2, 3, 4, 7} {
		forecast := &dist.Forecast{Ranks: ranks, Threads: 1, Tuning: even}
		opts := chol2.Options{Ordering: chol2.OrderND}
		*opaque.Open(&opts) = forecast
		_, err := chol2.Analyze(t.Context(), a, &opts)
		must(t, err)
		job{ranks: ranks, opts: dist.Options{Threads: 1, Tuning: even}}.run(t, opts, func(lead *dist.Lead, opts *chol2.Options) {
			f := newFactorization(t, a, opts)
			must(t, f.Factorize(t.Context(), a))
			before := lead.Usage()
			must(t, f.Factorize(t.Context(), a))
			usage, total := lead.Usage(), 0.0
			for _, u := range usage {
				total += u.Flops
			}
			for rank, got := range usage {
				want, sent := forecast.Usage[rank], got.Sent-before[rank].Sent
				if got.Memory != want.Memory || !(math.Abs(got.Flops-want.Flops) <= 1e-9*total) ||
					sent < want.Sent || sent > want.Sent+want.Sent/50+2000 {
					t.Errorf("rank %d of %d used %+v and sent %d bytes, but %+v was predicted", rank, ranks, got, sent, want)
				}
				if share := got.Flops * float64(ranks) / total; share < 0.5 || share > 1.6 || forecast.Span < got.Flops {
					t.Errorf("rank %d of %d has %.2f of an even load, and the span is %g", rank, ranks, share, forecast.Span)
				}
			}
		})
	}
}

// TestChainIsSpread gives ranks a band, whose tree has no parallel subtrees.
func TestChainIsSpread(t *testing.T) {
	forecast := &dist.Forecast{Ranks: 8, Threads: 1}
	opts := chol2.Options{Ordering: chol2.OrderNatural}
	*opaque.Open(&opts) = forecast
	_, err := chol2.Analyze(t.Context(), model.Grid2D(130, 0), &opts)
	must(t, err)
	total := int64(0)
	for _, u := range forecast.Usage {
		total += u.Entries
	}
	for rank, u := range forecast.Usage {
		if u.Entries > total/5 {
			t.Errorf("rank %d has %d of %d entries", rank, u.Entries, total)
		}
	}
}

// TestMemoryLimit lowers the limit of one rank from what delayed pivots need to less
// than the plan does, so that the failure comes at many stages.
func TestMemoryLimit(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 17))
	a, easy := testutil.Sparse(rng, 400, 10, 0), testutil.NewSymmetric(400)
	for j := range easy.N {
		easy.Set(j, j, 1)
		a.Set(j, j, 1e-9)
	}
	hard := sparseOf(t, a)
	opts := chol2.Options{Pivoting: chol2.PivotThreshold, Threshold: 0.5, Ordering: chol2.OrderNatural}
	var planned, needed []dist.Usage
	fine(3, 8).run(t, opts, func(lead *dist.Lead, opts *chol2.Options) {
		f := newFactorization(t, hard, opts)
		solveOnes(t, f, sparseOf(t, easy))
		planned = lead.Usage()
		solveOnes(t, f, hard)
		needed = lead.Usage()
	})
	for rank := range 3 {
		least, most := planned[rank].Memory, needed[rank].Memory
		for _, limit := range []int64{least - 1, least, least + (most-least)/8, least + (most-least)/4} {
			j := fine(3, 8)
			j.limits = map[int]int64{rank: limit}
			j.run(t, opts, func(_ *dist.Lead, opts *chol2.Options) {
				f := newFactorization(t, hard, opts)
				err := f.Factorize(t.Context(), hard)
				if e, ok := errors.AsType[*dist.MemoryError](err); !ok || e.Rank != rank || e.Limit != limit || e.Need <= limit {
					t.Errorf("rank %d has a limit of %d in %d to %d, and the error is %v", rank, limit, least, most, err)
				}
				if limit >= least {
					solveOnes(t, f, sparseOf(t, easy))
				}
			})
		}
	}
}

func TestFailuresLeaveTheRanksUsable(t *testing.T) {
	a := model.Grid3D(9, 0)
	for _, stop := range []float64{0.01, 0.3, 0.6, 0.9} {
		ctx, cancel := context.WithCancel(t.Context())
		opts := chol2.Options{Progress: func(p chol2.Progress) {
			if p.Phase == "factorize" && p.Fraction >= stop && ctx.Err() == nil {
				cancel()
				time.Sleep(10 * time.Millisecond) // until the lead looks again
			}
		}}
		fine(4, 8).run(t, opts, func(_ *dist.Lead, opts *chol2.Options) {
			f := newFactorization(t, a, opts)
			if err := f.Factorize(ctx, a); !errors.Is(err, context.Canceled) {
				t.Errorf("cancelled at %g, the error is %v", stop, err)
			}
			solveOnes(t, f, a)
		})
		cancel()
	}
}

func TestOverflowMovesToThreshold(t *testing.T) {
	a := testutil.NewSymmetric(60)
	for j := range a.N - 1 {
		a.Set(j, j+1, 1)
	}
	opts := chol2.Options{Ordering: chol2.OrderNatural, Delta: 1e-310, Pivoting: chol2.PivotStatic}
	fine(3, 8).run(t, opts, func(_ *dist.Lead, opts *chol2.Options) {
		if _, err := chol2.Factorize(t.Context(), sparseOf(t, a), opts); !errors.Is(err, chol2.ErrOverflow) {
			t.Errorf("static pivoting ends with %v", err)
		}
		opts.Pivoting = chol2.PivotAuto
		solveOnes(t, newFactorization(t, sparseOf(t, a), opts), sparseOf(t, a))
	})
}

func TestBandIsDissected(t *testing.T) {
	for ranks, want := range map[int]chol2.Ordering{1: chol2.OrderAMD, 4: chol2.OrderND} {
		var opts chol2.Options
		*opaque.Open(&opts) = &dist.Forecast{Ranks: ranks, Threads: 1}
		an, err := chol2.Analyze(t.Context(), model.KKT(30000, 1e-8), &opts)
		must(t, err)
		if got := an.Prediction().Ordering; got != want {
			t.Errorf("%d ranks get the ordering %v", ranks, got)
		}
	}
}

// TestLeastSquares needs null vectors, which need to know the front of each pivot.
func TestLeastSquares(t *testing.T) {
	for seed, diagonal := range []float64{0, 0, 0.1, 1} {
		rng := rand.New(rand.NewPCG(uint64(seed), 18))
		a := testutil.Sparse(rng, 120, 3, diagonal)
		if diagonal == 1 {
			a = testutil.Dominant(rng, 120, 3, 0)
		}
		var svd mat.SVD
		var want mat.VecDense
		b := testutil.Normal(rng, a.N)
		svd.Factorize(mat.NewDense(a.N, a.N, a.Data), mat.SVDThin)
		svd.SolveVecTo(&want, mat.NewVecDense(a.N, b), svd.Rank(1e-13))
		fine(2+seed, 8).run(t, chol2.Options{}, func(_ *dist.Lead, opts *chol2.Options) {
			f, err := chol2.Factorize(t.Context(), sparseOf(t, a), opts)
			must(t, err)
			x := mat.NewVecDense(a.N, nil)
			_, err = f.SolveLeastSquares(t.Context(), x.RawVector().Data, b)
			must(t, err)
			if x.SubVec(x, &want); !(x.Norm(2) <= 1e-8*want.Norm(2)) || (f.Inertia().Zero == 0) != (diagonal == 1) {
				t.Errorf("seed %d: x is off by %g, with the inertia %+v", seed, x.Norm(2), f.Inertia())
			}
		})
	}
}
