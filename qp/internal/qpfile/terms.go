package qpfile

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/diffchol/diffchol/qp/internal/data"
)

// Term adds Value·x[I]·x[J] to a row. It converts to qp.Term.
type Term struct {
	Row, I, J int
	Value     float64
}

// sumTerms sorts terms by row, J and I, adds up repeats in the order given, and
// drops zeros. It works in place, in time and memory that do not depend on n.
func sumTerms(terms []Term) []Term {
	order := func(a, b Term) int { return cmp.Or(a.Row-b.Row, a.J-b.J, a.I-b.I) }
	slices.SortStableFunc(terms, order)
	sums := terms[:0]
	for _, t := range terms {
		if last := len(sums) - 1; last >= 0 && order(sums[last], t) == 0 {
			sums[last].Value += t.Value
		} else {
			sums = append(sums, t)
		}
	}
	return slices.DeleteFunc(sums, func(t Term) bool { return t.Value == 0 })
}

// asymmetry reports whether one row's terms, taken as the entries of a matrix,
// have any off the diagonal, and whether one of those differs from its mirror image.
func asymmetry(terms []Term) (offDiagonal, unsymmetric bool) {
	var above, below []Term
	for _, t := range terms {
		if t.I > t.J {
			below = append(below, t)
		} else if t.I < t.J {
			above = append(above, Term{t.Row, t.J, t.I, t.Value})
		}
	}
	above, below = sumTerms(above), sumTerms(below)
	return len(above)+len(below) > 0, !slices.Equal(above, below)
}

// setTerms gives a problem whose names have been read its quadratic rows, with
// one term, I ≥ J, for each product.
func (p *Problem) setTerms(terms []Term) error {
	for k, t := range terms {
		terms[k].I, terms[k].J = max(t.I, t.J), min(t.I, t.J)
	}
	p.Quadratic = sumTerms(terms)
	for k, t := range p.Quadratic {
		if math.IsInf(t.Value, 0) {
			return fmt.Errorf("row %s: the terms in %s and %s do not have a finite sum",
				data.Label(p.RowNames, t.Row), data.Label(p.VariableNames, t.I), data.Label(p.VariableNames, t.J))
		}
		if k == 0 || t.Row != p.Quadratic[k-1].Row {
			p.QuadraticRows = append(p.QuadraticRows, t.Row)
		}
	}
	return nil
}
