package main

// #include "bridge.h"
import "C"

//export go_null_space
func go_null_space(c *C.caller, solver C.chol2_handle, basis C.address, length C.int64_t) C.int {
	return withSolver(c, solver, func(o object) error {
		var a arguments
		dst := array[float64](&a, "basis", basis, length)
		if a.err != nil {
			return a.err
		}
		vectors, err := o.solver.NullSpace(contextOf(c))
		if err != nil {
			return err
		}
		if a.require(len(dst) == o.n*len(vectors), "length is %d, for %d vectors of length %d", length, len(vectors), o.n); a.err != nil {
			return a.err
		}
		for k, y := range vectors {
			copy(dst[k*o.n:], y)
		}
		return nil
	})
}

//export go_solve_least_squares
func go_solve_least_squares(c *C.caller, solver C.chol2_handle, x, b C.address, length C.int64_t, info C.address) C.int {
	return withSolver(c, solver, func(o object) error { return solveBest(c, o.solver.SolveLeastSquares, x, b, length, info) })
}
