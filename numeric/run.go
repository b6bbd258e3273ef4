package numeric

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/plan"
	"github.com/diffchol/diffchol/internal/sched"
)

// run is the state of the multifrontal stage, kept between factorizations for
// its storage.
type run struct {
	ctx     context.Context
	workers int
	fronts  []*front       // by worker
	outputs arena          // blocks that outlive their task
	output  []lease        // by task
	waiting []atomic.Int32 // by task: its unfinished children
	done    atomic.Int64   // cycles of planned work finished
	extra   atomic.Int64   // bytes allocated beyond the prediction

	failed atomic.Bool
	mu     sync.Mutex
	err    error
}

func (r *run) fail(err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.err == nil {
		r.err = err
	}
	r.failed.Store(true)
}

// stopped reports whether the factorization has failed or been cancelled.
func (r *run) stopped() bool {
	if err := r.ctx.Err(); err != nil {
		r.fail(err)
	}
	return r.failed.Load()
}

// eliminateFronts runs the tasks. On several threads, the worker that finishes
// the last child of a task goes on with that task.
func (f *factor) eliminateFronts(ctx context.Context) error {
	r, tasks := &f.run, f.Plan.Tasks
	workers := r.workers
	if r.output == nil {
		r.output, r.waiting = make([]lease, len(tasks)), make([]atomic.Int32, len(tasks))
	}
	for len(r.fronts) < workers {
		r.fronts = append(r.fronts, nil)
	}
	r.ctx, r.err = ctx, nil
	r.failed.Store(false)
	r.done.Store(0)
	r.outputs.reset()
	f.store.reset()
	if workers == 1 {
		for t := 0; t < len(tasks) && f.runTask(nil, int32(t)); t++ {
		}
	} else {
		f.runParallel(workers)
	}
	r.ctx = nil
	return r.err
}

func (f *factor) runParallel(workers int) {
	r, tasks := &f.run, f.Plan.Tasks
	for t := range tasks {
		r.waiting[t].Store(tasks[t].Children)
	}
	sched.Run(workers, func(w *sched.Worker) {
		w.For(len(tasks), func(w *sched.Worker, leaf int) {
			if tasks[leaf].Children > 0 {
				return
			}
			for t := int32(leaf); f.runTask(w, t); {
				if t = tasks[t].Parent; t < 0 || r.waiting[t].Add(-1) > 0 {
					return
				}
			}
		})
	})
}

// runTask reports whether the task succeeded.
func (f *factor) runTask(w *sched.Worker, t int32) bool {
	r, layout, task := &f.run, f.Plan, &f.Plan.Tasks[t]
	if r.stopped() {
		return false
	}
	fr := r.fronts[w.ID()]
	if fr == nil {
		fr = &front{factor: f, stack: dense.Alloc(int(layout.StackSize)), block: dense.Alloc(int(layout.MaxBlock))}
		r.fronts[w.ID()] = fr
	}
	fr.team, fr.kernels = w, f.settings.Kernels
	var err error
	r.output[t], err = f.take(&r.outputs, task.OutSize, task.Depth&1 == 1)
	for i := task.First; i < task.End && err == nil; i++ {
		err = fr.process(i)
	}
	if err != nil {
		r.fail(err)
		return false
	}
	for c := layout.Fronts[task.First].Child; c >= 0; c = layout.Fronts[c].Sibling {
		r.outputs.shrink(&r.output[layout.Fronts[c].Task], 0)
	}
	f.report(w, r.done.Add(int64(task.Work)))
	return !r.failed.Load()
}

func (f *factor) report(w *sched.Worker, done int64) {
	if f.settings.Progress != nil && w.ID() == 0 {
		f.settings.Progress(min(float64(done)/f.Plan.Work, 1))
	}
}

// checkpoint reports progress inside a large front, some of whose pivots are
// done, and returns an error if the factorization should end.
func (fr *front) checkpoint(pivots int) error {
	if !fr.large {
		return nil
	}
	r := &fr.factor.run
	if r.stopped() {
		return context.Canceled // the true cause is recorded already
	}
	left := plan.Front{Pivots: max(fr.plan.Pivots-int32(pivots), 0), Rows: fr.plan.Rows}
	fr.factor.report(fr.team, r.done.Load()+int64(fr.plan.Cost()-left.Cost()))
	return nil
}
