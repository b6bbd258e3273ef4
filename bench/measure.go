package bench

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/diffchol/diffchol/csc"
)

// How long a solver is measured. docs/benchmarks.md states the same rules.
const (
	defaultRepeats = 3
	quickBudget    = 100 * time.Millisecond // quick refactorizations are repeated for this long,
	maxRepeats     = 200                    // or this often
	longFactor     = 20.0                   // seconds; a refactorization this long is timed once
	freshBudget    = 0.5                    // seconds per repeat for starting again from the analysis
	behind         = 2.0                    // a solver this many times slower than its rival is not repeated

	manySteps, fewSteps = 12, 3 // few if a start takes longer than freshBudget
)

// measurement is the state of Measure.
type measurement struct {
	Result
	solver  Solver
	options Options
	a       *csc.Symmetric
	x, b    []float64
	steps   *sequence
}

// Measure times a solver on a, with b = A·1, and on a sequence of steps in which every
// value changes and half the diagonal grows by up to 10⁶, as barrier terms do. A nil
// solver is a zero [Local]. An inaccurate solution is no error, but one that is not
// finite ends the measurement. With an error, the result has the figures so far.
func Measure(ctx context.Context, a *csc.Symmetric, solver Solver, opts *Options) (Result, error) {
	m := &measurement{solver: solver, options: *cmp.Or(opts, &Options{}), a: a}
	m.BackwardError, m.StepError = math.NaN(), math.NaN()
	switch {
	case a == nil:
		return m.Result, fmt.Errorf("%w: the matrix is nil", ErrInvalid)
	case m.options.Repeats < 0:
		return m.Result, fmt.Errorf("%w: Repeats is %d", ErrInvalid, m.options.Repeats)
	case solver == nil:
		m.solver = &Local{}
	}
	m.options.Repeats = cmp.Or(m.options.Repeats, defaultRepeats)
	m.x, m.b = slices.Repeat([]float64{1}, a.SymmetricDim()), make([]float64, a.SymmetricDim())
	if err := a.MulVec(m.b, m.x); err != nil {
		return m.Result, err
	}
	for _, stage := range []func(context.Context) error{m.start, m.verify, m.refactor, m.verify, m.describe, m.rounds, m.singles} {
		if err := ctx.Err(); err != nil {
			return m.Result, err
		}
		if err := stage(ctx); err != nil || math.IsInf(m.BackwardError, 1) {
			return m.Result, err
		}
	}
	return m.Result, nil
}

func (m *measurement) start(ctx context.Context) error {
	if err := m.solver.Load(ctx, m.a, m.b); err != nil {
		return err
	}
	t, err := m.solver.Do(ctx, Start)
	if err != nil {
		if t.Analyze > 0 {
			lower(&m.Analyze, t.Analyze)
		}
		return err
	}
	lower(&m.Analyze, t.Analyze)
	lower(&m.FirstFactor, t.Factor)
	lower(&m.Solve, t.Solve)
	lower(&m.Total, t.Analyze+t.Factor+t.Solve)
	return nil
}

func (m *measurement) refactor(ctx context.Context) error {
	for begin := time.Now(); m.wantsRefactor(time.Since(begin)); m.Repeats++ {
		t, err := m.solver.Do(ctx, Refactor)
		if err != nil {
			return err
		}
		lower(&m.Factor, t.Factor)
		lower(&m.Solve, t.Solve)
	}
	return nil
}

func (m *measurement) wantsRefactor(spent time.Duration) bool {
	switch {
	case m.Repeats == 0:
		return true
	case spent < quickBudget:
		return m.Repeats < max(maxRepeats, m.options.Repeats)
	default:
		return m.Repeats < m.options.Repeats && m.Factor < longFactor && contends(m.Factor, m.options.Rival.Factor)
	}
}

func (m *measurement) describe(ctx context.Context) (err error) {
	m.Facts, err = m.solver.Describe(ctx)
	return err
}

// rounds times a sequence of steps after each start, so that every sequence pays for
// any change of method that it causes.
func (m *measurement) rounds(ctx context.Context) (err error) {
	if m.steps, err = newSequence(m.a); err != nil {
		return err
	}
	rival := &m.options.Rival
	for done := 1; ; done++ {
		if contends(cmp.Or(m.Step, m.Factor), rival.Step) {
			if err := m.stepThrough(ctx, done == 1); err != nil {
				return err
			}
		}
		if !m.affords(done, m.Total) || !contends(cmp.Or(m.Step, m.Factor), rival.Step) && !contends(m.Total, rival.Total) {
			return nil
		}
		if err := m.start(ctx); err != nil {
			return err
		}
	}
}

func (m *measurement) stepThrough(ctx context.Context, check bool) error {
	count := manySteps
	if m.Total > freshBudget {
		count = fewSteps
	}
	var factor, solves float64
	for k := 1; k <= count; k++ {
		if ok := m.steps.advance(k, count); !ok {
			return nil // the values are too near overflow to grow
		}
		if err := m.solver.Load(ctx, m.steps.a, m.steps.b); err != nil {
			return err
		}
		t, err := m.solver.Do(ctx, Step)
		if err == nil && check {
			err = m.check(ctx, &m.StepError, m.steps.a, m.steps.b)
		}
		if err != nil {
			return err
		}
		factor, solves = factor+t.Factor/float64(count), solves+t.Solve/float64(count)
	}
	if lower(&m.Step, factor+solves) {
		m.StepFactor, m.StepSolves = factor, solves
	}
	return nil
}

func (m *measurement) singles(ctx context.Context) error {
	if err := m.solver.Load(ctx, m.a, m.b); err != nil {
		return err
	}
	for done := 0; done == 0 || m.affords(done, m.Single) && contends(m.Single, m.options.Rival.Single); done++ {
		t, err := m.solver.Do(ctx, Single)
		if errors.Is(err, errors.ErrUnsupported) {
			m.Single = m.Total
			return nil
		}
		if err != nil {
			return err
		}
		lower(&m.Single, t.Analyze+t.Factor+t.Solve)
	}
	return m.verify(ctx)
}

// affords reports whether to start afresh once more.
func (m *measurement) affords(done int, seconds float64) bool {
	return done < m.options.Repeats && float64(done)*seconds < float64(m.options.Repeats)*freshBudget
}

// contends reports whether repeats could still beat the rival's time, if it has one.
func contends(seconds, rival float64) bool { return !(rival > 0) || seconds <= behind*rival }

func (m *measurement) verify(ctx context.Context) error {
	return m.check(ctx, &m.BackwardError, m.a, m.b)
}

// check raises *worst to the backward error of the last solution.
func (m *measurement) check(ctx context.Context, worst *float64, a *csc.Symmetric, b []float64) error {
	if err := m.solver.Solution(ctx, m.x); err != nil {
		return err
	}
	e := backwardError(a, m.x, b)
	if math.IsNaN(e) {
		e = math.Inf(1)
	}
	if !(*worst >= e) {
		*worst = e
	}
	return nil
}

// lower keeps the least time in *best, where zero means none yet, and reports
// whether that is the new one.
func lower(best *float64, seconds float64) bool {
	seconds = max(seconds, 1e-9) // a coarse clock may not have ticked
	if *best != 0 && *best <= seconds {
		return false
	}
	*best = seconds
	return true
}
