package cli

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/diffchol/diffchol/chol2"
	"github.com/diffchol/diffchol/cmd/internal/input"
	"github.com/diffchol/diffchol/internal/textio"
	"github.com/diffchol/diffchol/qp"
)

type qpFlags struct {
	options    qp.Options
	out, duals string
	log        bool
	timeLimit  float64 // seconds
}

func (a *app) qpCommand() *cobra.Command {
	var f qpFlags
	cmd := &cobra.Command{
		Use:   "qp FILE",
		Short: "Solve a quadratic program in QPS, MPS or QPLIB format",
		Long: `Qp solves a quadratic program, whose constraints may be quadratic too. A convex
one goes to an interior-point method, and a nonconvex one is brought to a local
solution by the convex-concave procedure.

The status is optimal, local, infeasible, unbounded or limit. Files are written
for the first two and for limit, which gives the best point found and has exit
status 1.`,
		Example: `  chol2 qp samples/portfolio.qps --out x.mtx
  chol2 qp samples/portfolio.qps --log --json
  chol2 qp samples/clique.qps --starts 10
  chol2 qp samples/pooling.qps --starts 5 --time-limit 20`,
	}
	flags, o := cmd.Flags(), &f.options
	flags.StringVarP(&f.out, "out", "o", "", "write x to `FILE` as a Matrix Market array, in the file's order")
	flags.StringVar(&f.duals, "duals", "", "write the multipliers of the rows, then of the bounds, to `FILE`")
	flags.BoolVar(&f.log, "log", false, "print each iteration on standard error")
	flags.Float64Var(&o.Tolerance, "tolerance", 1e-8, "bring the relative residuals and gap below `X`")
	flags.IntVar(&o.MaxIterations, "max-iterations", 500, "take at most `N` iterations from each start")
	flags.Float64Var(&f.timeLimit, "time-limit", 0, "stop after `SECONDS`, reading included, with the best point so far; 0 for no limit")
	flags.IntVar(&o.Starts, "starts", 1, "try `K` starting points if the problem is not convex")
	flags.Uint64Var(&o.Seed, "seed", 0, "draw the starting points from the seed `N`")
	flags.TextVar(&o.Split, "split", chol2.SplitAuto, "split nonconvex Hessians by `method`: auto, regularized, cancel, ldl, shift or eigen")
	flags.TextVar(&o.Ordering, "ordering", chol2.OrderAuto, "fill-reducing `ordering`: auto, amd, nd or natural")
	return a.command(cmd, func(ctx context.Context, path string) (result, error) {
		if err := f.check(); err != nil {
			return nil, usageError(cmd, err)
		}
		return a.qp(ctx, path, &f)
	})
}

func (f *qpFlags) check() error {
	switch o := f.options; {
	case !(o.Tolerance > 0 && o.Tolerance < 1):
		return errors.New("--tolerance must be above 0 and below 1")
	case o.MaxIterations < 1:
		return errors.New("--max-iterations must be at least 1")
	case o.Starts < 1:
		return errors.New("--starts must be at least 1")
	case !(f.timeLimit >= 0):
		return errors.New("--time-limit cannot be negative")
	case f.out != "" && f.out == f.duals:
		return errors.New("--out and --duals must name different files")
	}
	return nil
}

type qpResult struct {
	File        string  `json:"file"`
	Name        string  `json:"name"`
	Variables   int     `json:"variables"`
	Constraints int     `json:"constraints"`
	Status      string  `json:"status"`
	Objective   *number `json:"objective"` // null if infeasible or unbounded
	Iterations  int     `json:"iterations"`
	TimedOut    bool    `json:"timed_out"`
	Primal      number  `json:"primal_residual"`
	Dual        number  `json:"dual_residual"`
	Gap         number  `json:"gap"`
	ReadTime    seconds `json:"read_s"`
	SolveTime   seconds `json:"solve_s"`
}

func (a *app) qp(ctx context.Context, path string, f *qpFlags) (result, error) {
	if err := errors.Join(a.checkFile(f.out), a.checkFile(f.duals)); err != nil {
		return nil, err
	}
	start := time.Now()
	p, err := a.readProblem(path)
	if err != nil {
		return nil, err
	}
	r := &qpResult{File: path, Name: p.Name, ReadTime: since(start)}
	r.Variables, r.Constraints = p.Dims()

	opts := f.options
	opts.Threads, opts.MemoryLimit, opts.Log = a.threads, a.memoryLimit(), a.iterationLog(f)
	opts.Reclaim = debug.FreeOSMemory
	if f.timeLimit > 0 {
		const longest = 1e9 // seconds; a Duration holds nine times as many
		opts.TimeLimit = max(1, time.Duration(min(f.timeLimit, longest)*float64(time.Second))-time.Since(start))
	}
	start = time.Now()
	res, err := qp.Solve(ctx, p, &opts)
	if errors.Is(err, errors.ErrUnsupported) || errors.Is(err, qp.ErrInvalid) {
		return nil, fmt.Errorf("%s: %w", input.Name(path), err)
	} else if err != nil {
		return nil, libraryError(err)
	}
	r.SolveTime, r.Status, r.Iterations, r.TimedOut = since(start), res.Status.String(), res.Iterations, res.TimedOut
	r.Primal, r.Dual, r.Gap = number(res.Residuals.Primal), number(res.Residuals.Dual), number(res.Residuals.Gap)
	if res.Status == qp.Infeasible || res.Status == qp.Unbounded {
		return r, nil
	}
	r.Objective = new(number(res.Objective))
	err = a.writeFiles(ctx, vectorFile(f.out, res.X), vectorFile(f.duals, slices.Concat(res.Y, res.Z)))
	switch {
	case err != nil || res.Status != qp.Limit:
		return r, err
	case res.TimedOut:
		return r, numericalError{errors.New("the time ran out short of the tolerance (see --time-limit)")}
	case len(p.Quadratic) > 0 && res.Residuals.Primal > opts.Tolerance:
		return r, numericalError{errors.New("no feasible point was found, though there may be one (see --starts and --max-iterations)")}
	}
	return r, numericalError{errors.New("the iterations stopped short of the tolerance (see --max-iterations and --tolerance)")}
}

func (a *app) readProblem(path string) (*qp.Problem, error) {
	a.progress.set("reading", unknown)
	in, err := input.Open(path, a.stdin, textio.Options{})
	if err != nil {
		return nil, err
	}
	defer in.Close() //nolint:errcheck // only read from
	defer input.Report(in, a.warn)
	return qp.Read(in)
}

// iterationLog returns a function that shows iterations as a table, or else in the progress bar.
func (a *app) iterationLog(f *qpFlags) func(qp.Iteration) {
	if !f.log {
		a.progress.set("solving", unknown)
		return func(it qp.Iteration) {
			if it.Start > 0 && f.options.Starts > 1 {
				a.progress.set("starts", float64(it.Start-1)/float64(f.options.Starts))
			}
		}
	}
	a.progress.stop()
	header := "start  iteration        objective   primal     dual      gap\n"
	return func(it qp.Iteration) {
		r := it.Residuals
		_, _ = fmt.Fprintf(a.stderr, "%s%5d  %9d  %15.8e  %7.1e  %7.1e  %7.1e\n", // a lost log must not stop the solve
			header, it.Start, it.Number, it.Objective, r.Primal, r.Dual, r.Gap)
		header = ""
	}
}

func (r *qpResult) summarize(s *summary) {
	s.line("problem", "%s: %s, %s", input.Name(r.File),
		counted(r.Variables, "variable", "variables"), counted(r.Constraints, "constraint", "constraints"))
	s.line("status", "%s, after %s", r.Status, counted(r.Iterations, "iteration", "iterations"))
	if r.TimedOut {
		s.line("limit", "the time ran out")
	}
	if r.Objective != nil {
		s.line("objective", "%.10g", float64(*r.Objective))
		s.line("residuals", "primal %.1e, dual %.1e, gap %.1e", float64(r.Primal), float64(r.Dual), float64(r.Gap))
	}
	s.line("time", "read %v, solve %v", r.ReadTime, r.SolveTime)
}
