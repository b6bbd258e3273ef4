package main

// #include "bridge.h"
import "C"

import (
	"math"
	"time"

	"github.com/diffchol/diffchol/cmd/internal/host"
	"github.com/diffchol/diffchol/qp"
)

//export go_solve_qp
func go_solve_qp(c *C.caller, problem, options, result C.address) C.int {
	return guard(c, func() error {
		defer host.Freed(0)
		var a arguments
		opts := a.qpOptions(options)
		p, n, m := a.qpProblem(problem, opts.MemoryLimit)
		dst := a.output("result", result)
		out := copyStruct[C.chol2_qp_result](dst)
		x, z := optional[float64](&a, "result.x", field(&out.x), n), optional[float64](&a, "result.z", field(&out.z), n)
		y, ray := optional[float64](&a, "result.y", field(&out.y), m), optional[float64](&a, "result.ray", field(&out.ray), max(n, m))
		if a.err != nil {
			return a.err
		}
		ctx, stop := fullContextOf(c)
		defer stop()
		r, err := qp.Solve(ctx, p, opts)
		if err != nil {
			return err
		}
		copy(x, r.X)
		copy(y, r.Y)
		copy(z, r.Z)
		copy(ray, r.Ray)
		out.ray_length = C.int64_t(len(r.Ray))
		out.status = number(r.Status, []qp.Status{qp.Limit, qp.Optimal, qp.Local, qp.Infeasible, qp.Unbounded})
		out.iterations, out.objective, out.timed_out = C.int64_t(r.Iterations), C.double(r.Objective), C.int64_t(flag(r.TimedOut))
		out.primal_residual, out.dual_residual, out.gap = C.double(r.Residuals.Primal), C.double(r.Residuals.Dual), C.double(r.Residuals.Gap)
		writeStruct(dst, out)
		return nil
	})
}

func (a *arguments) qpOptions(options C.address) *qp.Options {
	const longest = 1e9 // seconds, within the range of a Duration
	given := readStruct[C.chol2_qp_options](a, "options", options)
	a.require(given.time_limit >= 0, "options.time_limit is %g", given.time_limit)
	return &qp.Options{
		Tolerance:     float64(given.tolerance),
		MaxIterations: toInt(given.max_iterations),
		Starts:        toInt(given.starts),
		Seed:          uint64(given.seed),
		Split:         choose(a, "options.split", given.split, splitMethods...),
		Ordering:      choose(a, "options.ordering", given.ordering, orderings...),
		Threads:       toInt(given.threads),
		MemoryLimit:   a.memoryLimit(given.memory_limit),
		TimeLimit:     time.Duration(math.Ceil(min(float64(given.time_limit), longest) * float64(time.Second))),
		Reclaim:       host.Reclaim,
	}
}
