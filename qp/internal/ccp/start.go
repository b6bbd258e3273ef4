package ccp

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/diffchol/diffchol/qp/internal/ipm"
)

// start is the search from one starting point. It depends on no other start.
type start struct {
	*search
	number    int // from 1
	rng       *rand.Rand
	steps     chan step
	abandoned <-chan struct{}
	count     int // of the steps sent

	reached []float64 // where the first penalty descent ended
	best    ipm.Result
	err     error

	finisher  *newton // see newton
	procedure *penalized
}

// step is an entry of the log.
type step struct {
	number int
	ipm.Residuals
}

func (c *start) run(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	c.rng = rand.New(rand.NewPCG(c.Seed, uint64(c.number)))
	defer func() { c.finisher, c.procedure = nil, nil }()
	x := c.startingPoint()
	c.offer(c.model.Nearest(x))
	if len(c.model.Q) > 0 {
		if err := c.descend(ctx, x); err != nil {
			return err
		}
		return c.explore(ctx)
	}
	if c.number > 1 && !c.boxed() {
		// The barrier smooths over small basins, and its steps are cheaper than exact ones.
		const steps = 3
		res, err := c.try(ctx, x, temper{mu: c.logUniform(1e-3, 1e-1), penalty: firmPenalty}, steps)
		if err != nil {
			return err
		} else if res.Status == ipm.Solved {
			c.record(res)
			return c.explore(ctx)
		}
	}
	sub, err := c.sub.Fork()
	if err != nil {
		return err
	}
	procedure := &feasible{start: c, sub: sub}
	res, err := procedure.run(ctx, x)
	if c.offer(res); err != nil {
		return err
	}
	if c.boxed() && c.best.Status == ipm.Solved {
		return procedure.hop(ctx)
	}
	return c.explore(ctx)
}

// offer keeps res if it is the best point so far.
func (c *start) offer(res ipm.Result) {
	if res.Status == ipm.Solved && !(res.Worst() <= c.Tolerance) { // it solves only a convex step
		res.Status = ipm.Stopped
	}
	if res.X != nil && (c.best.X == nil || better(res, c.best, c.Tolerance)) {
		c.best = res
	}
}

// record logs the step to res.
func (c *start) record(res ipm.Result) {
	c.offer(res)
	c.count++
	select {
	case c.steps <- step{c.count, res.Residuals}:
	case <-c.abandoned:
	}
}

func (c *start) newton(ctx context.Context) (_ *newton, err error) {
	if c.finisher == nil {
		if err = c.analyzed(); err == nil {
			c.finisher, err = c.program.newNewton(c.Tolerance)
		}
	}
	return c.finisher, err
}

func (c *start) penalized() (*penalized, error) {
	if c.procedure == nil {
		sub, err := c.subproblem()
		if err != nil {
			return nil, err
		}
		if c.procedure, err = sub.newPenalized(c.program, func(j int) float64 { return c.sample(j, 1, 1) }); err != nil {
			return nil, err
		}
	}
	return c.procedure, nil
}

func (c *start) work() (sum float64) {
	if c.finisher != nil {
		sum += c.finisher.Work()
	}
	if c.procedure != nil {
		sum += c.procedure.Work()
	}
	return sum
}

// maxPenaltySteps is the number of steps after which Newton's method takes over in any case.
const maxPenaltySteps = 20

// descend takes penalty steps from x, then one by Newton's method, and logs them.
func (c *start) descend(ctx context.Context, x []float64) error {
	t := temper{mu: 1e-3, penalty: 0.1}
	if c.number > 1 {
		t = c.randomTemper()
	} else if c.First != nil {
		t = temper{mu: 1e-6, penalty: firmPenalty}
	}
	procedure, err := c.penalized()
	if err != nil {
		return err
	}
	last, going := x, true
	visit := func(res ipm.Result) bool {
		if res.Primal <= c.Tolerance {
			step := floats.SubTo(make([]float64, len(x)), res.X, last)
			if res.Ray = c.model.DescentRay(res.X, step, c.Tolerance); res.Ray != nil {
				res.Status = ipm.Unbounded
			}
		}
		c.record(res)
		last, going = res.X, res.Ray == nil && c.count < c.MaxIterations
		return going
	}
	err = procedure.descend(ctx, x, t, int(maxPenaltySteps), func() bool { return visit(procedure.measure()) })
	if err != nil || !going {
		return err
	}
	res, err := c.finish(ctx, math.Inf(1))
	if res.X != nil {
		c.reached = res.X
		visit(res)
	}
	return err
}

// finish applies Newton's method where the penalty procedure stopped.
func (c *start) finish(ctx context.Context, cutoff float64) (ipm.Result, error) {
	newton, err := c.newton(ctx)
	if err != nil {
		return ipm.Result{}, err
	}
	c.procedure.handOver(newton)
	if !newton.Crowded() {
		return newton.run(ctx, cutoff)
	}
	// By then the active bounds are known, and the rest may fall into pieces.
	newton.pause = 6e-5
	res, err := newton.run(ctx, cutoff)
	if err != nil || newton.pause > 0 {
		return res, err
	}
	if pieces, err := c.finishByPieces(ctx, res); err != nil {
		return res, err
	} else if pieces.Status == ipm.Solved {
		return pieces, nil
	}
	return newton.run(ctx, cutoff)
}
