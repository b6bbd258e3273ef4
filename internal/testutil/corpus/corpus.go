// Package corpus reads the corpus's matrices for tests. It is apart from testutil,
// which the packages beneath matio also use.
package corpus

import (
	"math"
	"path/filepath"
	"slices"
	"testing"

	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/csc/matio"
	"github.com/diffchol/diffchol/internal/testutil"
)

// Matrix reads the named matrix from a folder of [testutil.DataDir].
func Matrix(tb testing.TB, folder, name string) *csc.Symmetric {
	tb.Helper()
	a, err := matio.ReadFile(filepath.Join(testutil.DataDir(tb), folder, name+".mtx.gz"), nil)
	if err != nil {
		tb.Fatal(err)
	}
	return a
}

// BackwardError returns ‖b − Ax‖∞ / (‖A‖∞‖x‖∞ + ‖b‖∞). It sums with compensation, since
// rows may be very long.
func BackwardError(a *csc.Symmetric, x, b []float64) float64 {
	colPtr, rowIdx, values := a.Raw()
	r, low, rowSum := slices.Clone(b), make([]float64, len(b)), make([]float64, len(b))
	subtract := func(i, j int, v float64) {
		term := -v * x[j]
		sum := r[i] + term
		part := sum - r[i]
		low[i] += (r[i] - (sum - part)) + (term - part)
		r[i], rowSum[i] = sum, rowSum[i]+math.Abs(v)
	}
	for j := range b {
		for e := colPtr[j]; e < colPtr[j+1]; e++ {
			if subtract(int(rowIdx[e]), j, values[e]); int(rowIdx[e]) != j {
				subtract(j, int(rowIdx[e]), values[e])
			}
		}
	}
	var normR, normX, normB float64
	for i := range b {
		normR, normX, normB = max(normR, math.Abs(r[i]+low[i])), max(normX, math.Abs(x[i])), max(normB, math.Abs(b[i]))
	}
	return normR / (slices.Max(rowSum)*normX + normB)
}
