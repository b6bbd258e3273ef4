package chol2

import (
	"context"
	"errors"
	"math"
	"runtime"
	"slices"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/diffchol/diffchol/bench/model"
	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/internal/testutil"
)

func TestTinyAndExtremeMatrices(t *testing.T) {
	const tiny = 0x1p-1070
	for name, c := range map[string]struct {
		a       testutil.Symmetric
		inertia Inertia
	}{
		"empty":            {byRows(), Inertia{0, 0, 0, true}},
		"one":              {byRows(-3), Inertia{0, 1, 0, true}},
		"swap":             {byRows(0, 1, 0), Inertia{1, 1, 0, true}},
		"tiny diagonal":    {byRows(1e-20, 1, 1e-20), Inertia{1, 1, 0, true}},
		"missing diagonal": {byRows(1, 1, 0), Inertia{1, 1, 0, true}},
		"subnormal":        {byRows(4*tiny, tiny, -3*tiny), Inertia{1, 1, 0, true}},
		"huge":             {byRows(1e308, -9e307, -5e307), Inertia{1, 1, 0, true}},
		"both extremes":    {byRows(1e300, 0, -tiny), Inertia{1, 1, 0, true}},
	} {
		for _, p := range allPivoting {
			f := must(Factorize(t.Context(), sparseOf(c.a), &Options{Pivoting: p}))
			x := make([]float64, c.a.N)
			if _, err := f.Solve(t.Context(), x, c.a.Times(onesOf(c.a.N))); err != nil || !floats.EqualApprox(x, onesOf(c.a.N), 1e-13) {
				t.Errorf("%s, %v: x = %v, error %v", name, p, x, err)
			}
			if got := f.Inertia(); got != c.inertia {
				t.Errorf("%s, %v: inertia %+v", name, p, got)
			}
			if _, err := f.Factors(); err != nil {
				t.Errorf("%s, %v: %v", name, p, err)
			}
		}
	}
}

func TestZeroMatrix(t *testing.T) {
	for _, p := range allPivoting {
		f := must(Factorize(t.Context(), sparseOf(testutil.NewSymmetric(3)), &Options{Pivoting: p}))
		if got := f.Inertia(); p == PivotStatic && got.Exact || p != PivotStatic && got != (Inertia{0, 0, 3, true}) {
			t.Errorf("%v: inertia %+v", p, got)
		}
		x := onesOf(3)
		if _, err := f.Solve(t.Context(), x, make([]float64, 3)); err != nil || floats.Norm(x, 1) != 0 {
			t.Errorf("%v: x = %v, error %v", p, x, err)
		}
		var miss *AccuracyError
		if _, err := f.Solve(t.Context(), x, onesOf(3)); !errors.As(err, &miss) || miss.BackwardError != 1 {
			t.Errorf("%v: error %v", p, err)
		}
	}
}

func TestSolutionsOutOfRangeAreErrors(t *testing.T) {
	for _, c := range []struct {
		a, b float64
		want error
	}{{1e-200, 1e200, ErrOverflow}, {1e200, 1e-200, ErrInaccurate}} {
		x := []float64{7}
		_, err := must(Factorize(t.Context(), sparseOf(byRows(c.a)), nil)).Solve(t.Context(), x, []float64{c.b})
		if !errors.Is(err, c.want) || x[0] != 7 {
			t.Errorf("%g / %g gave %v and %v", c.b, c.a, x, err)
		}
	}
}

// graphLaplacian returns a grid's Laplacian with zero row sums, whose null space
// is the constant vector.
func graphLaplacian(side int) *csc.Symmetric {
	colPtr, rowIdx, values := model.Grid2D(side, 0).Raw()
	values = slices.Clone(values)
	for j := range side * side {
		values[colPtr[j]] = 0
	}
	for j := range side * side {
		for e := colPtr[j] + 1; e < colPtr[j+1]; e++ {
			values[e] = -1 - float64(e%7)/7
			values[colPtr[j]] -= values[e]
			values[colPtr[rowIdx[e]]] -= values[e]
		}
	}
	return must(csc.FromCSC(side*side, colPtr, rowIdx, values, nil))
}

// The first values have no perfect matching, and their scaling would hide the
// third eigenvalue of the second.
func TestNewNonzerosGetANewScaling(t *testing.T) {
	f := must(Factorize(t.Context(), sparseOf(byRows(0, 1, 0, 1, 1, 0)), &Options{Pivoting: PivotThreshold}))
	for _, a := range []testutil.Symmetric{byRows(0, 4, 0, 0, 0, 0), byRows(0, 1, 0, 1, 1e-21, 0)} {
		if err := f.Factorize(t.Context(), sparseOf(a)); err != nil {
			t.Fatal(err)
		}
	}
	if got, want := f.Inertia(), (Inertia{1, 2, 0, true}); got != want {
		t.Errorf("inertia %+v, want %+v", got, want)
	}
}

func TestLargeSingularSystem(t *testing.T) {
	a := graphLaplacian(150)
	n := a.SymmetricDim()
	f := must(Factorize(t.Context(), a, nil))
	if got := f.Inertia(); got != (Inertia{n - 1, 0, 1, true}) {
		t.Errorf("inertia %+v", got)
	}
	x, b := make([]float64, n), make([]float64, n)
	for i := range x {
		x[i] = 2 + math.Sin(float64(i))
	}
	if err := a.MulVec(b, x); err != nil {
		t.Fatal(err)
	}
	if _, err := f.Solve(t.Context(), x, b); err != nil || !(sparseBackwardError(a, x, b) <= 1e-14) {
		t.Errorf("backward error %g, error %v", sparseBackwardError(a, x, b), err)
	}
	b[0]++
	if _, err := f.Solve(t.Context(), x, b); !errors.Is(err, ErrInconsistent) {
		t.Errorf("got %v", err)
	}
	if log, sign, err := f.LogDet(t.Context()); !math.IsInf(log, -1) || sign != 0 || err != nil || !math.IsInf(must(f.Cond(t.Context())), 1) {
		t.Errorf("log det %v, sign %v, error %v", log, sign, err)
	}
}

// checkRefuses requires that f have no usable factors.
func checkRefuses(t *testing.T, f *Factorization, n int) {
	t.Helper()
	x := onesOf(n)
	_, solve := f.Solve(t.Context(), x, x)
	_, factors := f.Factors()
	_, cond := f.Cond(t.Context())
	_, _, det := f.LogDet(t.Context())
	for i, err := range []error{solve, factors, cond, det, f.Forward(x, x), f.CheckInertia(t.Context(), n, 0)} {
		if !errors.Is(err, ErrNotFactorized) {
			t.Errorf("call %d gave %v", i, err)
		}
	}
	if f.Inertia() != (Inertia{}) || f.Stats() != (Stats{}) {
		t.Error("there is still an inertia or statistics")
	}
}

func TestCancellation(t *testing.T) {
	a := model.Grid3D(16, 0.5)
	n, before := a.SymmetricDim(), runtime.NumGoroutine()
	for _, p := range allPivoting {
		for _, threads := range []int{1, 4} {
			ctx, cancel := context.WithCancel(t.Context())
			an := must(Analyze(ctx, a, &Options{Pivoting: p, Threads: threads, Progress: func(p Progress) {
				if p.Phase == "factorize" {
					cancel()
				}
			}}))
			f := must(an.NewFactorization(nil))
			// The callback runs on the calling worker only, which may get no task before the end.
			if f.Factorize(ctx, a) == nil && threads == 1 {
				t.Errorf("%v: cancelling in the middle had no effect", p)
			}
			if err := f.Factorize(ctx, a); !errors.Is(err, context.Canceled) {
				t.Errorf("%v: got %v", p, err)
			}
			checkRefuses(t, f, n)
			x := make([]float64, n)
			if err := f.Factorize(t.Context(), a); err != nil {
				t.Fatal(err)
			}
			if _, err := f.Solve(ctx, x, timesOnes(a)); !errors.Is(err, context.Canceled) {
				t.Errorf("%v: a cancelled solve gave %v", p, err)
			}
			if _, err := f.Solve(t.Context(), x, timesOnes(a)); err != nil || !floats.EqualApprox(x, onesOf(n), 1e-9) {
				t.Errorf("%v: no recovery: %v", p, err)
			}
			cancel()
		}
	}
	for range 1_000_000 { // a goroutine is counted for a moment after it has said it is done
		if runtime.NumGoroutine() <= before {
			return
		}
		runtime.Gosched()
	}
	t.Errorf("%d goroutines are left", runtime.NumGoroutine()-before)
}

func TestOverflowIsRefusedAndRecoveredFrom(t *testing.T) {
	a := byRows(1e308, 1, 1e308)
	for _, p := range allPivoting {
		f := must(Factorize(t.Context(), sparseOf(a), &Options{Pivoting: p}))
		if err := f.Shift(t.Context(), []float64{1e308, 0}); !errors.Is(err, ErrOverflow) {
			t.Errorf("%v: got %v", p, err)
		}
		checkRefuses(t, f, 2)
		if err := f.Shift(t.Context(), nil); err != nil {
			t.Fatal(err)
		}
		checkSolves(t, f, a, []float64{0.5, 0.25})
	}
	checkRefuses(t, &Factorization{}, 2)
}

func TestMemoryLimit(t *testing.T) {
	a := model.Grid3D(12, 0)
	ample := must(Analyze(t.Context(), a, &Options{Ordering: OrderAMD})).Prediction().Memory
	need := must(Analyze(t.Context(), a, &Options{Ordering: OrderAMD, MemoryLimit: ample})).Prediction().Memory
	for _, limit := range []int64{1000, 500_000, need - 1} {
		var memory *MemoryError
		_, err := Factorize(t.Context(), a, &Options{Ordering: OrderAMD, MemoryLimit: limit})
		if !errors.As(err, &memory) || memory.Limit != limit || memory.Need <= limit || memory.Need > need {
			t.Errorf("a limit of %d gave %v; the need is %d", limit, err, need)
		}
	}
	if _, err := Factorize(t.Context(), a, &Options{Ordering: OrderAMD, MemoryLimit: need}); err != nil {
		t.Error(err)
	}
}

func TestBadArguments(t *testing.T) {
	a := sparseOf(byRows(2, 1, 2))
	for _, o := range []Options{
		{Ordering: 9}, {Pivoting: -1}, {Threads: -1}, {Threshold: 0.6}, {Tolerance: math.NaN()}, {Delta: math.Inf(1)},
		{PivotFloor: 1, Delta: 0.5}, {StaticDelta: 1}, {Signs: []int8{1}}, {Signs: []int8{1, 2}},
		{Permutation: []int{0}}, {Permutation: []int{0, 0}}, {Permutation: []int{0, 2}}, {Permutation: []int{0, 1}, Ordering: OrderND},
	} {
		if _, err := Analyze(t.Context(), a, &o); !errors.Is(err, ErrInvalid) {
			t.Errorf("%+v gave %v", o, err)
		}
	}
	f, x := must(Factorize(t.Context(), a, nil)), make([]float64, 2)
	second := func(_ SolveInfo, err error) error { return err }
	for i, err := range []error{
		f.Factorize(t.Context(), nil), f.Factorize(t.Context(), sparseOf(byRows(1))), f.SetThreshold(0),
		second(f.Solve(t.Context(), x, onesOf(4))), second(f.Solve(t.Context(), onesOf(3), onesOf(3))),
		second(f.Solve(t.Context(), x, []float64{1, math.NaN()})), f.SolveTo(&mat.Dense{}, mat.NewDense(4, 1, nil)),
		f.SolveVecTo(mat.NewVecDense(3, nil), mat.NewVecDense(2, nil)), f.SolveTo(nil, nil),
		f.FactorizeValues(t.Context(), onesOf(2)), f.Update(t.Context(), []int{3}, onesOf(1)), f.Shift(t.Context(), onesOf(1)),
	} {
		if !errors.Is(err, ErrInvalid) {
			t.Errorf("call %d gave %v", i, err)
		}
	}
	checkSolves(t, f, byRows(2, 1, 2), onesOf(2))
}

func TestGonumSolves(t *testing.T) {
	a := byRows(2, 1, 0, 0, 3, -1)
	var f Factorization
	if err := f.Factorize(t.Context(), sparseOf(a)); err != nil {
		t.Fatal(err)
	}
	b := mat.NewDense(3, 2, []float64{1, 2, 3, 4, 5, 6})
	var want, got mat.Dense
	var column mat.VecDense
	if err := errors.Join(want.Solve(mat.NewSymDense(3, a.Data), b), f.SolveTo(&got, b), f.SolveVecTo(&column, b.ColView(1)), f.SolveTo(b, b)); err != nil {
		t.Fatal(err)
	}
	if !mat.EqualApprox(&got, &want, 1e-13) || !mat.Equal(&got, b) || !mat.Equal(&column, got.ColView(1)) {
		t.Errorf("got %v, in place %v, one column %v; want %v", got, b, column, want)
	}
}

func TestSharedAnalysisAndThreadCountsGiveIdenticalResults(t *testing.T) {
	a := model.GridKKT(110, 0)
	an, b := must(Analyze(t.Context(), a, &Options{Ordering: OrderND})), timesOnes(a)
	for _, p := range allPivoting {
		var wg sync.WaitGroup
		var xs [3][2][]float64
		var inertias [3]Inertia
		for i, threads := range []int{1, 2, 7} {
			wg.Go(func() {
				f := must(an.NewFactorization(&Options{Pivoting: p, Threads: threads}))
				if err := f.Factorize(t.Context(), a); err != nil {
					t.Error(err)
				}
				for k := range xs[i] {
					wg.Go(func() {
						xs[i][k] = make([]float64, len(b))
						if _, err := f.Solve(t.Context(), xs[i][k], b); err != nil {
							t.Error(err)
						}
					})
				}
				inertias[i] = f.Inertia()
			})
		}
		wg.Wait()
		for i := range xs {
			if !slices.Equal(xs[i][0], xs[0][0]) || !slices.Equal(xs[i][1], xs[0][0]) || inertias[i] != inertias[0] {
				t.Errorf("%v: run %d differs from the first", p, i)
			}
		}
	}
}
