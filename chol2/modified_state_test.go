package chol2

import (
	"bytes"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/diffchol/diffchol/bench/model"
	"github.com/diffchol/diffchol/csc"
)

func TestModifiedAndItsFactorizationsStayApart(t *testing.T) {
	a, other := model.Grid2D(12, 0), model.Grid2D(12, -5)
	f := must(Factorize(t.Context(), a, nil))
	solves := func(f *Factorization, a *csc.Symmetric) {
		t.Helper()
		x, b := make([]float64, a.SymmetricDim()), timesOnes(a)
		if _, err := f.Solve(t.Context(), x, b); err != nil || !(sparseBackwardError(a, x, b) <= 1e-14) {
			t.Fatalf("it does not solve its own matrix: %v", err)
		}
	}
	m, idle, term := must(f.Modify()), must(f.Modify()), Term{2, []int{0, 1}, []float64{1, -1}}
	succeed(t, m.Add(term))
	checkOnes(t, m)
	solves(f, a)
	succeed(t, f.Factorize(t.Context(), other))
	checkOnes(t, m)
	checkOnes(t, idle)
	solves(f, other)

	succeed(t, m.Add(term))
	g, then := must(m.Factorization(t.Context())), m.Matrix()
	succeed(t, m.Add(term))
	solves(must(m.Factorization(t.Context())), m.Matrix())
	solves(g, then)
	if g = must(idle.Factorization(t.Context())); g == must(idle.Factorization(t.Context())) {
		t.Error("two callers own one factorization")
	}
	if !mat.Equal(idle.Matrix(), a) || then.At(0, 0) != 8 {
		t.Error("a matrix has changed")
	}
}

func TestModifiedFromSeveralGoroutines(t *testing.T) {
	a := model.Grid2D(8, 0)
	f := must(Factorize(t.Context(), a, nil))
	shared := must(f.Modify())
	var group sync.WaitGroup
	for k := range 3 {
		group.Go(func() {
			for i := range 10 {
				x := onesOf(64)
				err := shared.Add(Term{1, []int{i}, []float64{float64(k)}})
				_, errSolve := shared.Solve(t.Context(), x, x)
				if err = errors.Join(err, errSolve, f.Shift(t.Context(), x)); err != nil {
					t.Error(err)
				}
			}
		})
	}
	group.Wait()
	if checkOnes(t, shared); shared.Matrix().At(9, 9) != 4+0+1+4 {
		t.Error("a change was lost")
	}
}

func TestModifiedKeepsShiftSignsAndOrder(t *testing.T) {
	a := byRows(2, 1, 2, 1, 0, -1, 0, 1, 0, -1)
	f := must(Factorize(t.Context(), sparseOf(a), &Options{Permutation: []int{2, 0, 3, 1}, Signs: []int8{1, 1, -1, -1}}))
	succeed(t, f.Shift(t.Context(), []float64{1, 0, 0, -2}))
	m := must(f.Modify())
	succeed(t, m.DeleteRow(0), m.InsertRow(1, []int{1, 0}, []float64{5, 1}))
	g := must(m.Factorization(t.Context()))
	checkSolves(t, g, byRows(2, 1, 5, 0, 0, -1, 1, 0, 0, -3), onesOf(4))
	if order := g.Analysis().Permutation(); !slices.Equal(order, []int{2, 3, 0, 1}) || !slices.Equal(g.opts.Signs, []int8{1, 0, -1, -1}) {
		t.Errorf("order %v, signs %v", order, g.opts.Signs)
	}
}

func TestRefusedAndCancelledCallsLoseNothing(t *testing.T) {
	a := model.Grid2D(40, 0)
	m := modifiedOf(t, a, &Options{MemoryLimit: 8 << 20})
	good, one := Term{1, []int{0}, []float64{1}}, []float64{1}
	_, errSolve := m.Solve(t.Context(), one, one)
	for k, err := range []error{
		m.Add(good, Term{1, []int{1600}, one}), m.Add(Term{1, []int{-1}, one}), m.Add(Term{1, []int{2, 2}, onesOf(2)}),
		m.Add(Term{1, []int{1, 2}, one}), m.Add(Term{math.NaN(), []int{1}, one}), m.Add(Term{1, []int{1}, []float64{math.Inf(1)}}),
		m.InsertRow(1601, nil, nil), m.InsertRow(-1, nil, nil), m.InsertRow(0, []int{1601}, one), m.DeleteRow(1600), m.DeleteRow(-1),
		errSolve, new(Modified).Add(good), new(Modified).DeleteRow(0),
	} {
		if !errors.Is(err, ErrInvalid) {
			t.Errorf("call %d: %v", k, err)
		}
	}
	if err := m.Add(good, Term{1e300, []int{3}, []float64{1e10}}); !errors.Is(err, csc.ErrNotFinite) {
		t.Errorf("an entry that overflows: %v", err)
	}
	if _, ok := errors.AsType[*MemoryError](m.Add(Term{1, rand.New(rand.NewPCG(1, 1)).Perm(1600), onesOf(1600)})); !ok {
		t.Error("a dense term is within the memory limit")
	}
	if _, err := new(Factorization).Modify(); !errors.Is(err, ErrNotFactorized) || !mat.Equal(m.Matrix(), a) {
		t.Errorf("%v, or the matrix has changed", err)
	}

	ctx, cancel := context.WithCancel(t.Context())
	m.base.opts.Progress = func(Progress) { cancel() }
	succeed(t, m.DeleteRow(7))
	if _, err := m.Factorization(ctx); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
	succeed(t, m.Add(good))
	checkOnes(t, m)
}

func TestSolvesAloneLeadToFreshFactors(t *testing.T) {
	m := modifiedOf(t, model.Grid3D(8, 0), nil)
	succeed(t, m.Add(Term{1, []int{0, 500}, onesOf(2)}))
	for range 100 {
		checkOnes(t, m)
	}
	if m.Stats() != (ModifiedStats{N: 512, Factorizations: 1}) {
		t.Errorf("%+v", m.Stats())
	}
}

func TestSavedFactorsTakeChangesAndGiveNullSpaces(t *testing.T) {
	reloaded := func(f *Factorization) *Factorization {
		var file bytes.Buffer
		must(f.WriteTo(&file))
		return must(ReadFactorization(t.Context(), &file, nil))
	}
	for _, pivoting := range allPivoting {
		m := must(reloaded(must(Factorize(t.Context(), model.GridKKT(6, 1), &Options{Pivoting: pivoting}))).Modify())
		succeed(t, m.Add(Term{-2, []int{0, 100}, onesOf(2)}), m.DeleteRow(3))
		if checkOnes(t, m); m.Stats().Rank != 2 {
			t.Errorf("%v: %+v", pivoting, m.Stats())
		}
		succeed(t, m.InsertRow(5, nil, nil))
		f := must(m.Factorization(t.Context()))
		must(f.ExactInertia(t.Context()))
		if basis := must(reloaded(f).NullSpace(t.Context())); len(basis) != 1 || math.Abs(basis[0][5]) != 1 {
			t.Errorf("%v: the null space is %v", pivoting, basis)
		}
	}
}
