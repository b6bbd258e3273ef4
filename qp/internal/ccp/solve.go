// Package ccp finds local solutions of nonconvex problems by the convex-concave
// procedure of Lipp and Boyd (2016), on splits from package chol2, and finishes
// them by Newton's method.
package ccp

import (
	"cmp"
	"context"
	"math"
	"runtime"
	"sync"

	"github.com/diffchol/diffchol/chol2"
	"github.com/diffchol/diffchol/qp/internal/ipm"
)

// Options configures Solve. There are no defaults.
type Options struct {
	Tolerance     float64
	MaxIterations int // steps from each start
	Linear        chol2.Options
	Starts        int
	Seed          uint64
	Split         chol2.SplitMethod
	First         []float64 // the first starting point, or nil
	// Log is called with every step, on the caller's goroutine and start by start.
	Log func(start, number int, r ipm.Residuals)
}

// search holds what all starts share. None of it changes while they run.
type search struct {
	Options
	model   *ipm.Model
	box     *box
	program *program

	// For a problem whose rows are linear:
	flipper *flipper
	convex  *ipm.Model  // the subproblem, apart from its linear term
	sub     *ipm.Solver // only forked

	// These are made when a start first needs them.
	analyzed   func() error
	subproblem func() (*subproblem, error)
}

// Solve returns the best point from all starts. It does so even with an error, if it has any.
func Solve(ctx context.Context, m *ipm.Model, opts Options) (best ipm.Result, err error) {
	threads := cmp.Or(opts.Linear.Threads, runtime.GOMAXPROCS(0))
	workers := min(threads, opts.Starts)
	opts.Linear.Threads = threads / workers
	s := &search{Options: opts, model: m, box: newBox(m)}
	memory, err := s.prepare(ctx)
	if err != nil {
		return best, err
	}
	if limit := opts.Linear.MemoryLimit; limit > 0 { // a start keeps two or three factorizations
		workers = int(max(1, min(int64(workers), limit/(3*memory+1))))
	}
	return s.run(ctx, workers)
}

// prepare splits the problem and analyzes the Newton system of its convex
// problems, and returns the bytes of one factorization.
func (s *search) prepare(ctx context.Context) (memory int64, err error) {
	s.program = newProgram(s.model, s.box, s.Linear)
	splits, err := s.program.splitAll(ctx, s.Split)
	if err != nil {
		return 0, err
	}
	s.analyzed = sync.OnceValue(func() error { return s.program.analyze(ctx) })
	s.subproblem = sync.OnceValues(func() (*subproblem, error) { return newSubproblem(ctx, s.program, splits) })
	if len(s.model.Q) > 0 {
		sub, err := s.subproblem()
		if err != nil {
			return 0, err
		}
		return sub.analysis.Memory(), nil
	}
	s.flipper, s.convex = newFlipper(s.model), s.program.convexPart(splits[len(splits)-1].plus)
	if s.sub, err = ipm.New(ctx, s.convex, s.interior()); err != nil {
		return 0, err
	}
	return s.sub.Memory(), nil
}

func (s *search) interior() ipm.Options {
	const iterations = 500
	return ipm.Options{Tolerance: s.Tolerance, MaxIterations: iterations, Linear: s.Linear}
}

// run runs the starts, at most workers at a time. It takes their steps and results
// in order, so that neither depends on which finishes first.
func (s *search) run(ctx context.Context, workers int) (best ipm.Result, err error) {
	var wait sync.WaitGroup
	defer wait.Wait()
	inner, cancel := context.WithCancel(ctx)
	defer cancel()
	abandoned := make(chan struct{}) // closed when nothing more will be read
	defer close(abandoned)

	// A start that is ahead of the log may run on by backlog steps, and a worker by lead starts.
	const backlog, lead = 512, 4
	var queue []*start
	jobs := make(chan *start, lead*workers)
	defer close(jobs)
	for range workers {
		wait.Go(func() {
			for c := range jobs {
				c.err = c.run(inner)
				close(c.steps)
			}
		})
	}
	steps := 0
	for next := 1; best.Status <= ipm.Solved; queue = queue[1:] {
		for ; next <= s.Starts && len(queue) < cap(jobs) && err == nil; next++ {
			c := &start{search: s, number: next, steps: make(chan step, backlog), abandoned: abandoned}
			queue = append(queue, c)
			jobs <- c
		}
		if len(queue) == 0 {
			break
		}
		c := queue[0]
		for step := range c.steps {
			s.Log(c.number, step.number, step.Residuals)
			steps++
		}
		if c.best.X != nil && (best.X == nil || better(c.best, best, s.Tolerance)) {
			best = c.best
		}
		if err = cmp.Or(err, c.err, ctx.Err()); err != nil {
			cancel()
		}
	}
	best.Iterations = steps
	return best, err
}

// better ranks results by status, then by feasibility, then by objective.
func better(a, b ipm.Result, tolerance float64) bool {
	if a.Status != b.Status {
		return a.Status > b.Status
	}
	if !(max(a.Primal, b.Primal) <= tolerance) {
		return a.Primal < b.Primal || math.IsNaN(b.Primal)
	}
	return a.Objective < b.Objective
}

// gains reports whether the objective falls by more than the given share of its variable part.
func (s *search) gains(from, to, share float64) bool {
	return from-to > share*math.Abs(to-s.model.Constant)
}

// slack is the change in the objective that the tolerance cannot resolve.
func (s *search) slack(objective float64) float64 {
	return s.Tolerance * (s.model.ObjectiveUnit() + math.Abs(objective))
}
