package chol2

import (
	"context"
	"errors"
	"slices"

	"github.com/diffchol/diffchol/internal/border"
	"github.com/diffchol/diffchol/internal/ldl"
)

// base is the factorization that a Modified builds on. Someone else may hold it too
// and give it another matrix, which its version then shows.
type base struct {
	f       *Factorization // nil if the latest attempt failed
	version uint64
	owned   bool     // no one else holds f, so it may be overwritten
	factors *factors // those of f that the border has used; nil if none yet

	// What the next factorization inherits.
	analysis *Analysis
	opts     Options
	next     ldl.Method
}

// rebase starts again from f, which has the factors of m.matrix and cannot change meanwhile.
func (m *Modified) rebase(f *Factorization, owned bool) {
	opts := f.opts
	opts.Threshold, opts.ZeroTolerance = f.settings.Threshold, f.settings.Zero
	m.base = base{f: f, version: f.state.version, owned: owned, analysis: f.analysis, opts: opts, next: f.state.next}
	m.border, m.overhead = border.New(m.matrix.N()), 0
}

// valid reports whether f still has the matrix that the border began with.
func (b *base) valid() bool {
	if b.f == nil {
		return false
	}
	b.f.mu.RLock()
	defer b.f.mu.RUnlock()
	b.next = max(b.next, b.f.state.next)
	return b.f.state.version == b.version
}

// verdict is what comes of a question to the border.
type verdict uint8

const (
	answered verdict = iota
	declined         // fresh factors are cheaper, or the old ones cannot be bordered
	doubted          // the answer did not pass its check
)

// ask puts a question to the border, and if that gives no answer, to fresh factors.
// It may call direct twice, and then the second result stands.
func (m *Modified) ask(ctx context.Context, bordered func(c *factors) (verdict, error), direct func(f *Factorization) error) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if !m.border.Unchanged() {
		if v, err := m.askBorder(ctx, bordered); v == answered || err != nil {
			return err
		}
	} else if m.base.valid() {
		if err := direct(m.base.f); m.base.valid() {
			return err
		}
	}
	if err := m.refactorize(ctx); err != nil {
		return err
	}
	return direct(m.base.f)
}

func (m *Modified) askBorder(ctx context.Context, question func(c *factors) (verdict, error)) (v verdict, err error) {
	b := &m.base
	if !b.valid() || m.border.Abandoned() {
		return declined, nil
	}
	c, err := b.f.acquire(ctx)
	if err != nil {
		return declined, ctx.Err()
	}
	defer b.f.mu.RUnlock()
	if b.f.state.version != b.version || b.factors != nil && b.factors != c || c.Summary.Zero > 0 {
		return declined, nil
	}
	if b.factors == nil {
		b.factors = c
		m.border.Attach(c.engine)
	}
	if !m.affordable(c) {
		return declined, nil
	}
	v = doubted
	m.overhead += m.border.FactorCost()
	sound, err := m.border.Factor(ctx)
	if sound {
		v, err = question(c)
	}
	if v == doubted && err == nil && b.opts.Pivoting == PivotAuto && c.rough() {
		b.next = ldl.Threshold // fresh static factors would serve the next change no better
	}
	return v, err
}

func (m *Modified) sizes(c *factors) border.Sizes {
	p := &m.base.analysis.prediction
	return border.Sizes{N: float64(p.N), A: float64(len(m.matrix.Values)), L: float64(p.NNZ), Flops: max(p.Flops, c.Summary.Flops)}
}

// affordable reports whether to go on with the border. The cost of each change grows
// with those before it, and the mean is least if the matrix is factored again when
// that growth has added up to the cost of doing so.
func (m *Modified) affordable(c *factors) bool {
	grown := m.border.Renumbered() || len(m.matrix.RowIdx) > len(m.base.analysis.rowIdx)
	next := m.border.FactorCost() + m.border.PathCost() + m.sizes(c).Products()
	return m.overhead+next <= m.sizes(c).Factorization(grown) && m.border.Bytes() <= m.base.opts.memoryLimit()-c.engine.Bytes()
}

// refactorize factors the matrix as it is now, with the old analysis if that fits it.
func (m *Modified) refactorize(ctx context.Context) error {
	b := &m.base
	var spare *Factorization
	if b.owned {
		spare = b.f
	}
	b.f, b.factors = nil, nil
	m.border.Abandon()
	if !m.border.Renumbered() {
		err := m.factorWith(ctx, b.analysis, &b.opts, spare)
		if _, outgrown := errors.AsType[*PatternError](err); !outgrown {
			return err
		}
	}
	m.matrix.DropZeros()
	a, err := m.snapshot()
	if err != nil {
		return err
	}
	opts := m.renumberedOptions()
	an, err := Analyze(ctx, a, &opts)
	if err != nil {
		return err
	}
	return m.factorWith(ctx, an, &opts, nil)
}

// factorWith factors the matrix into f, or into new storage if f is nil.
func (m *Modified) factorWith(ctx context.Context, an *Analysis, opts *Options, f *Factorization) error {
	a, err := m.snapshot()
	if err == nil && f == nil {
		f, err = an.NewFactorization(opts)
	}
	if err != nil {
		return err
	}
	f.state.next = max(f.state.next, m.base.next)
	if err := f.Factorize(ctx, a); err != nil {
		return err
	}
	m.rebase(f, true)
	m.factorizations++
	return nil
}

// renumberedOptions carries the signs and a given order over to the present rows.
// Inserted rows have no sign, and come last in a given order.
func (m *Modified) renumberedOptions() Options {
	opts, n := m.base.opts, m.matrix.N()
	if old := opts.Signs; old != nil {
		opts.Signs = make([]int8, n)
		for i := range n {
			if origin := m.border.Origin(i); origin >= 0 {
				opts.Signs[i] = old[origin]
			}
		}
	}
	if order := m.base.analysis.tree.Order; opts.Ordering == OrderNatural && !slices.IsSorted(order) {
		now, inserted := slices.Repeat([]int{-1}, len(order)), []int(nil)
		for i := range n {
			if origin := m.border.Origin(i); origin >= 0 {
				now[origin] = i
			} else {
				inserted = append(inserted, i)
			}
		}
		for _, origin := range order {
			if now[origin] >= 0 {
				opts.Permutation = append(opts.Permutation, now[origin])
			}
		}
		opts.Permutation = append(opts.Permutation, inserted...)
	}
	return opts
}

// Factorization returns a factorization of the matrix as it is now, for all that a
// Modified does not offer. That costs a fresh factorization, unless m has just made
// one. The result is the caller's own: m reads its factors as it does those given to
// [Factorization.Modify], and later changes to m leave it as it is.
func (m *Modified) Factorization(ctx context.Context) (*Factorization, error) {
	if err := m.lock(); err != nil {
		return nil, err
	}
	defer m.mu.Unlock()
	if !m.border.Unchanged() || !m.base.owned || !m.base.valid() {
		if err := m.refactorize(ctx); err != nil {
			return nil, err
		}
	}
	m.base.owned = false
	return m.base.f, nil
}
