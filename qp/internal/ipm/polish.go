package ipm

import (
	"context"
	"math"
)

const (
	polishRounds = 3    // guesses of the active set
	polishSteps  = 4    // proximal steps on each
	pinned       = 1e30 // a diagonal entry that holds its unknown at zero
)

// Polish moves a solution onto its active bounds and rows. Without strict
// complementarity, an interior point is only as near to the solution as the square
// root of the tolerance. It returns res unless the new point is as feasible, and
// otherwise as good or well within the tolerance.
func (s *Solver) Polish(ctx context.Context, res Result) (Result, error) {
	s.scaling.scale(Point{s.at.x, s.at.y}, res.Point)
	s.kkt.static = true // threshold pivoting could cost more than the whole solve did
	const weight = 1e-9 // the least of a proximal term
	const rounding = 1e-15
	a := s.attempts()[0]
	active := make([]int8, len(s.Lower)) // by k: +1 on the lower bound, −1 on the upper
	for round := 0; round < polishRounds && (s.guessActive(active) || round == 0); round++ {
		if err := s.solveOn(ctx, active, max(a.rho, weight), max(a.delta, weight)); brokeDown(err) {
			break
		} else if err != nil {
			return res, err
		}
		p := s.point()
		for k, y := range p.Y {
			if !s.Fixed(k) && y*float64(active[k]) <= 0 {
				p.Y[k] = 0
			}
		}
		if r := s.model.Measure(p); r.Primal <= max(res.Primal, rounding) && r.Worst() <= max(res.Worst(), overshoot*s.opts.Tolerance) {
			res.Point, res.Residuals = p, r
			break
		}
	}
	return res, nil
}

// guessActive marks the bounds whose multiplier exceeds their slack, and reports
// whether that changes anything.
func (s *newton) guessActive(active []int8) (changed bool) {
	s.Activity(s.g, s.at.x)
	for k, y := range s.at.y {
		var side int8
		if s.Fixed(k) || y > s.g[k]-s.Lower[k] {
			side = 1
		} else if -y > s.Upper[k]-s.g[k] {
			side = -1
		}
		changed = changed || side != active[k]
		active[k] = side
	}
	return changed
}

// solveOn makes the iterate stationary with the active bounds as equalities and
// the others dropped. Where that leaves a choice, it stays near the iterate.
func (s *newton) solveOn(ctx context.Context, active []int8, rho, delta float64) error {
	at, b := s.at, s.work
	bound := func(k int) float64 { return [...]float64{s.Upper[k], math.NaN(), s.Lower[k]}[active[k]+1] }
	clear(b)
	for k, side := range active {
		if side == 0 {
			at.y[k] = 0
		} else if k < s.n {
			at.x[k] = bound(k)
		}
		if (k < s.n) == (side != 0) {
			b[k] = pinned
		}
	}
	s.kkt.linearize(s.Model, at.x, at.y)
	if err := s.kkt.factorize(ctx, b, rho, delta); err != nil {
		return err
	}
	for step, last := 0, math.Inf(1); ; step++ {
		s.Activity(s.g, at.x)
		s.Stationarity(s.dual, at.x, at.y)
		clear(b)
		for k, side := range active {
			switch {
			case k < s.n && side != 0:
				at.y[k] += s.dual[k]
			case k < s.n:
				b[k] = -s.dual[k]
			case side != 0:
				b[k] = bound(k) - s.g[k]
			}
		}
		size := normInf(b)
		if step == polishSteps || size == 0 || !(size < last/2) {
			return nil
		}
		last = size
		if err := s.kkt.solve(ctx, b); err != nil {
			return err
		}
		for k, side := range active {
			if k < s.n && side == 0 {
				at.x[k] += b[k]
			} else if k >= s.n && side != 0 {
				at.y[k] -= b[k]
			}
		}
	}
}
