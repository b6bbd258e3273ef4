package harness

import (
	"context"
	"errors"
	"math"
	"path/filepath"

	"github.com/diffchol/diffchol/bench"
	"github.com/diffchol/diffchol/csc"
)

// A peer is dropped when a request takes these multiples of the best peer's
// time, plus the grace. A slow analysis can still lead to the fastest step, so
// it gets far more rope. docs/benchmarks.md states the same rules.
const (
	analysisRope, analysisGrace = 10, 5.0
	factorRope, factorGrace     = 3, 0.3
)

// trial is one solver's process on one matrix, as a bench.Solver.
type trial struct {
	config    *Config
	solver    Solver
	threads   int
	definite  bool // the matrix is known to be positive definite
	tolerance float64
	ahead     []Result // the peers against which this one may be dropped

	process *process
	n       int
	started bool
	result  Result
}

func (t *trial) run(ctx context.Context, a *csc.Symmetric) Result {
	if t.config.Starting != nil {
		t.config.Starting(t.solver.Name)
	}
	r := &t.result
	measured, err := bench.Measure(ctx, a, t, &bench.Options{Repeats: t.config.Repeats, Rival: bench.Times{
		Step: least(t.ahead, StepTime), Single: least(t.ahead, SingleTime), Factor: least(t.ahead, FactorTime), Total: least(t.ahead, TotalTime),
	}})
	if t.process != nil {
		t.process.stop()
	}
	r.Solver, r.Status, r.Times, r.Facts = t.solver.Name, OK, measured.Times, measured.Facts
	r.BackwardError, r.StepError = finite(measured.BackwardError), finite(measured.StepError)
	if r.Factor > 0 {
		r.GFlops = r.Flops / r.Factor / 1e9
	}
	if err == nil {
		err = t.judge(measured.BackwardError)
	}
	if err != nil {
		r.Status, r.Error = Failed, err.Error()
		if s, ok := errors.AsType[*stopped](err); ok {
			r.Status = s.status
		}
	} else if err := t.judge(measured.StepError); err != nil {
		r.Error = "in the steps, " + err.Error()
		r.Step, r.StepFactor, r.StepSolves = 0, 0, 0
	}
	return *r
}

// judge refuses a backward error that was measured and is too large.
func (t *trial) judge(backwardError float64) error {
	switch {
	case math.IsInf(backwardError, 1):
		return stopf(Inaccurate, "the solution or its residual is not finite")
	case backwardError > t.tolerance:
		return stopf(Inaccurate, "backward error %.1e is above %.0e", backwardError, t.tolerance)
	}
	return nil
}

func finite(x float64) *float64 {
	if !(x <= math.MaxFloat64) {
		return nil
	}
	return &x
}

// least returns the best figure among the results, or 0.
func least(results []Result, m Measure) float64 {
	if best := Best(results, m); best != nil {
		return m(best)
	}
	return 0
}

func (t *trial) path(name string) string { return filepath.Join(t.config.Dir, name) }

// Load writes the problem file. The first call starts the process.
func (t *trial) Load(ctx context.Context, a *csc.Symmetric, b []float64) (err error) {
	if t.process != nil {
		if err = rewriteValues(t.path("problem"), a, b); err == nil {
			_, err = t.process.ask(ctx, reload, noCutoff)
		}
		return err
	}
	if err := writeProblem(t.path("problem"), a, b, t.definite); err != nil {
		return err
	}
	cmd := t.solver.command(ctx, t.threads, string(t.config.Clock), t.path("problem"), t.path("solution"))
	if t.process, err = start(cmd, t.config); err != nil {
		return err
	}
	if _, err := t.process.ask(ctx, load, noCutoff); err != nil {
		return err
	}
	resetPeak(cmd.Process.Pid)
	t.n, t.result.LoadedBytes = len(b), peakBytes(cmd.Process.Pid)
	return nil
}

func (t *trial) Do(ctx context.Context, task bench.Task) (bench.Seconds, error) {
	if task == bench.Single && t.solver.Name != Own {
		return bench.Seconds{}, errors.ErrUnsupported
	}
	var cutoffs []float64
	if quickest := Best(t.ahead, TotalTime); quickest != nil && !t.started {
		// By these times the peer has also lost on the total.
		cutoffs = []float64{analysisRope*quickest.Total + analysisGrace, max(factorRope*quickest.FirstFactor+factorGrace, quickest.Total)}
	}
	t.started = true
	r, err := t.process.ask(ctx, request(task), append(cutoffs, noCutoff)...)
	return r.Seconds, err
}

func (t *trial) Solution(ctx context.Context, x []float64) error {
	if _, err := t.process.ask(ctx, save, noCutoff); err != nil {
		return err
	}
	return takeSolution(t.path("solution"), x)
}

// Describe also takes the peak memory, before further analyses leave their garbage.
func (t *trial) Describe(ctx context.Context) (_ bench.Facts, err error) {
	if t.result.PeakBytes, err = t.process.peak(); err != nil {
		return bench.Facts{}, err
	}
	d, err := t.process.ask(ctx, describe, noCutoff)
	if err != nil {
		return bench.Facts{}, err
	}
	if d.Inertia == nil {
		d.Inertia = &bench.Inertia{Positive: t.n - d.Negative, Negative: d.Negative}
	}
	return d.Facts, nil
}
