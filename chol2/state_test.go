package chol2

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"runtime"
	"runtime/metrics"
	"sync"
	"testing"

	"github.com/diffchol/diffchol/internal/testutil"
)

// regularized has static factors with E ≠ 0, which LogDet cannot use.
func regularized(t *testing.T, opts Options) (*Factorization, testutil.Symmetric) {
	t.Helper()
	a := byRows(0, 1, 1, 0, 1, 3)
	opts.Ordering = OrderNatural
	f, err := Factorize(t.Context(), sparseOf(a), &opts)
	if err != nil || f.Stats().Regularized == 0 {
		t.Fatalf("%+v, %v", f.Stats(), err)
	}
	return f, a
}

// solveInParts calls between after each of the first two parts.
func solveInParts(f *Factorization, a testutil.Symmetric, between func()) error {
	b, x := []float64{1, 2, 3}, make([]float64, 3)
	err := f.Forward(x, b)
	between()
	err = cmp.Or(err, f.Diagonal(x, x))
	between()
	if err = cmp.Or(err, f.Backward(x, x)); err != nil {
		return err
	}
	if e := a.BackwardError(x, b); !(e <= 1e-7) {
		return fmt.Errorf("backward error %g", e)
	}
	return nil
}

func checkLogDet(ctx context.Context, t *testing.T, f *Factorization) {
	if log, sign, err := f.LogDet(ctx); err != nil || sign != -1 || !(math.Abs(log-math.Log(3)) <= 1e-14) {
		t.Errorf("log det %v, sign %g, %v", log, sign, err)
	}
}

func TestPartsBelongTogetherWhateverIsAskedBetween(t *testing.T) {
	for name, query := range map[string]func(f *Factorization){
		"LogDet": func(f *Factorization) { checkLogDet(t.Context(), t, f) },
		"Solve":  func(f *Factorization) { _, _ = f.Solve(t.Context(), make([]float64, 3), []float64{1, 2, 3}) },
		"Cond":   func(f *Factorization) { _, _ = f.Cond(t.Context()) },
	} {
		f, a := regularized(t, Options{MaxRefinement: -1}) // so that each needs threshold pivoting
		before, _ := f.Factors()
		if err := solveInParts(f, a, func() { query(f) }); err != nil || f.Stats().Pivoting != PivotThreshold {
			t.Errorf("%s: %v, with %v pivoting", name, err, f.Stats().Pivoting)
		}
		if after, _ := f.Factors(); !reflect.DeepEqual(before, after) {
			t.Errorf("%s changed the factors", name)
		}
	}
}

func TestPartsBelongTogetherBesideQueries(t *testing.T) {
	for range 200 {
		f, a := regularized(t, Options{})
		var wg sync.WaitGroup
		for range 2 {
			wg.Go(func() {
				if err := solveInParts(f, a, runtime.Gosched); err != nil {
					t.Error(err)
				}
			})
			wg.Go(func() { checkLogDet(t.Context(), t, f) })
		}
		wg.Wait()
	}
}

// countdown is a context that is cancelled after some polls.
type countdown struct {
	context.Context
	polls int
}

func (c *countdown) Err() error {
	if c.polls--; c.polls < 0 {
		return context.Canceled
	}
	return nil
}

func TestACancelledQueryLeavesTheFactorsUsable(t *testing.T) {
	for _, inUse := range []bool{false, true} {
		polls := 0
		for ; ; polls++ {
			f, a := regularized(t, Options{})
			if inUse {
				_, _ = f.Factors()
			}
			if _, _, err := f.LogDet(&countdown{t.Context(), polls}); err == nil {
				break
			} else if !errors.Is(err, context.Canceled) {
				t.Fatal(err)
			}
			if err := solveInParts(f, a, func() {}); err != nil || f.Inertia() != (Inertia{2, 1, 0, true}) || f.Stats().Pivoting != PivotStatic {
				t.Errorf("after %d polls: %v, %v, %+v", polls, err, f.Inertia(), f.Stats())
			}
			checkLogDet(t.Context(), t, f)
		}
		if polls < 3 {
			t.Errorf("only %d polls", polls)
		}
	}
}

func TestAQueryWithoutMemoryLeavesTheFactorsUsable(t *testing.T) {
	free, _ := regularized(t, Options{})
	f, a := regularized(t, Options{MemoryLimit: max(free.Stats().Memory, 600)})
	_, _, err := f.LogDet(t.Context())
	if _, refused := errors.AsType[*MemoryError](err); !refused {
		t.Fatalf("got %v", err)
	}
	if err := solveInParts(f, a, func() {}); err != nil {
		t.Error(err)
	}
}

func TestOnlyTheCallerCollectsGarbage(t *testing.T) {
	forced := func() uint64 {
		sample := []metrics.Sample{{Name: "/gc/cycles/forced:gc-cycles"}}
		metrics.Read(sample)
		return sample[0].Value.Uint64()
	}
	calls, before := 0, forced()
	for _, reclaim := range []func(){nil, func() { calls++ }} {
		f, _ := regularized(t, Options{MemoryLimit: 2000, Reclaim: reclaim})
		checkLogDet(t.Context(), t, f)
	}
	if calls == 0 || forced() != before {
		t.Errorf("%d calls of Reclaim, %d forced collections", calls, forced()-before)
	}
}
