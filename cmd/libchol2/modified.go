package main

// #include "bridge.h"
import "C"

import "github.com/diffchol/diffchol/chol2"

// withModified is withSolver for a modified matrix.
func withModified(c *caller, h C.chol2_handle, f func(o object) error) C.int {
	return guard(c, func() error {
		o := handles.Get(uint64(h))
		if o.modified == nil {
			return badHandle(c, h, "not a modified matrix")
		}
		return f(o)
	})
}

//export go_modify
func go_modify(c *C.caller, solver C.chol2_handle, modified *C.chol2_handle) C.int {
	return withSolver(c, solver, func(o object) error {
		var a arguments
		if a.require(modified != nil, "modified is NULL"); a.err != nil {
			return a.err
		}
		m, err := o.solver.Modify()
		if err == nil {
			*modified = newHandle(c, object{modified: m, held: o.bytes()})
		}
		return err
	})
}

//export go_modified_add
func go_modified_add(c *C.caller, h C.chol2_handle, weights C.address, count C.int64_t, colPtr, rowIdx, values C.address) C.int {
	return withModified(c, h, func(o object) error {
		var a arguments
		s := array[float64](&a, "weights", weights, count)
		if len(s) == 0 {
			return a.err
		}
		starts, end := array[int64](&a, "col_ptr", colPtr, count+1), int64(0)
		for k, at := range starts {
			a.require(at >= end && (k > 0 || at == 0), "col_ptr[%d] is %d; it must start at 0 and never fall", k, at)
			end = at
		}
		rows, w := array[int64](&a, "row_idx", rowIdx, C.int64_t(end)), array[float64](&a, "values", values, C.int64_t(end))
		if a.err != nil {
			return a.err
		}
		terms := make([]chol2.Term, len(s))
		for k, weight := range s {
			from, to := starts[k], starts[k+1]
			terms[k] = chol2.Term{Weight: weight, Index: toInts(rows[from:to]), Values: w[from:to]}
		}
		return o.modified.Add(terms...)
	})
}

//export go_modified_insert_row
func go_modified_insert_row(c *C.caller, h C.chol2_handle, row C.int64_t, index, values C.address, count C.int64_t) C.int {
	return withModified(c, h, func(o object) error {
		var a arguments
		i, v := array[int64](&a, "index", index, count), array[float64](&a, "values", values, count)
		if a.err != nil {
			return a.err
		}
		return o.modified.InsertRow(toInt(row), toInts(i), v)
	})
}

//export go_modified_delete_row
func go_modified_delete_row(c *C.caller, h C.chol2_handle, row C.int64_t) C.int {
	return withModified(c, h, func(o object) error { return o.modified.DeleteRow(toInt(row)) })
}

//export go_modified_solve
func go_modified_solve(c *C.caller, h C.chol2_handle, x, b C.address, length C.int64_t, info C.address) C.int {
	return withModified(c, h, func(o object) error { return solveBest(c, o.modified.Solve, x, b, length, info) })
}

//export go_modified_inertia
func go_modified_inertia(c *C.caller, h C.chol2_handle, positive, negative, zero *C.int64_t, exact *C.int) C.int {
	return withModified(c, h, func(o object) error {
		in, err := o.modified.ExactInertia(contextOf(c))
		if err == nil {
			storeInertia(in, positive, negative, zero, exact)
		}
		return err
	})
}

//export go_modified_logdet
func go_modified_logdet(c *C.caller, h C.chol2_handle, logAbs, sign *C.double) C.int {
	return withModified(c, h, func(o object) error {
		log, s, err := o.modified.LogDet(contextOf(c))
		if err == nil {
			store(logAbs, C.double(log))
			store(sign, C.double(s))
		}
		return err
	})
}

//export go_modified_solver
func go_modified_solver(c *C.caller, h C.chol2_handle, solver *C.chol2_handle) C.int {
	return withModified(c, h, func(o object) error {
		var a arguments
		if a.require(solver != nil, "solver is NULL"); a.err != nil {
			return a.err
		}
		f, err := o.modified.Factorization(contextOf(c))
		if err == nil {
			*solver = newHandle(c, object{solver: f, n: f.Analysis().Prediction().N})
		}
		return err
	})
}

//export go_get_modified_stats
func go_get_modified_stats(c *C.caller, h C.chol2_handle, stats C.address) C.int {
	return withModified(c, h, func(o object) error {
		var a arguments
		dst, s := a.output("stats", stats), o.modified.Stats()
		writeStruct(dst, &C.chol2_modified_stats{n: C.int64_t(s.N), rank: C.int64_t(s.Rank), factorizations: C.int64_t(s.Factorizations)})
		return a.err
	})
}
