package qp

import (
	"math"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/diffchol/diffchol/chol2"
	"github.com/diffchol/diffchol/internal/testutil"
)

// published is a problem of the corpus with its published optimum.
type published struct {
	*Problem
	name    string
	optimum float64
}

func corpus(tb testing.TB, set string) (all []published) {
	tb.Helper()
	for _, row := range testutil.Table(tb, set+".tsv") {
		p, err := ReadFile(filepath.Join(testutil.DataDir(tb), set, row["name"]+".qps.gz"))
		if err != nil {
			tb.Fatal(err)
		}
		optimum, err := strconv.ParseFloat(row["optimum"], 64)
		if err != nil {
			tb.Fatal(err)
		}
		all = append(all, published{p, row["name"], optimum})
	}
	return all
}

// checkFeasible requires each row to hold, relative to its terms.
func checkFeasible(tb testing.TB, p *Problem, x []float64, tolerance float64) {
	tb.Helper()
	ax, _ := products(p, x, nil)
	terms := make([]float64, len(ax))
	eachNonzero(p.Constraints, func(i, j int, v float64) { terms[i] += math.Abs(v * x[j]) })
	for i, v := range ax {
		if excess := max(p.RowLower[i]-v, v-p.RowUpper[i]); !(excess <= tolerance*(1+terms[i])) {
			tb.Fatalf("row %d is violated by %g", i, excess)
		}
	}
	for j, v := range x {
		if !(v >= p.Lower[j] && v <= p.Upper[j]) {
			tb.Fatalf("x[%d] = %v is outside its bounds", j, v)
		}
	}
}

func TestCorpusConvex(t *testing.T) {
	for _, c := range corpus(t, "convex") {
		t.Run(c.name, func(t *testing.T) {
			res := mustSolve(t, c.Problem, &Options{Threads: 1}, Optimal)
			feasible := defaultTolerance
			if c.name == "LISWET8" {
				// The published 7144.7006 is not the minimum: this point is feasible
				// to rounding error and has the same eight digits, a tenth as large.
				c.optimum, feasible = c.optimum/10, 1e-15
			}
			checkFeasible(t, c.Problem, res.X, feasible)
			checkClose(t, objectiveAt(t, c.Problem, res.X), c.optimum, 1e-5)
			checkClose(t, res.Objective, c.optimum, 1e-5)
		})
	}
}

// boxQPs solves each problem from ten starts. It returns the mean and the largest
// relative gap to the optimum, and the mean number of steps from a start.
func boxQPs(tb testing.TB, all []published, method chol2.SplitMethod) (mean, worst, steps float64) {
	const starts = 10
	for _, c := range all {
		res := mustSolve(tb, c.Problem, &Options{Starts: starts, Split: method, Threads: 1, Log: descentCheck(tb)}, Local)
		checkKKT(tb, c.Problem, res, 1e-4) // absolute, for gradients in the hundreds
		gap := (res.Objective - c.optimum) / math.Abs(c.optimum)
		if gap < -1e-6 {
			tb.Errorf("%s: %v is below the global optimum", c.name, res.Objective)
		}
		mean, worst, steps = mean+gap, max(worst, gap), steps+float64(res.Iterations)
	}
	return mean / float64(len(all)), worst, steps / starts / float64(len(all))
}

func TestCorpusBoxQP(t *testing.T) {
	if mean, _, _ := boxQPs(t, corpus(t, "boxqp"), chol2.SplitAuto); !(mean <= 0.0005) {
		t.Errorf("the mean gap is %.2f%%, want at most 0.05%%", 100*mean)
	}
}

func BenchmarkBoxQP(b *testing.B) {
	all := corpus(b, "boxqp")
	for _, method := range []chol2.SplitMethod{chol2.SplitAuto, chol2.SplitShift, chol2.SplitEigen} {
		b.Run(method.String(), func(b *testing.B) {
			for b.Loop() {
				mean, worst, steps := boxQPs(b, all, method)
				b.ReportMetric(100*mean, "mean-gap-%")
				b.ReportMetric(100*worst, "worst-gap-%")
				b.ReportMetric(steps, "steps/start")
			}
		})
	}
}
