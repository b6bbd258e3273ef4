package chol2

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/diffchol/diffchol/bench/model"
	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/internal/testutil"
)

// Matrices and factors are (1,1), (2,1), (2,2), in the natural order.
func TestSplitClosedForms(t *testing.T) {
	r := math.Sqrt
	for name, c := range map[string]struct {
		opts      SplitOptions
		a, l1, l2 [3]float64
	}{
		"plain, a > 0":  {SplitOptions{Method: SplitRegularized}, [3]float64{4, 2, -8}, [3]float64{2, 1, 0}, [3]float64{0, 0, 3}},
		"plain, a < 0":  {SplitOptions{Method: SplitLDL}, [3]float64{-4, 2, 8}, [3]float64{0, 0, 3}, [3]float64{2, -1, 0}},
		"singular":      {SplitOptions{}, [3]float64{4, 2, 1}, [3]float64{2, 1, 0}, [3]float64{}},
		"zero column":   {SplitOptions{}, [3]float64{0, 0, 9}, [3]float64{0, 0, 3}, [3]float64{}},
		"v2 = 0":        {SplitOptions{Delta: 3}, [3]float64{1, 4, -5}, [3]float64{2, 2, 0}, [3]float64{r(3), 0, 3}},
		"v1 = 0":        {SplitOptions{Delta: 4, Minimize: MinimizeL1}, [3]float64{5, 6, -10}, [3]float64{3, 0, 0}, [3]float64{2, -3, 1}},
		"v1 = 0, a < 0": {SplitOptions{Delta: 3}, [3]float64{-1, 4, 5}, [3]float64{r(3), 0, 3}, [3]float64{2, -2, 0}},
		"δ of a column": {SplitOptions{Method: SplitRegularized}, [3]float64{1, 4, -5}, [3]float64{2, 2, 0}, [3]float64{r(3), 0, 3}},
		"δ everywhere":  {SplitOptions{Method: SplitRegularized, Delta: 1, Definite: true}, [3]float64{3, 2, -7}, [3]float64{2, 1, 1}, [3]float64{1, 0, 3}},
		"cancel":        {SplitOptions{Method: SplitCancel}, [3]float64{3, 2, -4}, [3]float64{4 / r(5), 2 / r(5), 0}, [3]float64{1 / r(5), -2 / r(5), 2}},
		"cancel, a = 0": {SplitOptions{Method: SplitCancel}, [3]float64{0, 2, 0}, [3]float64{1, 1, 0}, [3]float64{1, -1, 0}},
		"two-by-two":    {SplitOptions{Method: SplitLDL}, [3]float64{0, 2, 0}, [3]float64{1, 1, 0}, [3]float64{1, -1, 0}},
	} {
		c.opts.Ordering = OrderNatural
		f := must(splitOf(t, sparseOf(byRows(c.a[:]...)), c.opts).Factors())
		for k, at := range [][2]int{{0, 0}, {1, 0}, {1, 1}} {
			expectNear(t, name+": an entry of L1", f.L1.At(at[0], at[1]), c.l1[k], 1e-15)
			expectNear(t, name+": an entry of L2", f.L2.At(at[0], at[1]), c.l2[k], 1e-15)
		}
	}
}

// [1 2; 2 1] has the eigenvalues 3 and −1, on (1, 1) and (1, −1).
func TestShiftAndEigenClosedForms(t *testing.T) {
	for method, want := range map[SplitMethod][2][]float64{
		SplitShift: {{2, 2, 2, 2}, {1, 0, 0, 1}},
		SplitEigen: {{1.5, 1.5, 1.5, 1.5}, {0.5, -0.5, -0.5, 0.5}},
	} {
		for flipped, sign := range []float64{1, -1} {
			s := splitOf(t, sparseOf(byRows(sign, 2*sign, sign)), SplitOptions{Method: method})
			for side, part := range []*csc.Symmetric{must(s.Plus(t.Context())), must(s.Minus(t.Context()))} {
				if !mat.EqualApprox(part, mat.NewDense(2, 2, want[side^flipped]), 1e-8) {
					t.Errorf("%v, sign %g: part %d is %v", method, sign, side, mat.Formatted(part))
				}
			}
			if _, err := s.Factors(); !errors.Is(err, ErrNoFactors) {
				t.Errorf("%v: Factors returns %v", method, err)
			}
		}
	}
}

func TestShiftIsNearlyTheLeast(t *testing.T) {
	eachSeed(t, 100, func(rng *rand.Rand) {
		a := randomKind(rng)
		lambda, n, trace := eigenvaluesOf(a), float64(a.N), mat.Trace(mat.NewDense(a.N, a.N, a.Data))
		want := min(trace+2*n*max(-lambda[0], 0), -trace+2*n*max(lambda[a.N-1], 0))
		expectNear(t, "the trace", totalTrace(splitOf(t, sparseOf(a), SplitOptions{Method: SplitShift})), want, 2e-3*want)
	})
}

func TestSplitEdgeMatrices(t *testing.T) {
	const tiny = 0x1p-1060 // subnormal
	for _, c := range []struct {
		a     testutil.Symmetric
		scale float64
	}{
		{byRows(3), 1}, {byRows(-3), 1}, {byRows(0, 1, 0), 1}, {byRows(1e-20, 1, 1e-20), 1}, {byRows(1, 1, 0), 1},
		{byRows(1, 5e-324, -5e-324), 1}, {byRows(1e-300, 1e-160, -1), 1}, {byRows(1, 2, -1), tiny}, {byRows(2, 1, 2), tiny}, {byRows(1, 2, -1), 0x1p1020},
	} {
		for _, o := range everySplit {
			s := splitOf(t, sparseOf(multipleOf(c.a, c.scale)), o)
			if !o.factored() {
				if c.scale != tiny { // the parts themselves then have too few digits
					checkDifference(t, "the parts", multipleOf(c.a, c.scale), must(s.Plus(t.Context())), must(s.Minus(t.Context())))
				}
				continue
			}
			f := must(s.Factors())
			for _, values := range [][]float64{f.L1.RawMatrix().Data, f.L2.RawMatrix().Data} {
				for k := range values {
					values[k] /= math.Sqrt(c.scale)
				}
			}
			if checkDifference(t, "the factors", c.a, denseProduct(t, f.Perm, f.L1, nil), denseProduct(t, f.Perm, f.L2, nil)); t.Failed() {
				t.Fatalf("%v times %g, %+v", c.a, c.scale, o)
			}
		}
	}
}

func TestSplitOfZeros(t *testing.T) {
	stored := must(csc.FromTriplets(3, []int{0, 2}, []int{0, 1}, []float64{0, 0}, nil))
	for _, a := range []*csc.Symmetric{{}, sparseOf(testutil.NewSymmetric(0)), sparseOf(testutil.NewSymmetric(3)), stored} {
		for _, o := range everySplit {
			s := splitOf(t, a, o)
			var entries int64
			if o.Definite {
				entries = int64(a.SymmetricDim())
			}
			stats, r := s.Stats(), must(s.Report(t.Context()))
			if stats.NNZ1 != entries || stats.NNZ2 != entries || stats.TracePlus != stats.TraceMinus || r.Residual != 0 || (r.Rho == 1) != (entries == 0) {
				t.Errorf("order %d, %+v: %+v and %+v", a.SymmetricDim(), o, stats, r)
			}
		}
	}
}

func TestSplitReportsOverflow(t *testing.T) {
	a := sparseOf(byRows(math.MaxFloat64, math.MaxFloat64, -math.MaxFloat64))
	if _, err := NewSplit(t.Context(), a, &SplitOptions{Method: SplitShift}); !errors.Is(err, ErrOverflow) {
		t.Errorf("shift: %v", err)
	}
	s := splitOf(t, a, SplitOptions{}) // the factors are within range
	if _, err := s.Plus(t.Context()); !errors.Is(err, ErrOverflow) {
		t.Errorf("Plus: %v", err)
	}
	if _, err := s.SqrtFree(); !errors.Is(err, ErrOverflow) {
		t.Errorf("SqrtFree: %v", err)
	}
}

func TestSplitRefusesBadArguments(t *testing.T) {
	a, ctx := model.Grid2D(60, 1), t.Context()
	for _, o := range []SplitOptions{
		{Method: -1}, {Minimize: 3}, {Delta: -1}, {Delta: math.NaN()}, {MaxFill: 1.9}, {MaxFill: math.NaN()}, {Threads: -1},
		{Permutation: []int{0}}, {Method: SplitCancel, Minimize: MinimizeL1}, {Method: SplitLDL, Definite: true},
		{Method: SplitShift, Delta: 1}, {Method: SplitEigen}, {Method: SplitRegularized, MaxFill: 2},
	} {
		if _, err := NewSplit(ctx, a, &o); !errors.Is(err, ErrInvalid) {
			t.Errorf("%+v: %v", o, err)
		}
	}
	s, x := splitOf(t, a, SplitOptions{}), make([]float64, 3600)
	_, noMatrix := NewSplit(ctx, nil, nil)
	_, short := s.QuadPlus(x[1:])
	_, _, noPlan := PredictSplit(ctx, a, nil, nil)
	_, _, noStep := PredictSplit(ctx, a, nil, slices.Repeat([]SplitStep{9}, 3600))
	for k, err := range []error{noMatrix, short, noPlan, noStep, s.MulPlus(x, x), s.MulMinus(x, nil)} {
		if !errors.Is(err, ErrInvalid) {
			t.Errorf("case %d: %v", k, err)
		}
	}
	var zero Split
	_, factors := zero.Factors()
	_, report := zero.Report(ctx)
	_, plus := zero.Plus(ctx)
	for k, err := range []error{factors, report, plus, zero.MulPlus(nil, nil), zero.Recompute(ctx, a)} {
		if !errors.Is(err, ErrNotFactorized) || zero.Stats() != (SplitStats{}) {
			t.Errorf("zero value, case %d: %v", k, err)
		}
	}
}

// expiring is a context that ends at the given look at it.
type expiring struct {
	context.Context
	mu    sync.Mutex
	looks int
}

func (c *expiring) Err() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.looks--; c.looks < 0 {
		return context.Canceled
	}
	return nil
}

func TestSplitStopsWheneverCancelled(t *testing.T) {
	for _, a := range []*csc.Symmetric{model.Grid2D(9, 0), model.Grid2D(9, 1)} {
		for _, o := range everySplit {
			for looks := 0; ; looks += 1 + looks/4 {
				ctx := &expiring{Context: t.Context(), looks: looks}
				s, err := NewSplit(ctx, a, &o)
				if ctx.looks >= 0 && err == nil && looks > 1 {
					break
				}
				if s != nil || !errors.Is(err, context.Canceled) {
					t.Fatalf("%+v, after %d looks: %v", o, looks, err)
				}
			}
		}
	}
}

func allocatedBy(f func()) int64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return int64(after.TotalAlloc - before.TotalAlloc)
}

func TestSplitRefusesBeforeItAllocates(t *testing.T) {
	a := model.Grid3D(14, 1)
	for method, limit := range map[SplitMethod]int64{
		SplitAuto: 1 << 20, SplitCancel: 1 << 20, SplitRegularized: 3 << 20, SplitLDL: 3 << 20, SplitShift: 1 << 19, SplitEigen: 1 << 20,
	} {
		var err error
		used := allocatedBy(func() {
			_, err = NewSplit(t.Context(), a, &SplitOptions{Method: method, MemoryLimit: limit, Threads: 1})
		})
		if e, ok := errors.AsType[*MemoryError](err); !ok || e.Limit != limit || e.Need <= limit || used > limit {
			t.Errorf("%v: %v, after allocating %d", method, err, used)
		}
	}
}

func TestAutoTradesCurvatureForMemory(t *testing.T) {
	const limit = 2 << 20
	a := model.Grid3D(14, 0)
	s := splitOf(t, a, SplitOptions{MemoryLimit: limit})
	if stats := s.Stats(); stats.NNZ2 == 0 || stats.Memory > limit || splitOf(t, a, SplitOptions{}).Stats().NNZ2 != 0 {
		t.Errorf("%+v", stats)
	}
	arrow := testutil.NewSymmetric(500)
	for i := range arrow.N {
		arrow.Set(i, 0, 1)
	}
	_, err := splitOf(t, sparseOf(arrow), SplitOptions{MemoryLimit: 1 << 20}).Plus(t.Context())
	if _, ok := errors.AsType[*MemoryError](err); !ok {
		t.Errorf("the dense part of an arrow: %v", err)
	}
}

func TestSplitProductsShareAndAllocateNothing(t *testing.T) {
	for _, shift := range []float64{0, 1} {
		s := splitOf(t, model.Grid3D(8, shift), SplitOptions{})
		x, want := testutil.Normal(rand.New(rand.NewPCG(1, 1)), 512), make([]float64, 512)
		if allocs := testing.AllocsPerRun(3, func() { _, _ = s.MulPlus(want, x), must(s.QuadPlus(x)) }); allocs != 0 {
			t.Errorf("%g allocations", allocs)
		}
		var group sync.WaitGroup
		for range 4 {
			group.Go(func() {
				y := make([]float64, len(x))
				if err := s.MulPlus(y, x); err != nil || !slices.Equal(y, want) || int64(must(s.Factors()).L1.NNZ()) != s.Stats().NNZ1 {
					t.Errorf("concurrent results differ; error %v", err)
				}
			})
		}
		group.Wait()
	}
}

// The eigenvalues of the shifted 5-point Laplacian are known.
func TestLargeReportIsMarkedAndClose(t *testing.T) {
	const side = 60
	var nuclear float64
	for k := range side * side {
		nuclear += math.Abs(3 - 2*math.Cos(math.Pi*float64(k/side+1)/(side+1)) - 2*math.Cos(math.Pi*float64(k%side+1)/(side+1)))
	}
	r := must(splitOf(t, model.Grid2D(side, 1), SplitOptions{}).Report(t.Context()))
	if expectNear(t, "the nuclear norm", r.NuclearNorm, nuclear, 0.01*nuclear); r.NuclearExact {
		t.Error("the estimate is marked exact")
	}
}
