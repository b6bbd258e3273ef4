package qp

import (
	"gonum.org/v1/gonum/mat"

	"github.com/diffchol/diffchol/csc"
)

// eachStored visits the stored lower triangle of a.
func eachStored(a *csc.Symmetric, visit func(i, j int, v float64)) {
	colPtr, rowIdx, values := a.Raw()
	for j := range a.SymmetricDim() {
		for k := colPtr[j]; k < colPtr[j+1]; k++ {
			visit(int(rowIdx[k]), j, values[k])
		}
	}
}

// eachNonzero visits the nonzeros of a, which may be nil.
func eachNonzero(a mat.Matrix, visit func(i, j int, v float64)) {
	switch a := a.(type) {
	case nil:
	case mat.Transpose:
		eachNonzero(a.Matrix, func(i, j int, v float64) { visit(j, i, v) })
	case mat.NonZeroDoer:
		a.DoNonZero(visit)
	default:
		rows, cols := a.Dims()
		for i := range rows {
			for j := range cols {
				if v := a.At(i, j); v != 0 {
					visit(i, j, v)
				}
			}
		}
	}
}
