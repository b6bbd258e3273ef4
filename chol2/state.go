package chol2

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"

	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/nullspace"
	"github.com/diffchol/diffchol/internal/refine"
)

// phase says which factors a Factorization holds. All its moves are in this file:
//
//	any     ─ refactorize ─→ static, pivoted, or on failure empty
//	static  ─ escalate ────→ pivoted, or on failure lapsed
//	static  ─ escalate ────→ both, or on failure static, if its parts are in use
//	lapsed  ─ any call ────→ static
//	empty   ─ load ────────→ static or pivoted
type phase uint8

const (
	phaseEmpty   phase = iota // none
	phaseStatic               // those of static pivoting
	phasePivoted              // those of threshold pivoting
	// phaseBoth answers with the pivoted factors, but keeps the static ones for
	// Forward, Diagonal, Backward and Factors, which must belong together.
	phaseBoth
	// phaseLapsed has given up the static factors to make room for pivoted ones,
	// which then failed. The next call that needs them computes them again.
	phaseLapsed
)

// state changes only under the write lock of its Factorization, but for partsInUse.
type state struct {
	phase           phase
	static, pivoted *factors   // storage, which may outlast the factors in it; or nil
	next            ldl.Method // of the next factorization
	version         uint64     // counts the matrices that were given
	partsInUse      atomic.Bool

	// If PivotAuto chose threshold pivoting, the version from which it may try static
	// pivoting again, and otherwise 0. It waits four times as long after each failure.
	retry, wait uint64
	spare       refine.Spare // from discarded factors, for the next
}

// factors are the factors by one method, and what is known about them.
type factors struct {
	*refine.System
	engine ldl.Engine

	// What threshold pivoting has learnt.
	budget    float64 // see delayBudget
	mate      []int32 // the pairs that the plan keeps together, or nil
	keepSmall bool    // whether the engine has dropped a column that was not zero

	mu  sync.Mutex
	nnz int64 // 0 until counted

	pruned pruning
	null   *nullspace.Basis // nil until needed
	loaded bool             // from a file, so that the plan serves only to solve
}

// answering returns the factors that solves and queries use, or nil.
func (s *state) answering() *factors {
	switch s.phase {
	case phaseStatic:
		return s.static
	case phasePivoted, phaseBoth:
		return s.pivoted
	}
	return nil
}

// acquire takes the read lock and returns the factors that answer. On error it
// holds no lock.
func (f *Factorization) acquire(ctx context.Context) (*factors, error) {
	for f.mu.RLock(); f.state.phase == phaseLapsed; f.mu.RLock() {
		f.mu.RUnlock()
		if err := f.restore(ctx); err != nil {
			return nil, err
		}
	}
	c := f.state.answering()
	if c == nil {
		f.mu.RUnlock()
		return nil, ErrNotFactorized
	}
	return c, nil
}

// acquireParts is acquire for a caller who sees L and D apart. It returns the same
// factors from now until the next factorization.
func (f *Factorization) acquireParts() (*factors, error) {
	c, err := f.acquire(context.Background())
	if err != nil {
		return nil, err
	}
	f.state.partsInUse.Store(true)
	if f.state.phase == phaseBoth {
		return f.state.static, nil
	}
	return c, nil
}

// refactorize factors f.input.matrix. The caller holds the write lock.
func (f *Factorization) refactorize(ctx context.Context) error {
	s := &f.state
	s.phase = phaseEmpty
	s.version++
	s.partsInUse.Store(false)
	if s.mayRetry() {
		s.next, s.retry = ldl.Static, 0
		f.discard(&s.pivoted)
	}
	if s.next == ldl.Static {
		err := f.factor(ctx, &s.static, ldl.Static)
		switch auto := f.opts.Pivoting == PivotAuto; {
		case err == nil && (!auto || s.static.IsCholesky() || s.static.Exact()):
			return f.enter(phaseStatic)
		case err != nil && (!auto || !errors.Is(err, ErrOverflow)):
			return err
		}
		s.giveUpStatic()
	}
	f.discard(&s.static)
	if err := f.factor(ctx, &s.pivoted, ldl.Threshold); err != nil {
		return err
	}
	return f.enter(phasePivoted)
}

// escalate makes threshold pivoting answer, if static factors do so now. The caller
// holds no lock. Whatever happens, f can still do all that it could.
func (f *Factorization) escalate(ctx context.Context) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	s, goal := &f.state, phaseBoth
	if s.phase != phaseStatic && s.phase != phaseLapsed {
		return nil
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	if !s.partsInUse.Load() {
		s.phase, goal = phaseLapsed, phasePivoted
		f.discard(&s.static)
	}
	if err := f.factor(ctx, &s.pivoted, ldl.Threshold); err != nil {
		f.discard(&s.pivoted)
		return err
	}
	s.giveUpStatic()
	return f.enter(goal)
}

// giveUpStatic sends the next factorizations to threshold pivoting.
func (s *state) giveUpStatic() {
	if s.next == ldl.Static {
		s.wait = max(4*s.wait, 4)
		s.next, s.retry = ldl.Threshold, s.version+s.wait
	}
}

// mayRetry reports whether static pivoting deserves another try. It does if the latest
// matrix was semidefinite or kept its pivots, and so needed the other only for its rank.
func (s *state) mayRetry() bool {
	if s.retry == 0 || s.version < s.retry || s.pivoted == nil {
		return false
	}
	d := &s.pivoted.Summary
	return d.Positive+d.Negative > 0 && (d.Positive == 0 || d.Negative == 0 || d.Delayed+d.TwoByTwo == 0)
}

// restore computes lapsed factors again. The caller holds no lock.
func (f *Factorization) restore(ctx context.Context) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.state.phase != phaseLapsed {
		return nil
	}
	if err := f.factor(ctx, &f.state.static, ldl.Static); err != nil {
		return err
	}
	return f.enter(phaseStatic)
}

// load makes factors from a file answer for a new f. A file may claim a zero pivot that
// is none, and no decision on the rank can bring its column back.
func (f *Factorization) load(ctx context.Context, c *factors, tightened bool) error {
	if tightened {
		f.state.next = ldl.Threshold
	}
	if c.Method == ldl.Static {
		f.state.static = c
		return f.enter(phaseStatic)
	}
	f.state.pivoted, f.state.next = c, ldl.Threshold
	if remedy, err := c.Settle(ctx, false); err != nil {
		return err
	} else if remedy.KeepSmall {
		return f.refactorize(ctx)
	}
	return f.enter(phasePivoted)
}

func (f *Factorization) enter(p phase) error {
	f.state.phase = p
	f.opts.report("factorize", 1)
	return nil
}

// discard gives up the storage of some factors, to make room for others.
func (f *Factorization) discard(storage **factors) {
	if *storage != nil {
		bytes := (*storage).engine.Bytes()
		(*storage).Exchange(&f.state.spare)
		*storage = nil
		f.opts.reclaim(bytes, f.analysis.tree)
	}
}

// factor factors f.input.matrix into the storage, which it provides if there is none.
func (f *Factorization) factor(ctx context.Context, storage **factors, method ldl.Method) (err error) {
	if *storage != nil && (*storage).loaded {
		f.discard(storage)
	}
	if *storage == nil {
		engine, err := f.analysis.newEngine(method, &f.opts)
		if err != nil {
			return err
		}
		*storage = &factors{System: refine.New(engine), engine: engine}
		(*storage).Once = f.opts.Factorizations == 1
		(*storage).Exchange(&f.state.spare)
	}
	c, s, held := *storage, &f.settings, int64(0)
	if method == ldl.Threshold && f.state.static != nil {
		held = f.state.static.engine.Bytes()
	}
	c.nnz, c.pruned.known, c.null = 0, false, nil
	s.Method, s.MemoryLimit = method, max(f.opts.memoryLimit()-held, 1)
	if method == ldl.Threshold {
		err = f.factorAndSettle(ctx, c, *s)
	} else {
		s.Scaling = ldl.Equilibrated
		if err = c.engine.Factorize(ctx, f.input.matrix, s); err == nil {
			c.Adopt(f.input.matrix, s.Zero, s.MemoryLimit)
		}
	}
	return publicError(err, &f.opts, held)
}

// ask puts a question to the factors that answer, under the read lock. If they are
// static and the question doubts them, it is put again to those of threshold
// pivoting.
func (f *Factorization) ask(ctx context.Context, question func(c *factors) (doubt bool, err error)) error {
	for {
		again, err := f.askOnce(ctx, question)
		if !again {
			return err
		}
		if err := f.escalate(ctx); err != nil {
			return err
		}
	}
}

func (f *Factorization) askOnce(ctx context.Context, question func(c *factors) (doubt bool, err error)) (again bool, err error) {
	c, err := f.acquire(ctx)
	if err != nil {
		return false, err
	}
	defer f.mu.RUnlock()
	doubt, err := question(c)
	return doubt && c.Method == ldl.Static, err
}

// mayEscalate reports whether c are static factors that PivotAuto may give up.
func (f *Factorization) mayEscalate(c *factors) bool {
	return f.opts.Pivoting == PivotAuto && c.Method == ldl.Static
}
