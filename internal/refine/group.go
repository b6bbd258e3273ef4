package refine

import (
	"cmp"
	"context"
	"iter"

	"github.com/diffchol/diffchol/internal/ldl"
)

const (
	// maxGroup is the most right-hand sides that share a pass over L.
	maxGroup = 16
	// cachedEntries is the size of an L that stays in the cache from pass to pass.
	cachedEntries = 1 << 18
)

// Solve is [Solver.Solve] for each column of x and b. It returns the worst outcome.
func (f *System) Solve(ctx context.Context, x, b []float64, request Request) (worst Outcome, err error) {
	n := f.Plan.N
	for width := n * f.groupSize(); len(b) > 0 && err == nil; {
		if err := ctx.Err(); err != nil {
			return worst, err
		}
		var out Outcome
		end := min(width, len(b))
		if end == n {
			s := f.acquire()
			out, err = s.Solver.Solve(ctx, x[:n], b[:n], request)
			s.release()
		} else {
			out, err = f.solveTogether(ctx, x[:end], b[:end], request)
		}
		worst.Include(out)
		x, b = x[end:], b[end:]
	}
	return worst, err
}

// groupSize keeps the vectors of a group smaller than L, and within the memory limit.
func (f *System) groupSize() int {
	room := f.Plan.PanelSize
	if room < cachedEntries {
		return 1
	}
	if limit := f.memoryLimit; limit > 0 {
		room = max(min(room, (limit-f.engine.Bytes())/8), 0)
	}
	return int(min(1+room/f.Plan.SolveSize(), maxGroup))
}

// solveTogether reads L once for several columns. Each solve runs as a coroutine
// that pauses whenever it needs the inverse, which is then applied for all that
// wait. So each takes the very steps that it would take alone.
func (f *System) solveTogether(ctx context.Context, x, b []float64, request Request) (worst Outcome, err error) {
	type member struct {
		solver *workspace
		resume func() (struct{}, bool)
	}
	var members []member
	f.certified() // now, as a solve must not pause while it holds the lock on a fact
	for at, n := 0, f.Plan.N; at < len(b); at += n {
		s := f.acquire()
		defer s.release()
		resume, stop := iter.Pull(func(wait func(struct{}) bool) {
			s.wait = wait
			out, failure := s.Solver.Solve(ctx, x[at:at+n], b[at:at+n], request)
			s.wait, err = nil, cmp.Or(err, failure)
			worst.Include(out)
		})
		defer stop()
		members = append(members, member{s, resume})
	}
	for group := [][]float64(nil); ; f.engine.Solve(ldl.Whole, group) {
		group = group[:0]
		for _, m := range members {
			if _, waiting := m.resume(); waiting {
				group = append(group, m.solver.x)
			}
		}
		if len(group) == 0 {
			return worst, err
		}
	}
}
