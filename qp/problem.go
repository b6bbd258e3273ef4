// Package qp reads and solves sparse quadratic programs,
//
//	minimize    ½xᵀHx + cᵀx + constant
//	subject to  RowLower ≤ Ax + q(x) ≤ RowUpper,  Lower ≤ x ≤ Upper,
//
// where q holds the rows' quadratic terms, if they have any.
//
// Convex problems are solved by a primal-dual interior-point method. Nonconvex
// ones are brought to a local solution by the convex-concave procedure, on splits
// from package chol2, and Newton's method.
package qp

import (
	"errors"
	"fmt"
	"reflect"

	"gonum.org/v1/gonum/mat"

	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/csc/matio"
	"github.com/diffchol/diffchol/qp/internal/data"
)

// ErrInvalid reports a Problem or Options whose fields do not fit together.
var ErrInvalid = errors.New("qp: invalid argument")

// Problem is a quadratic program in n = len(Linear) variables, with m rows of
// constraints. Nothing in this package modifies a Problem.
type Problem struct {
	Name     string
	Maximize bool

	Hessian  *csc.Symmetric // H; nil for a linear program
	Linear   []float64      // c
	Constant float64

	// Constraints is the m×n matrix A, or nil if m = 0. Only the nonzeros of a
	// [mat.NonZeroDoer], such as the types of james-bowman/sparse, are visited.
	Constraints mat.Matrix

	// A nil slice of bounds means no such bounds, and a bound of magnitude 1e20 or
	// more is infinite. Equal bounds make an equality.
	RowLower, RowUpper []float64 // length m
	Lower, Upper       []float64 // length n

	VariableNames, RowNames []string // optional

	// Integer lists the variables that a file declares integer or binary, and
	// [Solve] refuses a problem that has any. QuadraticRows lists the rows to which
	// a file gives quadratic terms. A caller need not fill it, but Solve refuses a
	// problem in which it names a row that has no term in Quadratic.
	Integer, QuadraticRows []int

	// Quadratic holds the quadratic terms of the rows, in any order. Row i is
	// (Ax)ᵢ plus the sum of its terms. If Constraints is nil, A is zero and
	// m is the length of RowLower or RowUpper.
	Quadratic []Term

	// Start, if not nil, is the first starting point for a nonconvex problem.
	// It has length n, and need not satisfy the rows or the bounds.
	Start []float64

	// Warnings holds what [Read] skipped in a file, or had to interpret.
	Warnings []matio.Warning
}

// Term adds Value·x[I]·x[J] to a row, with no factor ½ and no mirror image.
// I and J may come in either order, and repeated terms add up.
type Term struct {
	Row, I, J int
	Value     float64
}

// Dims returns the numbers of variables and of rows.
func (p *Problem) Dims() (variables, rows int) {
	if p.Constraints != nil {
		rows, _ = p.Constraints.Dims()
	} else if len(p.Quadratic) > 0 {
		rows = max(len(p.RowLower), len(p.RowUpper))
	}
	return len(p.Linear), rows
}

// KKT returns the saddle-point matrix of order n+m,
//
//	[ H  Aᵀ ]
//	[ A  0  ]
//
// with every row of A, whether an equality or not, and nothing for the bounds or
// the rows' quadratic terms.
func (p *Problem) KKT() (*csc.Symmetric, error) {
	if err := p.checkShape(); err != nil {
		return nil, err
	}
	n, m := p.Dims()
	var t data.Triplets
	if p.Hessian != nil {
		data.EachStored(p.Hessian, t.Add)
	}
	eachNonzero(p.Constraints, func(i, j int, v float64) { t.Add(n+i, j, v) })
	return t.Symmetric(n+m, csc.Lower)
}

func (p *Problem) checkShape() error {
	if p == nil {
		return fmt.Errorf("%w: nil problem", ErrInvalid)
	}
	if v := reflect.ValueOf(p.Constraints); v.Kind() == reflect.Pointer && v.IsNil() {
		return fmt.Errorf("%w: Constraints holds a nil %T", ErrInvalid, p.Constraints)
	}
	n, m := p.Dims()
	if p.Hessian != nil && p.Hessian.SymmetricDim() != n {
		return fmt.Errorf("%w: Hessian has order %d but Linear has length %d", ErrInvalid, p.Hessian.SymmetricDim(), n)
	}
	if p.Constraints != nil {
		if _, cols := p.Constraints.Dims(); cols != n {
			return fmt.Errorf("%w: Constraints has %d columns but Linear has length %d", ErrInvalid, cols, n)
		}
	}
	for _, f := range []struct {
		name       string
		have, want int
	}{
		{"Lower", len(p.Lower), n}, {"Upper", len(p.Upper), n}, {"VariableNames", len(p.VariableNames), n},
		{"Start", len(p.Start), n},
		{"RowLower", len(p.RowLower), m}, {"RowUpper", len(p.RowUpper), m}, {"RowNames", len(p.RowNames), m},
	} {
		if f.have != 0 && f.have != f.want {
			return fmt.Errorf("%w: %s has length %d, want %d", ErrInvalid, f.name, f.have, f.want)
		}
	}
	return nil
}
