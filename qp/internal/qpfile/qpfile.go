// Package qpfile reads quadratic programs from MPS, QPS and QPLIB files.
package qpfile

import (
	"errors"
	"fmt"
	"math"

	"github.com/james-bowman/sparse"

	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/internal/textio"
	"github.com/diffchol/diffchol/qp/internal/data"
)

// maxSize is the most variables and rows, together, of a problem.
const maxSize = min(1<<30, math.MaxInt/16)

// Problem is what a file states. The fields mean what they do in qp.Problem.
type Problem struct {
	Name     string
	Maximize bool

	Hessian  *csc.Symmetric
	Linear   []float64
	Constant float64

	Constraints        *sparse.CSC // nil if there are no rows
	RowLower, RowUpper []float64
	Lower, Upper       []float64

	VariableNames, RowNames []string
	Integer, QuadraticRows  []int

	Quadratic []Term // sorted by row, then J, then I ≥ J
	Start     []float64
}

// Read reads a problem in the format that the text shows, to its end. Every
// failure is a [*textio.Error].
func Read(in *textio.Reader) (p *Problem, err error) {
	switch in.Format() {
	case textio.MPS:
		p, err = readMPS(in)
	case textio.QPLIB:
		p, err = readQPLIB(in)
	case textio.MatrixMarket, textio.RutherfordBoeing:
		err = in.Errorf("this file holds a matrix, not a quadratic program in MPS, QPS or QPLIB format")
	default:
		if len(in.Peek(1)) == 0 {
			return nil, in.Errorf("the file is empty")
		}
		err = in.Errorf("not a quadratic program: MPS and QPS files start with NAME or ROWS, " +
			"and QPLIB files with a name and a three-letter type")
	}
	if err == nil {
		err = in.Finish()
	}
	if err != nil {
		return nil, err
	}
	return p, nil
}

// setMatrices completes a problem whose names have been read.
func (p *Problem) setMatrices(hessian *data.Triplets, triangle csc.Triangle, constraints *data.Triplets) (err error) {
	n, m := len(p.VariableNames), len(p.RowNames)
	var entry *csc.EntryError
	if p.Hessian, err = hessian.Symmetric(n, triangle); errors.As(err, &entry) {
		first, second := data.Label(p.VariableNames, entry.Row), data.Label(p.VariableNames, entry.Col)
		if errors.Is(err, csc.ErrUnsymmetric) {
			return textio.Causef(csc.ErrUnsymmetric,
				"QMATRIX must hold both triangles, but (%s, %s) is %v and (%s, %s) is %v; for one triangle, name the section QUADOBJ",
				first, second, entry.Value, second, first, entry.Mirror)
		}
		return fmt.Errorf("quadratic term (%s, %s): %w", first, second, entry.Err)
	}
	if err != nil || m == 0 {
		return err
	}
	if p.Constraints, err = constraints.General(m, n); errors.As(err, &entry) {
		return fmt.Errorf("row %s, column %s: %w", data.Label(p.RowNames, entry.Row-n), data.Label(p.VariableNames, entry.Col), entry.Err)
	}
	return err
}

// parseBound is like textio.ParseFloat, but allows infinities.
func parseBound(field []byte) (float64, error) {
	v, err := textio.ParseFloat(field)
	if math.IsInf(v, 0) {
		return v, nil
	}
	return v, err
}

// parseSense reports whether a word asks to maximize.
func parseSense(word []byte) (maximize bool, err error) {
	switch upper(word) {
	case "MAX", "MAXIMIZE", "MAXIMISE":
		return true, nil
	case "MIN", "MINIMIZE", "MINIMISE":
		return false, nil
	}
	return false, fmt.Errorf("the objective's sense is %s, want minimize or maximize", textio.Quote(word))
}
