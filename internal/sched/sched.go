// Package sched runs nested parallel loops on a bounded team of goroutines.
//
// It promises nothing about which worker runs an iteration. Callers get
// reproducible results by making iterations independent of each other.
package sched

import (
	"fmt"
	"runtime"
	"runtime/debug"
	"slices"
	"sync"
	"sync/atomic"
)

// spins is how often an idle worker yields before it sleeps. The loops inside
// a front follow each other within microseconds, less than a wake-up takes.
const spins = 2000

// Worker is one member of a team. A nil *Worker is a team of one, which runs
// every loop in order on the caller's goroutine and allocates nothing.
type Worker struct {
	id      int
	team    *team
	current *loop // the loop whose iteration this worker is running
}

type team struct {
	size    int
	mu      sync.Mutex
	changed sync.Cond
	version atomic.Uint64 // advances, under mu, whenever a waiter should look again
	open    []*loop       // loops that may have unclaimed iterations, oldest first
	stop    atomic.Bool
}

type loop struct {
	body     func(*Worker, int)
	n        int64
	next     atomic.Int64
	finished atomic.Int64
	done     atomic.Bool
	parent   *loop
	panicked atomic.Pointer[string]
}

// Run calls root on the calling goroutine, as worker 0 of a team of the given
// size. It returns when root has returned and the other workers have ended.
// With fewer than two workers it starts no goroutine.
func Run(workers int, root func(*Worker)) {
	if workers < 2 {
		root(nil)
		return
	}
	t := &team{size: workers}
	t.changed.L = &t.mu
	var wg sync.WaitGroup
	for id := 1; id < workers; id++ {
		w := &Worker{id: id, team: t}
		wg.Go(func() { w.helpUntil(&t.stop, nil) })
	}
	defer func() {
		t.stop.Store(true)
		t.announce(nil)
		wg.Wait()
	}()
	root(&Worker{team: t})
}

// ID returns the worker's index in its team, for choosing scratch space.
func (w *Worker) ID() int {
	if w == nil {
		return 0
	}
	return w.id
}

// Size returns the number of workers in the team.
func (w *Worker) Size() int {
	if w == nil {
		return 1
	}
	return w.team.size
}

// For calls body for each i in [0, n), starting the calls in ascending order,
// and returns when all have ended. Idle workers take part. While it waits, w
// runs only iterations of this loop and of loops nested in it, so scratch
// space that the caller holds is safe from unrelated work.
func (w *Worker) For(n int, body func(w *Worker, i int)) {
	if w == nil || n < 2 {
		for i := range n {
			body(w, i)
		}
		return
	}
	l := &loop{body: body, n: int64(n), parent: w.current}
	w.team.announce(l)
	w.drain(l)
	w.helpUntil(&l.done, l)
	if message := l.panicked.Load(); message != nil {
		panic(*message)
	}
}

// call runs one iteration. A panic is kept for the caller of For, since on any
// other goroutine nobody could recover from it.
func (l *loop) call(w *Worker, i int) {
	defer func() {
		if cause := recover(); cause != nil {
			message := fmt.Sprintf("%v\n%s", cause, debug.Stack())
			l.panicked.CompareAndSwap(nil, &message)
		}
	}()
	if l.panicked.Load() == nil {
		l.body(w, i)
	}
}

// announce wakes the waiting workers, and opens l to them if it is not nil.
func (t *team) announce(l *loop) {
	t.mu.Lock()
	if l != nil {
		t.open = append(t.open, l)
	}
	t.version.Add(1)
	t.mu.Unlock()
	t.changed.Broadcast()
}

// drain runs iterations of l until none is unclaimed.
func (w *Worker) drain(l *loop) {
	outer := w.current
	w.current = l
	for i := l.next.Add(1) - 1; i < l.n; i = l.next.Add(1) - 1 {
		l.call(w, int(i))
		if l.finished.Add(1) == l.n {
			l.done.Store(true)
			w.team.announce(nil)
		}
	}
	w.current = outer
}

// helpUntil runs loops nested in scope, or any loop if scope is nil, until
// done is set.
func (w *Worker) helpUntil(done *atomic.Bool, scope *loop) {
	t := w.team
	for {
		seen := t.version.Load()
		if done.Load() {
			return
		}
		if l := t.find(scope); l != nil {
			w.drain(l)
			continue
		}
		t.await(seen)
	}
}

// find returns the oldest loop within scope that has unclaimed iterations.
func (t *team) find(scope *loop) *loop {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.open = slices.DeleteFunc(t.open, func(l *loop) bool { return l.next.Load() >= l.n })
	for _, l := range t.open {
		p := l
		for p != nil && p != scope {
			p = p.parent
		}
		if p == scope {
			return l
		}
	}
	return nil
}

// await returns once the version has moved past seen.
func (t *team) await(seen uint64) {
	for range spins {
		if t.version.Load() != seen {
			return
		}
		runtime.Gosched()
	}
	t.mu.Lock()
	for t.version.Load() == seen {
		t.changed.Wait()
	}
	t.mu.Unlock()
}
