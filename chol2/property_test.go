package chol2

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/diffchol/diffchol/internal/testutil"
)

// randomKind returns one of the kinds of matrix that trouble an indefinite solver.
func randomKind(rng *rand.Rand) testutil.Symmetric {
	n := 1 + rng.IntN(40)
	switch rng.IntN(6) {
	case 0:
		return testutil.Sparse(rng, n, 1+4*rng.Float64(), 0)
	case 1:
		return testutil.Sparse(rng, n, 1+6*rng.Float64(), rng.Float64())
	case 2:
		return testutil.Dominant(rng, n, 4, float64(rng.IntN(3))/2)
	case 3: // a saddle point, whose zero block forces delays
		a := testutil.Dominant(rng, n, 4, 0)
		for i := 2 * n / 3; i < n; i++ {
			for j := 2 * n / 3; j <= i; j++ {
				a.Set(i, j, 0)
			}
		}
		return a
	case 4:
		return withRank(rng, 10, 7)
	}
	return withRank(rng, n, n-rng.IntN(min(n, 5)))
}

// withRank returns a dense Q·D·Qᵀ of the given rank, sometimes semidefinite.
func withRank(rng *rand.Rand, n, rank int) testutil.Symmetric {
	lambda, negative := make([]float64, n), float64(rng.IntN(3))/2
	for i := range rank {
		if lambda[i] = 0.5 + rng.Float64(); rng.Float64() < negative {
			lambda[i] *= -1
		}
	}
	return testutil.WithEigenvalues(rng, lambda, 20*n)
}

func eachSeed(t *testing.T, count int, test func(rng *rand.Rand)) {
	t.Helper()
	for seed := range uint64(count) {
		if test(rand.New(rand.NewPCG(seed, 2))); t.Failed() {
			t.Fatalf("seed %d", seed)
		}
	}
}

func randomOrdering(rng *rand.Rand, n int, p Pivoting) *Options {
	if k := rng.IntN(5); k <= int(OrderNatural) {
		return &Options{Ordering: Ordering(k), Pivoting: p}
	}
	return &Options{Permutation: rng.Perm(n), Pivoting: p}
}

func TestInertiaAndSolvesAgainstDenseEigenvalues(t *testing.T) {
	eachSeed(t, 4000, func(rng *rand.Rand) {
		a := randomKind(rng)
		want := denseInertia(a)
		a = a.Scaled(rng, []float64{0, 0, 6, 40}[rng.IntN(4)]) // a congruence, which keeps the inertia
		x := testutil.Normal(rng, a.N)
		for _, p := range allPivoting {
			f := must(Factorize(t.Context(), sparseOf(a), randomOrdering(rng, a.N, p)))
			got := f.Inertia()
			if want.Exact && got != want && (got.Exact || p != PivotStatic) {
				t.Errorf("%v: inertia %+v, want %+v", p, got, want)
			}
			if _, largest := f.state.answering().Entries(); f.state.phase == phasePivoted && !(largest <= 1/defaultThreshold) {
				t.Errorf("%v: |L| reaches %g", p, largest)
			}
			if p != PivotStatic {
				checkSolves(t, f, a, x)
				continue
			}
			b, y := a.Times(x), make([]float64, a.N)
			if _, err := f.Solve(t.Context(), y, b); err != nil && !errors.Is(err, ErrInaccurate) {
				t.Errorf("static: %v", err)
			} else if e := a.BackwardError(y, b); err == nil && !(e <= 1e-14) {
				t.Errorf("static: no error, but a backward error of %g", e)
			}
		}
	})
}

// A factorization keeps its scaling while that fits, so the values drift by small
// and large steps, and rows vanish and return.
func TestRefactorizingWithDriftingValues(t *testing.T) {
	eachSeed(t, 300, func(rng *rand.Rand) {
		whole := randomKind(rng)
		f := must(Factorize(t.Context(), sparseOf(whole), &Options{Pivoting: []Pivoting{PivotAuto, PivotThreshold}[rng.IntN(2)]}))
		for range 5 {
			a := testutil.Symmetric{N: whole.N, Data: slices.Clone(whole.Data)}
			for i, row := 0, rng.IntN(3*a.N); i < a.N && row < a.N; i++ {
				a.Set(row, i, 0)
			}
			want := denseInertia(a)
			a = a.Scaled(rng, []float64{0, 0.3, 1, 20}[rng.IntN(4)])
			if err := f.Factorize(t.Context(), sparseOf(a)); err != nil {
				t.Fatal(err)
			}
			checkSolves(t, f, a, testutil.Normal(rng, a.N))
			if got := f.Inertia(); want.Exact && got.Exact && got != want {
				t.Errorf("inertia %+v, want %+v", got, want)
			}
		}
	})
}

func TestInconsistentSystemsAreRefused(t *testing.T) {
	eachSeed(t, 300, func(rng *rand.Rand) {
		a := withRank(rng, 10, 7)
		b := testutil.Normal(rng, a.N)
		for _, p := range allPivoting {
			x := onesOf(a.N)
			_, err := must(Factorize(t.Context(), sparseOf(a), &Options{Pivoting: p})).Solve(t.Context(), x, b)
			if !errors.Is(err, ErrInaccurate) || p != PivotStatic && !errors.Is(err, ErrInconsistent) {
				t.Errorf("%v: got %v", p, err)
			}
			if !floats.Equal(x, onesOf(a.N)) {
				t.Errorf("%v: a failed solve changed x", p)
			}
		}
	})
}

// The rows of a Laplacian sum to zero, so A·1 is nothing but rounding error.
func TestConsistentSolvesWithRoundingErrorForRightHandSide(t *testing.T) {
	refused := 0
	eachSeed(t, 300, func(rng *rand.Rand) {
		a := testutil.Sparse(rng, 2+rng.IntN(60), 1+5*rng.Float64(), 0)
		for k, v := range a.Data {
			a.Data[k] = -math.Abs(v)
		}
		for i := range a.N {
			a.Set(i, i, -floats.Sum(a.Data[i*a.N:][:a.N]))
		}
		b, x := a.Times(onesOf(a.N)), make([]float64, a.N)
		if _, err := must(Factorize(t.Context(), sparseOf(a), nil)).Solve(t.Context(), x, b); errors.Is(err, ErrInconsistent) {
			refused++
		}
		_, err := must(Factorize(t.Context(), sparseOf(a), &Options{Consistent: true})).Solve(t.Context(), x, b)
		if e := a.BackwardError(x, b); err != nil || !(e <= 1e-14) {
			t.Errorf("backward error %g, error %v", e, err)
		}
	})
	if refused < 100 {
		t.Errorf("only %d systems needed the option", refused)
	}
}

// eachRegular runs a test on well-conditioned matrices of all kinds.
func eachRegular(t *testing.T, count int, test func(rng *rand.Rand, a testutil.Symmetric, dense *mat.SymDense)) {
	t.Helper()
	eachSeed(t, count, func(rng *rand.Rand) {
		for {
			a := randomKind(rng)
			if dense := mat.NewSymDense(a.N, a.Data); mat.Cond(dense, 1) < 1e4 {
				test(rng, a, dense)
				return
			}
		}
	})
}

func TestDeterminantAndCondition(t *testing.T) {
	eachRegular(t, 400, func(rng *rand.Rand, a testutil.Symmetric, dense *mat.SymDense) {
		wantLog, wantSign := mat.LogDet(dense)
		var inverse mat.Dense
		if err := inverse.Inverse(dense); err != nil {
			t.Fatal(err)
		}
		wantCond := mat.Norm(dense, 1) * mat.Norm(&inverse, 1)
		factor := []float64{1, 1e-150, 1e150}[rng.IntN(3)]
		floats.Scale(factor, a.Data)
		wantLog += float64(a.N) * math.Log(factor)
		for _, p := range []Pivoting{PivotAuto, PivotThreshold} {
			f := must(Factorize(t.Context(), sparseOf(a), &Options{Pivoting: p}))
			if cond := must(f.Cond(t.Context())); !(cond <= wantCond*(1+1e-8) && cond >= wantCond/10) {
				t.Errorf("%v: condition %g, want about %g", p, cond, wantCond)
			}
			if log, sign, err := f.LogDet(t.Context()); err != nil || sign != wantSign || !(math.Abs(log-wantLog) <= 1e-8) {
				t.Errorf("%v: log det %v with sign %v (%v), want %v and %v", p, log, sign, err, wantLog, wantSign)
			}
		}
	})
}

func TestSeparateSolvesInvertTheirFactors(t *testing.T) {
	eachRegular(t, 200, func(rng *rand.Rand, a testutil.Symmetric, _ *mat.SymDense) {
		f := must(Factorize(t.Context(), sparseOf(a), &Options{Pivoting: PivotThreshold}))
		b, u := testutil.Normal(rng, a.N), testutil.Normal(rng, a.N)
		forward, backward, x := make([]float64, a.N), make([]float64, a.N), make([]float64, a.N)
		if err := errors.Join(f.Forward(forward, b), f.Backward(backward, u), f.Diagonal(x, forward), f.Backward(x, x)); err != nil {
			t.Fatal(err)
		}
		if e := a.BackwardError(x, b); !(e <= 1e-10) {
			t.Errorf("backward error %g", e)
		}
		size := floats.Norm(forward, 2)*floats.Norm(u, 2) + floats.Norm(b, 2)*floats.Norm(backward, 2)
		if gap := floats.Dot(forward, u) - floats.Dot(b, backward); !(math.Abs(gap) <= 1e-13*size) {
			t.Errorf("Forward and Backward are not transposes: %g", gap)
		}
	})
}

func TestFactorsRebuildTheMatrixWithThePredictedFill(t *testing.T) {
	eachSeed(t, 300, func(rng *rand.Rand) {
		a := testutil.Dominant(rng, 1+rng.IntN(60), 3, 0.4)
		f := must(Factorize(t.Context(), sparseOf(a), randomOrdering(rng, a.N, PivotStatic)))
		d, p := must(f.Factors()), f.Analysis().Prediction()
		if got := [3]int64{int64(d.L1.NNZ()), int64(d.L2.NNZ()), f.Stats().NNZ}; got != [3]int64{p.NNZ1, p.NNZ2, p.NNZ} {
			t.Errorf("fill %v, predicted %+v", got, p)
		}
		var plus, minus mat.Dense
		plus.Mul(d.L1.ToDense(), d.L1.ToDense().T())
		minus.Mul(d.L2.ToDense(), d.L2.ToDense().T())
		for i, row := range f.Analysis().Permutation() {
			for j, col := range d.Perm {
				if r := plus.At(i, j) - minus.At(i, j) - a.At(row, col); !(math.Abs(r) <= 1e-13) {
					t.Fatalf("entry (%d, %d) is off by %g", i, j, r)
				}
			}
		}
	})
}

func TestSchurComplementAgainstDense(t *testing.T) {
	checked := 0
	eachRegular(t, 600, func(rng *rand.Rand, a testutil.Symmetric, dense *mat.SymDense) {
		perm, k := rng.Perm(a.N), rng.IntN(a.N+1)
		inner := testutil.NewSymmetric(a.N - k)
		for i, row := range perm[k:] {
			for j, col := range perm[k:] {
				inner.Set(i, j, a.At(row, col))
			}
		}
		s, err := NewSchur(t.Context(), sparseOf(a), perm[:k], randomOrdering(rng, a.N, PivotAuto))
		want := Inertia{Exact: true}
		if inner.N > 0 {
			want = denseInertia(inner)
		}
		if want.Zero > 0 && !errors.Is(err, ErrSingular) {
			t.Errorf("A11 is singular, but the error is %v", err)
		}
		if want.Zero > 0 || inner.N > 0 && mat.Cond(mat.NewSymDense(inner.N, inner.Data), 1) > 1e3 {
			return
		}
		if err != nil || s.Inertia() != want {
			t.Fatalf("error %v; want inertia %+v", err, want)
		}
		checked++
		// S·x2 is the reduced right-hand side, and x2 expands to x.
		x := testutil.Normal(rng, a.N)
		b, x2, reduced, expanded := a.Times(x), make([]float64, k), make([]float64, k), make([]float64, a.N)
		for i, row := range perm[:k] {
			x2[i] = x[row]
		}
		if err := errors.Join(s.Reduce(reduced, b), s.Expand(expanded, x2, b)); err != nil {
			t.Fatal(err)
		}
		product := testutil.Symmetric{N: k, Data: must(s.Complement()).RawSymmetric().Data}.Times(x2)
		if !floats.EqualApprox(product, reduced, 1e-8) || !floats.EqualApprox(expanded, x, 1e-8) {
			t.Errorf("S·x2 = %v, reduced %v; x = %v, expanded %v", product, reduced, x, expanded)
		}
	})
	if checked < 200 {
		t.Errorf("only %d cases had a regular A11", checked)
	}
}
