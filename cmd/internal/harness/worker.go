package harness

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"io"
	"runtime/debug"
	"strconv"

	"github.com/diffchol/diffchol/bench"
	"github.com/diffchol/diffchol/chol2"
	"github.com/diffchol/diffchol/csc"
)

// WorkerFlag, as a program's first argument, asks it to call [Serve] with the rest.
const WorkerFlag = "--worker"

// OwnSolver returns diffchol as run by the given program, under the name [Own] or
// [Unchecked]. Its other options are the defaults; GOMAXPROCS sets the threads.
func OwnSolver(name, program string, ordering chol2.Ordering, pivoting chol2.Pivoting, memoryLimit int64) Solver {
	return Solver{Name: name, Command: []string{program, WorkerFlag, name, ordering.String(), pivoting.String(), strconv.FormatInt(memoryLimit, 10)}}
}

// worker is our side of the protocol.
type worker struct {
	solver                    bench.Local
	problemPath, solutionPath string
	a                         *csc.Symmetric
	b                         []float64
}

// Serve answers the requests read from in, until it ends or one fails.
func Serve(ctx context.Context, args []string, in io.Reader, out io.Writer) error {
	var w worker
	requests, replies := bufio.NewScanner(in), json.NewEncoder(out)
	r, err := reply{}, w.load(ctx, args)
	for err == nil {
		if err := replies.Encode(r); err != nil {
			return err
		}
		if !requests.Scan() {
			return requests.Err()
		}
		r, err = w.do(ctx, request(requests.Text()))
	}
	_, r.Refused = errors.AsType[*chol2.MemoryError](err)
	r.Error = err.Error()
	return errors.Join(err, replies.Encode(r))
}

func (w *worker) load(ctx context.Context, args []string) (err error) {
	if len(args) != 7 {
		return errors.New("want NAME ORDERING PIVOTING MEMORY CLOCK PROBLEM SOLUTION")
	}
	o := &w.solver.Options
	o.Reclaim = debug.FreeOSMemory // so a new start pays for new pages, as for every solver
	w.solver.Unchecked, w.solver.Clock = args[0] == Unchecked, Clock(args[4]).reader()
	w.problemPath, w.solutionPath = args[5], args[6]
	o.MemoryLimit, err = strconv.ParseInt(args[3], 10, 64)
	if err = errors.Join(err, o.Ordering.UnmarshalText([]byte(args[1])), o.Pivoting.UnmarshalText([]byte(args[2]))); err != nil {
		return err
	}
	if w.a, w.b, err = readProblem(w.problemPath); err == nil {
		err = w.solver.Load(ctx, w.a, w.b)
	}
	debug.FreeOSMemory()
	return err
}

func (w *worker) do(ctx context.Context, asked request) (r reply, err error) {
	switch asked {
	case reload:
		if err = rereadValues(w.problemPath, w.a, w.b); err == nil {
			err = w.solver.Load(ctx, w.a, w.b)
		}
	case save:
		err = w.save(ctx)
	case describe:
		r.Facts, err = w.solver.Describe(ctx)
	default:
		r.Seconds, err = w.solver.Do(ctx, bench.Task(asked))
	}
	return r, err
}

// save passes the solution through b, which it then reads again, so that checking a
// solution adds nothing to the peak memory.
func (w *worker) save(ctx context.Context) error {
	if err := w.solver.Solution(ctx, w.b); err != nil {
		return err
	}
	return errors.Join(writeSolution(w.solutionPath, w.b), rereadValues(w.problemPath, w.a, w.b))
}
