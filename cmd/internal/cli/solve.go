package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/diffchol/diffchol/chol2"
	"github.com/diffchol/diffchol/cmd/internal/input"
	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/csc/matio"
	"github.com/diffchol/diffchol/internal/textio"
)

type solveFlags struct {
	factorFlags
	rhs, out      string
	tolerance     float64
	maxRefinement int
	logDet, cond  bool
	leastSquares  bool
}

func (a *app) solveCommand() *cobra.Command {
	var f solveFlags
	cmd := &cobra.Command{
		Use:   "solve FILE",
		Short: "Solve A x = b, and report the inertia",
		Long: `Solve factors A, solves A x = b for each column of b, and refines x until its
backward error meets the tolerance. If it cannot, it writes no solution and
exits with status 1. A singular system is solved if it is consistent.`,
		Example: `  chol2 solve samples/kkt.mtx
  chol2 solve samples/kkt.mtx --rhs samples/kkt-rhs.mtx --out x.mtx
  chol2 solve samples/kkt.mtx --pivoting threshold --logdet --cond --json`,
	}
	flags := cmd.Flags()
	flags.StringVar(&f.rhs, "rhs", "", "read b from `FILE`: Matrix Market or plain columns (default A times ones)")
	flags.StringVarP(&f.out, "out", "o", "", "write x to `FILE` as a Matrix Market array")
	flags.Float64Var(&f.tolerance, "tolerance", 1e-14, "refine to a backward error of `X`")
	flags.IntVar(&f.maxRefinement, "max-refinement", 100, "take at most `N` steps of refinement")
	flags.BoolVar(&f.leastSquares, "least-squares", false, "if A is singular, find the shortest x that minimizes |b - A x|")
	flags.BoolVar(&f.logDet, "logdet", false, "report log|det A| and the determinant's sign")
	flags.BoolVar(&f.cond, "cond", false, "estimate the condition number in the 1-norm")
	f.register(cmd)
	return a.command(cmd, func(ctx context.Context, path string) (result, error) {
		if err := f.check(path); err != nil {
			return nil, usageError(cmd, err)
		}
		return a.solve(ctx, path, &f)
	})
}

// check refuses what the library would, before a long read and by flag name.
func (f *solveFlags) check(path string) error {
	switch {
	case !(f.tolerance > 0 && f.tolerance <= math.MaxFloat64):
		return errors.New("--tolerance must be positive and finite")
	case f.maxRefinement < 0:
		return errors.New("--max-refinement must not be negative")
	case f.rhs == "-" && (path == "-" || f.perm == "-"):
		return errOneStdin
	}
	return f.factorFlags.check(path)
}

func (a *app) solve(ctx context.Context, path string, f *solveFlags) (result, error) {
	if err := a.checkFile(f.out); err != nil {
		return nil, err
	}
	s, err := a.readSystem(ctx, path, &f.factorFlags, f.options())
	if err != nil {
		return nil, err
	}
	b, err := a.rightHandSide(f.rhs, s.matrix)
	if err != nil {
		return nil, err
	}
	a.hold(solveBytes(len(b.Data)))
	factors, err := a.factorize(ctx, s)
	if err != nil {
		return nil, err
	}
	r := &solveResult{matrixInfo: s.info, Columns: b.Cols, factorsInfo: s.made}

	a.progress.set("solving", unknown)
	x, start := &matio.Dense{Rows: b.Rows, Cols: b.Cols, Data: make([]float64, len(b.Data))}, time.Now()
	solve := factors.Solve
	if f.leastSquares {
		solve = factors.SolveLeastSquares
	}
	solved, err := solve(ctx, x.Data, b.Data)
	r.SolveTime, r.BackwardError, r.Steps = since(start), number(solved.BackwardError), solved.Steps
	r.Componentwise, r.Residual = number(solved.ComponentwiseError), number(solved.Residual)
	r.describe(factors)
	a.describeUsage(r)
	if e, ok := errors.AsType[*chol2.AccuracyError](err); ok {
		r.BackwardError = number(e.BackwardError)
		return r, libraryError(err)
	} else if err != nil {
		return nil, libraryError(err)
	}
	if f.rhs == "" && r.Inertia.Zero == 0 {
		r.ForwardError = new(distanceFromOnes(x.Data))
	}
	if err := r.addExtras(ctx, factors, f); err != nil {
		return r, libraryError(err)
	}
	return r, a.writeFile(ctx, f.out, func(w io.Writer) error { return matio.WriteDense(w, x) })
}

// solveBytes is for b, x, and the solver's x until it is accepted, each of some values.
func solveBytes(values int) int64 { return 3 * 8 * int64(values) }

// options returns the library's options for the flags that concern solves. Those that are
// not given stay zero, for the default or what saved factors have.
func (f *solveFlags) options() chol2.Options {
	opts, given := chol2.Options{Consistent: f.rhs == ""}, f.matrix.cmd.Flags().Changed
	if given("tolerance") {
		opts.Tolerance = f.tolerance
	}
	if given("max-refinement") {
		opts.MaxRefinement = cmp.Or(f.maxRefinement, -1)
	}
	return opts
}

// rightHandSide reads b, or returns A·1 if path is empty.
func (a *app) rightHandSide(path string, m *csc.Symmetric) (*matio.Dense, error) {
	n := m.SymmetricDim()
	if path != "" {
		return a.readColumns(path, n)
	}
	b := &matio.Dense{Rows: n, Cols: 1, Data: make([]float64, n)}
	if err := m.MulVec(b.Data, slices.Repeat([]float64{1}, n)); err != nil {
		return nil, err
	}
	if i := slices.IndexFunc(b.Data, func(v float64) bool { return !(math.Abs(v) <= math.MaxFloat64) }); i >= 0 {
		return nil, numericalError{fmt.Errorf("the sum of row %d overflows, so b cannot be A times ones; give --rhs", i+1)}
	}
	return b, nil
}

// readColumns reads vectors of length n. A single one may be saved as a row.
func (a *app) readColumns(path string, n int) (*matio.Dense, error) {
	r, err := input.Open(path, a.stdin, textio.Options{RightHandSide: true})
	if err != nil {
		return nil, err
	}
	defer r.Close() //nolint:errcheck // only read from
	d, err := matio.ReadDense(r, &matio.Options{MemoryLimit: a.memoryLimit()})
	if err != nil {
		return nil, err
	}
	if d.Rows == 1 && d.Cols == n {
		d.Rows, d.Cols = n, 1
	}
	if d.Rows != n {
		return nil, fmt.Errorf("%s: it has %s, but the matrix has order %s", r.Name(), counted(d.Rows, "row", "rows"), count(n))
	}
	return d, nil
}

// readPermutation reads a permutation of 1…n, and returns it counted from 0.
func (a *app) readPermutation(path string, n int) ([]int, error) {
	d, err := a.readColumns(path, n)
	if err != nil {
		return nil, err
	}
	if d.Cols != 1 {
		return nil, fmt.Errorf("%s: a permutation has one column, not %d", input.Name(path), d.Cols)
	}
	perm, seen := make([]int, n), make([]bool, n)
	for k, v := range d.Data {
		if v != math.Trunc(v) || v < 1 || v > float64(n) || seen[int(v)-1] {
			return nil, fmt.Errorf("%s: entry %d is %v, but a permutation holds each of 1 to %d once", input.Name(path), k+1, v, n)
		}
		perm[k], seen[int(v)-1] = int(v)-1, true
	}
	return perm, nil
}

func distanceFromOnes(x []float64) number {
	worst := 0.0
	for _, v := range x {
		worst = max(worst, math.Abs(v-1))
	}
	return number(worst)
}
