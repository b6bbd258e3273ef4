package qp

import (
	"context"
	"errors"
	"math"

	"github.com/diffchol/diffchol/qp/internal/ccp"
	"github.com/diffchol/diffchol/qp/internal/ipm"
)

// Solve solves p. A problem without a solution is not an error: see the
// result's Status. An error matches [ErrInvalid], or [errors.ErrUnsupported] for
// integer variables, or comes from ctx or package chol2.
//
// Unless the time limit ends it, the result is the same from run to run, and for
// any number of threads.
func Solve(ctx context.Context, p *Problem, opts *Options) (*Result, error) {
	o, err := opts.resolved()
	if err != nil {
		return nil, err
	}
	limited := ctx
	if o.TimeLimit > 0 {
		var cancel context.CancelFunc
		limited, cancel = context.WithTimeout(ctx, o.TimeLimit)
		defer cancel()
	}
	m, err := p.model()
	if err != nil {
		return nil, err
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	s := &solver{Options: o, model: m, sense: p.sense()}
	if len(p.Start) > 0 {
		s.first = p.Start
	}
	res, solved, err := s.solve(limited)
	timedOut := errors.Is(err, context.DeadlineExceeded) && ctx.Err() == nil
	if err != nil && !timedOut {
		return nil, err
	}
	if res.X == nil {
		res = m.Nearest(s.first)
	}
	// Whichever method found the point, its residuals on the problem as given have the last word.
	if res.Residuals = m.Measure(res.Point); res.Status == ipm.Solved && !(res.Worst() <= o.Tolerance) {
		res.Status = ipm.Stopped
	}
	out := s.result(res, solved)
	out.TimedOut = timedOut
	return out, nil
}

// solve returns the best point that it has, even with an error, and its status if it is solved.
func (s *solver) solve(ctx context.Context) (res ipm.Result, solved Status, err error) {
	if res, ok := s.trivial(); ok {
		return res, Optimal, nil
	}
	shape := nonconvex
	if ok, err := s.rowsAreConvex(ctx); err != nil {
		return res, Limit, err
	} else if ok {
		if shape, err = s.curvature(ctx, s.model.Fixed); err != nil {
			return res, Limit, err
		}
	}
	if shape != nonconvex {
		if res, err = s.solveConvex(ctx); shape == convex {
			return res, Optimal, err
		}
		if err == nil {
			shape, err = s.curvatureAt(ctx, res)
		}
		if err != nil {
			return res, Local, err
		} else if shape == convex {
			return res, Optimal, nil
		}
	}
	res, err = ccp.Solve(ctx, s.model, s.local())
	return res, Local, err
}

// solver is one call of Solve.
type solver struct {
	Options
	model *ipm.Model
	sense float64
	first []float64 // the caller's starting point, or nil
}

// trivial settles a problem with bounds that cross, or without variables.
func (s *solver) trivial() (res ipm.Result, ok bool) {
	m, n := s.model, len(s.model.C)
	status := ipm.Solved
	for k, lower := range m.Lower {
		upper := m.Upper[k]
		if lower > upper || math.IsInf(lower, 1) || math.IsInf(upper, -1) || n == 0 && (lower > 0 || upper < 0) {
			status = ipm.Infeasible
		}
	}
	if n > 0 && status != ipm.Infeasible {
		return res, false
	}
	res = m.Nearest(nil)
	res.Status = status
	return res, true
}

func (s *solver) solveConvex(ctx context.Context) (ipm.Result, error) {
	interior, err := ipm.New(ctx, s.model, ipm.Options{
		Tolerance: s.Tolerance, MaxIterations: s.MaxIterations, Linear: s.linear(),
		Log: func(k int, r ipm.Residuals) { s.log(0, k, r) },
	})
	if err != nil {
		return ipm.Result{}, err
	}
	res, err := interior.Solve(ctx)
	if err == nil && res.Status == ipm.Stopped && len(s.model.Q) > 0 && res.Iterations < s.MaxIterations {
		res, err = s.retry(ctx, res)
	}
	if err != nil || res.Status != ipm.Solved {
		return res, err
	}
	return interior.Polish(ctx, res)
}

// retry gives a convex problem to the local method, whose line search copes with rows
// too curved for predictor-corrector steps. A local solution is then the optimum.
func (s *solver) retry(ctx context.Context, failed ipm.Result) (ipm.Result, error) {
	opts := s.local()
	opts.Starts, opts.First, opts.MaxIterations = 1, nil, s.MaxIterations-failed.Iterations
	opts.Log = func(_, number int, r ipm.Residuals) { s.log(0, failed.Iterations+number, r) }
	res, err := ccp.Solve(ctx, s.model, opts)
	iterations := failed.Iterations + res.Iterations
	if res.Status == ipm.Stopped {
		res = failed
	}
	res.Iterations = iterations
	return res, err
}

func (s *solver) local() ccp.Options {
	return ccp.Options{
		Tolerance: s.Tolerance, MaxIterations: s.MaxIterations, Linear: s.linear(),
		Starts: s.Starts, Seed: s.Seed, Split: s.Split, First: s.first, Log: s.log,
	}
}

func (s *solver) log(start, number int, r ipm.Residuals) {
	if s.Log != nil {
		s.Log(Iteration{Start: start, Number: number, Objective: s.sense * r.Objective, Residuals: residualsOf(r)})
	}
}

// result returns res in the problem's own sense, with the given status if it is solved.
func (s *solver) result(res ipm.Result, solved Status) *Result {
	n := len(res.X)
	for k := range res.Y {
		res.Y[k] *= s.sense
	}
	out := &Result{
		Objective: s.sense * res.Objective, X: res.X, Y: res.Y[n:], Z: res.Y[:n:n],
		Residuals: residualsOf(res.Residuals), Ray: res.Ray, Iterations: res.Iterations,
	}
	switch res.Status {
	case ipm.Solved:
		out.Status = solved
	case ipm.Infeasible:
		out.Status = Infeasible
	case ipm.Unbounded:
		out.Status = Unbounded
	case ipm.Stopped:
		out.Status = Limit
	}
	return out
}
