package bench

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/diffchol/diffchol/chol2"
	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/version"
	"github.com/diffchol/diffchol/numeric"
	"github.com/diffchol/diffchol/ordering"
	"github.com/diffchol/diffchol/symbolic"
)

// Local is diffchol as a [Solver] in this process. The zero value is package chol2
// with its default options, on the wall clock.
type Local struct {
	// Options are passed on, with Consistent set, since every b is a product with A.
	// Reclaim, if not nil, is also called before each start, outside its time.
	Options chol2.Options
	// Unchecked selects package numeric, which neither scales, refines nor checks. Of
	// the options it takes Threads, and Ordering, where OrderAuto means AMD.
	Unchecked bool
	// Clock, if not nil, returns the time since any fixed moment.
	Clock func() time.Duration

	a      *csc.Symmetric
	x, b   []float64
	phases phases
}

// phases is an analyzed matrix in one of the two packages.
type phases interface {
	factor(ctx context.Context, a *csc.Symmetric, newValues bool) error
	solve(ctx context.Context, x, b []float64) error
	facts() Facts
}

// Load implements [Solver].
func (l *Local) Load(_ context.Context, a *csc.Symmetric, b []float64) error {
	if a == nil || len(b) != a.SymmetricDim() {
		return fmt.Errorf("%w: the matrix is nil, or b has another length", ErrInvalid)
	}
	l.a, l.b, l.x = a, b, append(l.x[:0], b...)
	return nil
}

// Do implements [Solver]. A solution that misses chol2's tolerance is kept, for
// [Measure] to judge.
func (l *Local) Do(ctx context.Context, task Task) (t Seconds, err error) {
	fresh := task == Start || task == Single
	switch {
	case !slices.Contains([]Task{Start, Single, Refactor, Step}, task):
		return t, fmt.Errorf("%w: unknown task %q", ErrInvalid, task)
	case l.a == nil || l.phases == nil && !fresh:
		return t, fmt.Errorf("%w: %s before Load or the first start", ErrInvalid, task)
	}
	if fresh {
		if l.phases = nil; l.Options.Reclaim != nil {
			l.Options.Reclaim()
		}
		if t.Analyze, err = l.time(func() error { return l.analyze(ctx, task == Single) }); err != nil {
			return Seconds{}, err
		}
	}
	if t.Factor, err = l.time(func() error { return l.phases.factor(ctx, l.a, task == Step) }); err != nil {
		return t, err
	}
	t.Solve, err = l.time(func() error {
		if err := l.phases.solve(ctx, l.x, l.b); err != nil || task != Step {
			return err
		}
		return l.phases.solve(ctx, l.x, l.b)
	})
	return t, err
}

func (l *Local) time(work func() error) (seconds float64, err error) {
	if l.Clock == nil {
		begin := time.Now()
		err = work()
		return time.Since(begin).Seconds(), err
	}
	begin := l.Clock()
	err = work()
	return (l.Clock() - begin).Seconds(), err
}

func (l *Local) analyze(ctx context.Context, single bool) (err error) {
	o := l.Options
	if o.Consistent = true; single {
		o.Factorizations = 1
	}
	if l.Unchecked {
		l.phases, err = analyzeUnchecked(ctx, l.a, &o)
	} else {
		l.phases, err = analyzeChecked(ctx, l.a, &o)
	}
	return err
}

// Solution implements [Solver].
func (l *Local) Solution(_ context.Context, x []float64) error {
	if l.phases == nil || len(x) != len(l.x) {
		return fmt.Errorf("%w: there is no solution of length %d", ErrInvalid, len(x))
	}
	copy(x, l.x)
	return nil
}

// Describe implements [Solver].
func (l *Local) Describe(context.Context) (Facts, error) {
	if l.phases == nil {
		return Facts{}, fmt.Errorf("%w: there is no factorization to describe", ErrInvalid)
	}
	facts := l.phases.facts()
	facts.Version = fmt.Sprintf("%s, %s kernels", version.String(), dense.Best())
	return facts, nil
}

type checked struct{ f *chol2.Factorization }

func analyzeChecked(ctx context.Context, a *csc.Symmetric, o *chol2.Options) (phases, error) {
	analysis, err := chol2.Analyze(ctx, a, o)
	if err != nil {
		return nil, err
	}
	f, err := analysis.NewFactorization(nil)
	if err != nil {
		return nil, err
	}
	return checked{f}, nil
}

func (c checked) factor(ctx context.Context, a *csc.Symmetric, newValues bool) error {
	if !newValues {
		return c.f.Factorize(ctx, a)
	}
	_, _, values := a.Raw()
	err := c.f.FactorizeValues(ctx, values)
	c.f.Inertia()
	return err
}

func (c checked) solve(ctx context.Context, x, b []float64) error {
	_, err := c.f.Solve(ctx, x, b)
	if missed, ok := errors.AsType[*chol2.AccuracyError](err); ok {
		copy(x, missed.X)
		return nil
	}
	return err
}

func (c checked) facts() Facts {
	prediction, stats, inertia := c.f.Analysis().Prediction(), c.f.Stats(), c.f.Inertia()
	return Facts{
		Ordering: prediction.Ordering.String(), Pivoting: stats.Pivoting.String(),
		NNZL: stats.NNZ, Flops: stats.Flops, PredictedBytes: prediction.Memory,
		Inertia: &Inertia{Positive: inertia.Positive, Negative: inertia.Negative, Zero: inertia.Zero, Exact: inertia.Exact},
	}
}

type unchecked struct {
	ordering chol2.Ordering
	analysis *symbolic.Analysis
	f        *numeric.Factorization
	pivots   numeric.Pivots
}

func analyzeUnchecked(ctx context.Context, a *csc.Symmetric, o *chol2.Options) (phases, error) {
	g, err := ordering.NewGraph(a)
	if err != nil {
		return nil, err
	}
	u := &unchecked{ordering: o.Ordering}
	var perm []int
	switch o.Ordering {
	case chol2.OrderNatural:
	case chol2.OrderND:
		perm, err = ordering.NestedDissection(ctx, g, &ordering.Options{Threads: o.Threads})
	default:
		u.ordering = chol2.OrderAMD
		perm, err = ordering.AMD(ctx, g, nil)
	}
	if err != nil {
		return nil, err
	}
	if u.analysis, err = symbolic.Analyze(g, perm); err != nil {
		return nil, err
	}
	if u.f, err = numeric.New(u.analysis, &numeric.Options{Threads: o.Threads}); err != nil {
		return nil, err
	}
	return u, nil
}

func (u *unchecked) factor(ctx context.Context, a *csc.Symmetric, _ bool) error {
	_, _, values := a.Raw()
	err := u.f.Factorize(ctx, values)
	u.pivots = u.f.Pivots()
	return err
}

func (u *unchecked) solve(_ context.Context, x, b []float64) error { return u.f.Solve(x, b) }

func (u *unchecked) facts() Facts {
	return Facts{
		Ordering: u.ordering.String(), NNZL: u.analysis.NNZ(), Flops: u.analysis.Flops(),
		Inertia: &Inertia{Positive: u.pivots.Positive, Negative: u.pivots.Negative},
	}
}
