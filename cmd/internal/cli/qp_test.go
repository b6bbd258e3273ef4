package cli

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/diffchol/diffchol/internal/testutil"
)

// projection minimizes (b − 3)² + (a − 2)² subject to a + b ≤ 1 and a ≥ 0.5. At
// (b, a) = (0.5, 0.5) the gradient is (−5, −3): −5 from the row and 2 from a's bound.
const projection = `NAME projection
ROWS
 N cost
 L cap
COLUMNS
 b cost -6 cap 1
 a cost -4 cap 1
RHS
 rhs cost -13 cap 1
BOUNDS
 LO bnd a 0.5
QUADOBJ
 a a 2
 b b 2
ENDATA
`

type qpReport struct {
	Status     string
	Objective  *float64
	Iterations int
	TimedOut   bool `json:"timed_out"`
	Error      string
}

func TestQPWritesSolutionAndDuals(t *testing.T) {
	x, duals := filepath.Join(t.TempDir(), "x.mtx"), filepath.Join(t.TempDir(), "y.mtx")
	looser := strings.Replace(projection, "a 0.5", "a 0.25", 1)
	for _, c := range []struct {
		text      string
		objective float64
		x, duals  []float64
	}{
		{projection, 8.5, []float64{0.5, 0.5}, []float64{-5, 0, 2}},
		{testutil.Gzip(t, looser), 8.125, []float64{0.75, 0.25}, []float64{-4.5, 0, 1}},
	} {
		r := succeed[qpReport](t, c.text, "qp", "-", "--out", x, "--duals", duals)
		if r.Status != "optimal" || r.Iterations < 1 || !(math.Abs(*r.Objective-c.objective) <= 1e-7) {
			t.Errorf("got %+v, objective %v", r, *r.Objective)
		}
		for path, want := range map[string][]float64{x: c.x, duals: c.duals} {
			if got := readDense(t, path).Data; !floats.EqualApprox(got, want, 1e-7) {
				t.Errorf("got %v, want %v", got, want)
			}
		}
	}
}

func TestQPFindsTheLargestClique(t *testing.T) {
	for _, method := range []string{"auto", "shift", "eigen"} {
		r := succeed[qpReport](t, "", "qp", "../../../samples/clique.qps", "--starts", "10", "--split", method)
		if r.Status != "local" || !(math.Abs(*r.Objective-0.875) <= 1e-7) {
			t.Errorf("%s: got %+v, objective %v", method, r, *r.Objective)
		}
	}
}

func TestQPWithoutSolutionWritesNothing(t *testing.T) {
	for status, text := range map[string]string{
		"infeasible": strings.Replace(projection, "a 0.5", "a 2", 1),
		"unbounded":  strings.NewReplacer(" L cap", " G cap", " b b 2\n", "").Replace(projection),
	} {
		dir := t.TempDir()
		if r := succeed[qpReport](t, text, "qp", "-", "--out", filepath.Join(dir, "x")); r.Status != status || r.Objective != nil {
			t.Errorf("want %s, got %+v", status, r)
		}
		expectEmptyDir(t, dir)
	}
}

func TestQPAtALimitWritesItsBestPoint(t *testing.T) {
	for flag, value := range map[string]string{"--max-iterations": "1", "--time-limit": "1e-9"} {
		path := filepath.Join(t.TempDir(), "x.mtx")
		o := invoke(t, projection, "qp", "-", "--json", flag, value, "--out", path)
		r := decode[qpReport](t, o)
		if o.status != exitNumerical || r.Status != "limit" || !strings.Contains(r.Error, flag) || r.TimedOut != (flag == "--time-limit") {
			t.Fatalf("%s: got %+v", flag, o)
		}
		x := readDense(t, path).Data
		if want := (x[0]-3)*(x[0]-3) + (x[1]-2)*(x[1]-2); !(math.Abs(*r.Objective-want) <= 1e-9) {
			t.Errorf("%s: reports %v, but wrote a point with %v", flag, *r.Objective, want)
		}
	}
}

// Haverly's problem has local maxima of 0 and 100 besides the global one.
func TestQPSolvesThePoolingProblem(t *testing.T) {
	r := succeed[qpReport](t, "", "qp", "../../../samples/pooling.qps", "--starts", "5", "--time-limit", "inf")
	if r.Status != "local" || r.TimedOut || !(math.Abs(*r.Objective-400) <= 1e-5) {
		t.Errorf("got %+v, objective %v", r, *r.Objective)
	}
}

func TestQPLogStaysOffStandardOutput(t *testing.T) {
	o := invoke(t, "", "qp", samplePortfolio, "--log", "--json")
	// A header, the starting point, and a line for each iteration.
	if r := decode[qpReport](t, o); strings.Count(o.stderr, "\n") != r.Iterations+2 {
		t.Errorf("got %+v", o)
	}
	if o := invoke(t, projection, "qp", "-"); !strings.Contains(o.stdout, "optimal, after") {
		t.Errorf("got %+v", o)
	}
}

func TestQPRefusals(t *testing.T) {
	refuse(t, exitBadInput, `integer variables are not supported: the problem has 1, the first being "a"`,
		strings.Replace(projection, "LO bnd a 0.5", "BV bnd a", 1), "qp", "-")
	refuse(t, exitBadInput, "--time-limit", projection, "qp", "-", "--time-limit", "-1")
	refuse(t, exitBadInput, "line 6", strings.Replace(projection, "-6", "six", 1), "qp", "-")
	refuse(t, exitBadInput, "holds a matrix", "", "qp", sampleKKT)
	refuse(t, exitBadInput, "--starts", projection, "qp", "-", "--starts", "0")
	refuse(t, exitBadInput, "--tolerance", projection, "qp", "-", "--tolerance", "NaN")
	refuse(t, exitBadInput, "--max-iterations", projection, "qp", "-", "--max-iterations", "0")
	refuse(t, exitBadInput, "different files", projection, "qp", "-", "--out", os.DevNull, "--duals", os.DevNull)
}
