package refine

import (
	"context"
	"math"

	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/pages"
)

const (
	// restart is the most directions that one cycle of GCR keeps.
	restart = 30
	// forwardGoal is the error in x that polish aims for, in tolerances.
	forwardGoal = 2000
)

// mayStep reports whether another step of refinement is allowed.
func (s *Solver) mayStep(ctx context.Context) bool {
	return s.steps < s.request.MaxSteps && ctx.Err() == nil
}

// correct adds M⁻¹·r to y, and leaves it in r.
func (s *Solver) correct() dense.Correction {
	s.problem.Invert(s.r, s.r)
	s.steps++
	return kernels.Correct(s.y, s.r, s.problem.Scale())
}

// polish refines with precise residuals while the certificate predicts a large error
// in x, which a small backward error does not rule out. It reports whether the
// corrections converged or were not allowed.
func (s *Solver) polish(ctx context.Context, c certificate) bool {
	const safety = 100 // the gain is a random estimate
	y, goal := kernels.Sizes(nil, s.y, s.problem.Scale()), forwardGoal*s.request.Tolerance
	left, last := ratio(c.errorOf(y.Largest, y.Product), y.Product), math.Inf(1)
	for stalls := 0; left > goal && s.mayStep(ctx); {
		s.product(s.r, nil, s.b, s.y, true)
		d := s.correct()
		change := ratio(d.ScaledStep, d.ScaledSum)
		// The next error is G times this correction, which bounds it in two ways.
		left = min(change, safety*c.again*max(c.gain*change, ratio(c.errorOf(d.Step, d.ScaledStep), d.ScaledSum)))
		if !(change <= last/2) {
			if stalls++; stalls == 2 {
				return left <= goal
			}
		}
		last = change
	}
	return true
}

// excess is by how much the errors exceed what refinement aims for. The normwise
// aim is half the tolerance, as a caller's own residual will round differently.
func (s *Solver) excess(e backwardErrors) float64 {
	return max(2*e.normwise, e.componentwise) / s.request.Tolerance
}

// better ranks by the normwise error alone until both meet its aim.
func (s *Solver) better(e, than backwardErrors) bool {
	if max(e.normwise, than.normwise) <= s.request.Tolerance/2 {
		return e.componentwise < than.componentwise
	}
	return e.normwise < than.normwise
}

// refine lowers the backward errors, and leaves the best y found with its residual.
// It takes plain steps while they gain, if they are known to converge, and then
// cycles of GCR, each from the true residual.
func (s *Solver) refine(ctx context.Context, plain bool) backwardErrors {
	const patience = 3 // cycles without progress
	best := s.measure()
	if s.excess(best) <= 1 {
		return best
	}
	copy(s.best, s.y)
	now, record, atBest := best, best, true
	for stalls := 0; stalls < patience && s.mayStep(ctx) && ldl.Finite(now.normwise); {
		if plain {
			s.correct()
		} else {
			s.dropRounding()
			s.cycle(ctx, s.problem.Invert, max(0.25/s.excess(now), 1e-10))
		}
		if now = s.measure(); s.excess(now) <= 1 {
			return now
		}
		if atBest = s.better(now, best); atBest {
			best = now
			copy(s.best, s.y)
		}
		aim := s.request.Tolerance / 2
		switch {
		case now.componentwise < record.componentwise/2 || record.normwise > aim && now.normwise < record.normwise/2:
			record.componentwise, record.normwise = min(record.componentwise, now.componentwise), min(record.normwise, now.normwise)
			stalls = 0
		case s.null != nil: // what is left lies in the rows of the zero pivots
			stalls = patience
		case plain:
			plain = false
		case best.normwise <= aim:
			stalls += 2
		default:
			stalls++
		}
	}
	if !atBest {
		copy(s.y, s.best)
		s.residual(false)
	}
	return best
}

// dropRounding clears the entries of r that are as small as rounding allows. In a
// row of huge scale they would otherwise be all that GCR sees.
func (s *Solver) dropRounding() {
	level := min(4*unitRoundoff, s.request.Tolerance/4)
	for i, r := range s.r {
		if math.Abs(r) <= level*s.size[i] {
			s.r[i] = 0
		}
	}
}

// cycle takes steps of GCR (Eisenstat, Elman and Schultz, 1983) along the given
// directions, until ‖r‖₂ has shrunk by the given factor.
func (s *Solver) cycle(ctx context.Context, direction func(z, r []float64), factor float64) {
	goal := factor * factor * dot(s.r, s.r)
	for k := 0; k < restart && s.mayStep(ctx); k++ {
		if k == len(s.z) {
			s.z, s.q = append(s.z, pages.Make[float64](len(s.r))), append(s.q, pages.Make[float64](len(s.r)))
		}
		z, q := s.z[k], s.q[k]
		direction(z, s.r)
		s.steps++
		s.absProduct(s.size, q, z)
		whole := dot(q, q)
		for i := range k {
			overlap := dot(q, s.q[i])
			axpy(q, -overlap, s.q[i])
			axpy(z, -overlap, s.z[i])
		}
		rest := dot(q, q)
		if !(rest > 1e-24*whole && ldl.Finite(rest)) { // nothing new
			return
		}
		unit := 1 / math.Sqrt(rest)
		length, left := dot(q, s.r)*unit, 0.0
		for j := range q {
			q[j] *= unit
			z[j] *= unit
			s.y[j] -= length * z[j]
			s.r[j] -= length * q[j]
			left += s.r[j] * s.r[j]
		}
		if left <= goal {
			return
		}
	}
}
