package ccp

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/diffchol/diffchol/qp/internal/ipm"
)

const (
	// Newton's method is tried once a step gains less than the share slowGain of
	// the objective, and at the latest after newtonAfter steps.
	slowGain    = 1e-3
	newtonAfter = 50

	// Flips are worth more steps if together they gain the share flipGain.
	flipGain = 1e-4

	// A ray is sought whenever x has grown by the factor runaway.
	runaway = 10
)

// feasible is the procedure for a problem whose rows are linear. With H = P₊ − P₋,
// each step replaces −½xᵀP₋x by its tangent at the current point. That gives a
// convex upper bound which is exact there, so minimizing it never goes uphill,
// and every iterate satisfies the rows.
type feasible struct {
	*start
	sub    *ipm.Solver
	radius float64 // ‖x‖∞ after the first step, or when a ray was last sought
}

// convexPart returns the model with P₊ in place of H.
func (p *program) convexPart(plus part) *ipm.Model {
	m, vars := *p.model, p.Functions[len(p.rows)].Vars
	m.H = nil
	for _, t := range plus.terms {
		i, j := vars[t.P], vars[t.Q]
		v := t.Value / p.cost / p.unit[i] / p.unit[j]
		if i == j {
			m.H.Add(p.vars[i], p.vars[i], 2*v)
		} else {
			m.H.Add(p.vars[i], p.vars[j], v)
			m.H.Add(p.vars[j], p.vars[i], v)
		}
	}
	for k, form := range plus.squares {
		for _, c := range form {
			j := vars[c.P]
			m.F.Add(p.vars[j], k, c.Value/math.Sqrt(p.cost)/p.unit[j])
		}
	}
	return &m
}

// run descends from one start, and again for as long as flips lead on.
func (c *feasible) run(ctx context.Context, x []float64) (ipm.Result, error) {
	var at ipm.Result
	at.X, at.Objective = x, math.Inf(1)
	return c.resume(ctx, at)
}

func (c *feasible) resume(ctx context.Context, at ipm.Result) (ipm.Result, error) {
	at, err := c.descend(ctx, at)
	for err == nil && at.Status == ipm.Solved && at.Iterations < c.MaxIterations {
		next := at
		if !c.flip(&next) {
			break
		}
		if next, err = c.descend(ctx, next); next.Status == ipm.Stopped {
			at.Iterations = next.Iterations
			break
		}
		at = next
	}
	return at, err
}

// flip improves at by moving single variables, and reports whether it could.
func (c *feasible) flip(at *ipm.Result) bool {
	x := c.flipper.improve(at.X, c.slack(at.Objective), false)
	if x == nil || !c.gains(at.Objective, c.model.Objective(x), flipGain) {
		return false
	}
	at.X, at.Status = x, ipm.Stopped
	at.Residuals = c.model.Measure(at.Point)
	return true
}

// descend takes steps until it reaches a solution or gets no further.
func (c *feasible) descend(ctx context.Context, at ipm.Result) (ipm.Result, error) {
	first := at.Iterations
	for notBefore := first + 2; at.Iterations < c.MaxIterations; {
		next, err := c.step(ctx, at.Point)
		next.Iterations = at.Iterations + 1
		if err != nil || at.Iterations == 0 && next.Status != ipm.Solved || next.Status == ipm.Unbounded {
			return next, err
		}
		if next.Status != ipm.Solved || !c.descends(at, next) {
			return c.finish(ctx, at)
		}
		c.record(next)
		if next.Worst() <= c.Tolerance {
			return c.leaveSaddle(ctx, next)
		}
		next.Status = ipm.Stopped
		if err := c.escape(ctx, at, &next); err != nil || next.Status == ipm.Unbounded {
			return next, err
		}
		slow := !c.gains(at.Objective, next.Objective, slowGain)
		at = next
		if k := at.Iterations; (slow || k-first >= newtonAfter) && k >= notBefore && k < c.MaxIterations && !c.flip(&at) {
			if at, err = c.finish(ctx, at); err != nil || at.Status == ipm.Solved {
				return at, err
			}
			if at.Iterations == k { // it failed, so wait
				notBefore = k + (k-first)/2 + 1
			}
		}
	}
	return at, nil
}

// descends reports whether the objective rises by no more than the tolerance.
func (c *search) descends(from, to ipm.Result) bool {
	return to.Objective <= from.Objective+c.slack(to.Objective)
}

// step minimizes the upper bound that is exact at p.X. The result has the
// subproblem's status, and the objective and residuals of the problem itself.
func (c *feasible) step(ctx context.Context, p ipm.Point) (res ipm.Result, err error) {
	tangent := make([]float64, len(p.X)) // −P₋x = Hx − P₊x
	c.model.HessianMulAdd(tangent, 1, p.X)
	c.convex.HessianMulAdd(tangent, -1, p.X)
	constant := c.model.Constant - floats.Dot(tangent, p.X)/2
	floats.Add(tangent, c.model.C)
	c.sub.SetLinear(tangent, constant)
	if p.Y != nil {
		res, err = c.sub.Refine(ctx, p)
	}
	if err == nil && res.Status != ipm.Solved {
		res, err = c.sub.Solve(ctx)
	}
	if err == nil {
		res.Residuals = c.model.Measure(res.Point)
	}
	return res, err
}

// finish tries to replace the procedure's slow, linear tail by Newton's method
// on the problem itself. It returns at unless that finds a solution, or a point
// that is clearly better.
func (c *feasible) finish(ctx context.Context, at ipm.Result) (res ipm.Result, err error) {
	if len(c.model.Lower) > pieceSize {
		if res, err = c.newtonByPieces(ctx, at); err != nil {
			return at, err
		}
		better := res.Primal <= c.Tolerance && res.Objective < at.Objective-c.slack(at.Objective)
		if better || res.Status == ipm.Solved && c.descends(at, res) {
			return c.advance(at, res), nil
		}
	}
	newton, err := c.newton(ctx)
	if err != nil {
		return at, err
	}
	res, err = newton.refine(ctx, at.Point)
	if err != nil || res.Status != ipm.Solved || !c.descends(at, res) {
		return at, err
	}
	return c.advance(at, res), nil
}

// leaveSaddle returns a solution, or a better one if Newton's method finds that it is a saddle point.
func (c *feasible) leaveSaddle(ctx context.Context, at ipm.Result) (ipm.Result, error) {
	newton, err := c.newton(ctx)
	if err != nil || at.Iterations >= c.MaxIterations {
		return at, err
	}
	res, err := newton.refine(ctx, at.Point)
	if err != nil || !(res.Primal <= c.Tolerance && res.Objective < at.Objective-c.slack(at.Objective)) {
		return at, err
	}
	if res = c.advance(at, res); res.Status == ipm.Stopped {
		return c.descend(ctx, res)
	}
	return res, nil
}

// advance numbers and logs the step between two points, and returns the second.
func (c *feasible) advance(from, to ipm.Result) ipm.Result {
	to.Iterations = from.Iterations + 1
	c.record(to)
	return to
}

// escape marks the point reached by a step as Unbounded if it finds a ray from
// there. It tries the step itself and, if x is running away, the steepest ray.
func (c *feasible) escape(ctx context.Context, from ipm.Result, to *ipm.Result) (err error) {
	step := floats.SubTo(make([]float64, len(to.X)), to.X, from.X)
	to.Ray = c.model.DescentRay(to.X, step, c.Tolerance)
	if size := floats.Norm(to.X, math.Inf(1)); from.Iterations == 0 {
		c.radius = size
	} else if to.Ray == nil && size > runaway*(1+c.radius) {
		c.radius = size
		to.Ray, err = c.model.SteepestRay(ctx, to.X, c.interior())
	}
	if to.Ray != nil {
		to.Status = ipm.Unbounded
	}
	return err
}
