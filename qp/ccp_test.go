package qp

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/diffchol/diffchol/chol2"
)

// descentCheck returns a log that fails the test if the objective rises within a start.
func descentCheck(tb testing.TB) func(Iteration) {
	var last Iteration
	return func(it Iteration) {
		if it.Start == last.Start && !(it.Objective <= last.Objective+defaultTolerance*(1+math.Abs(it.Objective))) {
			tb.Errorf("start %d rises from %.12g to %.12g at step %d", it.Start, last.Objective, it.Objective, it.Number)
		}
		if !(it.Residuals.Primal <= defaultTolerance) {
			tb.Errorf("start %d is infeasible by %g at step %d", it.Start, it.Residuals.Primal, it.Number)
		}
		last = it
	}
}

func TestEverySplitDescendsToAKKTPoint(t *testing.T) {
	for method := chol2.SplitAuto; method <= chol2.SplitEigen; method++ {
		t.Run(method.String(), func(t *testing.T) {
			eachSeed(t, 3, func(t *testing.T, seed uint64) {
				p := indefiniteGrid(seed, 8, 5).build(t)
				p.Lower[2], p.Upper[2] = 0.5, 0.5
				checkKKT(t, p, mustSolve(t, p, &Options{Split: method, Starts: 2, Log: descentCheck(t)}, Local), 1e-6)
			})
		})
	}
}

func TestNonconvexWithEveryKindOfConstraint(t *testing.T) {
	eachSeed(t, 30, func(t *testing.T, seed uint64) {
		b, x := planted(seed)
		for j, v := range x {
			b.Lower[j], b.Upper[j] = max(b.Lower[j], v-3), min(b.Upper[j], v+3)
			b.h.Add(j, b.IntN(len(x)), b.NormFloat64())
		}
		b.Lower[0], b.Upper[0] = x[0]-1, x[0]+1
		b.h.Add(0, 0, -50)
		p := b.build(t)
		checkKKT(t, p, mustSolve(t, p, &Options{Log: descentCheck(t)}, Local), 1e-5)
	})
}

// A concave function is least at a vertex, so enumeration gives the optimum.
func TestStartsFindTheBestVertex(t *testing.T) {
	const n = 6
	eachSeed(t, 3, func(t *testing.T, seed uint64) {
		b := newBuilder(seed, n)
		b.Maximize = true
		for j := range n {
			b.Linear[j], b.Lower[j], b.Upper[j] = b.NormFloat64(), -1, 1
			b.addSquare(b.vector())
		}
		p, best, x := b.build(t), math.Inf(-1), make([]float64, n)
		for vertex := range 1 << n {
			for j := range x {
				x[j] = float64(vertex>>j&1*2 - 1)
			}
			best = max(best, objectiveAt(t, p, x))
		}
		checkClose(t, mustSolve(t, p, &Options{Starts: 60}, Local).Objective, best, 1e-7)
	})
}

func TestStartsFollowTheSeed(t *testing.T) {
	p := indefiniteGrid(1, 8, 5).build(t)
	path := func(opts Options) (log []Iteration) {
		opts.Log = func(it Iteration) { log = append(log, it) }
		if res := mustSolve(t, p, &opts, Local); res.Iterations != len(log) {
			t.Errorf("counted %d iterations and logged %d", res.Iterations, len(log))
		}
		return log
	}
	two := path(Options{Starts: 2, Seed: 1})
	if three := path(Options{Starts: 3, Seed: 1, Threads: 3}); !reflect.DeepEqual(two, three[:len(two)]) {
		t.Error("a third start changes the first two")
	}
	if slices.Equal(two, path(Options{Starts: 2, Seed: 2})) {
		t.Error("the seed has no effect")
	}
}

// BenchmarkLargeNonconvex solves a problem with 100,000 variables and about 25,000 rows.
func BenchmarkLargeNonconvex(b *testing.B) {
	p := indefiniteGrid(1, 250, 400).build(b)
	for b.Loop() {
		res := mustSolve(b, p, &Options{Log: descentCheck(b)}, Local)
		checkKKT(b, p, res, 1e-6)
		b.ReportMetric(kktResidual(b, p, res)*1e9, "KKT-residual×1e9")
		b.ReportMetric(float64(res.Iterations), "steps")
	}
}

// Each variable has a local minimum at both ends, and about half of them
// first slide to the worse one.
func TestFlipsLeavePoorVertices(t *testing.T) {
	const n = 30
	b := newBuilder(1, n)
	for j := range n {
		b.Lower[j], b.Upper[j], b.Linear[j] = 0, 1, 0.4999
		b.h.Add(j, j, -1)
	}
	b.Constant = 1
	b.addRow([]term{{0, 2}}, math.Inf(-1), 1) // stops the first variable where it is worse off
	checkClose(t, mustSolve(t, b.build(t), nil, Local).Objective, 1-(n-1)*0.0001, 1e-7)
}

func TestNonconvexUnbounded(t *testing.T) {
	eachSeed(t, 30, func(t *testing.T, seed uint64) {
		b := unbounded(seed)
		for _, bounds := range [][]float64{b.Lower, b.Upper, b.RowLower, b.RowUpper} {
			for k, v := range bounds {
				if isFinite(v) { // a vertex at 1e12 would drown the check in rounding errors
					bounds[k] = min(max(v, -100), 100)
				}
			}
		}
		// The ray raises x₀, and from every feasible point that now pays.
		b.Lower[0], b.Linear[0] = max(b.Lower[0], -10), b.Linear[0]-20
		b.h.Add(0, 0, -1)
		b.h.Add(len(b.Linear), len(b.Linear), -1)
		b.Linear, b.Lower, b.Upper = append(b.Linear, 0), append(b.Lower, 0), append(b.Upper, 1)
		p := b.build(t)
		checkRay(t, p, mustSolve(t, p, nil, Unbounded))
	})
}

// In a large problem, Newton's method works on pieces of the problem.
func TestLargeNonconvex(t *testing.T) {
	eachSeed(t, 3, func(t *testing.T, seed uint64) {
		p := indefiniteGrid(seed, 40, 30).build(t)
		p.Lower[2], p.Upper[2] = 0.5, 0.5
		checkKKT(t, p, mustSolve(t, p, &Options{Log: descentCheck(t)}, Local), 1e-6)
	})
}
