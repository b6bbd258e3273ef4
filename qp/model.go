package qp

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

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
	if m.Q, err = p.terms(); err != nil {
		return nil, err
	}
	if j := slices.IndexFunc(p.Start, func(v float64) bool { return !isFinite(v) }); j >= 0 {
		return nil, fmt.Errorf("%w: Start[%d] is %v", ErrInvalid, j, p.Start[j])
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
	m.Q = slices.DeleteFunc(m.Q, func(t ipm.Term) bool { return m.Free(n + int(t.Row)) })
	return m, nil
}

func (p *Problem) checkSupported() error {
	if len(p.Integer) > 0 {
		return textio.Causef(errors.ErrUnsupported, "integer variables are not supported: the problem has %d, the first being %s",
			len(p.Integer), data.Label(p.VariableNames, p.Integer[0]))
	}
	missing := map[int]bool{}
	for _, i := range p.QuadraticRows {
		missing[i] = true
	}
	for _, t := range p.Quadratic {
		delete(missing, t.Row)
	}
	if k := slices.IndexFunc(p.QuadraticRows, func(i int) bool { return missing[i] }); k >= 0 {
		return textio.Causef(errors.ErrUnsupported, "row %s is listed in QuadraticRows, but its terms are not in Quadratic",
			data.Label(p.RowNames, p.QuadraticRows[k]))
	}
	return nil
}

// terms returns the rows' quadratic terms in a fixed order, merged and without zeros.
func (p *Problem) terms() ([]ipm.Term, error) {
	n, m := p.Dims()
	terms := make([]ipm.Term, len(p.Quadratic))
	for k, t := range p.Quadratic {
		if t.Row < 0 || t.Row >= m || min(t.I, t.J) < 0 || max(t.I, t.J) >= n {
			return nil, fmt.Errorf("%w: Quadratic[%d] is in row %d and variables %d and %d, but there are %d rows and %d variables",
				ErrInvalid, k, t.Row, t.I, t.J, m, n)
		}
		if !isFinite(t.Value) {
			return nil, fmt.Errorf("%w: Quadratic[%d] is %v", ErrInvalid, k, t.Value)
		}
		terms[k] = ipm.Term{Row: int32(t.Row), I: int32(max(t.I, t.J)), J: int32(min(t.I, t.J)), Value: t.Value}
	}
	byPlace := func(a, b ipm.Term) int { return cmp.Or(int(a.Row-b.Row), int(a.J-b.J), int(a.I-b.I)) }
	slices.SortFunc(terms, func(a, b ipm.Term) int { return cmp.Or(byPlace(a, b), cmp.Compare(a.Value, b.Value)) })
	merged := terms[:0]
	for _, t := range terms {
		if last := len(merged) - 1; last < 0 || byPlace(merged[last], t) != 0 {
			merged = append(merged, t)
		} else if merged[last].Value += t.Value; !isFinite(merged[last].Value) {
			return nil, fmt.Errorf("%w: the terms of row %s in variables %d and %d overflow", ErrInvalid, data.Label(p.RowNames, int(t.Row)), t.I, t.J)
		}
	}
	return slices.DeleteFunc(merged, func(t ipm.Term) bool { return t.Value == 0 }), nil
}

// constraintEntries returns A in a fixed order, whatever type holds it.
func (p *Problem) constraintEntries() (ipm.Entries, error) {
	n, m := p.Dims()
	var t data.Triplets
	eachNonzero(p.Constraints, t.Add)
	a, err := t.General(m, n)
	if entry, ok := errors.AsType[*csc.EntryError](err); ok {
		return nil, fmt.Errorf("%w: entry (%d, %d) of Constraints: %w", ErrInvalid, entry.Row-n, entry.Col, entry.Err)
	} else if err != nil {
		return nil, err
	}
	entries := make(ipm.Entries, 0, a.NNZ())
	a.DoNonZero(func(i, j int, v float64) { entries.Add(i, j, v) })
	return entries, nil
}

// bothTriangles returns the nonzeros of factor·a.
func bothTriangles(a *csc.Symmetric, factor float64) ipm.Entries {
	entries := make(ipm.Entries, 0, 2*a.NNZ())
	data.EachStored(a, func(i, j int, v float64) {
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
