package cli

import (
	"math"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// twoPieces is a spring between rows 1 and 2, and a row of its own.
func twoPieces() string { return market(3, "1 1 1", "2 1 -1", "2 2 1", "3 3 -4") }

func TestNullspace(t *testing.T) {
	type report struct {
		N, Nullity int
	}
	out := filepath.Join(t.TempDir(), "y.mtx")
	if r := succeed[report](t, twoPieces(), "nullspace", "-", "--out", out); r != (report{3, 1}) {
		t.Errorf("got %+v", r)
	}
	y := readDense(t, out)
	if v := math.Copysign(math.Sqrt(0.5), y.Data[0]); y.Cols != 1 || !floats.EqualApprox(y.Data, []float64{v, v, 0}, 1e-15) {
		t.Errorf("got %+v", y)
	}
	r := succeed[report](t, "", "nullspace", sampleKKT, "--out", out)
	if y := readDense(t, out); r.Nullity != 0 || y.Rows != r.N || y.Cols != 0 {
		t.Errorf("a nonsingular matrix: %+v, %+v", r, y)
	}
	nearly := market(2, "1 1 1", "2 1 1", "2 2 1.000000001")
	for tolerance, want := range map[string]int{"1e-12": 0, "1e-6": 1} {
		if r := succeed[report](t, nearly, "nullspace", "-", "--zero-tolerance", tolerance, "--out", out); r.Nullity != want {
			t.Errorf("tolerance %s: %+v", tolerance, r)
		}
	}
	refuse(t, exitBadInput, "--zero-tolerance", "", "nullspace", sampleKKT, "--zero-tolerance", "-1")
}

func TestSolveLeastSquares(t *testing.T) {
	rhs, out := tempFile(t, "3\n1\n8\n"), filepath.Join(t.TempDir(), "x.mtx")
	refuse(t, exitNumerical, "no solution", twoPieces(), "solve", "-", "--rhs", rhs)
	r := succeed[struct{ Residual float64 }](t, twoPieces(), "solve", "-", "--rhs", rhs, "--least-squares", "--out", out)
	if x := readDense(t, out).Data; !floats.EqualApprox(append(x, r.Residual), []float64{0.5, -0.5, -2, 0.25}, 1e-15) {
		t.Errorf("x = %v, %+v", x, r)
	}
}
