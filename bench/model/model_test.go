package model

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/diffchol/diffchol/csc"
)

func eigenvalues(t *testing.T, a *csc.Symmetric) []float64 {
	t.Helper()
	var eig mat.EigenSym
	if !eig.Factorize(a, false) {
		t.Fatal("no eigendecomposition")
	}
	return eig.Values(nil)
}

// The spectrum of a grid is every sum of one eigenvalue of the path per axis.
func TestGridSpectrum(t *testing.T) {
	const shift = 0.75
	for _, side := range []int{1, 2, 5} {
		for dims, a := range map[int]*csc.Symmetric{2: Grid2D(side, shift), 3: Grid3D(side, shift)} {
			want := []float64{-shift}
			for range dims {
				var sums []float64
				for _, w := range want {
					for k := 1; k <= side; k++ {
						sums = append(sums, w+2-2*math.Cos(float64(k)*math.Pi/float64(side+1)))
					}
				}
				want = sums
			}
			slices.Sort(want)
			near := func(x, y float64) bool { return math.Abs(x-y) <= 1e-12 }
			if got := eigenvalues(t, a); !slices.EqualFunc(got, want, near) {
				t.Errorf("side %d in %dD: eigenvalues %v, want %v", side, dims, got, want)
			}
		}
	}
}

func checkInertia(t *testing.T, a *csc.Symmetric, positive, negative int) {
	t.Helper()
	var above, below int
	for _, v := range eigenvalues(t, a) {
		if v > 1e-6 {
			above++
		} else if v < -1e-6 {
			below++
		}
	}
	if n := a.SymmetricDim(); above != positive || below != negative || n != positive+negative {
		t.Errorf("order %d: inertia (%d, %d), want (%d, %d)", n, above, below, positive, negative)
	}
}

func TestKKTInertia(t *testing.T) {
	for _, reg := range []float64{0, 1e-8} {
		for n := 1; n < 60; n++ {
			checkInertia(t, KKT(n, reg), n-constraints(n), constraints(n))
		}
		for side := 1; side < 6; side++ {
			checkInertia(t, GridKKT(side, reg), 2*side*side, side*side)
		}
	}
}

// Ordered by stage the matrix is banded, which bounds the fill per column.
func TestKKTCouplesNeighbouringStages(t *testing.T) {
	const n = 5003
	variables := n - constraints(n)
	stage := func(i int) int {
		if i < variables {
			return i / 3
		}
		return (i - variables) / 2
	}
	colPtr, rowIdx, _ := KKT(n, 1e-8).Raw()
	for j := range n {
		for _, i := range rowIdx[colPtr[j]:colPtr[j+1]] {
			if d := stage(int(i)) - stage(j); d < 0 || d > 1 {
				t.Fatalf("entry (%d, %d) spans %d stages", i, j, d)
			}
		}
	}
}

func TestParse(t *testing.T) {
	for text, want := range map[string]*csc.Symmetric{
		"grid2d:4":      Grid2D(4, 0),
		"grid3d:3:0.75": Grid3D(3, 0.75),
		"kkt:2e1":       KKT(20, 1e-8),
		"gridkkt:3:0":   GridKKT(3, 0),
	} {
		s, err := Parse(text)
		if err != nil || !mat.Equal(s.Matrix(), want) {
			t.Errorf("%s: wrong matrix, or error %v", text, err)
		}
	}
	for text, want := range map[string]string{
		"cube:3":       "want grid2d",
		"kkt:1:2:3":    "want grid2d",
		"grid2d:":      "whole number",
		"grid2d:-3":    "whole number",
		"grid2d:2.5":   "whole number",
		"kkt:nan":      "whole number",
		"grid3d:2000":  "limit",
		"kkt:inf":      "limit",
		"grid2d:3:nan": "finite",
	} {
		if _, err := Parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: error %v, want %q", text, err, want)
		}
	}
}

func TestBadArgumentsGiveNoMatrix(t *testing.T) {
	for k, a := range []*csc.Symmetric{
		Grid2D(-1, 0), Grid2D(-2, 0), Grid3D(1<<22, 0), Grid3D(2, math.NaN()), KKT(-1, 0), KKT(9, math.Inf(1)), GridKKT(1<<16, 0), Spec{}.Matrix(),
	} {
		if a != nil {
			t.Errorf("case %d gave a matrix", k)
		}
	}
}
