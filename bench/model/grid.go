package model

import "github.com/diffchol/diffchol/csc"

// Grid2D returns the 5-point Laplacian on a side×side grid with Dirichlet
// boundaries, minus shift·I. It is positive definite for shift ≤ 0.
func Grid2D(side int, shift float64) *csc.Symmetric {
	return grid(side, []int{1, side}, shift)
}

// Grid3D returns the 7-point Laplacian on a side×side×side grid with Dirichlet
// boundaries, minus shift·I. It is positive definite for shift ≤ 0.
func Grid3D(side int, shift float64) *csc.Symmetric {
	return grid(side, []int{1, side, side * side}, shift)
}

// grid builds the Laplacian whose neighbours along axis d are strides[d] apart.
func grid(side int, strides []int, shift float64) *csc.Symmetric {
	dims := len(strides)
	if !valid(1, side, dims, shift) {
		return nil
	}
	n := side * strides[dims-1]
	b := newBuilder(n, dims+1)
	for j := range n {
		b.add(j, float64(2*dims)-shift)
		for _, stride := range strides {
			if j/stride%side < side-1 {
				b.add(j+stride, -1)
			}
		}
		b.endColumn()
	}
	return b.matrix()
}
