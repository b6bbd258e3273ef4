package cli

import (
	"math"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/diffchol/diffchol/csc/matio"
)

type solveReport struct {
	BackwardError float64 `json:"backward_error"`
	Regularized   int
	Inertia       struct {
		Positive, Negative, Zero int
		Exact                    bool
	}
	LogDet    float64 `json:"log_det"`
	DetSign   float64 `json:"det_sign"`
	Condition float64
}

var pivotings = []string{"auto", "static", "threshold"}

func TestSolveAgainstDenseLU(t *testing.T) {
	m, err := matio.ReadFile(sampleKKT, nil)
	must(t, err)
	var (
		lu   mat.LU
		want mat.VecDense
	)
	lu.Factorize(m)
	must(t, lu.SolveVecTo(&want, false, mat.NewVecDense(432, readDense(t, sampleRHS).Data)))
	out := filepath.Join(t.TempDir(), "x.mtx")
	for _, pivoting := range pivotings {
		r := succeed[solveReport](t, "", "solve", sampleKKT, "--rhs", sampleRHS, "--out", out, "--pivoting", pivoting)
		if !(r.BackwardError <= 1e-14) || r.Inertia.Positive != 288 || r.Inertia.Negative != 144 ||
			!floats.EqualApprox(readDense(t, out).Data, want.RawVector().Data, 1e-8) {
			t.Errorf("%s: %+v", pivoting, r)
		}
	}
	r := succeed[solveReport](t, "", "solve", sampleKKT, "--logdet", "--cond")
	logDet, sign := lu.LogDet()
	if ratio := r.Condition / mat.Cond(m, 1); !(math.Abs(r.LogDet-logDet) <= 1e-8 && r.DetSign == sign && ratio > 0.3 && ratio < 3) {
		t.Errorf("got %+v, want log|det| %g, sign %g, condition %g", r, logDet, sign, mat.Cond(m, 1))
	}
}

func TestSolveSmallestCases(t *testing.T) {
	for name, c := range map[string]struct {
		matrix                   string
		positive, negative, zero int
	}{
		"empty":                  {market(0), 0, 0, 0},
		"one entry":              {market(1, "1 1 -3"), 0, 1, 0},
		"zero":                   {market(3), 0, 0, 3},
		"exchange":               {market(2, "2 1 1"), 1, 1, 0},
		"tiny diagonal":          {market(2, "1 1 1e-20", "2 1 1", "2 2 1e-20"), 1, 1, 0},
		"missing diagonal":       {market(2, "1 1 1", "2 1 1"), 1, 1, 0},
		"subnormal diagonal":     {market(2, "1 1 5e-324", "2 2 -1e-310"), 1, 1, 0},
		"subnormal off-diagonal": {market(2, "2 1 1e-310"), 1, 1, 0},
		"huge":                   {market(2, "1 1 1e300", "2 1 2e300", "2 2 1e300"), 1, 1, 0},
	} {
		for _, pivoting := range pivotings {
			t.Run(name+", "+pivoting, func(t *testing.T) {
				out := filepath.Join(t.TempDir(), "x.mtx")
				r := succeed[solveReport](t, c.matrix, "solve", "-", "--pivoting", pivoting, "--out", out)
				i := r.Inertia
				right := i.Positive == c.positive && i.Negative == c.negative && i.Zero == c.zero
				if !(r.BackwardError <= 1e-14) || i.Exact && !right || pivoting == "threshold" && !i.Exact {
					t.Errorf("%+v", r)
				}
				x := readDense(t, out).Data
				if len(x) != c.positive+c.negative+c.zero || c.zero == 0 && !(distanceFromOnes(x) <= 1e-12) {
					t.Errorf("x = %v", x)
				}
			})
		}
	}
}

func TestFailedSolveWritesNothing(t *testing.T) {
	dir := t.TempDir()
	out := filepath.Join(dir, "x.mtx")
	for _, singular := range []string{market(2), market(2, "1 1 1", "2 1 1", "2 2 1")} {
		refuse(t, exitNumerical, "no solution", singular, "solve", "-", "--rhs", tempFile(t, "1\n2\n"), "--out", out)
	}
	refuse(t, exitNumerical, "row 1 overflows", market(2, "1 1 1e308", "2 1 1e308"), "solve", "-", "--out", out)
	refuse(t, exitNumerical, "", market(1, "1 1 1e-300"), "solve", "-", "--rhs", tempFile(t, "1e300"), "--out", out)
	o := invoke(t, "", "solve", sampleKKT, "--rhs", sampleRHS, "--tolerance", "1e-30", "--out", out, "--json")
	if r := decode[solveReport](t, o); o.status != exitNumerical || !(r.BackwardError > 1e-30) || r.Inertia.Negative != 144 {
		t.Errorf("%+v", o)
	}
	expectEmptyDir(t, dir)
}

func TestSolveInAPipeline(t *testing.T) {
	matrix := tempFile(t, market(2, "1 1 4", "2 2 -16"))
	for rhs, want := range map[string][]float64{"4\n32\n": {1, -2}, "4 32\n": {1, -2}, "4 8\n32 16\n": {1, -2, 2, -1}} {
		o := invoke(t, rhs, "solve", matrix, "--rhs", "-", "--out", "-")
		x, err := matio.ReadDense(strings.NewReader(o.stdout), nil)
		if err != nil || x.Rows != 2 || !floats.Equal(x.Data, want) || !strings.Contains(o.stderr, "1 positive, 1 negative") {
			t.Errorf("%q: %+v, %v", rhs, o, err)
		}
	}
	if o := invoke(t, "", "solve", matrix, "--quiet"); o != (outcome{}) {
		t.Errorf("%+v", o)
	}
}

func TestSolveALaplacianWhoseRowsSumToRoundingError(t *testing.T) {
	laplacian := market(3, "1 1 0.3", "2 1 -0.1", "3 1 -0.2", "2 2 0.8", "3 2 -0.7", "3 3 0.9")
	if r := succeed[solveReport](t, laplacian, "solve", "-"); !(r.BackwardError <= 1e-14) || r.Inertia.Zero != 1 {
		t.Errorf("got %+v", r)
	}
}

// Static factors with a regularized pivot give x here, and the determinant needs others.
func TestLogDetLeavesTheReportOfThePivotingThatGaveX(t *testing.T) {
	a := market(3, "2 1 1", "2 2 1", "3 2 1", "3 3 3")
	r := succeed[struct {
		solveReport
		Pivoting string
	}](t, a, "solve", "-", "--ordering", "natural", "--logdet")
	if r.Pivoting != "static" || r.Regularized != 1 || r.DetSign != -1 || !(math.Abs(r.LogDet-math.Log(3)) <= 1e-14) {
		t.Errorf("%+v", r)
	}
}
