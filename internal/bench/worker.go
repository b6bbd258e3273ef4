package bench

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"runtime/debug"
	"strconv"

	"github.com/diffchol/diffchol/chol2"
	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/version"
)

// WorkerFlag, as a program's first argument, asks it to call [Serve] with the rest.
const WorkerFlag = "--worker"

// OwnSolver returns diffchol as run by the given program. Its other options
// are the defaults, but that it vouches for b; GOMAXPROCS sets the threads.
func OwnSolver(program string, ordering chol2.Ordering, pivoting chol2.Pivoting, memoryLimit int64) Solver {
	return Solver{Name: Own, Command: []string{program, WorkerFlag, ordering.String(), pivoting.String(), strconv.FormatInt(memoryLimit, 10)}}
}

// worker is our side of the protocol.
type worker struct {
	options      chol2.Options
	clock        Clock
	solutionPath string
	a            *csc.Symmetric
	x, b         []float64
	f            *chol2.Factorization
}

// Serve answers the steps read from in, until it ends or one fails.
func Serve(ctx context.Context, args []string, in io.Reader, out io.Writer) error {
	var w worker
	steps, replies := bufio.NewScanner(in), json.NewEncoder(out)
	r, err := reply{}, w.load(args)
	for err == nil {
		if err := replies.Encode(r); err != nil {
			return err
		}
		if !steps.Scan() {
			return steps.Err()
		}
		r, err = w.do(ctx, step(steps.Text()))
	}
	_, refused := errors.AsType[*chol2.MemoryError](err)
	return errors.Join(err, replies.Encode(reply{Error: err.Error(), Refused: refused}))
}

func (w *worker) load(args []string) (err error) {
	if len(args) != 6 {
		return errors.New("want ORDERING PIVOTING MEMORY CLOCK PROBLEM SOLUTION")
	}
	w.options.Consistent = true // b is A·1
	w.options.Reclaim = debug.FreeOSMemory
	w.clock, w.solutionPath = Clock(args[3]), args[5]
	w.options.MemoryLimit, err = strconv.ParseInt(args[2], 10, 64)
	err = errors.Join(err, w.options.Ordering.UnmarshalText([]byte(args[0])), w.options.Pivoting.UnmarshalText([]byte(args[1])))
	if err != nil {
		return err
	}
	w.a, w.b, err = readProblem(args[4])
	w.x = make([]float64, len(w.b))
	copy(w.x, w.b) // makes x resident, as part of the input
	debug.FreeOSMemory()
	return err
}

func (w *worker) do(ctx context.Context, s step) (r reply, err error) {
	if w.f == nil && s != stepAnalyze {
		return r, fmt.Errorf("%s before %s", s, stepAnalyze)
	}
	switch s {
	case stepAnalyze:
		w.f = nil
		debug.FreeOSMemory() // a new start pays for new pages, for every solver
		r.Seconds = w.clock.time(func() { err = w.analyze(ctx) })
	case stepFactor:
		r.Seconds = w.clock.time(func() { err = w.f.Factorize(ctx, w.a) })
	case stepSolve:
		r.Seconds = w.clock.time(func() { _, err = w.f.Solve(ctx, w.x, w.b) })
		if missed, ok := errors.AsType[*chol2.AccuracyError](err); ok {
			copy(w.x, missed.X)
			r.Warning, err = err.Error(), nil
		}
	case stepSave:
		err = writeSolution(w.solutionPath, w.x)
	case stepDescribe:
		r.Facts = w.facts()
	default:
		err = fmt.Errorf("unknown step %q", s)
	}
	return r, err
}

func (w *worker) analyze(ctx context.Context) error {
	analysis, err := chol2.Analyze(ctx, w.a, &w.options)
	if err == nil {
		w.f, err = analysis.NewFactorization(nil)
	}
	return err
}

func (w *worker) facts() Facts {
	prediction, stats, inertia := w.f.Analysis().Prediction(), w.f.Stats(), w.f.Inertia()
	return Facts{
		Version:        fmt.Sprintf("%s, %s kernels", version.String(), dense.Best()),
		Ordering:       prediction.Ordering.String(),
		Pivoting:       stats.Pivoting.String(),
		NNZL:           stats.NNZ,
		Flops:          stats.Flops,
		PredictedBytes: prediction.Memory,
		Inertia:        &Inertia{Positive: inertia.Positive, Negative: inertia.Negative, Zero: inertia.Zero, Exact: inertia.Exact},
	}
}
