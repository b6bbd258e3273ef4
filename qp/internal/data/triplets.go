package data

import (
	"github.com/james-bowman/sparse"

	"github.com/diffchol/diffchol/csc"
)

// Triplets collects the entries of a matrix. Duplicates add up.
type Triplets struct {
	Rows, Cols []int32
	Values     []float64
}

// Add appends the entry (i, j).
func (t *Triplets) Add(i, j int, v float64) {
	t.Rows, t.Cols, t.Values = append(t.Rows, int32(i)), append(t.Cols, int32(j)), append(t.Values, v)
}

// Symmetric returns the entries as a matrix of order n.
func (t *Triplets) Symmetric(n int, triangle csc.Triangle) (*csc.Symmetric, error) {
	return csc.FromTriplets(n, t.Rows, t.Cols, t.Values, &csc.Options{Triangle: triangle})
}

// General returns the entries as an m×n matrix with sorted columns. That is the
// lower left block of a symmetric matrix, so package csc sorts and sums them.
// The row in a [csc.EntryError] is therefore n too large.
func (t *Triplets) General(m, n int) (*sparse.CSC, error) {
	shifted := Triplets{make([]int32, len(t.Rows)), t.Cols, t.Values}
	for k, i := range t.Rows {
		shifted.Rows[k] = i + int32(n)
	}
	block, err := shifted.Symmetric(n+m, csc.Lower)
	if err != nil {
		return nil, err
	}
	colPtr, rowIdx, values := block.Raw()
	rows := make([]int, len(rowIdx))
	for k, i := range rowIdx {
		rows[k] = int(i) - n
	}
	return sparse.NewCSC(m, n, colPtr[:n+1], rows, values), nil
}

// EachStored visits the stored lower triangle of a.
func EachStored(a *csc.Symmetric, visit func(i, j int, v float64)) {
	colPtr, rowIdx, values := a.Raw()
	for j := range a.SymmetricDim() {
		for k := colPtr[j]; k < colPtr[j+1]; k++ {
			visit(int(rowIdx[k]), j, values[k])
		}
	}
}
