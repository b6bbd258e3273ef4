package chol2

import (
	"context"
	"errors"
	"iter"
	"slices"

	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/internal/compressed"
	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/split"
)

// splitEngine lends the solver's analysis and factorization to a split.
type splitEngine struct {
	opts Options
	last *Analysis // the latest one in the caller's ordering, for new values
}

func (e *splitEngine) Order(ctx context.Context, a *split.Matrix) ([]int32, error) {
	ordered, _, err := order(ctx, graphOf(a.ColPtr, a.RowIdx), nil, &e.opts)
	if err != nil {
		return nil, err
	}
	return treeOf(ordered).Order, nil
}

func (e *splitEngine) Analyze(ctx context.Context, a *split.Matrix, perm []int32) (split.Eliminator, error) {
	m, err := symmetricOf(a)
	if err != nil {
		return nil, err
	}
	o, an := e.opts, e.last
	if perm != nil {
		o.Permutation = compressed.Convert[int](perm)
	}
	if perm != nil || an == nil || !same(an.colPtr, a.ColPtr) || !same(an.rowIdx, a.RowIdx) {
		if an, err = Analyze(ctx, m, &o); err != nil {
			return nil, err
		}
	}
	if perm == nil {
		e.last = an
	}
	return &eliminator{an: an, a: m, opts: &e.opts}, nil
}

func (*splitEngine) OutOfMemory(err error) bool {
	_, ok := errors.AsType[*MemoryError](err)
	return ok
}

func symmetricOf(a *split.Matrix) (*csc.Symmetric, error) {
	return csc.FromCSC(a.N(), a.ColPtr, a.RowIdx, a.Values, &csc.Options{Triangle: csc.Lower, Share: true})
}

// eliminator factors one matrix, perhaps several times.
type eliminator struct {
	an     *Analysis
	a      *csc.Symmetric
	opts   *Options
	factor ldl.Engine // the latest
	method ldl.Method // that made it
}

// errStopped ends a factorization on behalf of a rule.
var errStopped = errors.New("stopped by the rule")

func (e *eliminator) Entries() int64 { return e.an.prediction.NNZ }

func (e *eliminator) Flops() float64 { return e.an.prediction.Flops }

func (e *eliminator) Plain(ctx context.Context, shift float64) (iter.Seq2[int32, float64], error) {
	m, s := matrixOf(e.a), e.opts.settings()
	n := e.an.prediction.N
	if shift != 0 {
		m.Shift = slices.Repeat([]float64{shift}, n)
	}
	s.Method, s.Strict, s.Floor, s.Lenient = ldl.Static, true, ldl.LeastPivot, false
	if ok, err := e.run(ctx, m, &s); !ok {
		return nil, err
	}
	return e.factor.Factors().Pivots, nil
}

func (e *eliminator) Eliminate(ctx context.Context, rule split.Rule) (bool, error) {
	s := e.opts.settings()
	s.Method = ldl.Ruled
	s.Rule = func(c ldl.Column) (float64, error) {
		d, ok := rule(c.Index, c.Pivot, c.Below, c.Rows)
		if !ok {
			return 0, errStopped
		}
		return d, nil
	}
	return e.run(ctx, matrixOf(e.a), &s)
}

// run factors without scaling, and reports whether it got to the end.
func (e *eliminator) run(ctx context.Context, m ldl.Matrix, s *ldl.Settings) (ok bool, err error) {
	if e.factor == nil || e.method != s.Method {
		e.factor = nil // for the collector, before the next is allocated
		if e.factor, err = e.an.newEngine(s.Method, e.opts); err != nil {
			return false, err
		}
		e.method = s.Method
	}
	s.Scaling = ldl.Unscaled
	err = e.factor.Factorize(ctx, m, s)
	if errors.Is(err, errStopped) || errors.Is(err, ldl.ErrPivot) || errors.Is(err, ldl.ErrOverflow) {
		return false, nil
	}
	return err == nil, publicError(err, e.opts, 0)
}

// splitThreshold is stricter than a solver's, since no refinement makes up for
// the growth of a split's factors.
const splitThreshold = 0.1

func (e *eliminator) Pivot(ctx context.Context) error {
	o := *e.opts
	o.Pivoting, o.Threshold, e.factor = PivotThreshold, splitThreshold, nil
	f, err := e.an.NewFactorization(&o)
	if err != nil {
		return err
	}
	if err := f.Factorize(ctx, e.a); err != nil {
		return err
	}
	e.factor, e.method = f.state.pivoted.engine, ldl.Threshold
	entries, _ := e.factor.Factors().Entries() // delayed pivots may have added some
	return e.fits(e.factor.Bytes(), entries)
}

func (e *eliminator) Affordable() error { return e.fits(e.an.prediction.Memory, e.Entries()) }

// fits refuses a copy of the given entries beside the bytes that the engine holds.
func (e *eliminator) fits(held, entries int64) error {
	need := held + (entries+4*int64(e.an.prediction.N))*split.FactorEntryBytes
	if limit := e.opts.memoryLimit(); need > limit {
		return &MemoryError{Need: need, Limit: limit}
	}
	return nil
}

func (e *eliminator) Gram() split.Gram { return gram{ldl.Gram{Factors: e.factor.Factors()}, e.factor} }

// gram adds the size of the engine to its factor.
type gram struct {
	ldl.Gram
	engine ldl.Engine
}

func (g gram) Bytes() int64 { return g.engine.Bytes() }

func (e *eliminator) Factors() (*split.Factors, error) {
	d, err := e.factor.Factors().Difference(e.an.tree.Order)
	if err != nil {
		return nil, publicError(err, e.opts, 0)
	}
	return &split.Factors{
		Perm: d.Perm, L: [2]split.Factor{d.L1, d.L2},
		Steps: split.Steps{TwoByTwo: e.factor.Factors().Summary.TwoByTwo},
	}, nil
}
