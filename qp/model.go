package qp

import (
	"errors"
	"fmt"
	"math"

	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/internal/textio"
	"github.com/diffchol/diffchol/qp/internal/data"
	"github.com/diffchol/diffchol/qp/internal/ipm"
)

// sense is the factor that turns the objective into one to minimize.
func (p *Problem) sense() float64 {
	if p.Maximize {
		return -1
	}
	return 1
}

// model checks p and returns it as a minimization.
func (p *Problem) model() (*ipm.Model, error) {
	if err := p.checkShape(); err != nil {
		return nil, err
	}
	if err := p.checkSupported(); err != nil {
		return nil, err
	}
	n, rows := p.Dims()
	m := &ipm.Model{C: make([]float64, n), Constant: p.sense() * p.Constant}
	if !isFinite(p.Constant) {
		return nil, fmt.Errorf("%w: Constant is %v", ErrInvalid, p.Constant)
	}
	for j, c := range p.Linear {
		if m.C[j] = p.sense() * c; !isFinite(c) {
			return nil, fmt.Errorf("%w: Linear[%d] is %v", ErrInvalid, j, c)
		}
	}
	if p.Hessian != nil {
		m.H = bothTriangles(p.Hessian, p.sense())
	}
	var err error
	if m.A, err = p.constraintEntries(); err != nil {
		return nil, err
	}
	m.Lower = append(bounds(p.Lower, n, -1), bounds(p.RowLower, rows, -1)...)
	m.Upper = append(bounds(p.Upper, n, 1), bounds(p.RowUpper, rows, 1)...)
	for k := range m.Lower {
		if math.IsNaN(m.Lower[k]) || math.IsNaN(m.Upper[k]) {
			if k < n {
				return nil, fmt.Errorf("%w: a bound of variable %s is NaN", ErrInvalid, data.Label(p.VariableNames, k))
			}
			return nil, fmt.Errorf("%w: a bound of row %s is NaN", ErrInvalid, data.Label(p.RowNames, k-n))
		}
	}
	return m, nil
}

func (p *Problem) checkSupported() error {
	if len(p.Integer) > 0 {
		return textio.Causef(errors.ErrUnsupported, "integer variables are not supported: the problem has %d, the first being %s",
			len(p.Integer), data.Label(p.VariableNames, p.Integer[0]))
	}
	if len(p.Quadratic) > 0 && len(p.QuadraticRows) == 0 {
		return textio.Causef(errors.ErrUnsupported, "quadratic constraints are not supported")
	}
	if len(p.QuadraticRows) > 0 {
		return textio.Causef(errors.ErrUnsupported, "quadratic constraints are not supported: the problem has %d, the first being %s",
			len(p.QuadraticRows), data.Label(p.RowNames, p.QuadraticRows[0]))
	}
	return nil
}

// constraintEntries returns A in a fixed order, whatever type holds it.
func (p *Problem) constraintEntries() (ipm.Matrix, error) {
	n, m := p.Dims()
	var t data.Triplets
	eachNonzero(p.Constraints, t.Add)
	a, err := t.General(m, n)
	if entry, ok := errors.AsType[*csc.EntryError](err); ok {
		return nil, fmt.Errorf("%w: entry (%d, %d) of Constraints: %w", ErrInvalid, entry.Row-n, entry.Col, entry.Err)
	} else if err != nil {
		return nil, err
	}
	entries := make(ipm.Matrix, 0, a.NNZ())
	a.DoNonZero(func(i, j int, v float64) { entries.Add(i, j, v) })
	return entries, nil
}

// bothTriangles returns the nonzeros of factor·a.
func bothTriangles(a *csc.Symmetric, factor float64) ipm.Matrix {
	entries := make(ipm.Matrix, 0, 2*a.NNZ())
	eachStored(a, func(i, j int, v float64) {
		if entries.Add(i, j, factor*v); i != j {
			entries.Add(j, i, factor*v)
		}
	})
	return entries
}

// bounds returns n bounds: those given, or else infinities of the given sign.
func bounds(given []float64, n, sign int) []float64 {
	b := make([]float64, n)
	for k := range b {
		if b[k] = math.Inf(sign); len(given) > 0 {
			b[k] = data.Widen(given[k], data.InfiniteBound)
		}
	}
	return b
}

func isFinite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }
