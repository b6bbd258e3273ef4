package ccp

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/james-bowman/sparse"

	"github.com/diffchol/diffchol/chol2"
	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/qp/internal/barrier"
	"github.com/diffchol/diffchol/qp/internal/data"
)

const (
	// A column of a factor with at most shortColumn entries is multiplied out.
	shortColumn = 3
	// Up to denseOrder, the default gives a dense matrix the eigenvalue split. Its
	// factors would be no sparser, and would double the order of the Newton system.
	denseOrder = 600
)

// part is a convex quadratic form in a function's own variables.
type part struct {
	terms   []barrier.Term
	squares [][]barrier.Coefficient
}

// parts holds ½vᵀP₊v and ½vᵀP₋v, whose difference is a function's quadratic part.
type parts struct{ plus, minus part }

// splitter splits the functions of a program, each at a cost that follows its own variables.
type splitter struct {
	*program
	opts chol2.SplitOptions

	// These describe the function at work. Its matrix has a row for each variable in its terms.
	positions []int32   // by row: the position in Vars
	scale     []float64 // by row: the matrix's variable is scale times the program's
}

// splitAll returns the parts of each function.
func (p *program) splitAll(ctx context.Context, method chol2.SplitMethod) ([]parts, error) {
	s := splitter{program: p, opts: chol2.SplitOptions{
		Method: method, Ordering: p.linear.Ordering, Threads: p.linear.Threads,
		MemoryLimit: p.linear.MemoryLimit, Reclaim: p.linear.Reclaim,
	}}
	all := make([]parts, len(p.Functions))
	for i := range all {
		if f := &p.Functions[i]; !f.Linear() {
			var err error
			if all[i], err = s.split(ctx, f, i < len(p.rows) && p.Equality[i]); err != nil {
				return nil, err
			}
		}
	}
	return all, nil
}

// split returns the parts of f, but the concave one only if both are wanted.
func (s *splitter) split(ctx context.Context, f *barrier.Function, both bool) (out parts, err error) {
	auto := s.opts.Method == chol2.SplitAuto
	if auto && !slices.ContainsFunc(f.Terms, func(t barrier.Term) bool { return t.P != t.Q }) {
		return splitDiagonal(f.Terms), nil
	}
	a, err := s.matrix(f, auto)
	if err != nil {
		return out, err
	}
	opts, order := s.opts, a.SymmetricDim()
	if auto && (order > shortColumn && order <= denseOrder && 4*a.NNZ() >= order*order) {
		opts.Method = chol2.SplitEigen
	}
	split, err := chol2.NewSplit(ctx, a, &opts)
	if err != nil {
		return out, err
	}
	factors, err := split.Factors()
	if errors.Is(err, chol2.ErrNoFactors) {
		if out.plus, err = s.explicit(split.Plus(ctx)); err == nil && both {
			out.minus, err = s.explicit(split.Minus(ctx))
		}
		return out, err
	} else if err != nil {
		return out, err
	}
	// A semidefinite matrix is its own part, and sparser than its factor.
	if factors.L2.NNZ() == 0 {
		return parts{plus: part{terms: f.Terms}}, nil
	} else if factors.L1.NNZ() == 0 {
		return parts{minus: part{terms: multiple(*f, -1, 0).Terms}}, nil
	}
	if out.plus = s.factored(factors.L1, factors.Perm); both {
		out.minus = s.factored(factors.L2, factors.Perm)
	}
	return out, nil
}

func splitDiagonal(terms []barrier.Term) (out parts) {
	for _, t := range terms {
		side := &out.plus
		if t.Value < 0 {
			side, t.Value = &out.minus, -t.Value
		}
		side.terms = append(side.terms, t)
	}
	return out
}

// matrix returns the Hessian of f in the variables of its terms. They are scaled to
// their ranges, as in the program, or else have the model's units.
func (s *splitter) matrix(f *barrier.Function, scaled bool) (*csc.Symmetric, error) {
	row := make([]int, len(f.Vars)) // by position: 1 + its row
	s.positions, s.scale = s.positions[:0], s.scale[:0]
	rowOf := func(p int32) int {
		if row[p] == 0 {
			s.positions, s.scale = append(s.positions, p), append(s.scale, 1)
			if row[p] = len(s.positions); !scaled {
				s.scale[row[p]-1] = s.unit[f.Vars[p]]
			}
		}
		return row[p] - 1
	}
	var entries data.Triplets
	for _, t := range f.Terms {
		i, j := rowOf(t.P), rowOf(t.Q)
		v := t.Value / s.scale[i] / s.scale[j]
		if i == j {
			v *= 2
		}
		if math.IsInf(v, 0) || math.IsNaN(v) {
			return nil, chol2.ErrOverflow
		}
		entries.Add(max(i, j), min(i, j), v)
	}
	return entries.Symmetric(len(s.positions), csc.Lower)
}

// explicit returns the part with the matrix a.
func (s *splitter) explicit(a *csc.Symmetric, err error) (out part, _ error) {
	if err != nil {
		return out, err
	}
	data.EachStored(a, func(i, j int, v float64) {
		if v *= s.scale[i] * s.scale[j]; i == j {
			v /= 2
		}
		if v != 0 {
			out.terms = append(out.terms, barrier.Term{P: s.positions[i], Q: s.positions[j], Value: v})
		}
	})
	return out, nil
}

// factored returns the part with the factor l. A column becomes a row of the Newton
// system, unless it is so short that its square takes no more room.
func (s *splitter) factored(l *sparse.CSC, perm []int) (out part) {
	for j := range perm {
		var form []barrier.Coefficient
		l.DoColNonZero(j, func(i, _ int, v float64) {
			form = append(form, barrier.Coefficient{P: s.positions[perm[i]], Value: v * s.scale[perm[i]]})
		})
		if len(form) > shortColumn {
			out.squares = append(out.squares, form)
			continue
		}
		for k, c := range form {
			for _, d := range form[:k] {
				out.terms = append(out.terms, barrier.Term{P: c.P, Q: d.P, Value: c.Value * d.Value})
			}
			out.terms = append(out.terms, barrier.Term{P: c.P, Q: c.P, Value: c.Value * c.Value / 2})
		}
	}
	return out
}
