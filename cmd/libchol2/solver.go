package main

// #include "bridge.h"
import "C"

import (
	"context"
	"errors"

	"github.com/diffchol/diffchol/chol2"
	"github.com/diffchol/diffchol/cmd/internal/host"
)

//export go_analyze
func go_analyze(c *C.caller, pattern, options C.address, solver *C.chol2_handle) C.int {
	return guard(c, func() error {
		var a arguments
		a.require(solver != nil, "solver is NULL")
		given := readStruct[C.chol2_options](&a, "options", options)
		opts := a.solverOptions(given)
		p, o := a.pattern("pattern", pattern, opts.MemoryLimit)
		opts.Signs = optional[int8](&a, "options.signs", field(&given.signs), C.int64_t(o.n))
		opts.Permutation = toInts(optional[int64](&a, "options.permutation", field(&given.permutation), C.int64_t(o.n)))
		if a.err != nil {
			return a.err
		}
		ctx, stop := fullContextOf(c)
		defer stop()
		analysis, err := chol2.AnalyzePattern(ctx, p, &opts)
		if err != nil {
			host.Freed(0)
			return err
		}
		if o.solver, err = analysis.NewFactorization(nil); err != nil {
			return err
		}
		*solver = newHandle(c, o)
		return nil
	})
}

// solverOptions converts all but the arrays.
func (a *arguments) solverOptions(given *C.chol2_options) chol2.Options {
	return chol2.Options{
		Ordering:       choose(a, "options.ordering", given.ordering, orderings...),
		Pivoting:       choose(a, "options.pivoting", given.pivoting, pivotings...),
		Threads:        toInt(given.threads),
		MemoryLimit:    a.memoryLimit(given.memory_limit),
		Factorizations: toInt(given.factorizations),
		MaxRefinement:  toInt(given.max_refinement),
		Consistent:     given.consistent != 0,
		Tolerance:      float64(given.tolerance),
		Threshold:      float64(given.threshold),
		ZeroTolerance:  float64(given.zero_tolerance),
		StaticDelta:    float64(given.static_delta),
		PivotFloor:     float64(given.pivot_floor),
		Delta:          float64(given.delta),
		Reclaim:        host.Reclaim,
	}
}

// withValues is withSolver for a call that takes one array of numbers.
func withValues(c *caller, solver C.chol2_handle, name string, values C.address, length C.int64_t,
	f func(*chol2.Factorization, context.Context, []float64) error,
) C.int {
	return withSolver(c, solver, func(o object) error {
		var a arguments
		v := array[float64](&a, name, values, length)
		if a.err != nil {
			return a.err
		}
		return f(o.solver, contextOf(c), v)
	})
}

//export go_factorize
func go_factorize(c *C.caller, solver C.chol2_handle, values C.address, nnz C.int64_t) C.int {
	return withValues(c, solver, "values", values, nnz, (*chol2.Factorization).FactorizeValues)
}

//export go_shift
func go_shift(c *C.caller, solver C.chol2_handle, diagonal C.address, n C.int64_t) C.int {
	return withValues(c, solver, "diagonal", diagonal, n, (*chol2.Factorization).Shift)
}

//export go_update
func go_update(c *C.caller, solver C.chol2_handle, index, values C.address, count C.int64_t) C.int {
	return withSolver(c, solver, func(o object) error {
		var a arguments
		i, v := array[int64](&a, "index", index, count), array[float64](&a, "values", values, count)
		if a.err != nil {
			return a.err
		}
		return o.solver.Update(contextOf(c), toInts(i), v)
	})
}

// withVectors is withSolver for a call that sets x from b.
func withVectors(c *caller, solver C.chol2_handle, x, b C.address, length C.int64_t,
	f func(solver *chol2.Factorization, x, b []float64) error,
) C.int {
	return withSolver(c, solver, func(o object) error {
		var a arguments
		solution, rhs := array[float64](&a, "x", x, length), array[float64](&a, "b", b, length)
		if a.err != nil {
			return a.err
		}
		return f(o.solver, solution, rhs)
	})
}

//export go_solve
func go_solve(c *C.caller, solver C.chol2_handle, x, b C.address, length C.int64_t, backwardError *C.double) C.int {
	return withVectors(c, solver, x, b, length, func(f *chol2.Factorization, x, b []float64) error {
		info, err := f.Solve(contextOf(c), x, b)
		if err == nil || errors.Is(err, chol2.ErrInaccurate) {
			store(backwardError, C.double(info.BackwardError))
		}
		return err
	})
}

//export go_solve_best
func go_solve_best(c *C.caller, solver C.chol2_handle, x, b C.address, length C.int64_t, info C.address) C.int {
	return withSolver(c, solver, func(o object) error { return solveBest(c, o.solver.Solve, x, b, length, info) })
}

// solveBest sets x and info from a solve, even from one that misses its tolerance.
func solveBest(c *caller, solve func(ctx context.Context, x, b []float64) (chol2.SolveInfo, error),
	x, b C.address, length C.int64_t, info C.address,
) error {
	var a arguments
	solution, rhs := array[float64](&a, "x", x, length), array[float64](&a, "b", b, length)
	dst := a.structBytes("info", info)
	if a.err != nil {
		return a.err
	}
	got, err := solve(contextOf(c), solution, rhs)
	if missed, ok := errors.AsType[*chol2.AccuracyError](err); ok {
		copy(solution, missed.X)
	} else if err != nil {
		return err
	}
	writeStruct(dst, &C.chol2_solve_info{
		backward_error:      C.double(got.BackwardError),
		componentwise_error: C.double(got.ComponentwiseError),
		residual:            C.double(got.Residual),
		steps:               C.int64_t(got.Steps),
	})
	return err
}

//export go_solve_unrefined
func go_solve_unrefined(c *C.caller, solver C.chol2_handle, x, b C.address, length C.int64_t) C.int {
	return withVectors(c, solver, x, b, length, (*chol2.Factorization).SolveUnrefined)
}
