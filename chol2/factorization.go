package chol2

import (
	"cmp"
	"context"
	"sync"

	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/pages"
	"github.com/diffchol/diffchol/internal/refine"
)

// Factorization holds the factors of one matrix, and the storage to factor others
// of the same pattern. The zero value is ready for [Factorization.Factorize], with
// default options.
//
// It is safe for concurrent use: solves run side by side, and a refactorization
// waits for them. After a factorization that fails or is cancelled, the methods
// that need factors return [ErrNotFactorized] until one succeeds. Arguments that
// are refused, and solves and queries that fail or are cancelled, leave the
// earlier factors usable.
type Factorization struct {
	mu       sync.RWMutex
	analysis *Analysis
	opts     Options
	settings ldl.Settings
	input    input
	state    state
	results  pages.Pool[[]float64]
}

// Factorize analyzes and factors a.
func Factorize(ctx context.Context, a *csc.Symmetric, opts *Options) (*Factorization, error) {
	an, err := Analyze(ctx, a, opts)
	if err != nil {
		return nil, err
	}
	f := &Factorization{}
	f.adopt(an, an.opts)
	if err := f.Factorize(ctx, a); err != nil {
		return nil, err
	}
	return f, nil
}

func (f *Factorization) adopt(an *Analysis, o Options) {
	f.analysis, f.opts, f.settings = an, o, o.settings()
	if o.Pivoting == PivotThreshold {
		f.state.next = ldl.Threshold
	}
}

// settings returns the resolved options as package numeric takes them, but for
// the method and the scaling.
func (o *Options) settings() ldl.Settings {
	s := ldl.Settings{
		Kernels: dense.Best(), Threads: o.Threads, MemoryLimit: o.memoryLimit(),
		Signs: o.Signs, StaticDelta: o.StaticDelta, Floor: cmp.Or(o.PivotFloor, o.Delta), Delta: o.Delta,
		Threshold: o.Threshold, Zero: o.ZeroTolerance, Lenient: o.PivotFloor == 0,
	}
	if progress := o.Progress; progress != nil {
		s.Progress = func(fraction float64) { progress(Progress{"factorize", fraction}) }
	}
	return s
}

// Tighten makes the next factorization more careful, and reports whether it could.
// It moves first from static to threshold pivoting, and then raises u tenfold at a
// time, up to 0.5. The present factors stay usable.
func (f *Factorization) Tighten() bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	switch f.state.retry = 0; {
	case f.analysis == nil:
		return false
	case f.state.next == ldl.Static:
		f.state.next = ldl.Threshold
	case f.settings.Threshold < maxThreshold:
		f.settings.Threshold = min(10*f.settings.Threshold, maxThreshold)
	default:
		return false
	}
	return true
}

// SetThreshold changes [Options.Threshold] for the next factorization.
func (f *Factorization) SetThreshold(u float64) error {
	if !(u > 0 && u <= maxThreshold) {
		return invalid("the threshold is %g, not in (0, %g]", u, maxThreshold)
	}
	return f.set(func() { f.settings.Threshold = u })
}

// SetZeroTolerance changes [Options.ZeroTolerance] for the next factorization. Zero
// means the default.
func (f *Factorization) SetZeroTolerance(tol float64) error {
	if err := ldl.CheckSize("ZeroTolerance", tol); err != nil {
		return invalid("%v", err)
	}
	return f.set(func() { f.settings.Zero = cmp.Or(tol, refine.DefaultZero) })
}

// SetTolerance changes [Options.Tolerance] for later solves. Zero means the default.
func (f *Factorization) SetTolerance(tol float64) error {
	if err := ldl.CheckSize("Tolerance", tol); err != nil {
		return invalid("%v", err)
	}
	return f.set(func() { f.opts.Tolerance = cmp.Or(tol, defaultTolerance) })
}

// SetMaxRefinement changes [Options.MaxRefinement] for later solves. Zero means the
// default, and a negative number allows none.
func (f *Factorization) SetMaxRefinement(steps int) error {
	return f.set(func() { f.opts.MaxRefinement = cmp.Or(steps, defaultRefinement) })
}

// set changes an option, which f has only once it has an analysis.
func (f *Factorization) set(change func()) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.analysis == nil {
		return ErrNotFactorized
	}
	change()
	return nil
}
