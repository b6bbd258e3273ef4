package qp

import (
	"gonum.org/v1/gonum/mat"
)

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
