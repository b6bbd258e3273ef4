package main

// #include "bridge.h"
import "C"

import "github.com/diffchol/diffchol/chol2"

func storeInertia(in chol2.Inertia, positive, negative, zero *C.int64_t, exact *C.int) {
	store(positive, C.int64_t(in.Positive))
	store(negative, C.int64_t(in.Negative))
	store(zero, C.int64_t(in.Zero))
	store(exact, flag(in.Exact))
}

//export go_inertia
func go_inertia(c *C.caller, solver C.chol2_handle, positive, negative, zero *C.int64_t, exact *C.int) C.int {
	return withSolver(c, solver, func(o object) error {
		in := o.solver.Inertia()
		if in.Positive+in.Negative+in.Zero != o.n {
			return chol2.ErrNotFactorized
		}
		storeInertia(in, positive, negative, zero, exact)
		return nil
	})
}

//export go_exact_inertia
func go_exact_inertia(c *C.caller, solver C.chol2_handle, positive, negative, zero *C.int64_t, exact *C.int) C.int {
	return withSolver(c, solver, func(o object) error {
		in, err := o.solver.ExactInertia(contextOf(c))
		if err == nil {
			storeInertia(in, positive, negative, zero, exact)
		}
		return err
	})
}

//export go_check_inertia
func go_check_inertia(c *C.caller, solver C.chol2_handle, positive, negative C.int64_t) C.int {
	return withSolver(c, solver, func(o object) error {
		return o.solver.CheckInertia(contextOf(c), toInt(positive), toInt(negative))
	})
}

//export go_logdet
func go_logdet(c *C.caller, solver C.chol2_handle, logAbs, sign *C.double) C.int {
	return withSolver(c, solver, func(o object) error {
		l, s, err := o.solver.LogDet(contextOf(c))
		if err == nil {
			store(logAbs, C.double(l))
			store(sign, C.double(s))
		}
		return err
	})
}

//export go_cond
func go_cond(c *C.caller, solver C.chol2_handle, cond *C.double) C.int {
	return withSolver(c, solver, func(o object) error {
		estimate, err := o.solver.Cond(contextOf(c))
		if err == nil {
			store(cond, C.double(estimate))
		}
		return err
	})
}

//export go_get_stats
func go_get_stats(c *C.caller, solver C.chol2_handle, stats C.address) C.int {
	return withSolver(c, solver, func(o object) error {
		var a arguments
		dst := a.output("stats", stats)
		if a.err != nil {
			return a.err
		}
		p, s := o.solver.Analysis().Prediction(), o.solver.Stats()
		writeStruct(dst, &C.chol2_stats{
			n: C.int64_t(p.N), ordering: number(p.Ordering, orderings),
			predicted_nnz: C.int64_t(p.NNZ), predicted_flops: C.double(p.Flops), predicted_memory: C.int64_t(p.Memory),
			pivoting: number(s.Pivoting, pivotings),
			nnz:      C.int64_t(s.NNZ), flops: C.double(s.Flops), memory: C.int64_t(s.Memory),
			regularized: C.int64_t(s.Regularized), delayed: C.int64_t(s.Delayed), two_by_two: C.int64_t(s.TwoByTwo),
		})
		return nil
	})
}
