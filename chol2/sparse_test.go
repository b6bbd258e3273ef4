package chol2

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/diffchol/diffchol/bench/model"
	"github.com/diffchol/diffchol/internal/testutil"
)

func TestSolveSparseAgainstDense(t *testing.T) {
	var pruned, prunedWithPivoting, whole int
	eachInvertible(t, 100, func(t *testing.T, c *invertible, f *Factorization, rng *rand.Rand) {
		n := c.a.N
		for range 3 { // the workspace must be left clean
			index, values, b := make([]int, rng.IntN(4)), testutil.Normal(rng, 3), make([]float64, n)
			for k := range index {
				index[k] = rng.IntN(n)
				values[k] *= c.scale[index[k]]
				b[index[k]] += values[k]
			}
			values = values[:len(index)]
			x, want, some := make([]float64, n), []int{rng.IntN(n), rng.IntN(n), rng.IntN(n)}, make([]float64, 3)
			err := errors.Join(f.SolveSparse(t.Context(), x, nil, index, values), f.SolveSparse(t.Context(), some, want, index, values))
			if _, full := f.Solve(t.Context(), make([]float64, n), b); err != nil && full != nil && f.opts.Pivoting == PivotStatic {
				continue // static factors alone cannot solve this
			} else if err != nil {
				t.Fatal(err)
			}
			if e := c.a.BackwardError(x, b); !(e <= 1e-14) {
				t.Errorf("backward error %g", e)
			}
			for k, i := range want {
				var exact, size float64
				for j, v := range b {
					exact += c.inverse.At(i, j) * v / c.scale[j]
					size = max(size, math.Abs(x[j]*c.scale[j]))
				}
				if got := some[k] * c.scale[i]; !(math.Abs(got-exact) <= 1e-8*size) {
					t.Errorf("x[%d] is %g, not %g", i, got, exact)
				}
			}
		}
		switch c := f.state.answering(); {
		case !f.prunable(c):
			whole++
		case c.Summary.Delayed > 0 && c.Summary.TwoByTwo > 0:
			prunedWithPivoting++
		default:
			pruned++
		}
	})
	if min(pruned, prunedWithPivoting, whole) < 10 {
		t.Errorf("%d cases were pruned, %d with pivoting, and %d not", pruned, prunedWithPivoting, whole)
	}
}

func TestSolveSparseOnLargeFronts(t *testing.T) {
	for _, pivoting := range []Pivoting{PivotStatic, PivotThreshold} {
		a := model.Grid3D(18, 0)
		n := a.SymmetricDim()
		f := must(Factorize(t.Context(), a, &Options{Pivoting: pivoting, Ordering: OrderND}))
		x, got, want := make([]float64, n), make([]float64, 3), []int{0, n / 2, n - 1}
		x[5], x[n/3] = 1, -2
		must(f.Solve(t.Context(), x, x))
		if err := f.SolveSparse(t.Context(), got, want, []int{5, n / 3}, []float64{1, -2}); err != nil || !f.prunable(f.state.answering()) {
			t.Fatal("not pruned:", err)
		}
		for k, i := range want {
			if !(math.Abs(got[k]-x[i]) <= 1e-13*math.Abs(x[i])) {
				t.Errorf("x[%d] is %g, not %g", i, got[k], x[i])
			}
		}
	}
}

// The test of the factors must be made again after a refactorization.
func TestSolveSparseNoticesGrowth(t *testing.T) {
	f := must(Factorize(t.Context(), sparseOf(byRows(2, 1, 3, 0.7, 0.9, 1.7)), &Options{Ordering: OrderNatural, Pivoting: PivotStatic}))
	for _, corner := range []float64{2, 3e-7, 0} {
		a, x := byRows(corner, 1, 3, 0.7, 0.9, 1.7), make([]float64, 3)
		if err := errors.Join(f.Factorize(t.Context(), sparseOf(a)), f.SolveSparse(t.Context(), x, []int{0, 1, 2}, []int{0}, []float64{1})); err != nil {
			t.Fatal(err)
		}
		if e := a.BackwardError(x, []float64{1, 0, 0}); !(e <= 1e-14) {
			t.Errorf("corner %g: backward error %g", corner, e)
		}
	}
}

func TestSolveSparseErrors(t *testing.T) {
	ctx, dst, one := t.Context(), []float64{7, 7}, []float64{1}
	f := must(Factorize(ctx, sparseOf(byRows(0.2, 0.1, 0.2)), nil))
	singular := must(Factorize(ctx, sparseOf(byRows(1, 1, 1)), nil))
	for k, c := range []struct{ got, want error }{
		{new(Factorization).SolveSparse(ctx, dst, nil, nil, nil), ErrNotFactorized},
		{f.SolveSparse(ctx, dst[:1], nil, []int{0}, one), ErrInvalid},
		{f.SolveSparse(ctx, dst, []int{0}, []int{0}, one), ErrInvalid},
		{f.SolveSparse(ctx, dst, []int{0, 2}, []int{0}, one), ErrInvalid},
		{f.SolveSparse(ctx, dst, nil, []int{-1}, one), ErrInvalid},
		{f.SolveSparse(ctx, dst, nil, []int{0, 1}, one), ErrInvalid},
		{f.SolveSparse(ctx, dst, nil, []int{0}, []float64{math.NaN()}), ErrInvalid},
		{f.SolveSparse(ctx, dst, nil, []int{0, 0}, []float64{1e308, 1e308}), ErrInvalid},
		{f.SolveSparse(ctx, dst, nil, []int{0}, []float64{1e308}), ErrOverflow},
		{f.SolveSparse(ctx, nil, []int{}, []int{0}, one), nil},
		{singular.SolveSparse(ctx, dst, nil, []int{0}, one), ErrInconsistent},
	} {
		if !errors.Is(c.got, c.want) || !slices.Equal(dst, []float64{7, 7}) {
			t.Errorf("case %d: got %v and %v, want %v", k, c.got, dst, c.want)
		}
	}
	if err := singular.SolveSparse(ctx, dst, nil, []int{0, 1}, []float64{2, 2}); err != nil || !(math.Abs(dst[0]+dst[1]-2) <= 1e-15) {
		t.Errorf("a consistent system gives %v and %v", dst, err)
	}
}
