package chol2

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/internal/border"
	"github.com/diffchol/diffchol/internal/compressed"
	"github.com/diffchol/diffchol/internal/graph"
	"github.com/diffchol/diffchol/internal/ldl"
)

// Modified is a matrix that changes by terms of low rank and by whole rows, and that
// can be solved with after each change at a small part of the cost of factoring it.
// The changes need not fit the analyzed pattern, and may leave the matrix indefinite
// or singular. [Factorization.Modify] makes one.
//
// A change only edits the matrix. The next solve or query takes in all that are new,
// and factors the matrix afresh where that is cheaper or safer. A call that fails or
// is cancelled loses nothing. Calls from several goroutines take turns.
type Modified struct {
	mu     sync.Mutex
	matrix *border.Matrix
	base   base
	border *border.Border // the changes since base
	// overhead is what the border has cost so far, that fresh factors would have saved.
	overhead       float64
	factorizations int
	result         []float64 // a solution, until it is accepted
}

// Modify returns a [Modified] that starts as the matrix of f, with the options of f.
// It reads the factors of f and never changes that matrix, so any number of them can
// share one factorization. If f goes on to another matrix, they factor their own.
func (f *Factorization) Modify() (*Modified, error) {
	if _, err := f.acquire(context.Background()); err != nil {
		return nil, err
	}
	defer f.mu.RUnlock()
	m := &Modified{matrix: border.NewMatrix(&f.input.matrix)}
	m.rebase(f, false)
	return m, nil
}

// Term is the matrix Weight·w·wᵀ, where w is zero but for w[Index[k]] = Values[k].
// The indices may come in any order, and must be distinct.
type Term struct {
	Weight float64
	Index  []int
	Values []float64
}

// Add adds the terms to the matrix: with the vectors as columns of W and the weights
// as s, it adds W·diag(s)·Wᵀ. A vector with p nonzeros touches p² entries. Those are
// summed exactly, so the same term with the opposite weight restores them, however
// large it is. On error nothing is added. The slices are not kept.
func (m *Modified) Add(terms ...Term) error {
	if err := m.lock(); err != nil {
		return err
	}
	defer m.mu.Unlock()
	checked, entries := make([]border.Term, 0, len(terms)), 0.0
	for k, t := range terms {
		w, err := sparseVector(t.Index, t.Values, m.matrix.N())
		switch p := float64(len(w.Index)); {
		case err != nil:
			return invalid("term %d: %v", k, err)
		case !ldl.Finite(t.Weight):
			return invalid("term %d: the weight is %g", k, t.Weight)
		case t.Weight != 0 && p > 0:
			checked, entries = append(checked, border.Term{S: t.Weight, W: w}), entries+p*(p+1)/2
		}
	}
	if err := m.checkRoom(entries); err != nil {
		return err
	}
	if err := m.matrix.Add(checked); err != nil {
		return err
	}
	for _, t := range checked {
		m.border.Add(t)
	}
	return nil
}

// InsertRow raises the order by one with a row and column that get the number i, from
// 0 to the old order. Later rows move up, as with [slices.Insert]. The new row has
// values[k] in column index[k] of the new matrix, so index i is its diagonal entry.
func (m *Modified) InsertRow(i int, index []int, values []float64) error {
	if err := m.lock(); err != nil {
		return err
	}
	defer m.mu.Unlock()
	n := m.matrix.N()
	if i < 0 || i > n {
		return invalid("row %d cannot be inserted in a matrix of order %d", i, n)
	}
	row, err := sparseVector(index, values, n+1)
	if err != nil {
		return invalid("the new row: %v", err)
	}
	if err := m.checkRoom(float64(len(index) + 1)); err != nil {
		return err
	}
	m.matrix.Insert(int32(i), row)
	m.border.Insert(int32(i), row)
	return nil
}

// DeleteRow lowers the order by one, taking out row and column i. Later rows move
// down, as with [slices.Delete].
func (m *Modified) DeleteRow(i int) error {
	if err := m.lock(); err != nil {
		return err
	}
	defer m.mu.Unlock()
	if n := m.matrix.N(); i < 0 || i >= n {
		return invalid("row %d is outside a matrix of order %d", i, n)
	}
	m.matrix.Delete(int32(i))
	m.border.Delete(int32(i))
	return nil
}

// Matrix returns a copy of the matrix as it is now, or nil for the zero Modified.
func (m *Modified) Matrix() *csc.Symmetric {
	if m.lock() != nil {
		return nil
	}
	defer m.mu.Unlock()
	a, _ := m.snapshot() // the edits keep it valid
	return a
}

// ModifiedStats describes a [Modified].
type ModifiedStats struct {
	N              int // the order of the matrix
	Rank           int // the terms and rows that are held beside the latest factors
	Factorizations int // how often it has factored the matrix afresh
}

// Stats returns the present counts.
func (m *Modified) Stats() ModifiedStats {
	if m.lock() != nil {
		return ModifiedStats{}
	}
	defer m.mu.Unlock()
	return ModifiedStats{m.matrix.N(), m.border.Rank(), m.factorizations}
}

// lock takes the lock, unless it fails.
func (m *Modified) lock() error {
	if m == nil || m.matrix == nil {
		return invalid("the Modified did not come from Modify")
	}
	m.mu.Lock()
	return nil
}

// snapshot returns the matrix. It shares only the indices, which no edit overwrites.
func (m *Modified) snapshot() (*csc.Symmetric, error) {
	a := m.matrix
	return csc.FromCSC(a.N(), a.ColPtr, a.RowIdx, slices.Clone(a.Values), &csc.Options{Triangle: csc.Lower, Share: true})
}

// checkRoom refuses a change of so many entries if the result may be too large.
func (m *Modified) checkRoom(entries float64) error {
	const perEntry = 100 // bytes: to sum it, and to store it
	if need, limit := perEntry*entries, m.base.opts.memoryLimit(); need > float64(limit) {
		return &MemoryError{Need: int64(min(need, 1<<62)), Limit: limit}
	}
	if size := entries + float64(m.matrix.N()+len(m.matrix.Values)); size > graph.MaxSize {
		return invalid("the order and the stored entries would sum to %.0f, and the most is %d", size, graph.MaxSize)
	}
	return nil
}

// sparseVector checks a vector of length n, and returns its nonzeros in order.
func sparseVector(index []int, values []float64, n int) (v compressed.Vector, err error) {
	if len(index) != len(values) {
		return v, fmt.Errorf("%d values are given for %d indices", len(values), len(index))
	}
	order := make([]int, len(index))
	for k := range order {
		order[k] = k
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(index[a], index[b]) })
	for rank, k := range order {
		switch i := index[k]; {
		case i < 0 || i >= n:
			return v, fmt.Errorf("index %d is outside a matrix of order %d", i, n)
		case rank > 0 && i == index[order[rank-1]]:
			return v, fmt.Errorf("index %d is repeated", i)
		case !ldl.Finite(values[k]):
			return v, fmt.Errorf("the value at index %d is %g", i, values[k])
		case values[k] != 0:
			v.Push(int32(i), values[k])
		}
	}
	return v, nil
}
