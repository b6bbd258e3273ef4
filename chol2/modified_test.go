package chol2

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/diffchol/diffchol/bench/model"
	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/internal/testutil"
)

func succeed(t testing.TB, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

func modifiedOf(t *testing.T, a *csc.Symmetric, opts *Options) *Modified {
	return must(must(Factorize(t.Context(), a, opts)).Modify())
}

// checkOnes requires that m solve A·x = A·1 for its present matrix, and returns x.
func checkOnes(t *testing.T, m *Modified) []float64 {
	t.Helper()
	a := m.Matrix()
	b := timesOnes(a)
	x := slices.Clone(b)
	if _, err := m.Solve(t.Context(), x, x); err != nil {
		t.Fatal(err)
	}
	if e := sparseBackwardError(a, x, b); !(e <= 1e-14) {
		t.Fatalf("backward error %g", e)
	}
	return x
}

func TestThousandChangesAgainstExactArithmetic(t *testing.T) {
	for seed, c := range []struct {
		n      int
		zeros  float64
		spread int
		opts   Options
	}{
		{14, 0, 0, Options{}},
		{14, 0.7, 40, Options{}},
		{14, 0.9, 0, Options{Pivoting: PivotThreshold, Threshold: 0.5}},
		{3, 0.5, 10, Options{}},
	} {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			w := newTwin(t, rand.New(rand.NewPCG(uint64(seed), 16)), c.n, c.zeros, c.spread, &c.opts)
			bordered, singular := 0, 0
			for range 1000 {
				succeed(t, w.change(c.n, c.zeros))
				if w.rng.IntN(4) == 0 {
					continue // so that some changes are taken in together
				}
				singular += min(w.check(t).Zero, 1)
				bordered += min(w.Stats().Rank, 1)
				if a := w.dense(); a.N > 0 && !mat.Equal(w.Matrix(), mat.NewSymDense(a.N, a.Data)) {
					t.Fatal("the matrix differs from its dense copy")
				}
			}
			t.Logf("%d bordered, %d singular, %+v", bordered, singular, w.Stats())
			if bordered < 200 || c.zeros > 0 && singular == 0 {
				t.Errorf("%d answers came from a border, and %d matrices were singular", bordered, singular)
			}
		})
	}
}

func TestChangesToDelayedPivots(t *testing.T) {
	delayed, bordered := 0, 0
	for seed := range uint64(4) {
		w := newTwin(t, rand.New(rand.NewPCG(seed, 17)), 50, 0.8, 20, &Options{Pivoting: PivotThreshold, Threshold: 0.5})
		for range 10 {
			succeed(t, w.change(50, 0.8))
			w.check(t)
			if w.Stats().Rank > 0 {
				stats := w.base.f.Stats()
				delayed, bordered = delayed+min(stats.Delayed, stats.TwoByTwo, 1), bordered+1
			}
		}
	}
	if delayed < 10 {
		t.Errorf("%d of %d borders were of factors with delays and 2×2 pivots", delayed, bordered)
	}
}

func TestChangesWithRoundingAgainstDenseResults(t *testing.T) {
	const n = 40
	for _, pivoting := range allPivoting {
		rng := rand.New(rand.NewPCG(uint64(pivoting), 18))
		a := testutil.Dominant(rng, n, 4, 0.4)
		m, want := modifiedOf(t, sparseOf(a), &Options{Pivoting: pivoting}), mat.NewSymDense(n, a.Data)
		for range 60 {
			term, w := Term{rng.NormFloat64(), rng.Perm(n)[:4], testutil.Normal(rng, 4)}, mat.NewVecDense(n, nil)
			for k, i := range term.Index {
				w.SetVec(i, term.Values[k])
			}
			want.SymRankOne(want, term.Weight, w)
			succeed(t, m.Add(term))
			if e := floats.Distance(checkOnes(t, m), onesOf(n), math.Inf(1)); !(e <= 1e-9) || !mat.EqualApprox(m.Matrix(), want, 1e-13) {
				t.Fatalf("%v: error %g, or another matrix", pivoting, e)
			}
			log, sign, err := m.LogDet(t.Context())
			if wantLog, wantSign := mat.LogDet(want); err != nil || sign != wantSign || !(math.Abs(log-wantLog) <= 1e-9) {
				t.Fatalf("%v: log-determinant %v, %v, %v; want %v, %v", pivoting, log, sign, err, wantLog, wantSign)
			}
			if in := must(m.ExactInertia(t.Context())); in != denseInertia(a) {
				t.Fatalf("%v: inertia %+v, want %+v", pivoting, in, denseInertia(a))
			}
		}
	}
}

// A chain of springs of unlike stiffness loses the one that grounds it, and gets a
// negative one instead.
func TestDowndateThroughSingularity(t *testing.T) {
	const n = 2000
	for _, pivoting := range allPivoting {
		rng := rand.New(rand.NewPCG(3, 19))
		rows, cols, values, wantLog := []int{0}, []int{0}, []float64{3}, 0.0
		for i := 1; i < n; i++ {
			k := float64(1 + rng.IntN(100))
			rows, cols, values = append(rows, i-1, i, i), append(cols, i-1, i-1, i), append(values, k, -k, k)
			wantLog += math.Log(k)
		}
		m := modifiedOf(t, must(csc.FromTriplets(n, rows, cols, values, nil)), &Options{Pivoting: pivoting})
		for step, want := range []Inertia{{n, 0, 0, true}, {n, 0, 0, true}, {n - 1, 0, 1, true}, {n - 1, 1, 0, true}} {
			succeed(t, m.Add(Term{-1, []int{0}, []float64{1}}))
			ground := float64(2 - step)
			if _, err := m.Solve(t.Context(), make([]float64, n), onesOf(n)); errors.Is(err, ErrInaccurate) != (ground == 0) {
				t.Errorf("%v, ground %v: a load gives %v", pivoting, ground, err)
			}
			if in := must(m.ExactInertia(t.Context())); in != want {
				t.Errorf("%v, ground %v: inertia %+v", pivoting, ground, in)
			}
			log, sign, err := m.LogDet(t.Context())
			if det := sign * math.Exp(log-wantLog); err != nil || !(math.Abs(det-ground) <= 1e-7) {
				t.Errorf("%v, ground %v: the determinant is that of %v, %v", pivoting, ground, det, err)
			}
		}
	}
}

func TestHugeTermsLeaveNoTrace(t *testing.T) {
	a := model.Grid2D(10, 0.3)
	m := modifiedOf(t, a, nil)
	terms := []Term{
		{1e30, []int{5}, []float64{0.7}}, {1e17, []int{5, 6}, []float64{0.3, -1.1}}, {-3e45, []int{5, 50}, []float64{1.3, 1e-9}},
	}
	for _, term := range terms {
		succeed(t, m.Add(term))
		checkOnes(t, m)
	}
	for _, term := range terms {
		term.Weight *= -1
		succeed(t, m.Add(term))
	}
	if e := floats.Distance(checkOnes(t, m), onesOf(100), math.Inf(1)); !(e <= 1e-11) || !mat.Equal(m.Matrix(), a) {
		t.Errorf("error %g, or another matrix", e)
	}
}

func TestRefactorizesOnlyNowAndThen(t *testing.T) {
	run := func(threads int) (x []float64, stats ModifiedStats) {
		m, rng := modifiedOf(t, model.Grid3D(10, 0), &Options{Threads: threads}), rand.New(rand.NewPCG(1, 20))
		for range 150 {
			succeed(t, m.Add(Term{rng.Float64(), rng.Perm(1000)[:3], testutil.Normal(rng, 3)}))
			x = checkOnes(t, m)
		}
		return x, m.Stats()
	}
	x, stats := run(1)
	if stats.Factorizations < 1 || stats.Factorizations > 15 {
		t.Errorf("%+v after 150 changes", stats)
	}
	if y, same := run(3); !slices.Equal(x, y) || same != stats {
		t.Error("the result depends on the threads")
	}
}

func TestManyChangesBetweenSolves(t *testing.T) {
	m := modifiedOf(t, model.Grid2D(6, 0), nil)
	for k := range 1500 {
		succeed(t, m.Add(Term{float64(k + 1), []int{k % 36}, []float64{1}}))
	}
	succeed(t, m.DeleteRow(3))
	if checkOnes(t, m); m.Stats() != (ModifiedStats{N: 35, Factorizations: 1}) {
		t.Errorf("%+v", m.Stats())
	}
}

func TestUndoneChangesCostNothing(t *testing.T) {
	m := modifiedOf(t, model.Grid3D(8, 0), nil)
	before, term := checkOnes(t, m), Term{0.3, []int{400, 7}, []float64{1.1, -0.2}}
	succeed(t, m.Add(term), m.InsertRow(0, []int{0, 9}, []float64{-1, 2}))
	checkOnes(t, m)
	term.Weight *= -1
	succeed(t, m.DeleteRow(0), m.Add(term))
	if !slices.Equal(checkOnes(t, m), before) || m.Stats() != (ModifiedStats{N: 512}) {
		t.Errorf("other bits, or %+v", m.Stats())
	}
}

func TestModifiedColumnsGetTheSameBitsTogetherAsApart(t *testing.T) {
	const n = 1728
	m, b := modifiedOf(t, model.Grid3D(12, 0), nil), testutil.Normal(rand.New(rand.NewPCG(1, 25)), 6*n)
	floats.Scale(1e-200, b[n:2*n])
	succeed(t, m.Add(Term{-3, []int{4, 900}, onesOf(2)}))
	x, apart := make([]float64, len(b)), make([]float64, n)
	must(m.Solve(t.Context(), x, b))
	for _, k := range []int{5, 1} {
		must(m.Solve(t.Context(), apart, b[k*n:][:n]))
		if e := sparseBackwardError(m.Matrix(), apart, b[k*n:][:n]); !(e <= 1e-14) || !slices.Equal(apart, x[k*n:][:n]) || m.Stats().Rank != 1 {
			t.Errorf("column %d: backward error %g, other bits, or %+v", k, e, m.Stats())
		}
	}
}
