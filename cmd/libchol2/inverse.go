package main

// #include "bridge.h"
import "C"

import "github.com/diffchol/diffchol/chol2"

//export go_solve_sparse
func go_solve_sparse(c *C.caller, solver C.chol2_handle, x, want C.address, length C.int64_t, index, values C.address, count C.int64_t) C.int {
	return withSolver(c, solver, func(o object) error {
		var a arguments
		dst, wanted := array[float64](&a, "x", x, length), toInts(optional[int64](&a, "want", want, length))
		rows, v := array[int64](&a, "index", index, count), array[float64](&a, "values", values, count)
		if a.err != nil {
			return a.err
		}
		if length == 0 {
			wanted = []int{}
		}
		return o.solver.SolveSparse(contextOf(c), dst, wanted, toInts(rows), v)
	})
}

//export go_inverse_diagonal
func go_inverse_diagonal(c *C.caller, solver C.chol2_handle, diagonal C.address, n C.int64_t) C.int {
	return withValues(c, solver, "diagonal", diagonal, n, (*chol2.Factorization).InverseDiagonal)
}

//export go_inverse_entries
func go_inverse_entries(c *C.caller, solver C.chol2_handle, values, rows, cols C.address, count C.int64_t) C.int {
	return withSolver(c, solver, func(o object) error {
		var a arguments
		dst, i, j := array[float64](&a, "values", values, count), array[int64](&a, "rows", rows, count), array[int64](&a, "cols", cols, count)
		if a.err != nil {
			return a.err
		}
		return o.solver.InverseEntries(contextOf(c), dst, toInts(i), toInts(j))
	})
}

// selectedEntries returns the number of entries in the selected inverse.
func selectedEntries(f *chol2.Factorization) (int, error) {
	m, err := f.Matrix()
	if err != nil {
		return 0, err
	}
	colPtr, rowIdx, _ := m.Raw()
	nnz := len(rowIdx)
	for j, at := range colPtr[:m.SymmetricDim()] {
		if at == colPtr[j+1] || int(rowIdx[at]) != j {
			nnz++
		}
	}
	return nnz, nil
}

//export go_selected_inverse_nnz
func go_selected_inverse_nnz(c *C.caller, solver C.chol2_handle, nnz *C.int64_t) C.int {
	return withSolver(c, solver, func(o object) error {
		count, err := selectedEntries(o.solver)
		a := arguments{err}
		if a.require(nnz != nil, "nnz is NULL"); a.err == nil {
			*nnz = C.int64_t(count)
		}
		return a.err
	})
}

//export go_selected_inverse
func go_selected_inverse(c *C.caller, solver C.chol2_handle, colPtr C.address, n C.int64_t, rowIdx, values C.address, nnz C.int64_t) C.int {
	return withSolver(c, solver, func(o object) error {
		count, err := selectedEntries(o.solver)
		a := arguments{err}
		a.require(toInt(n) == o.n, "n is %d, but the matrix has order %d", n, o.n)
		a.require(toInt(nnz) == count, "nnz is %d, but the selected inverse has %d entries", nnz, count)
		pointers := array[int64](&a, "col_ptr", colPtr, n+1)
		rows, entries := array[int64](&a, "row_idx", rowIdx, nnz), array[float64](&a, "values", values, nnz)
		if a.err != nil {
			return a.err
		}
		z, err := o.solver.SelectedInverse(contextOf(c))
		if err != nil {
			return err
		}
		zPointers, zRows, zEntries := z.Raw()
		widen(pointers, zPointers)
		widen(rows, zRows)
		copy(entries, zEntries)
		return nil
	})
}
