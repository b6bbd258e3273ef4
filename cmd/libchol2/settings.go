package main

// #include "bridge.h"
import "C"

//export go_tighten
func go_tighten(c *C.caller, solver C.chol2_handle, changed *C.int) C.int {
	return withSolver(c, solver, func(o object) error {
		store(changed, flag(o.solver.Tighten()))
		return nil
	})
}

//export go_set_threshold
func go_set_threshold(c *C.caller, solver C.chol2_handle, threshold C.double) C.int {
	return withSolver(c, solver, func(o object) error { return o.solver.SetThreshold(float64(threshold)) })
}

//export go_set_zero_tolerance
func go_set_zero_tolerance(c *C.caller, solver C.chol2_handle, tolerance C.double) C.int {
	return withSolver(c, solver, func(o object) error { return o.solver.SetZeroTolerance(float64(tolerance)) })
}

//export go_set_tolerance
func go_set_tolerance(c *C.caller, solver C.chol2_handle, tolerance C.double) C.int {
	return withSolver(c, solver, func(o object) error { return o.solver.SetTolerance(float64(tolerance)) })
}

//export go_set_max_refinement
func go_set_max_refinement(c *C.caller, solver C.chol2_handle, steps C.int64_t) C.int {
	return withSolver(c, solver, func(o object) error { return o.solver.SetMaxRefinement(toInt(steps)) })
}
