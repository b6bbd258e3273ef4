package ipm

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
)

const (
	maxCorrectors = 2     // Gondzio's, after Mehrotra's
	toBoundary    = 0.995 // share of the way to the boundary that a step takes
	shortStep     = 0.1   // a step below this length is in trouble
	farStep       = 1e3   // stands for a step that no bound stops
)

// stepper takes predictor-corrector steps.
type stepper struct {
	*newton
	d, trial state
	change   []float64 // by side
	linear   bool      // no Hessian, so primal and dual steps may differ
}

func newStepper(s *newton) *stepper {
	return &stepper{
		newton: s, d: s.newState(), trial: s.newState(),
		change: make([]float64, len(s.sides)), linear: len(s.H)+len(s.F)+len(s.Q) == 0,
	}
}

// mu returns the mean of the products t·z.
func (s *newton) mu() float64 {
	return floats.Dot(s.at.t, s.at.z) / float64(max(1, len(s.sides)))
}

// step moves the iterate, using the factored system, and returns the shorter of
// the primal and dual step lengths.
func (s *stepper) step(ctx context.Context) (float64, error) {
	at := s.at
	for i := range s.change {
		s.change[i] = -at.t[i] * at.z[i]
	}
	if err := s.direction(ctx, s.d, s.change); err != nil {
		return 0, err
	}
	if len(s.sides) > 0 {
		if err := s.correct(ctx); err != nil {
			return 0, err
		}
	}
	primal, dual := s.lengths(s.d, toBoundary)
	floats.AddScaled(at.x, primal, s.d.x)
	floats.AddScaled(at.t, primal, s.d.t)
	if len(s.Q) > 0 {
		for i, bend := range s.d.bend {
			at.t[i] += primal * (s.allowed[i] - primal*bend)
		}
	}
	floats.AddScaled(at.y, dual, s.d.y)
	floats.AddScaled(at.z, dual, s.d.z)
	return min(primal, dual), nil
}

// correct turns the affine direction in s.d into the final one.
func (s *stepper) correct(ctx context.Context) error {
	at, mu := s.at, s.mu()
	primal, dual := s.lengths(s.d, 1)
	affine := 0.0
	for i := range s.change {
		affine += (at.t[i] + primal*s.d.t[i]) * (at.z[i] + dual*s.d.z[i])
	}
	ratio := affine / float64(len(s.sides)) / mu
	target := mu * min(ratio*ratio*ratio, 1)
	// The second-order term describes a full affine step. After a very short
	// one it is far too large.
	weight := 1.0
	if min(primal, dual) < shortStep {
		weight = min(primal, dual)
	}
	for i := range s.change {
		s.change[i] += target - weight*s.d.t[i]*s.d.z[i]
	}
	if len(s.Q) > 0 {
		s.anticipate(s.d, min(primal, dual))
	}
	if err := s.direction(ctx, s.d, s.change); err != nil {
		return err
	}
	for range maxCorrectors {
		if better, err := s.recenter(ctx, target); !better {
			return err
		}
	}
	return nil
}

// recenter tries one of Gondzio's correctors: it aims at a longer step, and
// pulls the products t·z found there to within a factor of ten of target.
func (s *stepper) recenter(ctx context.Context, target float64) (better bool, err error) {
	const spread, enough, gain = 10, 0.9, 1.01
	primal, dual := s.lengths(s.d, 1)
	length := min(primal, dual)
	if length >= enough {
		return false, nil
	}
	primal, dual = min(1, 1.5*primal+0.1), min(1, 1.5*dual+0.1)
	for i := range s.change {
		v := (s.at.t[i] + primal*s.d.t[i]) * (s.at.z[i] + dual*s.d.z[i])
		s.change[i] += max(min(max(v, target/spread), target*spread)-v, -target*spread)
	}
	if err := s.direction(ctx, s.trial, s.change); err != nil {
		return false, err
	}
	if better = min(s.lengths(s.trial, 1)) >= gain*length; better {
		s.d, s.trial = s.trial, s.d
	}
	return better, nil
}

// lengths returns the primal and dual steps, at most 1, that go the given share
// of the way to the boundary.
func (s *stepper) lengths(d state, share float64) (primal, dual float64) {
	primal, dual = min(1, share*s.primalReach(d)), min(1, share*reach(s.at.z, d.z))
	if !s.linear {
		primal = min(primal, dual)
		dual = primal
	}
	return primal, dual
}

// primalReach returns the largest α that keeps the slacks positive. Those of
// quadratic rows follow their parabolas, so that a step of length α removes the
// share α of every residual, as it does for linear rows.
func (s *stepper) primalReach(d state) float64 {
	if len(s.Q) == 0 {
		return reach(s.at.t, d.t)
	}
	alpha := farStep
	for i, t := range s.at.t {
		slope, bend := d.t[i]+s.allowed[i], d.bend[i]
		if t+alpha*(slope-alpha*bend) >= 0 {
			continue
		}
		if root := math.Sqrt(slope*slope + 4*bend*t); slope > 0 {
			alpha = (slope + root) / (2 * bend)
		} else {
			alpha = 2 * t / (root - slope)
		}
	}
	return alpha
}

// reach returns the largest α with v + α·dv ≥ 0.
func reach(v, dv []float64) float64 {
	alpha := farStep
	for i, d := range dv {
		if v[i]+alpha*d < 0 {
			alpha = -v[i] / d
		}
	}
	return alpha
}

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }
