package chol2

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/diffchol/diffchol/bench/model"
	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/csc/matio"
	"github.com/diffchol/diffchol/internal/testutil"
	"github.com/diffchol/diffchol/internal/testutil/exact"
)

// entries returns the matrix with the given lower triangle, as (row, column, value)
// counted from 1.
func entries(n int, list ...[3]float64) testutil.Symmetric {
	a := testutil.NewSymmetric(n)
	for _, e := range list {
		a.Set(int(e[0])-1, int(e[1])-1, e[2])
	}
	return a
}

// bidiagonalGram returns BᵀB, where row i of B has p and −q in columns i and i+1.
func bidiagonalGram(n int, p, q float64) testutil.Symmetric {
	a := testutil.NewSymmetric(n)
	for i := range n - 1 {
		a.Set(i, i, a.At(i, i)+p*p)
		a.Set(i+1, i, -p*q)
		a.Set(i+1, i+1, q*q)
	}
	return a
}

// bipartite returns the adjacency matrix of K₂,₃, which has 0 three times, less a shift.
func bipartite(shift float64) testutil.Symmetric {
	return byRows(-shift, 0, -shift, 1, 1, -shift, 1, 1, 0, -shift, 1, 1, 0, 0, -shift)
}

func unitVector(n, i int) []float64 {
	b := make([]float64, n)
	b[i] = 1
	return b
}

func TestSystemsThatUsersReported(t *testing.T) {
	stokes := entries(8, [][3]float64{
		{1, 1, 1e30}, {2, 1, -1}, {2, 2, 4}, {3, 3, 4}, {4, 3, -1}, {4, 4, 4}, {5, 1, -1}, {5, 3, -1}, {5, 5, 1e30},
		{6, 2, -1}, {6, 3, 1}, {7, 1, 1}, {7, 4, -1}, {8, 2, 1}, {8, 4, 1},
	}...)
	barrier := entries(7, [][3]float64{
		{1, 1, 1e-19}, {2, 2, 1e-20}, {3, 3, 1e18}, {4, 4, 1e20}, {5, 5, 1e19},
		{6, 1, 2}, {6, 2, 0.7}, {6, 3, 1.1}, {7, 1, -0.3}, {7, 2, 1.9}, {7, 4, 0.6}, {7, 5, -1},
	}...)
	for name, c := range map[string]struct {
		a testutil.Symmetric
		b []float64
	}{
		"graded null vector":    {bidiagonalGram(20, 7, 3), onesOf(20)},
		"the same, reversed":    {bidiagonalGram(20, 3, 7), onesOf(20)},
		"exact pivots":          {bidiagonalGram(1200, 1, 2), onesOf(1200)},
		"weights 1 and 1e11":    {byRows(1e11+1, -1, 1, -1e11, 0, 1e11), unitVector(3, 1)},
		"near a triple zero":    {bipartite(1e-8), unitVector(5, 0)},
		"penalty":               {stokes, []float64{1e30, 0, 0, 0, 0, 0, 0, 0}},
		"barrier":               {barrier, barrier.Times([]float64{1.3, -0.5, 0.9, -1.5, 2, 0.1, 0.7})},
		"tiny beside true zero": {byRows(0, 0, 1e-30, 0, 0, 1), []float64{0, 1e-30, 1}},
	} {
		want := exact.Solve(sparseOf(c.a), c.b)
		for _, o := range []Options{{}, {Pivoting: PivotThreshold}, {Ordering: OrderNatural}, {Pivoting: PivotStatic}} {
			f, x := must(Factorize(t.Context(), sparseOf(c.a), &o)), make([]float64, c.a.N)
			info, err := f.Solve(t.Context(), x, c.b)
			static := o.Pivoting == PivotStatic
			switch {
			case want.X == nil:
				if err == nil || !static && !errors.Is(err, ErrInconsistent) {
					t.Errorf("%s, %+v: no solution, but %+v and %v", name, o, info, err)
				}
			case err != nil || !(info.ComponentwiseError <= 1e-14) || !static && !(relativeError(x, want.X) <= 1e-13):
				t.Errorf("%s, %+v: x = %v, want %v; %+v, %v", name, o, x, want.X, info, err)
			}
			if got := f.Inertia(); got != (Inertia{want.Positive, want.Negative, want.Zero, true}) && (got.Exact || !static) {
				t.Errorf("%s, %+v: inertia %+v, want %+v", name, o, got, want)
			}
		}
	}
}

func TestFieldCases(t *testing.T) {
	for name, want := range map[string]Inertia{
		"tridiagonal20.mtx": {19, 0, 1, true}, "laplacian3.mtx": {2, 0, 1, true}, "freebeam.mtx.gz": {2000, 0, 2, true},
		"shift5.mtx": {1, 4, 0, true}, "steenbrg.mtx.gz": {539, 127, 0, true}, "pooling67.mtx.gz": {45, 22, 0, true},
		"penalty8.mtx": {5, 3, 0, true}, "penalty2640.mtx.gz": {1741, 899, 0, true}, "kkt9.mtx": {6, 3, 0, true},
	} {
		path := filepath.Join(testutil.DataDir(t), "field", name)
		a, err := matio.ReadFile(path, nil)
		if err != nil {
			t.Fatal(err)
		}
		b, bound := timesOnes(a), 2000*defaultTolerance // as Solve promises
		if text, err := os.ReadFile(path[:strings.LastIndex(path, ".mtx")] + "-b.txt"); err == nil {
			bound = 2e-13 // LAPACK's on the worst of them
			for i, field := range strings.Fields(string(text)) {
				b[i] = must(strconv.ParseFloat(field, 64))
			}
		}
		for _, p := range []Pivoting{PivotAuto, PivotThreshold} {
			f, x := must(Factorize(t.Context(), a, &Options{Pivoting: p})), make([]float64, len(b))
			_, err := f.Solve(t.Context(), x, b)
			if got := f.Inertia(); got != want || want.Zero > 0 != errors.Is(err, ErrInconsistent) || want.Zero == 0 && err != nil {
				t.Errorf("%s, %v: inertia %+v, error %v", name, p, got, err)
			}
			if err != nil {
				continue
			}
			// The correction for an exact residual is the error in x.
			correction := make([]float64, len(b))
			must(f.Solve(t.Context(), correction, exactResidual(a, x, b)))
			if e := floats.Norm(correction, math.Inf(1)) / floats.Norm(x, math.Inf(1)); !(e <= bound) {
				t.Errorf("%s, %v: the error in x is %g", name, p, e)
			}
		}
	}
}

func TestSolveInfoIsMeasuredOnAItself(t *testing.T) {
	a, b, x := byRows(0, 1, 1, 0, 1, 3e6), []float64{1, 2, 3}, make([]float64, 3)
	f := must(Factorize(t.Context(), sparseOf(a), &Options{Ordering: OrderNatural, Pivoting: PivotStatic, Tolerance: 1e-3}))
	info := must(f.Solve(t.Context(), x, b))
	var componentwise, residual float64
	for i, r := range exactResidual(sparseOf(a), x, b) {
		size := b[i]
		for j, v := range x {
			size += math.Abs(a.At(i, j) * v)
		}
		componentwise, residual = max(componentwise, math.Abs(r)/size), max(residual, math.Abs(r)/3)
	}
	if !(math.Abs(info.ComponentwiseError/componentwise-1) <= 1e-3 && math.Abs(info.Residual/residual-1) <= 1e-3) {
		t.Errorf("%+v, want %g and %g", info, componentwise, residual)
	}
}

func TestRowsHiddenByAPenaltyAreNotReportedSolved(t *testing.T) {
	a := byRows(1e30, 0, 0, 0, 1, 1)
	f := must(Factorize(t.Context(), sparseOf(a), &Options{Ordering: OrderNatural, Pivoting: PivotStatic, MaxRefinement: -1}))
	if info, err := f.Solve(t.Context(), make([]float64, 3), []float64{1e30, 1, 3}); !errors.Is(err, ErrInaccurate) || !(info.BackwardError <= 1e-14) {
		t.Errorf("%+v, %v", info, err)
	}
}

func TestConsistentExplainsOnlyRoundingError(t *testing.T) {
	for name, a := range map[string]*csc.Symmetric{"grid": graphLaplacian(12), "weights": sparseOf(byRows(1e11+1, -1, 1, -1e11, 0, 1e11))} {
		n := a.SymmetricDim()
		for _, p := range allPivoting {
			f := must(Factorize(t.Context(), a, &Options{Pivoting: p, Consistent: true}))
			if info, err := f.Solve(t.Context(), make([]float64, n), unitVector(n, 1)); !errors.Is(err, ErrInaccurate) {
				t.Errorf("%s, %v: %+v, %v", name, p, info, err)
			}
		}
	}
}

func TestAnUndecidedInertiaSaysSoAndStillAnswers(t *testing.T) {
	// Definite, with an eigenvalue of 1e-58 that rounding hides.
	a := bidiagonalGram(80, 7, 3)
	a.Set(0, 0, a.At(0, 0)+1)
	f := must(Factorize(t.Context(), sparseOf(a), nil))
	if got := must(f.ExactInertia(t.Context())); got != (Inertia{79, 0, 1, false}) {
		t.Errorf("inertia %+v", got)
	}
	if err := f.CheckInertia(t.Context(), 80, 0); !errors.Is(err, ErrSingular) {
		t.Errorf("got %v", err)
	}
}

func TestEigenvaluesNearRoundingAreDecidedWhereTheDataAllow(t *testing.T) {
	for name, c := range map[string]struct {
		a    testutil.Symmetric
		opts Options
		want Inertia
	}{
		"integers":          {byRows(0x1p48, 0x1p48, 0x1p48+1), Options{}, Inertia{2, 0, 0, true}},
		"one rounding":      {byRows(0.1, 0.3, 0.9), Options{}, Inertia{1, 0, 1, true}},
		"many roundings":    {byRows(0.1, 0.3, 0.9*(1-1e-13)), Options{}, Inertia{1, 1, 0, true}},
		"a loose tolerance": {byRows(0.1, 0.3, 0.9*(1-1e-9)), Options{ZeroTolerance: 1e-8}, Inertia{1, 0, 1, true}},
	} {
		if got := must(Factorize(t.Context(), sparseOf(c.a), &c.opts)).Inertia(); got != c.want {
			t.Errorf("%s: inertia %+v, want %+v", name, got, c.want)
		}
	}
}

// Under a matching's scaling these have a condition of 1e16 or more, and delay many pivots.
func TestSturmCountsNearARepeatedEigenvalue(t *testing.T) {
	const side = 41 // the grid's Laplacian has the eigenvalue 4 that many times
	for _, offset := range []float64{-1e-9, 1e-9, 1e-7} {
		want := Inertia{side * (side - 1) / 2, side * (side - 1) / 2, 0, true}
		if offset > 0 {
			want.Negative += side
		} else {
			want.Positive += side
		}
		for _, o := range []Ordering{OrderAMD, OrderND} {
			if got := must(Factorize(t.Context(), model.Grid2D(side, 4+offset), &Options{Ordering: o})).Inertia(); got != want {
				t.Errorf("offset %g, %v: inertia %+v, want %+v", offset, o, got, want)
			}
		}
	}
}
