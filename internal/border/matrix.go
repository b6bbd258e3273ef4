package border

import (
	"cmp"
	"math"
	"slices"

	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/internal/compressed"
	"github.com/diffchol/diffchol/internal/ldl"
)

// Term is S·W·Wᵀ. The indices of W ascend.
type Term struct {
	S float64
	W compressed.Vector
}

// Matrix is a symmetric matrix that can be edited. Each entry is the exact sum of all
// that was added to it, rounded once. So taking a term away again restores what was
// there, even if the term was far larger.
//
// Edits replace the index arrays, which may therefore be shared, and overwrite the
// values. An edit that fails changes nothing.
type Matrix struct {
	ldl.Matrix
	exact []int32 // beside Values: a handle in sums, or 0 if the value is exact
	sums  sumStore
}

// NewMatrix returns a copy of m.
func NewMatrix(m *ldl.Matrix) *Matrix {
	merged := m.Merged()
	merged.Values = slices.Clone(merged.Values)
	return &Matrix{Matrix: merged, exact: make([]int32, len(merged.Values))}
}

// entry is an entry of the lower triangle.
type entry struct {
	row, col int32
	value    float64
	exact    sum // nil if value is exact
}

func byColumn(a, b entry) int { return cmp.Or(cmp.Compare(a.col, b.col), cmp.Compare(a.row, b.row)) }

// find returns where an entry is stored, or else where it would go.
func (m *Matrix) find(row, col int32) (at int, stored bool) {
	rows, _ := m.Column(int(col))
	at, stored = slices.BinarySearch(rows, row)
	return m.ColPtr[col] + at, stored
}

// Add adds some terms.
func (m *Matrix) Add(terms []Term) error {
	var parts []entry
	for _, t := range terms {
		for a, col := range t.W.Index {
			for b := a; b < len(t.W.Index); b++ {
				parts = append(parts, entry{row: t.W.Index[b], col: col, value: t.S * t.W.Values[a] * t.W.Values[b]})
			}
		}
	}
	if len(terms) > 1 {
		slices.SortStableFunc(parts, byColumn)
	}
	totals, total := parts[:0], sum{}
	for len(parts) > 0 {
		e := parts[0]
		total = total[:0]
		if at, stored := m.find(e.row, e.col); stored && m.exact[at] != 0 {
			total = append(total, m.sums.get(m.exact[at])...)
		} else if stored {
			total = append(total, m.Values[at])
		}
		for ; len(parts) > 0 && byColumn(e, parts[0]) == 0; parts = parts[1:] {
			total = total.plus(parts[0].value)
		}
		value, exact := total.round()
		if !ldl.Finite(value) {
			return &csc.EntryError{Row: int(e.row), Col: int(e.col), Value: math.Copysign(math.Inf(1), e.value), Err: csc.ErrNotFinite}
		}
		if e.value = value; !exact {
			e.exact = slices.Clone(total)
		}
		totals = append(totals, e)
	}
	m.set(totals)
	return nil
}

// set stores some entries, which are distinct and sorted by column.
func (m *Matrix) set(entries []entry) {
	absent := entries[:0]
	for _, e := range entries {
		if at, stored := m.find(e.row, e.col); stored {
			m.sums.free(m.exact[at])
			m.Values[at], m.exact[at] = e.value, m.sums.put(e.exact)
		} else if e.value != 0 {
			absent = append(absent, e)
		}
	}
	if len(absent) > 0 {
		m.widen(absent)
	}
}

// widen is set for entries outside the pattern.
func (m *Matrix) widen(entries []entry) {
	size, from := len(m.Values)+len(entries), 0
	out, exact := compressed.New[int32](m.N(), size), make([]int32, 0, size)
	copyTo := func(to int) {
		out.RowIdx, out.Values = append(out.RowIdx, m.RowIdx[from:to]...), append(out.Values, m.Values[from:to]...)
		exact, from = append(exact, m.exact[from:to]...), to
	}
	for _, e := range entries {
		at, _ := m.find(e.row, e.col)
		copyTo(at)
		out.Push(e.row, e.value)
		exact = append(exact, m.sums.put(e.exact))
	}
	copyTo(len(m.Values))
	added := 0
	for j, end := range m.ColPtr[1:] {
		for added < len(entries) && int(entries[added].col) == j {
			added++
		}
		out.ColPtr = append(out.ColPtr, end+added)
	}
	m.Columns, m.exact = out, exact
}

// Insert puts in a row and column, with entries v, that is then number at. The
// indices of v are in the new numbering.
func (m *Matrix) Insert(at int32, v compressed.Vector) {
	rows := slices.Clone(m.RowIdx)
	for e, i := range rows {
		if i >= at {
			rows[e]++
		}
	}
	m.ColPtr, m.RowIdx = slices.Concat(m.ColPtr[:at+1], m.ColPtr[at:]), rows
	entries := make([]entry, len(v.Index))
	for k, i := range v.Index {
		entries[k] = entry{row: max(i, at), col: min(i, at), value: v.Values[k]}
	}
	slices.SortFunc(entries, byColumn)
	m.set(entries)
}

// Delete takes out row and column at.
func (m *Matrix) Delete(at int32) { m.filter(at, true) }

// DropZeros takes the zeros out of the pattern.
func (m *Matrix) DropZeros() { m.filter(int32(m.N()), false) }

// filter takes out row and column at, if there is one.
func (m *Matrix) filter(at int32, keepZeros bool) {
	rows, colPtr, kept := make([]int32, len(m.RowIdx)), make([]int, 1, len(m.ColPtr)), 0
	for j := range int32(m.N()) {
		for e := m.ColPtr[j]; e < m.ColPtr[j+1]; e++ {
			i := m.RowIdx[e]
			if i == at || j == at || m.Values[e] == 0 && !keepZeros {
				m.sums.free(m.exact[e])
				continue
			}
			if i > at {
				i--
			}
			rows[kept], m.Values[kept], m.exact[kept] = i, m.Values[e], m.exact[e]
			kept++
		}
		if j != at {
			colPtr = append(colPtr, kept)
		}
	}
	m.ColPtr, m.RowIdx, m.Values, m.exact = colPtr, rows[:kept], m.Values[:kept], m.exact[:kept]
}
