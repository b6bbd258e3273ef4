package qp

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/diffchol/diffchol/chol2"
	"github.com/diffchol/diffchol/csc"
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

// ccp is the convex-concave procedure of Lipp and Boyd (2016). With H = P₊ − P₋,
// each step replaces −½xᵀP₋x by its tangent at the current point. That gives a
// convex upper bound which is exact there, so minimizing it never goes uphill.
type ccp struct {
	*solver
	flipper *flipper
	convex  *ipm.Model  // the subproblem, apart from its linear term
	sub     *ipm.Solver // one analysis for every step of every start
	newton  *ipm.Solver // on the problem itself; made when first needed
	radius  float64     // ‖x‖∞ after the first step, or when a ray was last sought
}

func (s *solver) solveNonconvex(ctx context.Context) (ipm.Result, error) {
	c := &ccp{solver: s, flipper: newFlipper(s.model)}
	var err error
	if c.convex, err = s.convexPart(ctx); err != nil {
		return ipm.Result{}, err
	}
	if c.sub, err = ipm.New(ctx, c.convex, s.interior(defaultIterations)); err != nil {
		return ipm.Result{}, err
	}
	var best ipm.Result
	steps := 0
	for start := 1; start <= s.Starts; start++ {
		res, err := c.search(ctx, start, c.startingPoint(start, best.X))
		if err != nil {
			return ipm.Result{}, err
		}
		steps += res.Iterations
		if res.Status == ipm.Infeasible || res.Status == ipm.Unbounded {
			best = res
			break
		}
		if start == 1 || s.better(res, best) {
			best = res
		}
	}
	best.Iterations = steps
	return best, nil
}

// better ranks results by status, then by feasibility, then by objective.
func (s *solver) better(a, b ipm.Result) bool {
	if a.Status != b.Status {
		return a.Status == ipm.Solved
	}
	if max(a.Primal, b.Primal) > s.Tolerance {
		return a.Primal < b.Primal
	}
	return a.Objective < b.Objective
}

// convexPart returns the model with P₊ in place of H, as a factor if the split has one.
func (s *solver) convexPart(ctx context.Context) (*ipm.Model, error) {
	entries := s.hessian(s.model.Fixed)
	h, err := entries.Symmetric(len(s.model.C), csc.Lower)
	if err != nil {
		return nil, err
	}
	split, err := chol2.NewSplit(ctx, h, &chol2.SplitOptions{
		Method: s.Split, Ordering: s.Ordering, Threads: s.Threads, MemoryLimit: s.MemoryLimit,
	})
	if err != nil {
		return nil, err
	}
	m := *s.model
	m.H = nil
	factors, err := split.Factors()
	if errors.Is(err, chol2.ErrNoFactors) {
		plus, err := split.Plus(ctx)
		if err != nil {
			return nil, err
		}
		m.H = bothTriangles(plus, 1)
		return &m, nil
	} else if err != nil {
		return nil, err
	}
	factors.L1.DoNonZero(func(i, j int, v float64) { m.F.Add(factors.Perm[i], j, v) })
	return &m, nil
}

// startingPoint returns a random point within the bounds. It need not satisfy
// the rows, since it only places the first tangent. The first start lies close
// to the centre: at the centre itself a symmetric problem has no slope. Good
// solutions tend to share values, so even starts inherit some from the best.
func (c *ccp) startingPoint(start int, best []float64) []float64 {
	const widest, nearCentre, inherited = 1e6, 0.01, 0.3
	m, rng := c.model, rand.New(rand.NewPCG(c.Seed, uint64(start)))
	x := make([]float64, len(m.C))
	for j := range x {
		lower, upper := m.Lower[j], m.Upper[j]
		if !(upper-lower <= widest) {
			lower, upper = m.Clip(j, m.Clip(j, 0)-1), m.Clip(j, m.Clip(j, 0)+1)
		}
		u := rng.Float64() - 0.5
		if start == 1 {
			u *= nearCentre
		}
		x[j] = m.Clip(j, lower+(0.5+u)*(upper-lower))
		if start%2 == 0 && rng.Float64() < inherited {
			x[j] = best[j]
		}
	}
	return x
}

// search descends from one start, and again for as long as flips lead on.
func (c *ccp) search(ctx context.Context, start int, x []float64) (ipm.Result, error) {
	var at ipm.Result
	at.X, at.Objective = x, math.Inf(1)
	at, err := c.descend(ctx, start, at)
	for err == nil && at.Status == ipm.Solved && at.Iterations < c.MaxIterations {
		next := at
		if !c.flip(&next) {
			break
		}
		if next, err = c.descend(ctx, start, next); next.Status == ipm.Stopped {
			at.Iterations = next.Iterations
			break
		}
		at = next
	}
	return at, err
}

// flip improves at by moving single variables, and reports whether it could.
func (c *ccp) flip(at *ipm.Result) bool {
	x := c.flipper.improve(at.X, c.slack(at.Objective))
	if x == nil || !c.gains(at.Objective, c.model.Objective(x), flipGain) {
		return false
	}
	at.X, at.Status = x, ipm.Stopped
	at.Residuals = c.model.Measure(at.Point)
	return true
}

// gains reports whether the objective falls by more than the given share of its variable part.
func (c *ccp) gains(from, to, share float64) bool {
	return from-to > share*math.Abs(to-c.model.Constant)
}

// descend takes steps until it reaches a solution or gets no further.
func (c *ccp) descend(ctx context.Context, start int, at ipm.Result) (ipm.Result, error) {
	first := at.Iterations
	for notBefore := first + 2; at.Iterations < c.MaxIterations; {
		next, err := c.step(ctx, at.Point)
		next.Iterations = at.Iterations + 1
		if err != nil || at.Iterations == 0 && next.Status != ipm.Solved || next.Status == ipm.Unbounded {
			return next, err
		}
		if next.Status != ipm.Solved || !c.descends(at, next) {
			return c.finish(ctx, start, at)
		}
		c.log(start, next.Iterations, next.Residuals)
		if next.Worst() <= c.Tolerance {
			return next, nil
		}
		next.Status = ipm.Stopped
		if err := c.escape(ctx, at, &next); err != nil || next.Status == ipm.Unbounded {
			return next, err
		}
		slow := !c.gains(at.Objective, next.Objective, slowGain)
		at = next
		if k := at.Iterations; (slow || k-first >= newtonAfter) && k >= notBefore && k < c.MaxIterations && !c.flip(&at) {
			if at, err = c.finish(ctx, start, at); err != nil || at.Status == ipm.Solved {
				return at, err
			}
			if at.Iterations == k { // it failed, so wait
				notBefore = k + (k-first)/2 + 1
			}
		}
	}
	return at, nil
}

// slack is the change in the objective that the tolerance cannot resolve.
func (c *ccp) slack(objective float64) float64 {
	return c.Tolerance * (c.model.ObjectiveUnit() + math.Abs(objective))
}

// descends reports whether the objective rises by no more than the tolerance.
func (c *ccp) descends(from, to ipm.Result) bool {
	return to.Objective <= from.Objective+c.slack(to.Objective)
}

// step minimizes the upper bound that is exact at p.X. The result has the
// subproblem's status, and the objective and residuals of the problem itself.
func (c *ccp) step(ctx context.Context, p ipm.Point) (res ipm.Result, err error) {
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
func (c *ccp) finish(ctx context.Context, start int, at ipm.Result) (res ipm.Result, err error) {
	if len(c.model.Lower) > pieceSize {
		if res, err = c.newtonByPieces(ctx, at); err != nil {
			return at, err
		}
		better := res.Primal <= c.Tolerance && res.Objective < at.Objective-c.slack(at.Objective)
		if better || res.Status == ipm.Solved && c.descends(at, res) {
			return c.count(start, at, res), nil
		}
	}
	if c.newton == nil {
		opts := c.interior(defaultIterations)
		opts.Indefinite = true
		if c.newton, err = ipm.New(ctx, c.model, opts); err != nil {
			return at, err
		}
	}
	res, err = c.newton.Refine(ctx, at.Point)
	if err != nil || res.Status != ipm.Solved || !c.descends(at, res) {
		return at, err
	}
	return c.count(start, at, res), nil
}

// count numbers and logs the step between two points, and returns the second.
func (c *ccp) count(start int, from, to ipm.Result) ipm.Result {
	to.Iterations = from.Iterations + 1
	c.log(start, to.Iterations, to.Residuals)
	return to
}

// escape marks the point reached by a step as Unbounded if it finds a ray from
// there. It tries the step itself and, if x is running away, the steepest ray.
func (c *ccp) escape(ctx context.Context, from ipm.Result, to *ipm.Result) (err error) {
	step := floats.SubTo(make([]float64, len(to.X)), to.X, from.X)
	to.Ray = c.model.DescentRay(to.X, step, c.Tolerance)
	if size := floats.Norm(to.X, math.Inf(1)); from.Iterations == 0 {
		c.radius = size
	} else if to.Ray == nil && size > runaway*(1+c.radius) {
		c.radius = size
		to.Ray, err = c.model.SteepestRay(ctx, to.X, c.interior(defaultIterations))
	}
	if to.Ray != nil {
		to.Status = ipm.Unbounded
	}
	return err
}
