package chol2

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/internal/compressed"
	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/selinv"
)

// SelectedInverse returns the entries of A⁻¹ on the analyzed pattern and the diagonal.
// It takes two to three times as long as a factorization.
//
// The result is checked against A itself. If static factors are regularized or fail
// the check, f moves to threshold pivoting, even under [PivotStatic]. A singular
// matrix gets [ErrSingular], and a result that cannot be made accurate [ErrInaccurate].
func (f *Factorization) SelectedInverse(ctx context.Context) (*csc.Symmetric, error) {
	z, err := f.invert(ctx, nil)
	if err != nil {
		return nil, err
	}
	return csc.FromCSC(z.N(), z.ColPtr, z.RowIdx, z.Values, &csc.Options{Triangle: csc.Lower, Share: true})
}

// InverseDiagonal sets dst, of length n, to the diagonal of A⁻¹. It is computed and
// checked as by [Factorization.SelectedInverse]. On any error dst is unchanged.
func (f *Factorization) InverseDiagonal(ctx context.Context, dst []float64) error {
	if an := f.Analysis(); an != nil && len(dst) != an.prediction.N {
		return invalid("dst has length %d for a matrix of order %d", len(dst), an.prediction.N)
	}
	z, err := f.invert(ctx, nil)
	if err != nil {
		return err
	}
	for j := range dst {
		dst[j] = z.Values[z.ColPtr[j]]
	}
	return nil
}

// InverseEntries sets dst[k] to entry (rows[k], cols[k]) of A⁻¹, for any entries. A few
// are found as by [Factorization.SolveSparse], one solve for each column. Many are
// found as by [Factorization.SelectedInverse], and then only those outside the pattern
// of L need solves. The errors are those of both, and leave dst unchanged.
func (f *Factorization) InverseEntries(ctx context.Context, dst []float64, rows, cols []int) error {
	an := f.Analysis()
	if an == nil {
		return ErrNotFactorized
	}
	if len(rows) != len(dst) || len(cols) != len(dst) {
		return invalid("dst, rows and cols have lengths %d, %d and %d", len(dst), len(rows), len(cols))
	}
	if room := math.MaxInt32 - an.prediction.N - len(an.rowIdx); len(dst) > room {
		return invalid("%d entries are asked for, and the most at a time is %d", len(dst), room)
	}
	list := &selinv.List{Values: make([]float64, len(dst))}
	var err error
	if list.Rows, err = checkIndices("rows", rows, an.prediction.N); err != nil {
		return err
	}
	if list.Cols, err = checkIndices("cols", cols, an.prediction.N); err != nil {
		return err
	}
	if _, err := f.invert(ctx, list); err != nil {
		return err
	}
	copy(dst, list.Values)
	return nil
}

// invert returns A⁻¹ on the pattern of A and the diagonal, or else fills in a list.
func (f *Factorization) invert(ctx context.Context, list *selinv.List) (z compressed.Columns[int32], err error) {
	err = f.ask(ctx, func(c *factors) (doubt bool, err error) {
		// A Cholesky factor needs no certificate if its inverse turns out moderate.
		switch {
		case c.Summary.Zero > 0:
			return false, fmt.Errorf("%w: %d of its eigenvalues are zero, so it has no inverse", ErrSingular, c.Summary.Zero)
		case c.Summary.Perturbed || (list != nil || !c.IsCholesky()) && !c.Exact():
			return true, fmt.Errorf("%w, or too nearly so to invert", ErrSingular)
		case list != nil && f.solvesAreCheaper(c, list):
			err = f.solveEntries(ctx, c, list, nil)
		case selinv.Hopeless(c.Factors, f.opts.Tolerance):
			err = errDoubt
		default:
			z, err = f.sweep(ctx, c, list)
		}
		return errors.Is(err, ErrInaccurate) || errors.Is(err, ErrOverflow), err
	})
	return z, err
}

func (f *Factorization) selectedInversion(ctx context.Context, c *factors, list *selinv.List) (selinv.Result, error) {
	held := c.engine.Bytes()
	if f.state.phase == phaseBoth {
		held += f.state.static.engine.Bytes()
	}
	s := selinv.Settings{
		Kernels: f.settings.Kernels, Threads: f.opts.Threads, Room: f.opts.memoryLimit() - held, Tolerance: f.opts.Tolerance,
		Progress: func(fraction float64) { f.opts.report("invert", fraction) },
		Solve: func(x []float64) error {
			if !c.Exact() {
				return errDoubt
			}
			return f.solveWhole(ctx, c, x, c.Method == ldl.Static)
		},
	}
	result, err := selinv.Invert(ctx, c.engine, f.input.matrix, list, s)
	return result, publicError(err, &f.opts, held)
}

// Solves replace a selected inversion that is only tolerable if they read at most
// cheapEntries values, and one that is not if they read at most affordableEntries.
const cheapEntries, affordableEntries = 2e8, 2e9

// sweep is invert by selected inversion, with solves for what that cannot give.
func (f *Factorization) sweep(ctx context.Context, c *factors, list *selinv.List) (compressed.Columns[int32], error) {
	result, err := f.selectedInversion(ctx, c, list)
	if err != nil {
		return compressed.Columns[int32]{}, err
	}
	if result.Accuracy != selinv.Good {
		columns := c.Plan.N
		if list != nil {
			columns = len(list.Columns(nil))
		}
		switch cost := float64(columns) * solveEntriesOfL(c); {
		case result.Accuracy == selinv.Tolerable && cost > cheapEntries:
		case selinv.Stable(c.Factors) && cost <= affordableEntries:
			if result.Found = nil; list == nil {
				list = result.List()
			}
		default:
			return compressed.Columns[int32]{}, inverseError(result.Error)
		}
	}
	if list != nil {
		err = f.solveEntries(ctx, c, list, result.Found)
	}
	if err == nil {
		f.opts.report("invert", 1)
	}
	return result.Z, err
}

// inverseError is the error of a selected inversion, against a column.
type inverseError float64

func (e inverseError) Error() string {
	return fmt.Sprintf("chol2: the matrix is too ill-conditioned to invert: entries are off by about %.1g of their column; "+
		"a tolerance of %.0e would accept that", float64(e), 2*float64(e)/selinv.Slack)
}

func (inverseError) Unwrap() error { return ErrInaccurate }

// solveEntriesOfL returns the values that a full solve reads.
func solveEntriesOfL(c *factors) float64 {
	return 2*float64(c.Plan.PanelSize) + 8*float64(len(c.Plan.SlotRow)+c.Plan.N)
}

// solvesAreCheaper reports whether a solve for each column of the list is expected to
// take less time than a selected inversion.
func (f *Factorization) solvesAreCheaper(c *factors, list *selinv.List) bool {
	const cyclesPerValue, cyclesPerEntry = 2, 60
	budget := (3*c.Plan.Work + cyclesPerEntry*float64(c.Plan.N+len(f.analysis.rowIdx))) / cyclesPerValue
	columns := list.Columns(nil)
	if !f.prunable(c) {
		return float64(len(columns))*2*solveEntriesOfL(c) < budget
	}
	s := c.pruned.acquire(c.Factors, f.settings.Kernels)
	defer c.pruned.solvers.Put(s)
	for _, column := range columns {
		if budget -= float64(s.Entries([]int32{column.Col}) + s.Entries(column.Rows)); budget < 0 {
			return false
		}
	}
	return true
}

// solveEntries fills in the entries of the list that were not found, column by column.
func (f *Factorization) solveEntries(ctx context.Context, c *factors, list *selinv.List, found []bool) error {
	var buffer []float64
	for _, column := range list.Columns(found) {
		x := resize(&buffer, len(column.Rows))
		if err := f.solveSparse(ctx, c, x, column.Rows, []int32{column.Col}, []float64{1}); err != nil {
			return err
		}
		for k, e := range column.Entries {
			list.Values[e] = x[k]
		}
	}
	return nil
}
