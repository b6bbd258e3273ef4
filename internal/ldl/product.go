package ldl

import "github.com/diffchol/diffchol/internal/dense"

// Symmetric returns m as the kernels take it.
func (m *Matrix) Symmetric() dense.Symmetric {
	return dense.Symmetric{ColPtr: m.ColPtr, RowIdx: m.RowIdx, Values: m.Values, Shift: m.Shift}
}

// Subtract computes r −= Â·x and size += |Â|·|x|, for Â = S·A·S.
func (m *Matrix) Subtract(r, size, scale, x []float64) { m.SubtractPrecisely(r, size, nil, scale, x) }

// SubtractPrecisely is Subtract with each sum in twice the working precision. low is
// scratch space.
func (m *Matrix) SubtractPrecisely(r, size, low, scale, x []float64) {
	a := m.Symmetric()
	dense.Best().Subtract(&a, r, size, low, scale, x)
}
