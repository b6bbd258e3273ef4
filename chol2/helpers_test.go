package chol2

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/internal/testutil"
	"github.com/diffchol/diffchol/internal/testutil/corpus"
)

var allPivoting = []Pivoting{PivotAuto, PivotStatic, PivotThreshold}

// must passes on the result of a step that the test is not about.
func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func sparseOf(a testutil.Symmetric) *csc.Symmetric {
	colPtr, rowIdx, values := a.Lower()
	return must(csc.FromCSC(a.N, colPtr, rowIdx, values, nil))
}

// byRows returns the matrix whose lower triangle has the given entries, row by row.
func byRows(lower ...float64) testutil.Symmetric {
	a := testutil.NewSymmetric(int(math.Sqrt(float64(2 * len(lower)))))
	for i := range a.N {
		for j := range i + 1 {
			a.Set(i, j, lower[i*(i+1)/2+j])
		}
	}
	return a
}

func eigenvaluesOf(a testutil.Symmetric) []float64 {
	var eigen mat.EigenSym
	if !eigen.Factorize(mat.NewSymDense(a.N, a.Data), false) {
		panic("no eigenvalues")
	}
	return eigen.Values(nil)
}

// denseInertia counts the eigenvalues of a matrix with entries of order 1. It is
// marked exact if each is clearly zero or clearly not.
func denseInertia(a testutil.Symmetric) Inertia {
	var in Inertia
	for _, v := range eigenvaluesOf(a) {
		switch {
		case v > 1e-5:
			in.Positive++
		case v < -1e-5:
			in.Negative++
		case math.Abs(v) < 2e-14:
			in.Zero++
		}
	}
	in.Exact = in.Positive+in.Negative+in.Zero == a.N
	return in
}

func onesOf(n int) []float64 { return slices.Repeat([]float64{1}, n) }

// checkSolves requires that f solve A·x = A·want to a backward error of 1e-14.
func checkSolves(t *testing.T, f *Factorization, a testutil.Symmetric, want []float64) {
	t.Helper()
	b, x := a.Times(want), make([]float64, a.N)
	if _, err := f.Solve(t.Context(), x, b); err != nil {
		t.Error(err)
	} else if e := a.BackwardError(x, b); !(e <= 1e-14) {
		t.Errorf("backward error %g", e)
	}
}

var sparseBackwardError = corpus.BackwardError

func timesOnes(a *csc.Symmetric) []float64 {
	b := make([]float64, a.SymmetricDim())
	if err := a.MulVec(b, onesOf(len(b))); err != nil {
		panic(err)
	}
	return b
}
