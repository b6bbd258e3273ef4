package split

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/diffchol/diffchol/internal/compressed"
	"github.com/diffchol/diffchol/internal/graph"
)

// randomMatrix returns a matrix with Gaussian entries and about the given density.
func randomMatrix(random *rand.Rand, n int, density, diagonal float64) *Matrix {
	out := compressed.New[int32](n, 0)
	for j := range n {
		out.Push(int32(j), diagonal*random.NormFloat64())
		for i := j + 1; i < n; i++ {
			if random.Float64() < density {
				out.Push(int32(i), random.NormFloat64())
			}
		}
		out.CloseColumn()
	}
	return (*Matrix)(&out)
}

func graphOf(a *Matrix) *graph.Graph { return graph.New(a.ColPtr, a.RowIdx) }

func randomPerm(random *rand.Rand, n int) []int32 {
	perm := make([]int32, n)
	for k, j := range random.Perm(n) {
		perm[k] = int32(j)
	}
	return perm
}

// permuted returns P A Pᵀ as a dense matrix.
func permuted(a *Matrix, perm []int32) [][]float64 {
	m, pos := make([][]float64, len(perm)), make([]int, len(perm))
	for k, j := range perm {
		m[k], pos[j] = make([]float64, len(perm)), k
	}
	for j := range perm {
		rows, values := a.column(j)
		for p, i := range rows {
			m[pos[i]][pos[j]], m[pos[j]][pos[i]] = values[p], values[p]
		}
	}
	return m
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*math.Abs(want)) {
		t.Errorf("%s = %.16g, want %.16g within %g", what, got, want, tolerance)
	}
}
