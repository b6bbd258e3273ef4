package qp

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/diffchol/diffchol/chol2"
)

func eachSeed(t *testing.T, count uint64, test func(t *testing.T, seed uint64)) {
	for seed := range count {
		t.Run(fmt.Sprint("seed=", seed), func(t *testing.T) { test(t, seed) })
	}
}

func TestPlantedOptimum(t *testing.T) {
	eachSeed(t, 120, func(t *testing.T, seed uint64) {
		b, x := planted(seed)
		p := b.build(t)
		want := objectiveAt(t, p, x)
		res := mustSolve(t, p, nil, Optimal)
		checkKKT(t, p, res, 1e-6)
		checkClose(t, res.Objective, want, 1e-7)

		b.rescale(3)
		checkClose(t, mustSolve(t, b.build(t), nil, Optimal).Objective, want, 1e-6)
	})
}

func TestUnitOfObjectiveDoesNotMatter(t *testing.T) {
	eachSeed(t, 20, func(t *testing.T, seed uint64) {
		for _, unit := range []float64{1e-12, 1e9, -1} {
			b, x := planted(seed)
			want := objectiveAt(t, b.build(t), x)
			floats.Scale(unit, b.Linear)
			floats.Scale(unit, b.h.Values)
			b.Maximize = unit < 0
			p := b.build(t)
			res := mustSolve(t, p, nil, Optimal)
			if checkClose(t, res.Objective/unit, want, 1e-6); b.Maximize {
				checkKKT(t, p, res, 1e-6)
			}
		}
	})
}

func TestInfeasible(t *testing.T) {
	eachSeed(t, 45, func(t *testing.T, seed uint64) {
		b := infeasible(seed, []float64{100, 1, 1e-3}[seed%3])
		p := b.build(t)
		checkFarkas(t, p, mustSolve(t, p, nil, Infeasible).Ray)
		b.rescale(2)
		mustSolve(t, b.build(t), nil, Infeasible)
	})
}

// With no shortfall the same rows leave a feasible set without an interior.
func TestBarelyFeasible(t *testing.T) {
	eachSeed(t, 30, func(t *testing.T, seed uint64) {
		_, x := planted(seed)
		p := infeasible(seed, 0).build(t)
		checkClose(t, mustSolve(t, p, nil, Optimal).Objective, objectiveAt(t, p, x), 1e-6)
	})
}

func TestUnbounded(t *testing.T) {
	eachSeed(t, 45, func(t *testing.T, seed uint64) {
		b := unbounded(seed)
		p := b.build(t)
		checkRay(t, p, mustSolve(t, p, nil, Unbounded))
		b.rescale(2)
		mustSolve(t, b.build(t), nil, Unbounded)
	})
}

// small reads a problem from the sections after ROWS, with ; for a new line.
func small(t *testing.T, text string) *Problem {
	t.Helper()
	return mustRead(t, "ROWS\nN f\n"+strings.ReplaceAll(text, "; ", "\n")+"\nENDATA\n")
}

func TestCornerCases(t *testing.T) {
	const free = "BOUNDS; FR x; FR y; "
	for name, c := range map[string]struct {
		text      string
		status    Status
		objective float64
	}{
		"nothing":             {"COLUMNS; RHS; f -2", Optimal, 2},
		"no objective":        {"G r; COLUMNS; x r 1; RHS; r 3", Optimal, 0},
		"no constraints":      {"COLUMNS; x f -2; y f 0; " + free + "QUADOBJ; x x 2", Optimal, -1},
		"all fixed":           {"E r; COLUMNS; x f 2 r 1; RHS; r 3; BOUNDS; FX x 3; QUADOBJ; x x -2", Optimal, -3},
		"far solution":        {"G r; COLUMNS; x f 1 r 1; RHS; r 1e12", Optimal, 1e12},
		"far bound":           {"COLUMNS; x f -1; BOUNDS; UP x 1e12", Optimal, -1e12},
		"nearly flat":         {"COLUMNS; x f -1; y f 1; QUADOBJ; x x 1e-10; y y 1", Optimal, -5e9},
		"nearly parallel":     {"E r; E s; COLUMNS; x r 1 s 1; y r 1 s 1.000001; y f 1; RHS; s 1; " + free, Optimal, 1e6},
		"crossed bounds":      {"COLUMNS; x f 1; BOUNDS; LO x 2; UP x 1", Infeasible, 0},
		"empty row":           {"G r; COLUMNS; x f 1; RHS; r 1", Infeasible, 0},
		"no variables":        {"G r; COLUMNS; RHS; r 1", Infeasible, 0},
		"fixed, wrongly":      {"E r; COLUMNS; x r 1; RHS; r 3; BOUNDS; FX x 2", Infeasible, 0},
		"equalities clash":    {"E r; E s; COLUMNS; x r 1 s 2; y r 1 s 2; RHS; r 1 s 3; " + free, Infeasible, 0},
		"infeasible, and ray": {"L r; COLUMNS; x r 1; y f -1; RHS; r -1", Infeasible, 0},
		"free linear":         {"COLUMNS; x f 1; y f 1; " + free + "QUADOBJ; x x 1", Unbounded, 0},
		"singular Hessian":    {"COLUMNS; x f 1; y f 0; " + free + "QUADOBJ; x x 1; x y 1; y y 1", Unbounded, 0},

		"concave":              {"COLUMNS; x f 0; BOUNDS; LO x -1; UP x 1; QUADOBJ; x x -2", Local, -1},
		"bilinear":             {"COLUMNS; x f 0; y f 0; BOUNDS; LO x -1; UP x 1; LO y -1; UP y 1; QUADOBJ; x y 1", Local, -1},
		"convex on its row":    {"E r; COLUMNS; x f -2 r 1; y r -2; " + free + "QUADOBJ; x x 1; y y -2", Local, -4},
		"slightly indefinite":  {"COLUMNS; x f 0; y f 0; BOUNDS; LO x -1e3; UP x 1e3; LO y -1e3; UP y 1e3; QUADOBJ; x x 1; y y 1; x y 1.000001", Local, -1},
		"rounded convex":       {"COLUMNS; x f -1; y f 1; QUADOBJ; x x 1; y y 1; x y 1.000001", Optimal, -0.5},
		"nonconvex infeasible": {"L r; COLUMNS; x r 1; RHS; r -1; QUADOBJ; x x -1", Infeasible, 0},
		"negative curvature":   {"COLUMNS; x f 0; y f 1; " + free + "QUADOBJ; x x 1; y y 1; x y 2", Unbounded, 0},
		"concave ray":          {"COLUMNS; x f -1; QUADOBJ; x x -1", Unbounded, 0},
		"bilinear ray":         {"COLUMNS; x f -1; y f 0; BOUNDS; UP x 1; QUADOBJ; x y -1", Unbounded, 0},
	} {
		t.Run(name, func(t *testing.T) {
			p := small(t, c.text)
			res := mustSolve(t, p, nil, c.status)
			if c.status == Unbounded {
				checkRay(t, p, res)
			} else if c.status != Infeasible {
				checkClose(t, res.Objective, c.objective, 1e-7)
			}
		})
	}
}

func TestIterationLimit(t *testing.T) {
	convex, _ := planted(5)
	for _, b := range []*builder{convex, indefiniteGrid(1, 6, 6)} {
		if res := mustSolve(t, b.build(t), &Options{MaxIterations: 2}, Limit); res.Iterations != 2 {
			t.Errorf("took %d iterations, want 2", res.Iterations)
		}
	}
}

func TestUnreachableToleranceIsNotMet(t *testing.T) {
	b, x := planted(5)
	p := b.build(t)
	checkClose(t, mustSolve(t, p, &Options{Tolerance: 1e-30}, Limit).Objective, objectiveAt(t, p, x), 1e-7)
}

func TestAnyMatrixTypeGivesTheSameResult(t *testing.T) {
	b, _ := planted(4)
	p := b.build(t)
	want := mustSolve(t, p, nil, Optimal)
	coo := p.Constraints.(*sparse.COO)
	for _, a := range []mat.Matrix{coo.ToDense(), coo.ToDOK(), coo.ToCSR(), mat.DenseCopyOf(coo.ToDense().T()).T()} {
		p.Constraints = a
		if got := mustSolve(t, p, &Options{Threads: 3}, Optimal); !reflect.DeepEqual(got, want) {
			t.Errorf("%T changes the result", a)
		}
	}
}

func TestSolveRefusals(t *testing.T) {
	nan := []float64{math.NaN(), 0, 0}
	for _, c := range []struct {
		change func(*Problem, *Options)
		kind   error
		want   string
	}{
		{func(p *Problem, _ *Options) { p.Integer = []int{1} }, errors.ErrUnsupported, `integer variables are not supported: the problem has 1, the first being "y"`},
		{func(p *Problem, _ *Options) { p.QuadraticRows = []int{1} }, errors.ErrUnsupported, `row "cap" is listed in QuadraticRows`},
		{func(p *Problem, _ *Options) { p.Quadratic = []Term{{3, 0, 0, 1}} }, ErrInvalid, "Quadratic[0] is in row 3"},
		{func(p *Problem, _ *Options) { p.Quadratic = []Term{{0, 0, -1, 1}} }, ErrInvalid, "variables 0 and -1"},
		{func(p *Problem, _ *Options) { p.Quadratic = []Term{{0, 0, 0, nan[0]}} }, ErrInvalid, "Quadratic[0] is NaN"},
		{func(p *Problem, _ *Options) { p.Quadratic = []Term{{0, 0, 1, 1e308}, {0, 1, 0, 1e308}} }, ErrInvalid, "overflow"},
		{func(p *Problem, _ *Options) { p.Start = nan }, ErrInvalid, "Start[0]"},
		{func(p *Problem, _ *Options) { p.Start = nan[1:] }, ErrInvalid, "Start has length 2"},
		{func(_ *Problem, o *Options) { o.TimeLimit = -1 }, ErrInvalid, "negative"},
		{func(p *Problem, _ *Options) { p.Linear = nan }, ErrInvalid, "Linear[0]"},
		{func(p *Problem, _ *Options) { p.Linear = nil }, ErrInvalid, "order 3"},
		{func(p *Problem, _ *Options) { p.Constant = math.Inf(1) }, ErrInvalid, "Constant"},
		{func(p *Problem, _ *Options) { p.Upper = nan }, ErrInvalid, `variable "x"`},
		{func(p *Problem, _ *Options) { p.RowLower = nan }, ErrInvalid, `row "sum"`},
		{func(p *Problem, _ *Options) { p.RowUpper = nan[1:] }, ErrInvalid, "RowUpper"},
		{func(p *Problem, _ *Options) { p.Constraints = mat.NewDense(3, 1, nil) }, ErrInvalid, "1 columns"},
		{func(p *Problem, _ *Options) { p.Constraints = mat.NewDiagDense(3, nan) }, ErrInvalid, "entry (0, 0)"},
		{func(_ *Problem, o *Options) { o.Tolerance = math.NaN() }, ErrInvalid, "tolerance"},
		{func(p *Problem, _ *Options) { p.Constraints = (*mat.Dense)(nil) }, ErrInvalid, "nil *mat.Dense"},
		{func(_ *Problem, o *Options) { o.Split = 99 }, ErrInvalid, "SplitMethod"},
		{func(_ *Problem, o *Options) { o.Ordering = -1 }, ErrInvalid, "Ordering"},
		{func(_ *Problem, o *Options) { o.Starts = -1 }, ErrInvalid, "negative"},
	} {
		p, opts := mustRead(t, freeMPS), &Options{}
		c.change(p, opts)
		if _, err := Solve(t.Context(), p, opts); !errors.Is(err, c.kind) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %v with %q", err, c.kind, c.want)
		}
	}
}

func TestCancellationAndMemoryLimit(t *testing.T) {
	convex, _ := planted(5)
	for _, b := range []*builder{convex, indefiniteGrid(1, 6, 6)} {
		ctx, cancel := context.WithCancel(t.Context())
		if _, err := Solve(ctx, b.build(t), &Options{Log: func(Iteration) { cancel() }}); !errors.Is(err, context.Canceled) {
			t.Errorf("got %v, want cancellation", err)
		}
		cancel()
		var memory *chol2.MemoryError
		if _, err := Solve(t.Context(), b.build(t), &Options{MemoryLimit: 100}); !errors.As(err, &memory) {
			t.Errorf("got %v, want a memory error", err)
		}
	}
}

// The nearest convex sequence to a concave one is its line of regression. The
// rows, second differences, are nearly dependent and have multipliers near n²/100.
func TestHugeMultipliers(t *testing.T) {
	const n = 4000
	b := newBuilder(0, n)
	mean := 0.0
	for j := range n {
		v := math.Sin(math.Pi * float64(j) / (n - 1))
		b.h.Add(j, j, 1)
		b.Linear[j], mean = -v, mean+v/n
		if j >= 2 {
			b.addRow([]term{{j - 2, 1}, {j - 1, -2}, {j, 1}}, 0, math.Inf(1))
		}
	}
	want := -n * mean * mean / 2 // the line is level, by symmetry
	checkClose(t, mustSolve(t, b.build(t), nil, Optimal).Objective, want, 1e-7)
}

// These problems are optimal on faces that reach to 1e12, where the objective has no digits left.
func TestWideOptimalFace(t *testing.T) {
	for _, seed := range []uint64{99, 124, 325, 518, 881, 898} {
		b, x := planted(seed)
		p := b.build(t)
		res := mustSolve(t, p, nil, Optimal)
		checkKKT(t, p, res, 1e-6)
		checkClose(t, res.Objective, objectiveAt(t, p, x), 1e-7)
	}
}

// FuzzSolve requires that any small problem ends without a panic, and that a
// solution is finite and within its bounds.
func FuzzSolve(f *testing.F) {
	f.Add(int8(0), int8(0), int8(0), uint64(1), false)
	f.Add(int8(100), int8(-100), int8(5), uint64(9), true)
	f.Add(int8(-120), int8(120), int8(-120), uint64(18), false)
	f.Fuzz(func(t *testing.T, hessian, linear, rows int8, seed uint64, maximize bool) {
		b, _ := planted(seed)
		b.Maximize = maximize
		floats.Scale(math.Exp2(8*float64(hessian)), b.h.Values)
		floats.Scale(math.Exp2(8*float64(linear)), b.Linear)
		floats.Scale(math.Exp2(8*float64(rows)), b.a.Values)
		p := b.build(t)
		res, err := Solve(t.Context(), p, &Options{MaxIterations: 50, Threads: 1})
		if err != nil {
			if !errors.Is(err, chol2.ErrOverflow) {
				t.Fatal(err)
			}
		} else if res.Status == Optimal || res.Status == Local {
			if checkFeasible(t, p, res.X, defaultTolerance); !isFinite(res.Objective) {
				t.Errorf("%v with objective %v", res.Status, res.Objective)
			}
		}
	})
}
