package qp

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// The checks in this file use only a Problem's own data, none of the solver.

func mustSolve(tb testing.TB, p *Problem, opts *Options, want Status) *Result {
	tb.Helper()
	res, err := Solve(tb.Context(), p, opts)
	if err != nil {
		tb.Fatal(err)
	}
	if res.Status != want {
		tb.Fatalf("status %v after %d iterations with residuals %+v, want %v", res.Status, res.Iterations, res.Residuals, want)
	}
	return res
}

func hessianTimes(tb testing.TB, p *Problem, x []float64) []float64 {
	tb.Helper()
	hx := make([]float64, len(x))
	if p.Hessian == nil {
		return hx
	}
	if err := p.Hessian.MulVec(hx, x); err != nil {
		tb.Fatal(err)
	}
	return hx
}

func objectiveAt(tb testing.TB, p *Problem, x []float64) float64 {
	tb.Helper()
	return floats.Dot(x, hessianTimes(tb, p, x))/2 + floats.Dot(x, p.Linear) + p.Constant
}

// products returns the rows at x, and their gradients there weighted by y. Either
// argument may be nil, but x only if the rows are linear.
func products(p *Problem, x, y []float64) (ax, aty []float64) {
	n, m := p.Dims()
	ax, aty = make([]float64, m), make([]float64, n)
	eachNonzero(p.Constraints, func(i, j int, v float64) {
		if x != nil {
			ax[i] += v * x[j]
		}
		if y != nil {
			aty[j] += v * y[i]
		}
	})
	for _, t := range p.Quadratic {
		if ax[t.Row] += t.Value * x[t.I] * x[t.J]; y != nil {
			aty[t.I] += t.Value * x[t.J] * y[t.Row]
			aty[t.J] += t.Value * x[t.I] * y[t.Row]
		}
	}
	return ax, aty
}

// kktResidual returns the largest absolute error in stationarity, feasibility and
// complementarity.
func kktResidual(tb testing.TB, p *Problem, res *Result) float64 {
	tb.Helper()
	ax, aty := products(p, res.X, res.Y)
	worst := 0.0
	pair := func(v, y, lower, upper float64) {
		slack := v - lower
		if y*p.sense() < 0 {
			slack = upper - v
		}
		worst = max(worst, lower-v, v-upper, math.Abs(y)*min(1, math.Abs(slack)))
	}
	for j, hx := range hessianTimes(tb, p, res.X) {
		worst = max(worst, math.Abs(hx+p.Linear[j]-aty[j]-res.Z[j]))
		if !(res.X[j] >= p.Lower[j] && res.X[j] <= p.Upper[j]) {
			tb.Errorf("x[%d] = %v is outside its bounds", j, res.X[j])
		}
		pair(res.X[j], res.Z[j], p.Lower[j], p.Upper[j])
	}
	for i, v := range ax {
		pair(v, res.Y[i], p.RowLower[i], p.RowUpper[i])
	}
	return worst
}

func checkKKT(tb testing.TB, p *Problem, res *Result, tolerance float64) {
	tb.Helper()
	if r := kktResidual(tb, p, res); !(r <= tolerance) {
		tb.Errorf("KKT residual %g, want at most %g", r, tolerance)
	}
	checkClose(tb, res.Objective, objectiveAt(tb, p, res.X), 1e-10)
}

func checkClose(tb testing.TB, got, want, tolerance float64) {
	tb.Helper()
	if !(math.Abs(got-want) <= tolerance*max(1, math.Abs(want))) {
		tb.Errorf("got %.12g, want %.12g", got, want)
	}
}

// least returns the minimum of wᵀv over a box, taking weights below noise as zero.
func least(w, lower, upper []float64, noise float64) (sum float64) {
	for k, v := range w {
		if v > noise {
			sum += v * lower[k]
		} else if v < -noise {
			sum += v * upper[k]
		}
	}
	return sum
}

// checkFarkas requires that the rows ask more of yᵀAx than the bounds can give.
func checkFarkas(tb testing.TB, p *Problem, y []float64) {
	tb.Helper()
	_, aty := products(p, nil, y)
	floats.Scale(-1, aty)
	if excess := least(y, p.RowLower, p.RowUpper, 1e-8) + least(aty, p.Lower, p.Upper, 1e-7); !(excess > 0) {
		tb.Errorf("the certificate has excess %g", excess)
	}
}

// checkRay requires that a long step along the ray stays feasible and gains at least linearly.
func checkRay(tb testing.TB, p *Problem, res *Result) {
	tb.Helper()
	const far, slack = 1e4, 1e-3
	x := floats.AddScaledTo(make([]float64, len(res.X)), res.X, far, res.Ray)
	ax, _ := products(p, x, nil)
	inside := func(v, lower, upper []float64) {
		for k := range v {
			if !(v[k] >= lower[k]-slack && v[k] <= upper[k]+slack) {
				tb.Errorf("the ray leaves [%v, %v] for %v", lower[k], upper[k], v[k])
			}
		}
	}
	inside(x, p.Lower, p.Upper)
	inside(ax, p.RowLower, p.RowUpper)
	if gain := p.sense() * (res.Objective - objectiveAt(tb, p, x)); !(gain > far*slack) {
		tb.Errorf("the ray gains %g", gain)
	}
}
