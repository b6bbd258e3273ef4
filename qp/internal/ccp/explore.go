package ccp

import (
	"context"
	"math"
	"slices"

	"github.com/diffchol/diffchol/qp/internal/ipm"
)

const (
	// A start ends after patience perturbations in a row that gain nothing. With
	// quadratic rows it goes on, to at most longPatience, while they cost less than
	// cheapWork in all.
	patience, longPatience = 20, 150
	cheapWork              = 3e8
	// It begins none once it has done maxWork, but for a few retries if it has no solution.
	maxWork = 4e9
	retries = 3
	// A perturbation must gain this share of the objective.
	exploreGain = 1e-5
)

// startingPoint returns a point within the bounds, which need not satisfy the rows.
// The first lies close to the centre of the box: at the centre itself a symmetric
// problem has no slope. The others are random.
func (c *start) startingPoint() []float64 {
	if c.number == 1 && c.First != nil {
		return c.model.Nearest(c.First).X
	}
	x, spread, stretch := make([]float64, len(c.model.C)), 0.01, 0.1
	if c.number > 1 {
		spread, stretch = 1, c.randomStretch()
	}
	for j := range x {
		x[j] = c.sample(j, spread, stretch)
	}
	return x
}

// sample returns a random value of variable j in the middle share spread of its
// interval. An interval that was guessed is first stretched.
func (c *start) sample(j int, spread, stretch float64) float64 {
	lower, upper := c.box.lower[j], c.box.upper[j]
	if c.box.guessed[j] {
		anchor := min(max(0, lower), upper)
		lower, upper = c.model.Clip(j, anchor+stretch*(lower-anchor)), c.model.Clip(j, anchor+stretch*(upper-anchor))
	}
	return c.model.Clip(j, lower+(0.5+spread*(c.rng.Float64()-0.5))*(upper-lower))
}

func (c *start) logUniform(least, most float64) float64 {
	return least * math.Pow(most/least, c.rng.Float64())
}

func (c *start) randomStretch() float64 { return c.logUniform(0.1, 10) }

func (c *start) randomTemper() temper {
	return temper{mu: c.logUniform(1e-5, 1e-1), penalty: c.logUniform(1e-2, 10)}
}

// exploring reports whether the start should look beyond its best point. The first
// stays with the solution near its starting point, and explores only until it has one.
func (c *start) exploring() bool {
	return c.count < c.MaxIterations && (c.best.Status == ipm.Stopped || c.best.Status == ipm.Solved && c.number > 1)
}

// cutoff returns the objective below which a point is worth having.
func (c *start) cutoff() float64 {
	if c.best.Status != ipm.Solved {
		return math.Inf(1)
	}
	f := c.best.Objective
	return f - max(exploreGain*math.Abs(f-c.model.Constant), c.slack(f))
}

// explore is basin hopping: it perturbs the best point and descends again, for as
// long as that pays and the work allows. Each success counts as one step.
func (c *start) explore(ctx context.Context) error {
	since := c.work() // at the last success
	for idle := 0; c.exploring() && 1 > 0; idle++ {
		cheap := len(c.model.Q) > 0 && idle < longPatience && c.work()-since < cheapWork
		if idle >= patience && !cheap || c.work() > maxWork && (c.best.Status == ipm.Solved || idle >= retries) {
			break
		}
		x, t, steps := c.perturb(c.best.X), c.randomTemper(), int(c.logUniform(1, maxPenaltySteps))
		if c.best.Status == ipm.Stopped && idle%2 == 0 { // seek feasibility above all
			if t, steps = (temper{min(t.mu, 1e-3), firmPenalty, true}), maxPenaltySteps; c.reached != nil {
				x, t.mu, c.reached = c.reached, 1e-4, nil
			}
		}
		res, err := c.try(ctx, x, t, steps)
		if res.X != nil && res.Objective < c.cutoff() && better(res, c.best, c.Tolerance) {
			if c.record(res); res.Status == ipm.Solved {
				idle, since = -1, c.work()
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// try descends from x without logging. It may return no point if that would be no better than the best.
func (c *start) try(ctx context.Context, x []float64, t temper, steps int) (ipm.Result, error) {
	procedure, err := c.penalized()
	if err == nil {
		err = procedure.descend(ctx, x, t, steps, func() bool { return true })
	}
	if err != nil {
		return ipm.Result{}, err
	}
	return c.finish(ctx, c.cutoff())
}

// perturb returns a new random point, or x with noise, or x with new values for some
// of its variables: any, or those of some rows.
func (c *start) perturb(x []float64) []float64 {
	x = slices.Clone(x)
	p, share, stretch := c.program, c.logUniform(0.03, 0.5), c.randomStretch()
	switch c.rng.IntN(4) {
	case 0:
		c.resample(x, 1, stretch)
	case 1:
		for j := range x {
			x[j] = c.model.Clip(j, x[j]+share*c.rng.NormFloat64()*c.box.width(j))
		}
	case 2:
		c.resample(x, share, stretch)
	default:
		for left := share * float64(len(x)); left > 0; left-- {
			for _, k := range p.Functions[c.rng.IntN(len(p.Functions))].Vars {
				x[p.vars[k]] = c.sample(p.vars[k], 1, stretch)
				left--
			}
		}
	}
	return x
}

func (c *start) resample(x []float64, share, stretch float64) {
	for j := range x {
		if c.rng.Float64() < share {
			x[j] = c.sample(j, 1, stretch)
		}
	}
}

// boxed reports whether the problem has no rows, and only narrow bounds.
func (s *search) boxed() bool {
	return len(s.model.Lower) == len(s.model.C) && !slices.Contains(s.box.guessed, true)
}

// hop explores a boxed problem. There a perturbed point is feasible, and moves of
// single variables show at little cost whether it deserves any steps.
func (c *feasible) hop(ctx context.Context) error {
	const mostTries = 10 * patience
	for idle, tries := 0, 0; idle < patience && tries < mostTries && c.exploring(); idle, tries = idle+1, tries+1 {
		if err := ctx.Err(); err != nil {
			return err
		}
		x := slices.Clone(c.best.X)
		c.resample(x, c.logUniform(0.1, 1), 1)
		if x = c.flipper.improve(x, c.best.Objective-c.cutoff(), true); x == nil || !(c.model.Objective(x) < c.cutoff()) {
			continue
		}
		from := c.model.Nearest(x)
		from.Iterations, idle = c.count, -1
		res, err := c.resume(ctx, from)
		if c.offer(res); err != nil {
			return err
		}
	}
	return nil
}
