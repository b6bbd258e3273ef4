package chol2

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/diffchol/diffchol/bench/model"
	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/selinv"
	"github.com/diffchol/diffchol/internal/testutil"
)

// invertible is a matrix S·B·S, with the inverse of its well-scaled B by dense LU.
type invertible struct {
	a       testutil.Symmetric
	scale   []float64
	inverse mat.Dense
	cond    float64
}

// newInvertible draws one of five kinds by the seed: definite, dominant with both signs,
// without a diagonal, with tiny diagonal entries, and with half a diagonal. Every other
// round is badly scaled.
func newInvertible(seed, n int, degree float64) *invertible {
	rng := rand.New(rand.NewPCG(uint64(seed), 16))
	for {
		kind, b := seed%5, testutil.Sparse(rng, n, degree, 0)
		if kind < 2 {
			b = testutil.Dominant(rng, n, degree, 0.5*float64(kind))
		}
		for k, order := 0, rng.Perm(n); k < n && kind >= 2; k++ {
			if i := order[k]; k&1 == 1 {
				b.Set(i, order[k-1], 1+rng.Float64())
			} else if k == n-1 || kind == 4 {
				b.Set(i, i, rng.NormFloat64())
			}
			if i := order[k]; kind == 3 {
				b.Set(i, i, b.At(i, i)+rng.NormFloat64()*math.Pow(10, -7*rng.Float64()))
			}
		}
		c := &invertible{a: testutil.NewSymmetric(n), scale: onesOf(n)}
		m := mat.NewDense(n, n, b.Data)
		if c.inverse.Inverse(m) != nil {
			continue
		}
		if c.cond = mat.Norm(m, 1) * mat.Norm(&c.inverse, 1); c.cond > 1e6 {
			continue
		}
		for i := range n {
			c.scale[i] = math.Pow(10, float64(seed/5%2)*(16*rng.Float64()-8))
			for j := range i + 1 {
				c.a.Set(i, j, b.At(i, j)*c.scale[i]*c.scale[j])
			}
		}
		return c
	}
}

// check requires an entry of the inverse to be right to 1e-8 of the largest, in B's scale.
func (c *invertible) check(t *testing.T, what string, i, j int, got float64) {
	t.Helper()
	got *= c.scale[i] * c.scale[j]
	size := max(mat.Norm(c.inverse.RowView(i), math.Inf(1)), mat.Norm(c.inverse.RowView(j), math.Inf(1)))
	if want := c.inverse.At(i, j); !(math.Abs(got-want) <= 1e-8*size) {
		t.Fatalf("%s: entry (%d, %d) is %g, not %g; condition %.2g", what, i, j, got, want, c.cond)
	}
}

func (c *invertible) checkSelected(t *testing.T, f *Factorization) *csc.Symmetric {
	t.Helper()
	z, err := f.SelectedInverse(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	colPtr, rowIdx, values := z.Raw()
	for j := range c.a.N {
		var want []int32
		for i := j; i < c.a.N; i++ {
			if i == j || c.a.At(i, j) != 0 {
				want = append(want, int32(i))
			}
		}
		if rows := rowIdx[colPtr[j]:colPtr[j+1]]; !slices.Equal(rows, want) {
			t.Fatalf("column %d has the rows %v, not %v", j, rows, want)
		}
		for e := colPtr[j]; e < colPtr[j+1]; e++ {
			c.check(t, "selected", int(rowIdx[e]), j, values[e])
		}
	}
	return z
}

func (c *invertible) checkEntries(t *testing.T, f *Factorization, rng *rand.Rand, count int) {
	t.Helper()
	rows, cols, got := make([]int, count), make([]int, count), make([]float64, count)
	for k := range got {
		rows[k], cols[k] = rng.IntN(c.a.N), rng.IntN(c.a.N)
	}
	if err := f.InverseEntries(t.Context(), got, rows, cols); err != nil {
		t.Fatal(err)
	}
	for k, v := range got {
		c.check(t, "listed", rows[k], cols[k], v)
	}
}

// eachInvertible runs a test on small seeded matrices, under every pivoting.
func eachInvertible(t *testing.T, count int, test func(t *testing.T, c *invertible, f *Factorization, rng *rand.Rand)) {
	for seed := range count {
		rng := rand.New(rand.NewPCG(uint64(seed), 1))
		c := newInvertible(seed, 1+rng.IntN(70), 6*rng.Float64())
		for _, pivoting := range allPivoting {
			t.Run(fmt.Sprint(seed, pivoting), func(t *testing.T) {
				opts := &Options{Pivoting: pivoting, Ordering: Ordering(1 + seed%3)}
				test(t, c, must(Factorize(t.Context(), sparseOf(c.a), opts)), rng)
			})
		}
	}
}

func TestInverseAgainstDense(t *testing.T) {
	var delayed, pairs, static int
	eachInvertible(t, 100, func(t *testing.T, c *invertible, f *Factorization, rng *rand.Rand) {
		c.checkEntries(t, f, rng, 1)
		z, diagonal := c.checkSelected(t, f), make([]float64, c.a.N)
		if err := f.InverseDiagonal(t.Context(), diagonal); err != nil {
			t.Fatal(err)
		}
		for j, v := range diagonal {
			if v != z.At(j, j) {
				t.Fatalf("diagonal entry %d is %g, not %g", j, v, z.At(j, j))
			}
		}
		c.checkEntries(t, f, rng, 20*c.a.N)
		s := f.Stats()
		if delayed, pairs = delayed+s.Delayed, pairs+s.TwoByTwo; s.Pivoting == PivotStatic {
			static++
		}
	})
	if delayed == 0 || pairs == 0 || static == 0 {
		t.Errorf("%d delays, %d pairs and %d static cases", delayed, pairs, static)
	}
}

// Fronts of several blocks, on every kernel set. The recurrence itself must be right, so
// solves may not stand in for it.
func TestInverseOfLargeFronts(t *testing.T) {
	for _, seed := range []int{0, 2} {
		c := newInvertible(seed, 400, 60)
		for _, kernels := range dense.Available() {
			f := must(Factorize(t.Context(), sparseOf(c.a), &Options{Threshold: 0.4}))
			f.settings.Kernels = kernels
			c.checkSelected(t, f)
			if r := must(f.selectedInversion(t.Context(), f.state.answering(), nil)); !(r.Error <= 1e-11) {
				t.Errorf("seed %d, %v: error %g", seed, kernels, r.Error)
			}
		}
	}
}

func TestInverseHasTheSameBitsOnAnyThreads(t *testing.T) {
	for _, a := range []*csc.Symmetric{model.Grid3D(16, 0), model.Grid3D(14, 2.5), model.GridKKT(45, 0)} {
		var first []float64
		for _, threads := range []int{1, 2, 5} {
			f := must(Factorize(t.Context(), a, &Options{Threads: threads, Ordering: OrderND}))
			_, _, values := must(f.SelectedInverse(t.Context())).Raw()
			if first == nil {
				first = values
			} else if !slices.Equal(values, first) {
				t.Errorf("order %d: %d threads give other values", a.SymmetricDim(), threads)
			}
		}
	}
}

// Static factors with a small pivot solve well after refinement, but the recurrence
// loses twice its digits. Regularized ones invert another matrix.
func TestInverseLeavesPoorStaticFactors(t *testing.T) {
	for _, tiny := range []float64{3e-7, 0} {
		a := byRows(tiny, 1, 0.3, 0.7, 0.9, 1.7)
		c := &invertible{a: a, scale: onesOf(3)}
		if err := c.inverse.Inverse(mat.NewDense(3, 3, a.Data)); err != nil {
			t.Fatal(err)
		}
		f := must(Factorize(t.Context(), sparseOf(a), &Options{Ordering: OrderNatural, Pivoting: PivotStatic}))
		c.checkSelected(t, f)
		if f.Stats().Pivoting != PivotThreshold {
			t.Errorf("pivot %g: the factors are still static", tiny)
		}
	}
}

// With a threshold that allows any pivot there are no better factors, and solves step in.
func TestInverseFallsBackOnSolves(t *testing.T) {
	whole := testutil.NewSymmetric(60) // a tiny pivot below two dense blocks, so not in the root
	for i := range whole.N {
		whole.Set(i, i, 2+float64(i)/7)
		for j := range i {
			if j > 0 && (i/20 == j/20 || i >= 40 && i < 45) || j == 0 && i < 3 {
				whole.Set(i, j, 1/(1.1+float64(i*j%17)))
			}
		}
	}
	whole.Set(0, 0, 3e-7)
	c := &invertible{a: whole, scale: onesOf(whole.N)}
	if err := c.inverse.Inverse(mat.NewDense(whole.N, whole.N, whole.Data)); err != nil {
		t.Fatal(err)
	}
	f := must(Factorize(t.Context(), sparseOf(whole), &Options{Ordering: OrderNatural, Pivoting: PivotThreshold, Threshold: 1e-9}))
	if r := must(f.selectedInversion(t.Context(), f.state.answering(), nil)); r.Accuracy == selinv.Good {
		t.Fatalf("the recurrence passed, with an error of %g", r.Error)
	}
	c.checkSelected(t, f)
}

// The square of a chain's Laplacian has a condition of order n⁴, and is stored exactly.
func TestInverseOfIllConditionedMatrix(t *testing.T) {
	for _, c := range []struct {
		n     int
		error float64
	}{{600, 1e-10}, {3000, 1e-4}, {12000, 0}} {
		var rows, cols []int
		var values []float64
		for j := range c.n {
			for k, v := range []float64{6, -4, 1}[:min(3, c.n-j)] {
				rows, cols, values = append(rows, j+k), append(cols, j), append(values, v)
			}
		}
		values[0], values[len(values)-1] = 5, 5
		f, diagonal := must(Factorize(t.Context(), must(csc.FromTriplets(c.n, rows, cols, values, nil)), nil)), make([]float64, c.n)
		err := f.InverseDiagonal(t.Context(), diagonal)
		if c.error == 0 {
			if !errors.Is(err, ErrInaccurate) {
				t.Errorf("order %d: got %v", c.n, err)
			}
			continue
		}
		j, want := c.n/2, 0.0
		for i := range c.n {
			want += math.Pow(float64((min(i, j)+1)*(c.n-max(i, j)))/float64(c.n+1), 2)
		}
		if err != nil || !(math.Abs(diagonal[j]-want) <= c.error*want) {
			t.Errorf("order %d: got %.15g and %v, want %.15g", c.n, diagonal[j], err, want)
		}
	}
}

func TestInverseOfShiftedMatrix(t *testing.T) {
	f := must(Factorize(t.Context(), sparseOf(byRows(0, 1, 0)), nil))
	if err := f.Shift(t.Context(), []float64{2, 1}); err != nil {
		t.Fatal(err)
	}
	_, _, got := must(f.SelectedInverse(t.Context())).Raw()
	if !slices.EqualFunc(got, []float64{1, -1, 2}, func(x, y float64) bool { return math.Abs(x-y) <= 1e-15 }) {
		t.Errorf("got %v", got)
	}
}

func TestInverseErrors(t *testing.T) {
	ctx, dst := t.Context(), []float64{7, 7}
	cancelled, cancel := context.WithCancel(ctx)
	cancel()
	f := must(Factorize(ctx, sparseOf(byRows(2, 1, 2)), nil))
	singular := must(Factorize(ctx, sparseOf(byRows(1, 1, 1)), &Options{Pivoting: PivotStatic}))
	rounded := must(Factorize(ctx, sparseOf(byRows(1, 1, 1+8e-15)), &Options{ZeroTolerance: 1e-11}))
	if !rounded.state.answering().IsCholesky() {
		t.Error("the pivot that stands for zero was noticed too soon")
	}
	tiny := must(Factorize(ctx, sparseOf(byRows(1e-310, 0, 1)), nil))
	for k, c := range []struct{ got, want error }{
		{new(Factorization).InverseDiagonal(ctx, dst), ErrNotFactorized},
		{new(Factorization).InverseEntries(ctx, nil, nil, nil), ErrNotFactorized},
		{f.InverseDiagonal(ctx, dst[:1]), ErrInvalid},
		{f.InverseEntries(ctx, dst, []int{0}, []int{0, 1}), ErrInvalid},
		{f.InverseEntries(ctx, dst, []int{0, 2}, []int{0, 1}), ErrInvalid},
		{f.InverseEntries(ctx, dst, []int{0, 1}, []int{-1, 1}), ErrInvalid},
		{f.InverseEntries(ctx, nil, nil, nil), nil},
		{f.InverseDiagonal(cancelled, dst), context.Canceled},
		{f.InverseEntries(cancelled, dst, []int{0, 1}, []int{0, 1}), context.Canceled},
		{singular.InverseEntries(ctx, dst, []int{0, 1}, []int{0, 1}), ErrSingular},
		{singular.InverseDiagonal(ctx, dst), ErrSingular},
		{rounded.InverseDiagonal(ctx, dst), ErrSingular},
		{tiny.InverseDiagonal(ctx, dst), ErrOverflow},
		{must(Factorize(ctx, &csc.Symmetric{}, nil)).InverseDiagonal(ctx, nil), nil},
	} {
		if !errors.Is(c.got, c.want) || dst[0] != 7 || dst[1] != 7 {
			t.Errorf("case %d: got %v and %v, want %v", k, c.got, dst, c.want)
		}
	}
	if z := must(must(Factorize(ctx, &csc.Symmetric{}, nil)).SelectedInverse(ctx)); z.SymmetricDim() != 0 {
		t.Errorf("the empty inverse has order %d", z.SymmetricDim())
	}
}

func TestInverseKeepsToTheMemoryLimit(t *testing.T) {
	a := model.Grid3D(12, 0)
	need := must(Factorize(t.Context(), a, &Options{Threads: 1})).Stats().Memory
	f := must(Factorize(t.Context(), a, &Options{Threads: 1, MemoryLimit: need + need/20}))
	_, err := f.SelectedInverse(t.Context())
	if e, ok := errors.AsType[*MemoryError](err); !ok || e.Need <= e.Limit {
		t.Errorf("got %v", err)
	}
}
