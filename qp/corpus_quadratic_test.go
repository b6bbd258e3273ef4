package qp

import (
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/diffchol/diffchol/chol2"
	"github.com/diffchol/diffchol/internal/testutil"
)

// instance is a row of qcqp.tsv.
type instance struct {
	name, file string
	variables  int
	convex     bool
	best       float64
}

func instances(tb testing.TB) (all []instance) {
	tb.Helper()
	for _, row := range testutil.Table(tb, "qcqp.tsv") {
		c := instance{name: row["name"], file: row["file"], convex: row["convex"] == "yes"}
		var err error
		if c.variables, err = strconv.Atoi(row["variables"]); err == nil {
			c.best, err = strconv.ParseFloat(row["best"], 64)
		}
		if err != nil {
			tb.Fatal(err)
		}
		all = append(all, c)
	}
	return all
}

// outcome is a result, judged from its x and the file alone.
type outcome struct {
	*Result
	seconds   float64
	violation float64 // the largest of a row or bound, over max(1, |its bound|)
	gap       float64 // by which the objective is worse than the best, over max(|best|, 0.01)
}

func (o outcome) feasible() bool { return o.violation <= 1e-6 }

// solve fails if an infeasible point is called a solution, or a convex problem is not solved.
func (c instance) solve(tb testing.TB, opts Options) (o outcome) {
	tb.Helper()
	p, err := ReadFile(filepath.Join(testutil.DataDir(tb), "qcqp", c.file))
	if err != nil {
		tb.Fatal(err)
	}
	start := time.Now()
	if o.Result, err = Solve(tb.Context(), p, &opts); err != nil {
		tb.Fatal(err)
	}
	o.seconds = time.Since(start).Seconds()
	rows, _ := products(p, o.X, nil)
	lower, upper := slices.Concat(p.Lower, p.RowLower), slices.Concat(p.Upper, p.RowUpper)
	for k, v := range slices.Concat(o.X, rows) {
		nearest := min(max(v, lower[k]), upper[k])
		o.violation = max(o.violation, math.Abs(v-nearest)/max(1, math.Abs(nearest)))
	}
	o.gap = p.sense() * (objectiveAt(tb, p, o.X) - c.best) / max(math.Abs(c.best), 0.01)
	if o.Status != Limit && !o.feasible() || o.Status == Infeasible || o.Status == Unbounded ||
		c.convex && !(o.Status == Optimal && math.Abs(o.gap) <= 1e-5) {
		tb.Errorf("%s is %v, with violation %.1e and gap %.1e", c.name, o.Status, o.violation, o.gap)
	}
	return o
}

// The problems are of different kinds, and quick. Those with one start have one likely minimum.
func TestCorpusQuadratic(t *testing.T) {
	starts := map[string]int{
		"QPLIB_2482": 1, "QPLIB_3029": 1, "QPLIB_2703": 1, "QPLIB_2714": 1, "QPLIB_3080": 1, "QPLIB_8605": 1, "QPLIB_3192": 1,
		"powerflow0039r": 1, "pooling_foulds3pq": 1, "torsion50": 1, "qp3": 1,
		"QPLIB_1493": 3, "QPLIB_2967": 3, "QPLIB_6287": 3, "pointpack14": 3, "ex2_1_7": 5,
	}
	for _, c := range instances(t) {
		if k, ok := starts[c.name]; ok {
			t.Run(c.name, func(t *testing.T) {
				if o := c.solve(t, Options{Starts: k}); o.Status == Limit || !(o.gap <= 0.01) {
					t.Errorf("%v with gap %.1e", o.Status, o.gap)
				}
			})
		}
	}
}

// BenchmarkQCQP solves every problem from five starts within 20 seconds, and logs the totals.
func BenchmarkQCQP(b *testing.B) {
	var nonconvex, feasible, solved, good int
	for _, c := range instances(b) {
		b.Run(c.name, func(b *testing.B) {
			var o outcome
			for b.Loop() {
				o = c.solve(b, Options{Starts: 5, TimeLimit: 20 * time.Second})
			}
			b.ReportMetric(100*o.gap, "gap-%")
			b.ReportMetric(1e9*o.violation, "violation×1e9")
			if !c.convex {
				nonconvex, feasible = nonconvex+1, feasible+count(o.feasible())
				solved, good = solved+count(o.Status != Limit), good+count(o.feasible() && o.gap <= 0.01)
			}
		})
	}
	b.Logf("of %d nonconvex problems, %d end feasible, %d solved and %d within 1%%", nonconvex, feasible, solved, good)
}

func count(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

// BenchmarkSplits compares the splits from one start on one thread, on the small and
// the large nonconvex problems. The means are geometric, and count a run that
// reaches the time limit as it stands.
func BenchmarkSplits(b *testing.B) {
	const large, largestEigen = 1000, 3000
	for _, size := range []string{"small", "large"} {
		for _, method := range []chol2.SplitMethod{chol2.SplitAuto, chol2.SplitShift, chol2.SplitEigen} {
			b.Run(size+"/"+method.String(), func(b *testing.B) {
				for b.Loop() {
					var problems, solved, good int
					var logTime, logSteps float64
					for _, c := range instances(b) {
						if c.convex || (c.variables >= large) != (size == "large") {
							continue
						}
						if method == chol2.SplitEigen && slices.Contains([]string{"QPLIB_8505", "QPLIB_8605", "QPLIB_8777", "QPLIB_9004"}, c.name) {
							b.Logf("%s has a quadratic form of order above %d", c.name, largestEigen)
							continue
						}
						o := c.solve(b, Options{Split: method, Threads: 1, TimeLimit: 20 * time.Second})
						if size == "large" {
							b.Logf("%-16s %-5v %3d steps %6.2f s, gap %8.1e, violation %.0e", c.name, o.Status, o.Iterations, o.seconds, o.gap, o.violation)
						}
						problems, solved, good = problems+1, solved+count(o.Status != Limit), good+count(o.feasible() && o.gap <= 0.01)
						logTime, logSteps = logTime+math.Log(o.seconds), logSteps+math.Log(float64(max(o.Iterations, 1)))
					}
					b.ReportMetric(float64(problems), "problems")
					b.ReportMetric(float64(solved), "solved")
					b.ReportMetric(float64(good), "within-1%")
					b.ReportMetric(math.Exp(logTime/float64(problems)), "mean-s")
					b.ReportMetric(math.Exp(logSteps/float64(problems)), "mean-steps")
				}
			})
		}
	}
}
