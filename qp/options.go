package qp

import (
	"cmp"
	"fmt"
	"time"

	"github.com/diffchol/diffchol/chol2"
)

// Options controls [Solve]. A nil *Options means the zero value.
type Options struct {
	// Tolerance bounds each of the [Residuals] of a solution. The default is 1e-8.
	Tolerance float64
	// MaxIterations bounds the interior-point iterations of a convex problem, and
	// the convex-concave steps from each start of a nonconvex one. The default is 500.
	MaxIterations int

	// Starts is the number of starting points for a nonconvex problem, 1 by
	// default. They follow from Seed, and more starts only add to the list. The first
	// descends to a solution near it; each of the others also searches beyond that.
	Starts int
	Seed   uint64
	// Split is the way to split the Hessians of a nonconvex problem.
	Split chol2.SplitMethod

	// Ordering and MemoryLimit apply to each factorization, as in [chol2.Options].
	// Threads are shared among the starts and their factorizations.
	Ordering    chol2.Ordering
	Threads     int
	MemoryLimit int64

	// Log, if not nil, is called with every iterate, on the caller's goroutine.
	// The interior-point method may start afresh, and then a Number is repeated or skipped.
	Log func(Iteration)

	// TimeLimit, if not zero, ends the solve with the best point so far. Unlike a
	// deadline of the context, that is not an error: see [Result.TimedOut].
	TimeLimit time.Duration
	// Reclaim is as in [chol2.Options]. Starts that run side by side may call it at once.
	Reclaim func()
}

// Iteration describes an iterate.
type Iteration struct {
	Start     int // counted from 1 for a nonconvex problem; 0 for a convex one
	Number    int
	Objective float64
	Residuals Residuals
}

const (
	defaultTolerance  = 1e-8
	defaultIterations = 500
)

// resolved returns the options with their defaults filled in.
func (o *Options) resolved() (Options, error) {
	var r Options
	if o != nil {
		r = *o
	}
	if !(r.Tolerance >= 0 && r.Tolerance < 1) {
		return r, fmt.Errorf("%w: tolerance %v is not between 0 and 1", ErrInvalid, r.Tolerance)
	}
	if r.MaxIterations < 0 || r.Starts < 0 || r.Threads < 0 || r.MemoryLimit < 0 || r.TimeLimit < 0 {
		return r, fmt.Errorf("%w: MaxIterations, Starts, Threads, MemoryLimit and TimeLimit cannot be negative", ErrInvalid)
	}
	if _, err := r.Split.MarshalText(); err != nil {
		return r, fmt.Errorf("%w: %v is not a chol2.SplitMethod", ErrInvalid, r.Split)
	}
	if _, err := r.Ordering.MarshalText(); err != nil {
		return r, fmt.Errorf("%w: %v is not a chol2.Ordering", ErrInvalid, r.Ordering)
	}
	r.Tolerance, r.MaxIterations = cmp.Or(r.Tolerance, defaultTolerance), cmp.Or(r.MaxIterations, defaultIterations)
	r.Starts = max(r.Starts, 1)
	return r, nil
}

func (o Options) linear() chol2.Options {
	return chol2.Options{Ordering: o.Ordering, Threads: o.Threads, MemoryLimit: o.MemoryLimit, Reclaim: o.Reclaim}
}
