package chol2

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/diffchol/diffchol/bench/model"
	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/internal/testutil"
)

// triplets is a caller's list of entries, on either side of the diagonal and with
// duplicates.
type triplets struct {
	n          int
	rows, cols []int
	values     []float64
}

func randomTriplets(rng *rand.Rand, n int) triplets {
	l := triplets{n: n, values: testutil.Normal(rng, 8*n)}
	for range l.values {
		l.rows, l.cols = append(l.rows, rng.IntN(n)), append(l.cols, rng.IntN(n))
	}
	return l
}

func (l triplets) sum(shift []float64) testutil.Symmetric {
	a := testutil.NewSymmetric(l.n)
	for k, v := range l.values {
		a.Set(l.rows[k], l.cols[k], a.At(l.rows[k], l.cols[k])+v)
	}
	for j, v := range shift {
		a.Set(j, j, a.At(j, j)+v)
	}
	return a
}

func (l triplets) factorization(t *testing.T, o *Options) *Factorization {
	pattern := must(csc.PatternFromTriplets(l.n, l.rows, l.cols, &csc.Options{Triangle: csc.Mixed}))
	return must(must(AnalyzePattern(t.Context(), pattern, o)).NewFactorization(nil))
}

func TestValuesUpdatesAndShiftsInAnyOrder(t *testing.T) {
	eachSeed(t, 60, func(rng *rand.Rand) {
		l := randomTriplets(rng, 2+rng.IntN(30))
		f := l.factorization(t, &Options{Pivoting: []Pivoting{PivotAuto, PivotThreshold}[rng.IntN(2)]})
		var shift []float64
		for step := range 12 {
			var err error
			switch rng.IntN(3) * min(step, 1) {
			case 0:
				l.values, shift = testutil.Normal(rng, len(l.values)), nil
				for k := range l.values {
					l.values[k] *= math.Pow(10, float64(step*(l.rows[k]%2+l.cols[k]%2))) // outgrows the scaling
				}
				err = f.FactorizeValues(t.Context(), l.values)
			case 1:
				index := rng.Perm(len(l.values))[:3]
				values := testutil.Normal(rng, 3)
				for k, e := range index {
					l.values[e] = values[k]
				}
				err = f.Update(t.Context(), index, values)
			case 2:
				shift = testutil.Normal(rng, l.n)
				err = f.Shift(t.Context(), shift)
			}
			if err != nil {
				t.Fatal(err)
			}
			checkSolves(t, f, l.sum(shift), testutil.Normal(rng, l.n))
		}
	})
}

func TestRefusedInputLeavesTheFactorsUsable(t *testing.T) {
	l := triplets{3, []int{0, 1, 2, 1, 1}, []int{0, 1, 2, 0, 1}, []float64{2, 1, -1, 1, 2}}
	listed, stored := l.factorization(t, nil), must(Factorize(t.Context(), sparseOf(l.sum(nil)), nil))
	if err := listed.FactorizeValues(t.Context(), l.values); err != nil {
		t.Fatal(err)
	}
	for _, f := range []*Factorization{listed, stored} {
		var outside *PatternError
		if err := f.Factorize(t.Context(), sparseOf(byRows(9, 9, 9, 0, 9, 9))); !errors.As(err, &outside) || *outside != (PatternError{2, 1}) {
			t.Errorf("got %v", err)
		}
		bad := onesOf(f.analysis.entries())
		bad[2] = math.Inf(1)
		for i, err := range []error{
			f.FactorizeValues(t.Context(), bad), f.Update(t.Context(), []int{0, 2}, bad[1:3]), f.Shift(t.Context(), bad[:3]),
		} {
			if !errors.Is(err, csc.ErrNotFinite) {
				t.Errorf("call %d gave %v", i, err)
			}
		}
		checkSolves(t, f, l.sum(nil), onesOf(3))
		if err := f.Update(t.Context(), nil, nil); err != nil {
			t.Fatal(err)
		}
		checkSolves(t, f, l.sum(nil), onesOf(3))
		smaller := byRows(1, 0, 2, 0, 0, 3)
		if err := f.Factorize(t.Context(), sparseOf(smaller)); err != nil {
			t.Fatal(err)
		}
		checkSolves(t, f, smaller, onesOf(3))
	}
}

func TestStaticPathAllocatesNothing(t *testing.T) {
	for _, a := range []*csc.Symmetric{model.KKT(3000, 1e-8), model.Grid3D(14, 0.3)} {
		colPtr, rowIdx, values := a.Raw()
		n := a.SymmetricDim()
		pattern := must(csc.PatternFromCSC(n, colPtr, rowIdx, nil))
		x, b, shift, index := make([]float64, n), timesOnes(a), onesOf(n), []int{0}
		for _, p := range []Pivoting{PivotAuto, PivotStatic} {
			f := must(must(AnalyzePattern(t.Context(), pattern, &Options{Threads: 1, Pivoting: p})).NewFactorization(nil))
			allocations := testing.AllocsPerRun(2, func() {
				err := errors.Join(f.Factorize(t.Context(), a), f.FactorizeValues(t.Context(), values))
				_, solve := f.Solve(t.Context(), x, b)
				if err = errors.Join(err, solve, f.Update(t.Context(), index, shift[:1]), f.Shift(t.Context(), shift)); err != nil {
					t.Fatal(err)
				}
			})
			if allocations != 0 || f.Stats().Pivoting != PivotStatic {
				t.Errorf("order %d, %v: %v allocations on the %v path", n, p, allocations, f.Stats().Pivoting)
			}
		}
	}
}

func TestSignsDecideTheFactor(t *testing.T) {
	a := sparseOf(byRows(0, 1, 0))
	for _, signs := range [][]int8{{1, -1}, {-1, 1}} {
		f := must(Factorize(t.Context(), a, &Options{Pivoting: PivotStatic, Ordering: OrderNatural, Signs: signs}))
		d := must(f.Factors())
		if inFirst := d.L1.At(1, 0) != 0; inFirst != (signs[0] > 0) || inFirst == (d.L2.At(1, 0) != 0) || d.E[0] != 1e-8*float64(signs[0]) {
			t.Errorf("signs %v: L1 %v, L2 %v, E %v", signs, d.L1.ToDense(), d.L2.ToDense(), d.E)
		}
	}
	// The first pivot has the wrong sign; the second only gets the static term.
	o := Options{Pivoting: PivotStatic, Signs: []int8{1, -1}, StaticDelta: 0.25, PivotFloor: 1e-3, Delta: 0.5}
	f := must(Factorize(t.Context(), sparseOf(byRows(-1, 0, -1)), &o))
	d := must(f.Factors())
	if e := []float64{d.E[slices.Index(d.Perm, 0)], d.E[slices.Index(d.Perm, 1)]}; !slices.Equal(e, []float64{1.5, -0.25}) || f.Inertia() != (Inertia{1, 1, 0, false}) {
		t.Errorf("E = %v, inertia %+v", e, f.Inertia())
	}
	checkSolves(t, f, byRows(-1, 0, -1), []float64{1, 2})
}

func TestCheckInertiaTellsOutcomesApart(t *testing.T) {
	for _, p := range allPivoting {
		f := must(Factorize(t.Context(), sparseOf(byRows(1, 1, -1)), &Options{Pivoting: p}))
		for _, c := range []struct {
			values []float64
			want   error
		}{{[]float64{1, 1, -1}, nil}, {[]float64{1, 1, 2}, ErrWrongInertia}, {[]float64{1, 1, 1}, ErrSingular}} {
			if err := f.FactorizeValues(t.Context(), c.values); err != nil {
				t.Fatal(err)
			}
			if err := f.CheckInertia(t.Context(), 1, 1); !errors.Is(err, c.want) {
				t.Errorf("%v, %v: got %v, want %v", p, c.values, err, c.want)
			}
		}
	}
}

func TestTightenRaisesTheThreshold(t *testing.T) {
	a := sparseOf(testutil.Sparse(rand.New(rand.NewPCG(1, 1)), 200, 6, 1))
	f := must(Factorize(t.Context(), a, &Options{Pivoting: PivotStatic}))
	for _, bound := range []float64{100, 10, 2} {
		if !f.Tighten() {
			t.Fatalf("Tighten gave up before |L| ≤ %g", bound)
		}
		if err := f.Factorize(t.Context(), a); err != nil {
			t.Fatal(err)
		}
		if _, largest := f.state.answering().Entries(); !(largest <= bound && largest > bound/10) || f.Stats().Pivoting != PivotThreshold {
			t.Errorf("|L| reaches %g, for a bound of %g", largest, bound)
		}
	}
	if f.Tighten() {
		t.Error("Tighten went beyond u = 0.5")
	}
}

func TestAutoRemembersItsDecision(t *testing.T) {
	good, singular := sparseOf(byRows(2, 1, -1)), sparseOf(byRows(1, 1, 1))
	pair := sparseOf(byRows(1e-300, 1, 1e-300))
	var f Factorization
	for i, c := range []struct {
		a     *csc.Symmetric
		times int
		want  Pivoting
	}{
		{good, 2, PivotStatic}, {singular, 1, PivotThreshold}, {good, 3, PivotThreshold},
		{good, 1, PivotStatic},                                    // a rank alone is no reason to stay for good
		{singular, 1, PivotThreshold}, {good, 14, PivotThreshold}, // but it waits longer each time
		{pair, 1, PivotThreshold}, {good, 1, PivotThreshold}, // and a 2×2 pivot is a reason
		{good, 1, PivotStatic},
	} {
		for range c.times {
			if err := f.Factorize(t.Context(), c.a); err != nil || f.Stats().Pivoting != c.want || !f.Inertia().Exact {
				t.Errorf("stage %d: %v path, inertia %+v, error %v", i, f.Stats().Pivoting, f.Inertia(), err)
			}
		}
	}
}

func TestPairsStopACascadeOfDelays(t *testing.T) {
	// A chain of constraints over tiny weights: no column can be a pivot alone.
	a := model.GridKKT(30, 0)
	colPtr, rowIdx, values := a.Raw()
	values = slices.Clone(values)
	for j := range 2 * 30 * 30 {
		values[colPtr[j]] *= 1e-9
	}
	a = must(csc.FromCSC(a.SymmetricDim(), colPtr, rowIdx, values, nil))
	free := must(Factorize(t.Context(), a, &Options{Pivoting: PivotThreshold, Threshold: 0.5}))
	fixed := must(Factorize(t.Context(), a, &Options{Pivoting: PivotThreshold, Threshold: 0.5, Permutation: free.Analysis().Permutation()}))
	if got, plain := free.Stats(), fixed.Stats(); !(got.Flops < plain.Flops && got.Delayed < plain.Delayed/2) || free.Inertia() != fixed.Inertia() {
		t.Errorf("with pairs %+v, without %+v", got, plain)
	}
}
