package chol2

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/refine"
)

// SolveInfo describes a solve, over all its right-hand sides.
type SolveInfo struct {
	BackwardError float64 // the greatest ‖b − Ax‖∞ / (‖A‖∞‖x‖∞ + ‖b‖∞)
	Steps         int     // the most steps of refinement
	// ComponentwiseError is the greatest |b − Ax|ᵢ / (|A||x| + |b|)ᵢ. Where that misses
	// the tolerance, rows in which x is all but zero add ‖Aᵢ‖₁‖x‖∞ to the divisor.
	ComponentwiseError float64
	Residual           float64 // the greatest ‖b − Ax‖∞ / ‖b‖∞
}

// autoSteps is the refinement after which PivotAuto gives up on static factors.
const autoSteps = 20

// Solve sets x to the solution of A·x = b, refined against A. b holds one right-hand
// side of length n, or several one after another, and x is as long. They may be the
// same slice. Several are faster together than apart, and get the same bits.
//
// A nil error says that the backward error is within [Options.Tolerance], and that it
// is not so merely because x is huge or other rows are: either A has been found
// nonsingular, or b lies in its range but for rounding. In the second case x is one
// of the solutions. Refinement also aims to bring the componentwise error within the
// tolerance and, however ill-conditioned a nonsingular A is, the error in x within
// 2000 tolerances.
//
// Any other solve returns an [AccuracyError]; with [PivotAuto] it has tried threshold
// pivoting first. On any error x is unchanged.
func (f *Factorization) Solve(ctx context.Context, x, b []float64) (info SolveInfo, err error) {
	err = f.ask(ctx, func(c *factors) (doubt bool, err error) {
		info, doubt, err = f.solveWith(ctx, c, x, b, f.mayEscalate(c))
		return doubt, err
	})
	if _, refused := errors.AsType[*MemoryError](err); !refused {
		return info, err
	}
	// There is no room for threshold pivoting, but the static factors may do.
	if f.ask(ctx, func(c *factors) (_ bool, err error) {
		info, _, err = f.solveWith(ctx, c, x, b, false)
		return false, err
	}) == nil {
		return info, nil
	}
	return info, err
}

// solveWith is Solve by the given factors. If they are provisional, it leaves x alone
// and reports doubt wherever threshold pivoting may do better.
func (f *Factorization) solveWith(ctx context.Context, c *factors, x, b []float64, provisional bool) (info SolveInfo, doubt bool, err error) {
	if err := f.checkVectors(x, b); err != nil {
		return info, false, err
	}
	request := refine.Request{Tolerance: f.opts.Tolerance, MaxSteps: f.opts.MaxRefinement, Consistent: f.opts.Consistent, Provisional: provisional}
	if provisional {
		request.MaxSteps = min(request.MaxSteps, autoSteps)
	}
	buffer := f.results.Get()
	defer f.results.Put(buffer)
	result := resize(buffer, len(b))
	out, err := c.Solve(ctx, result, b, request)
	if err != nil || provisional && out.Verdict != refine.Solved {
		return info, err == nil, err
	}
	if err = solveError(out, request.Tolerance, result); err == nil {
		copy(x, result)
	}
	return infoOf(out), false, err
}

func infoOf(out refine.Outcome) SolveInfo {
	return SolveInfo{out.BackwardError, out.Steps, out.Componentwise, out.Residual}
}

// solveError returns the error, if any, for an outcome with the solutions x.
func solveError(out refine.Outcome, tol float64, x []float64) error {
	switch {
	case !ldl.Finite(out.BackwardError):
		return ErrOverflow
	case out.Verdict <= refine.Doubtful:
		return nil
	}
	return &AccuracyError{BackwardError: out.BackwardError, Tolerance: tol, X: slices.Clone(x), verdict: out.Verdict}
}

func (f *Factorization) checkVectors(x, b []float64) error {
	return checkColumns(x, b, f.analysis.prediction.N)
}

// checkColumns requires that x and b be alike and hold whole columns of length n.
func checkColumns(x, b []float64, n int) error {
	if len(x) != len(b) || n == 0 && len(b) > 0 || n > 0 && (len(b) == 0 || len(b)%n != 0) {
		return invalid("x and b have lengths %d and %d for a matrix of order %d", len(x), len(b), n)
	}
	return checkFinite("the right-hand side", b, n)
}

// checkFinite names the first entry that is not finite in columns of length n.
func checkFinite(name string, v []float64, n int) error {
	if ldl.Finite(dense.Best().Range(v).Greatest) {
		return nil
	}
	for i, value := range v {
		if !(math.Abs(value) <= math.MaxFloat64) {
			return invalid("%s has %g in row %d, column %d", name, value, i%n, i/n)
		}
	}
	return nil
}

// SolveVecTo is [Factorization.Solve] for gonum vectors. An empty dst is resized.
func (f *Factorization) SolveVecTo(dst *mat.VecDense, b mat.Vector) error {
	if dst == nil || b == nil {
		return invalid("dst or b is nil")
	}
	if !dst.IsEmpty() && dst.Len() != b.Len() {
		return invalid("dst has length %d, and b %d", dst.Len(), b.Len())
	}
	x, err := f.solveMatrix(b.Len(), 1, func(i, _ int) float64 { return b.AtVec(i) })
	if err != nil || len(x) == 0 {
		return err
	}
	if dst.IsEmpty() {
		dst.ReuseAsVec(len(x))
	}
	dst.CopyVec(mat.NewVecDense(len(x), x))
	return nil
}

// SolveTo is [Factorization.Solve] for the columns of a gonum matrix. An empty dst
// is resized.
func (f *Factorization) SolveTo(dst *mat.Dense, b mat.Matrix) error {
	if dst == nil || b == nil {
		return invalid("dst or b is nil")
	}
	rows, cols := b.Dims()
	if r, c := dst.Dims(); !dst.IsEmpty() && (r != rows || c != cols) {
		return invalid("dst is %d×%d, and b %d×%d", r, c, rows, cols)
	}
	x, err := f.solveMatrix(rows, cols, b.At)
	if err != nil || len(x) == 0 {
		return err
	}
	if dst.IsEmpty() {
		dst.ReuseAs(rows, cols)
	}
	dst.Copy(mat.NewDense(cols, rows, x).T())
	return nil
}

func (f *Factorization) solveMatrix(rows, cols int, at func(i, j int) float64) ([]float64, error) {
	if an := f.Analysis(); an != nil && rows != an.prediction.N {
		return nil, invalid("b has %d rows for a matrix of order %d", rows, an.prediction.N)
	}
	x := make([]float64, rows*cols)
	for k := range x {
		x[k] = at(k%rows, k/rows)
	}
	_, err := f.Solve(context.Background(), x, x)
	return x, err
}
