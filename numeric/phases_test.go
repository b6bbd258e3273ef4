package numeric_test

import (
	"cmp"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/diffchol/diffchol/bench/model"
	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/internal/testutil"
	"github.com/diffchol/diffchol/numeric"
	"github.com/diffchol/diffchol/ordering"
	"github.com/diffchol/diffchol/symbolic"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func symmetric(a testutil.Symmetric) (*csc.Symmetric, []float64) {
	colPtr, rowIdx, values := a.Lower()
	return must(csc.FromCSC(a.N, colPtr, rowIdx, values, &csc.Options{Triangle: csc.Lower})), values
}

func TestThePhasesAloneSolveAndPredictBothFactors(t *testing.T) {
	for seed := range uint64(60) {
		rng := rand.New(rand.NewPCG(seed, 0))
		a := testutil.Dominant(rng, 1+rng.IntN(250), 1+4*rng.Float64(), rng.Float64())
		m, values := symmetric(a)
		g, order := must(ordering.NewGraph(m)), ordering.AMD
		if seed%2 == 1 {
			order = ordering.NestedDissection
		}
		perm := must(order(t.Context(), g, nil))
		analysis := must(symbolic.Analyze(g, perm))
		f := must(numeric.New(analysis, nil))
		doubled := slices.Clone(values)
		floats.Scale(-2, doubled)
		if err := errors.Join(f.Factorize(t.Context(), doubled), f.Factorize(t.Context(), values)); err != nil {
			t.Fatal(err)
		}

		signs, negative := make([]int8, a.N), 0
		for j := range signs {
			if signs[j] = 1; a.At(j, j) < 0 {
				signs[j], negative = -1, negative+1
			}
		}
		nnz1, nnz2, err := analysis.Fill(signs)
		factors := must(f.Factors())
		if err != nil || int64(factors.L1.NNZ()) != nnz1 || int64(factors.L2.NNZ()) != nnz2 || !slices.Equal(factors.Perm, perm) {
			t.Errorf("seed %d: fill %d and %d, predicted %d and %d (%v)", seed, factors.L1.NNZ(), factors.L2.NNZ(), nnz1, nnz2, err)
		}
		if got := f.Pivots(); got != (numeric.Pivots{Positive: a.N - negative, Negative: negative}) {
			t.Errorf("seed %d: %+v, want %d negative", seed, got, negative)
		}

		b, x, y := testutil.Normal(rng, a.N), make([]float64, a.N), make([]float64, a.N)
		if err := errors.Join(f.Solve(x, b), f.Forward(y, b), f.Diagonal(y, y), f.Backward(y, y)); err != nil {
			t.Fatal(err)
		}
		if e := max(a.BackwardError(x, b), a.BackwardError(y, b)); !(e <= 1e-14) {
			t.Errorf("seed %d: backward error %g", seed, e)
		}
	}
}

func naturalFactorization(a *csc.Symmetric, opts *numeric.Options) (*numeric.Factorization, error) {
	return numeric.New(must(symbolic.Analyze(must(ordering.NewGraph(a)), nil)), opts)
}

func TestRegularizationIsRecordedAndNotRefinedAway(t *testing.T) {
	a, values := symmetric(testutil.Symmetric{N: 2, Data: []float64{0, 1, 1, 0}})
	f := must(naturalFactorization(a, &numeric.Options{Signs: []int8{1, -1}, Delta: 0.25}))
	x := make([]float64, 2)
	if err := errors.Join(f.Factorize(t.Context(), values), f.Solve(x, []float64{1, 1})); err != nil {
		t.Fatal(err)
	}
	got := must(f.Factors())
	if !slices.Equal(got.E, []float64{0.25, 0}) || !slices.Equal(got.D, []float64{0.25, -4}) || !slices.Equal(x, []float64{1, 0.75}) {
		t.Errorf("E = %v, D = %v, x = %v", got.E, got.D, x)
	}
}

func TestBadArgumentsAreRefused(t *testing.T) {
	a := model.Grid2D(12, 0)
	for _, bad := range []numeric.Options{{Threads: -1}, {Delta: math.NaN()}, {StaticDelta: 1}, {Signs: []int8{1}}, {PivotFloor: 2, Delta: 1}} {
		if _, err := naturalFactorization(a, &bad); !errors.Is(err, numeric.ErrInvalid) {
			t.Errorf("%+v: %v", bad, err)
		}
	}
	f, x := must(naturalFactorization(a, nil)), make([]float64, 144)
	_, _, values := a.Raw()
	_, noAnalysis := numeric.New(new(symbolic.Analysis), nil)
	for k, err := range []error{noAnalysis, f.Factorize(t.Context(), values[1:]), new(numeric.Factorization).Factorize(t.Context(), nil)} {
		if !errors.Is(err, numeric.ErrInvalid) {
			t.Errorf("call %d: %v", k, err)
		}
	}
	for e := range values {
		spoiled := slices.Clone(values)
		spoiled[e] = []float64{math.NaN(), math.Inf(1)}[e%2]
		if err := f.Factorize(t.Context(), spoiled); !errors.Is(err, csc.ErrNotFinite) || !errors.Is(f.Solve(x, x), numeric.ErrNotFactorized) {
			t.Fatalf("entry %d: %v", e, err)
		}
	}
	b := slices.Repeat([]float64{math.NaN()}, 144)
	if err := f.Factorize(t.Context(), values); err != nil || !errors.Is(f.Solve(x, b[1:]), numeric.ErrInvalid) ||
		!errors.Is(f.Solve(x, b), numeric.ErrOverflow) || floats.HasNaN(x) {
		t.Errorf("a bad vector was accepted, or changed x (%v)", err)
	}
}

func TestAStepAllocatesNothing(t *testing.T) {
	a := model.Grid2D(30, 0)
	f, x := must(naturalFactorization(a, &numeric.Options{Threads: 1})), make([]float64, 900)
	_, _, values := a.Raw()
	if n := testing.AllocsPerRun(3, func() {
		if err := cmp.Or(f.Factorize(t.Context(), values), f.Solve(x, x)); err != nil {
			t.Fatal(err)
		}
	}); n != 0 {
		t.Errorf("%g allocations", n)
	}
}
