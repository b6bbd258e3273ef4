package ipm

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/diffchol/diffchol/chol2"
)

// Status is the outcome of a solve.
type Status int

// The outcomes.
const (
	Stopped Status = iota // out of iterations, or no longer making progress
	Solved
	Infeasible
	Unbounded
)

// Options configures a Solver. There are no defaults.
type Options struct {
	Tolerance     float64
	MaxIterations int
	Linear        chol2.Options
	// Log, if not nil, is called at every iterate.
	Log func(iteration int, r Residuals)

	solvable bool // the model is known to be feasible and bounded
}

// Result is the best iterate of a solve.
type Result struct {
	Status Status
	Point
	Residuals
	Iterations int
	// Ray proves the status: weights of the rows if it is Infeasible, a
	// direction of descent (length n) if it is Unbounded.
	Ray []float64
}

// Solver solves a sequence of models that differ in their linear term.
type Solver struct {
	model   Model
	opts    Options
	scaling scaling
	*stepper
	used      int  // iterations of the present solve
	diagnosed bool // whether it has looked for a proof that there is no solution
}

// New scales m and analyzes its Newton system. No lower bound of m may exceed its upper bound.
func New(ctx context.Context, m *Model, opts Options) (*Solver, error) {
	sc := equilibrate(m)
	scaled := sc.apply(m)
	system, err := newKKT(ctx, scaled, opts.Linear)
	if err != nil {
		return nil, err
	}
	return &Solver{model: *m, opts: opts, scaling: sc, stepper: newStepper(newNewton(scaled, system))}, nil
}

// Fork returns a solver that shares the analysis of s, which must be unused, and nothing that changes.
func (s *Solver) Fork() (*Solver, error) {
	system, err := s.kkt.fork()
	if err != nil {
		return nil, err
	}
	scaled := *s.Model
	return &Solver{model: s.model, opts: s.opts, scaling: s.scaling, stepper: newStepper(newNewton(&scaled, system))}, nil
}

// Memory returns the bytes that one factorization is expected to take.
func (s *Solver) Memory() int64 { return s.kkt.factor.Analysis().Prediction().Memory }

// SetLinear replaces the linear and constant terms of the objective.
func (s *Solver) SetLinear(c []float64, constant float64) {
	s.model.C, s.model.Constant = c, constant
	s.C = s.scaling.linear(c)
}

// An attempt is one run of the iteration.
type attempt struct {
	slack, multiplier float64 // factors on Mehrotra's starting point
	rho, delta        float64 // proximal weights of x and y
	accuracy          float64 // of the solves
	// tether·mu/‖x₀‖² is a further weight on x. Without it the barrier drives x
	// to the far centre of a large optimal face, where the objective loses its digits.
	tether float64
	hasty  bool // give up after a run of short steps
}

// attempts lists the ways to run the iteration, in the order they are tried.
//
// An infeasible iterate can take long steps only if its slacks and multipliers
// dominate those of the solution (Wright 1997, chapter 6). Nearly dependent rows
// have huge multipliers, and hardly tolerate a proximal term: the second attempt
// is for them. The third is for Newton systems that are too close to singular.
//
// Quadratic rows leave errors of second order in every step, so accurate solves are
// wasted on them. They first get an attempt that is regularized enough to need no pivoting.
func (s *Solver) attempts() []attempt {
	list := []attempt{
		{slack: 1, multiplier: 1e2, rho: 1e-12, delta: 1e-12, accuracy: 1e-14, tether: 1e-3, hasty: true},
		{slack: 1e2, multiplier: 1e6, rho: 1e-16, delta: 1e-18, accuracy: 1e-14},
		{slack: 1, multiplier: 1, rho: 1e-9, delta: 1e-9, accuracy: 1e-14, tether: 1},
	}
	if len(s.Q) > 0 {
		list = slices.Insert(list, 0, attempt{slack: 1, multiplier: 1e2, rho: 1e-10, delta: 1e-6, accuracy: 1e-8, tether: 1e-3, hasty: true})
	}
	return list
}

// Solve solves the model from scratch. If the iterates diverge, or every attempt
// fails, it looks for a proof that there is no solution. With an error it still
// returns its best iterate, if it has any.
func (s *Solver) Solve(ctx context.Context) (best Result, err error) {
	s.used, s.diagnosed = 0, s.opts.solvable
	list := s.attempts()
	for i := 0; i < len(list) && best.Status == Stopped && (i == 0 || s.used < s.opts.MaxIterations); i++ {
		if err := s.kkt.reset(list[i].accuracy); err != nil {
			return best, err
		}
		if err := s.coldStart(ctx, list[i]); err != nil && !brokeDown(err) {
			return best, err
		}
		res, err := s.iterate(ctx, list[i])
		if i == 0 || res.X != nil && (res.Worst() < best.Worst() || math.IsNaN(best.Worst())) {
			best = res
		}
		if best.Iterations = s.used; err != nil {
			return best, err
		}
		if best.Status == Stopped && !s.diagnosed && s.used < s.opts.MaxIterations && (i == len(list)-1 || s.diverges()) {
			s.diagnosed = true
			if err := s.diagnose(ctx, &best); err != nil {
				return best, err
			}
		}
	}
	best.Iterations = s.used
	return best, nil
}

// Refine iterates from p, a point near a solution.
func (s *Solver) Refine(ctx context.Context, p Point) (Result, error) {
	s.used, s.diagnosed = 0, false
	s.warmStart(p, s.scaling)
	return s.iterate(ctx, s.attempts()[0])
}

const (
	// overshoot is how far below the tolerance the iteration aims while each
	// step still gains a lot. Those last steps are cheap and sharpen x.
	overshoot = 1e-2
	// patience is the number of iterations without progress that ends an attempt.
	patience = 25
	// haste is the number of short steps in a row that ends a hasty attempt.
	haste = 5
)

// iterate takes steps until the original model's residuals are small enough.
func (s *Solver) iterate(ctx context.Context, a attempt) (Result, error) {
	if err := s.kkt.reset(a.accuracy); err != nil {
		return Result{}, err
	}
	var best Result
	var watch progress
	radius := 1 + normInf(s.at.x)
	for short := 0; ; {
		s.linearize()
		p := s.point()
		res := s.model.Measure(p)
		if s.opts.Log != nil {
			s.opts.Log(s.used, res)
		}
		slow := !(res.Worst() < best.Worst()/2)
		if best.X == nil || res.Worst() < best.Worst() {
			best.Point, best.Residuals = p, res
		}
		if best.Worst() <= s.opts.Tolerance {
			best.Status = Solved
			if slow || best.Worst() <= overshoot*s.opts.Tolerance {
				return best, nil
			}
		}
		hopeless := watch.stalled(res, s.mu(), s.opts.Tolerance) || a.hasty && short >= haste || !s.diagnosed && s.diverges()
		if hopeless || s.used >= s.opts.MaxIterations {
			return best, nil
		}
		s.used++
		length, err := s.advance(ctx, max(a.rho, a.tether*s.mu()/(radius*radius)), a.delta)
		if brokeDown(err) {
			return best, nil
		} else if err != nil {
			return best, err
		}
		if short++; length >= shortStep {
			short = 0
		}
	}
}

// advance factors the Newton system and takes one step.
func (s *Solver) advance(ctx context.Context, rho, delta float64) (length float64, err error) {
	if err := s.factorize(ctx, rho, delta); err != nil {
		return 0, err
	}
	return s.step(ctx)
}

// brokeDown tells a numerical failure, which ends the iteration with its best
// point, from cancellation and lack of memory, which the caller must hear of.
func brokeDown(err error) bool {
	var memory *chol2.MemoryError
	return err != nil && !errors.As(err, &memory) &&
		!errors.Is(err, context.Canceled) && !errors.Is(err, context.DeadlineExceeded)
}

// point returns the iterate in the original units, with x within its bounds.
func (s *Solver) point() Point {
	p := Point{slices.Clone(s.at.x), slices.Clone(s.at.y)}
	s.scaling.restore(p)
	for j, v := range p.X {
		p.X[j] = s.model.Clip(j, v)
	}
	return p
}

// progress watches for an iteration that gets nowhere.
type progress struct {
	record [4]float64 // the smallest residuals and mu so far
	idle   int        // iterations since one of them fell
}

func (w *progress) stalled(r Residuals, mu, tolerance float64) bool {
	w.idle++
	now := [...]float64{r.Primal, r.Dual, r.Gap, mu}
	for i, v := range now {
		if v > tolerance && (w.record[i] == 0 || v < 0.8*w.record[i]) {
			w.record[i], w.idle = v, 0
		}
	}
	return w.idle >= patience || math.IsNaN(r.Worst()) || !(mu < 1e100)
}
