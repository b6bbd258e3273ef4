package ldl

import (
	"math/bits"
	"slices"

	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/internal/compressed"
	"github.com/diffchol/diffchol/internal/dense"
)

// Matrix is A + diag(Shift), where A is symmetric and given by its lower
// triangle in compressed columns with ascending rows.
type Matrix struct {
	compressed.Columns[int32]
	Shift []float64 // may be nil
}

// NewMatrix returns the matrix with the given lower triangle, on the same storage.
func NewMatrix(colPtr []int, rowIdx []int32, values []float64) Matrix {
	return Matrix{Columns: compressed.Columns[int32]{ColPtr: colPtr, RowIdx: rowIdx, Values: values}}
}

// Split returns the diagonal entry of column j and the entries below it.
func (m *Matrix) Split(j int) (diagonal float64, rows []int32, values []float64) {
	lo, hi := m.ColPtr[j], m.ColPtr[j+1]
	if lo < hi && int(m.RowIdx[lo]) == j {
		diagonal = m.Values[lo]
		lo++
	}
	if m.Shift != nil {
		diagonal += m.Shift[j]
	}
	return diagonal, m.RowIdx[lo:hi], m.Values[lo:hi]
}

// Diagonal returns entry (j, j).
func (m *Matrix) Diagonal(j int) float64 {
	d, _, _ := m.Split(j)
	return d
}

// Support returns a hash of which entries are nonzero.
func (m *Matrix) Support() (hash uint64) {
	add := func(position int, value float64) {
		if value != 0 {
			hash = (bits.RotateLeft64(hash, 27) + uint64(position) + 1) * 0x9e3779b97f4a7c15
		}
	}
	for e, v := range m.Values {
		add(e, v)
	}
	for j := range m.Shift {
		add(len(m.Values)+j, m.Diagonal(j))
	}
	return hash
}

// Merged returns the same matrix with no Shift.
func (m *Matrix) Merged() Matrix {
	if m.Shift == nil {
		return *m
	}
	n := m.N()
	out := Matrix{Columns: compressed.New[int32](n, len(m.RowIdx)+n)}
	for j := range n {
		d, rows, values := m.Split(j)
		out.RowIdx = append(append(out.RowIdx, int32(j)), rows...)
		out.Values = append(append(out.Values, d), values...)
		out.CloseColumn()
	}
	return out
}

// CheckEntry refuses a value for stored entry e that is not finite.
func (m *Matrix) CheckEntry(e int, value float64) error {
	if Finite(value) {
		return nil
	}
	col, _ := slices.BinarySearch(m.ColPtr, e+1)
	return &csc.EntryError{Row: int(m.RowIdx[e]), Col: col - 1, Value: value, Err: csc.ErrNotFinite}
}

// CheckFinite names the first stored value that is not finite.
func (m *Matrix) CheckFinite() error {
	if Finite(dense.Best().Range(m.Values).Greatest) {
		return nil
	}
	for e, v := range m.Values {
		if !Finite(v) {
			return m.CheckEntry(e, v)
		}
	}
	return nil
}
