package chol2

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// SolveInfo describes a solve, over all its right-hand sides.
type SolveInfo struct {
	BackwardError float64 // the greatest ‖b − Ax‖∞ / (‖A‖∞‖x‖∞ + ‖b‖∞)
	Steps         int     // the most steps of refinement
	// ComponentwiseError is the greatest |b − Ax|ᵢ / (|A||x| + |b|)ᵢ.
	ComponentwiseError float64
	Residual           float64 // the greatest ‖b − Ax‖∞ / ‖b‖∞
}

// autoSteps is the refinement after which PivotAuto gives up on static factors.
const autoSteps = 20

// Solve sets x to the solution of A·x = b, refined against A until its backward
// error is within [Options.Tolerance]. b holds one right-hand side of length n, or
// several one after another, and x is as long. They may be the same slice.
// Several are faster together than apart, and get the same bits.
//
// If A is singular, x is one of the solutions. A solve that misses the tolerance
// returns an [AccuracyError]; with [PivotAuto] it has tried threshold pivoting
// first. On any error x is unchanged.
func (f *Factorization) Solve(ctx context.Context, x, b []float64) (info SolveInfo, err error) {
	err = f.ask(ctx, func(c *factors) (doubt bool, err error) {
		if err := f.checkVectors(x, b); err != nil {
			return false, err
		}
		steps := f.opts.MaxRefinement
		if f.mayEscalate(c) {
			steps = min(steps, autoSteps)
		}
		buffer := f.results.Get()
		defer f.results.Put(buffer)
		result := resize(buffer, len(b))
		if info, err = c.solve(ctx, result, b, f.opts.Tolerance, steps); err == nil {
			copy(x, result)
		}
		return f.mayEscalate(c) && (errors.Is(err, ErrInaccurate) || errors.Is(err, ErrOverflow)), err
	})
	return info, err
}

func (c *factors) solve(ctx context.Context, x, b []float64, tol float64, steps int) (SolveInfo, error) {
	out, err := c.Solve(ctx, x, b, tol, steps)
	info := SolveInfo{BackwardError: out.BackwardError, Steps: out.Steps}
	switch {
	case err != nil:
		return SolveInfo{}, err
	case !(info.BackwardError <= math.MaxFloat64):
		return info, ErrOverflow
	case info.BackwardError <= tol && !out.Unexplained:
		return info, nil
	}
	singular := c.Summary.Zero > 0
	return info, &AccuracyError{
		BackwardError: info.BackwardError, Tolerance: tol, X: slices.Clone(x),
		inconsistent: out.Unexplained && singular, runaway: out.Unexplained && !singular,
	}
}

// checkVectors requires that x and b be alike and hold whole columns.
func (f *Factorization) checkVectors(x, b []float64) error {
	n := f.analysis.prediction.N
	if len(x) != len(b) || n == 0 && len(b) > 0 || n > 0 && (len(b) == 0 || len(b)%n != 0) {
		return invalid("x and b have lengths %d and %d for a matrix of order %d", len(x), len(b), n)
	}
	return checkFinite("the right-hand side", b, n)
}

// checkFinite names the first entry that is not finite in columns of length n.
func checkFinite(name string, v []float64, n int) error {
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
