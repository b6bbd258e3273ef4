package main

// #include "bridge.h"
import "C"

import (
	"fmt"
	"math"
	"slices"

	"github.com/james-bowman/sparse"

	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/qp"
)

// qpProblem converts a chol2_qp of n variables and m rows. The result shares the
// caller's vectors.
func (a *arguments) qpProblem(problem C.address, memoryLimit int64) (p *qp.Problem, n, m C.int64_t) {
	a.require(problem != 0, "problem is NULL")
	given := readStruct[C.chol2_qp](a, "problem", problem)
	n, m = given.n, given.m
	a.require(0 <= n && 0 <= m && n <= math.MaxInt32-m, "problem.n and problem.m are %d and %d", n, m)
	a.requireRoom(n+m, 0, memoryLimit)
	p = &qp.Problem{
		Maximize: given.maximize != 0,
		Constant: float64(given.constant),
		Linear:   optional[float64](a, "problem.linear", field(&given.linear), n),
		RowLower: optional[float64](a, "problem.row_lower", field(&given.row_lower), m),
		RowUpper: optional[float64](a, "problem.row_upper", field(&given.row_upper), m),
		Lower:    optional[float64](a, "problem.lower", field(&given.lower), n),
		Upper:    optional[float64](a, "problem.upper", field(&given.upper), n),
		Start:    optional[float64](a, "problem.start", field(&given.start), n),
	}
	if hessian := field(&given.hessian); hessian != 0 && a.err == nil {
		var o object
		p.Hessian, o = a.matrix("pattern", hessian, "its array of values", field(&given.hessian_values), memoryLimit)
		a.require(o.n == toInt(n), "pattern.n is %d, but there are %d variables", o.n, n)
		a.within("problem.hessian")
	}
	linear := a.triplets("problem.constraints", field(&given.constraints), field(&given.constraint_values), m, n, memoryLimit)
	terms := a.triplets("problem.quadratic", field(&given.quadratic), field(&given.quadratic_values), n, n, memoryLimit)
	termRows := array[int64](a, "problem.quadratic_rows", field(&given.quadratic_rows), C.int64_t(len(terms.values)))
	if a.err != nil {
		return nil, 0, 0
	}
	if p.Linear == nil {
		p.Linear = make([]float64, n)
	}
	if m > 0 {
		p.Constraints = sparse.NewCOO(int(m), int(n), linear.rows, linear.cols, linear.values)
	}
	for k, row := range termRows {
		p.Quadratic = append(p.Quadratic, qp.Term{Row: toInt(row), I: terms.rows[k], J: terms.cols[k], Value: terms.values[k]})
	}
	return p, n, m
}

// within says which argument the error, if any, is about.
func (a *arguments) within(name string) {
	if a.err != nil {
		a.err = fmt.Errorf("%s: %w", name, a.err)
	}
}

// triplets lists the entries of a matrix that need not be symmetric or square.
type triplets struct {
	rows, cols []int
	values     []float64
}

// triplets converts the caller's m×n matrix. NULL has no entries.
func (a *arguments) triplets(name string, pattern, values C.address, m, n C.int64_t, memoryLimit int64) (t triplets) {
	if pattern == 0 || a.err != nil {
		return t
	}
	defer a.within(name)
	l := a.listing("pattern", pattern, memoryLimit)
	a.require(l.n == int(n), "pattern.n is %d, but there are %d variables", l.n, n)
	a.require(l.triangle == csc.Detect, "pattern.triangle must be 0")
	t.values = array[float64](a, "its array of values", values, l.nnz)
	if l.wide {
		t.rows, t.cols = coordinates[int64](a, &l)
	} else {
		t.rows, t.cols = coordinates[int32](a, &l)
	}
	for k := 0; k < len(t.values) && a.err == nil; k++ {
		entry := csc.EntryError{Row: t.rows[k], Col: t.cols[k], Value: t.values[k]}
		switch {
		case entry.Row < 0 || entry.Row >= int(m) || entry.Col < 0 || entry.Col >= int(n):
			entry.Err = csc.ErrOutOfRange
		case !(math.Abs(entry.Value) <= math.MaxFloat64):
			entry.Err = csc.ErrNotFinite
		default:
			continue
		}
		a.err = rebase(new(entry), l.base)
	}
	return t
}

// coordinates returns the row and the column of each entry of l.
func coordinates[I int32 | int64](a *arguments, l *listing) (rows, cols []int) {
	givenRows, givenCols := indices[I](a, l)
	rows, cols = toInts(givenRows), toInts(givenCols)
	if !l.columns || a.err != nil {
		return rows, cols
	}
	colPtr := cols
	a.require(colPtr[0] == 0 && colPtr[l.n] == len(rows) && slices.IsSorted(colPtr),
		"the column pointers must ascend from %d to %d", l.base, len(rows)+l.base)
	cols = make([]int, len(rows))
	for j := 0; j < l.n && a.err == nil; j++ {
		for k := colPtr[j]; k < colPtr[j+1]; k++ {
			cols[k] = j
		}
	}
	return rows, cols
}
