package qp

import (
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/diffchol/diffchol/chol2"
)

func TestPlantedQuadraticOptimum(t *testing.T) {
	eachSeed(t, 80, func(t *testing.T, seed uint64) {
		b, x := plantedQuadratic(seed)
		p := b.build(t)
		res := mustSolve(t, p, nil, Optimal)
		checkKKT(t, p, res, 1e-5)
		checkClose(t, res.Objective, objectiveAt(t, p, x), 1e-6)
	})
}

// The least of xᵀHx on the unit sphere is the least eigenvalue. Every other
// eigenvector is a saddle point, and the search begins on one.
func TestSphereGivesTheLeastEigenvalue(t *testing.T) {
	eachSeed(t, 6, func(t *testing.T, seed uint64) {
		const n = 12
		b, h := newBuilder(seed, n), mat.NewSymDense(n, nil)
		for j := range n {
			for i := j; i < n; i++ {
				h.SetSym(i, j, b.NormFloat64())
				b.h.Add(i, j, 2*h.At(i, j))
			}
			b.addForm(1, []term{{j, 1}})
		}
		b.RowLower, b.RowUpper = []float64{[...]float64{1, 0.5, math.Inf(-1)}[seed%3]}, []float64{1}
		var eigen mat.EigenSym
		var vectors mat.Dense
		if !eigen.Factorize(h, true) {
			t.Fatal("no eigenvalues")
		}
		eigen.VectorsTo(&vectors)
		p := b.build(t)
		p.Constraints, p.Start = nil, mat.Col(nil, 1, &vectors)
		res := mustSolve(t, p, nil, Local)
		checkKKT(t, p, res, 1e-6)
		checkClose(t, res.Objective, eigen.Values(nil)[0], 1e-7)
	})
}

func TestEverySplitSolvesQuadraticRows(t *testing.T) {
	for method := chol2.SplitAuto; method <= chol2.SplitEigen; method++ {
		t.Run(method.String(), func(t *testing.T) {
			eachSeed(t, 3, func(t *testing.T, seed uint64) {
				b := curvedGrid(seed, 6, 5)
				b.Lower[3], b.Upper[3] = 0.5, 0.5
				for j := 1; j < len(b.Linear); j++ { // a long column in the factors
					b.Quadratic = append(b.Quadratic, Term{len(b.RowLower), 0, j, 1 / float64(j)})
				}
				b.addRow(nil, 0.1, 3)
				p := b.build(t)
				checkKKT(t, p, mustSolve(t, p, &Options{Split: method}, Local), 1e-6)
			})
		})
	}
}

func TestQuadraticRowsFromAnyStart(t *testing.T) {
	eachSeed(t, 12, func(t *testing.T, seed uint64) {
		b := curvedGrid(seed, 4, 4)
		b.Maximize = seed%2 == 1
		for range b.Linear {
			b.Start = append(b.Start, [...]float64{0, 1, -1e6 * b.NormFloat64()}[seed%3])
		}
		p := b.build(t)
		checkKKT(t, p, mustSolve(t, p, nil, Local), 1e-6)
	})
}

func TestQuadraticCornerCases(t *testing.T) {
	const free, box, disc = "BOUNDS; FR x; FR y; ", "BOUNDS; UP x 1; UP y 1; ", "QCMATRIX q; x x 1; y y 1"
	for name, c := range map[string]struct {
		text      string
		status    Status
		objective float64
	}{
		"disc":              {"L q; COLUMNS; x f 3; y f 4; RHS; q 1; " + free + disc, Optimal, -5},
		"concave row":       {"G q; COLUMNS; x f 3; y f 4; RHS; q -1; " + free + "QCMATRIX q; x x -1; y y -1", Optimal, -5},
		"far parabola":      {"L q; COLUMNS; x f -2e3; y f 1 q -1; " + free + "QCMATRIX q; x x 1", Optimal, -1e6},
		"fixed factor":      {"E q; COLUMNS; x f 1; y f 1; RHS; q 6; BOUNDS; FX x 2; QCMATRIX q; x y 0.5; y x 0.5", Optimal, 5},
		"disc and line":     {"L q; G r; COLUMNS; x r 1; y r 1; RHS; q 1 r 3; " + free + disc, Infeasible, 0},
		"empty disc":        {"L q; COLUMNS; x f 1; y f 1; RHS; q -1; " + free + disc, Infeasible, 0},
		"up the parabola":   {"L q; COLUMNS; x f 1; y f -1 q -1; " + free + "QCMATRIX q; x x 1", Unbounded, 0},
		"circle":            {"E q; COLUMNS; x f 3; y f 4; RHS; q 1; " + free + disc, Local, -5},
		"ring":              {"L q; COLUMNS; x f 0; y f 0; RHS; q 9; RANGES; q 5; " + free + "QUADOBJ; x x 2; y y 4; " + disc, Local, 4},
		"hyperbola":         {"G q; COLUMNS; x f 1; y f 4; RHS; q 1e4; QCMATRIX q; x y 0.5; y x 0.5", Local, 400},
		"no objective":      {"E q; COLUMNS; x f 0; y f 0; RHS; q 1; " + box + disc, Local, 0},
		"complementarity":   {"E q; COLUMNS; x f -1; y f -1; " + box + "QCMATRIX q; x y 0.5; y x 0.5", Local, -1},
		"outside the disc":  {"G q; COLUMNS; x f -1; y f 0; RHS; q 1; " + disc, Unbounded, 0},
		"out of reach":      {"G q; COLUMNS; x f 1; y f 1; RHS; q 4; " + box + disc, Limit, 2},
		"imaginary circle":  {"E q; COLUMNS; x f 0; y f 0; RHS; q -1; " + free + disc, Limit, 0},
		"concave in a disc": {"L q; COLUMNS; x f 0; y f 0; RHS; q 1; " + free + "QUADOBJ; x x -2; y y -4; " + disc, Local, -2},
	} {
		t.Run(name, func(t *testing.T) {
			p := small(t, c.text)
			switch res := mustSolve(t, p, nil, c.status); c.status {
			case Unbounded:
				checkRay(t, p, res)
			case Limit:
				checkClose(t, res.Objective, c.objective, 1e-3)
			case Optimal, Local:
				checkClose(t, res.Objective, c.objective, 1e-7)
				checkKKT(t, p, res, 1e-5)
			case Infeasible:
			}
		})
	}
}

// Each problem has a poor local solution, at x = 2, and a better one at x = −2.
func TestOneStartStaysWithTheCallersPoint(t *testing.T) {
	for _, text := range []string{
		"E q; COLUMNS; x f 1; RHS; q 4; BOUNDS; FR x; QCMATRIX q; x x 1",
		"G q; COLUMNS; x f 1; RHS; q 4; BOUNDS; LO x -2; UP x 50; QCMATRIX q; x x 1",
	} {
		p := small(t, text)
		p.Start = []float64{2.1}
		checkClose(t, mustSolve(t, p, nil, Local).Objective, 2, 1e-7)
		checkClose(t, mustSolve(t, p, &Options{Starts: 3}, Local).Objective, -2, 1e-7)
	}
}

func TestSaddleWithLinearRowsIsLeft(t *testing.T) {
	p := small(t, "COLUMNS; x f 0; y f 0; BOUNDS; LO x -1; UP x 1; LO y -1; UP y 1; QUADOBJ; x y 1")
	p.Start = []float64{0, 0}
	checkClose(t, mustSolve(t, p, nil, Local).Objective, -1, 1e-7)
}

func TestThreadsAndTheOrderOfTermsChangeNothing(t *testing.T) {
	for _, b := range []*builder{curvedGrid(1, 4, 3), indefiniteGrid(1, 4, 3)} {
		p := b.build(t)
		solve := func(threads int) (res *Result, log []Iteration) {
			res = mustSolve(t, p, &Options{Starts: 4, Threads: threads, Log: func(it Iteration) { log = append(log, it) }}, Local)
			return res, log
		}
		want, wantLog := solve(1)
		slices.Reverse(p.Quadratic)
		if got, log := solve(3); !reflect.DeepEqual(got, want) || !slices.Equal(log, wantLog) || len(log) != got.Iterations {
			t.Errorf("got %+v, want %+v", got, want)
		}
	}
}

func TestTimeLimitGivesTheBestPoint(t *testing.T) {
	convex, _ := plantedQuadratic(5)
	for _, b := range []*builder{convex, indefiniteGrid(1, 6, 6), curvedGrid(1, 6, 6)} {
		p := b.build(t)
		res := mustSolve(t, p, &Options{TimeLimit: 1}, Limit)
		if checkClose(t, res.Objective, objectiveAt(t, p, res.X), 1e-10); !res.TimedOut {
			t.Error("the result does not say that the time ran out")
		}
		ctx, cancel := context.WithTimeout(t.Context(), 0)
		if _, err := Solve(ctx, p, &Options{TimeLimit: time.Hour}); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("got %v, want the context's deadline", err)
		}
		cancel()
	}

	// No machine gets through these starts, and whatever was logged in time must count.
	p, least := curvedGrid(1, 4, 3).build(t), math.Inf(1)
	res, err := Solve(t.Context(), p, &Options{Starts: math.MaxInt32, TimeLimit: 300 * time.Millisecond, Log: func(it Iteration) {
		if r := it.Residuals; max(r.Primal, r.Dual, r.Gap) <= defaultTolerance {
			least = min(least, it.Objective)
		}
	}})
	if err != nil || !res.TimedOut || isFinite(least) && (res.Status != Local || res.Objective > least) {
		t.Errorf("got %+v and %v after logging %v", res, err, least)
	}
}

// Neither problem has strict complementarity, which leaves an interior point 1e-5 away.
func TestPolishFindsDegenerateSolutions(t *testing.T) {
	for _, text := range []string{
		"E r; COLUMNS; a f -12 r 1; b r 1; RHS; r 2; QUADOBJ; a a 6; b b 10",
		"L q; COLUMNS; a f -4; b f 0; RHS; q 4; QUADOBJ; a a 2; b b 2; QCMATRIX q; a a 1; b b 1",
	} {
		if x := mustSolve(t, small(t, text), nil, Optimal).X; !floats.EqualApprox(x, []float64{2, 0}, 1e-12) {
			t.Errorf("got %v, want (2, 0)", x)
		}
	}
}

// BenchmarkLargeQuadratic solves a problem with 100,000 variables and 50,000 quadratic rows.
func BenchmarkLargeQuadratic(b *testing.B) {
	p := productGrid(1, 250, 400).build(b)
	for b.Loop() {
		res := mustSolve(b, p, nil, Local)
		checkKKT(b, p, res, 1e-6)
		b.ReportMetric(kktResidual(b, p, res)*1e9, "KKT-residual×1e9")
		b.ReportMetric(float64(res.Iterations), "steps")
	}
}
