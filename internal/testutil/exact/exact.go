// Package exact is an oracle that never rounds, and so never abstains.
package exact

import (
	"maps"
	"math/big"
	"slices"

	"github.com/diffchol/diffchol/csc"
)

// Result describes A·x = b in rational arithmetic.
type Result struct {
	Positive, Negative, Zero int
	// X is a solution, rounded to nearest, or nil if there is none.
	X []float64
}

// system is the part of A·x = b that is still to be eliminated.
type system struct {
	rows []map[int]*big.Rat // nil once eliminated; no stored zeros
	b    []*big.Rat
	undo []func(x []*big.Rat) // the back substitution, last step first
}

// Solve eliminates by congruences, shortest row first. Its numbers grow with the
// order, so it suits small or very sparse matrices.
func Solve(a *csc.Symmetric, b []float64) (result Result) {
	n := a.SymmetricDim()
	s := system{rows: make([]map[int]*big.Rat, n), b: make([]*big.Rat, n)}
	x := make([]*big.Rat, n)
	for i := range n {
		s.rows[i], s.b[i], x[i] = map[int]*big.Rat{}, new(big.Rat).SetFloat64(b[i]), new(big.Rat)
	}
	colPtr, rowIdx, values := a.Raw()
	for j := range n {
		for e := colPtr[j]; e < colPtr[j+1]; e++ {
			s.add(int(rowIdx[e]), j, new(big.Rat).SetFloat64(values[e]))
		}
	}
	solvable := true
	for range n {
		j := s.shortest()
		if len(s.rows[j]) == 0 {
			result.Zero, solvable, s.rows[j] = result.Zero+1, solvable && s.b[j].Sign() == 0, nil
			continue
		}
		if s.rows[j][j] == nil {
			s.fillDiagonal(j)
		}
		if s.rows[j][j].Sign() > 0 {
			result.Positive++
		} else {
			result.Negative++
		}
		s.eliminate(j)
	}
	if solvable {
		for _, step := range slices.Backward(s.undo) {
			step(x)
		}
		result.X = make([]float64, n)
		for i, v := range x {
			result.X[i], _ = v.Float64()
		}
	}
	return result
}

func product(x, y *big.Rat) *big.Rat { return new(big.Rat).Mul(x, y) }

// add adds v to entry (i, j) and its mirror image.
func (s *system) add(i, j int, v *big.Rat) {
	if old := s.rows[i][j]; old != nil {
		v = new(big.Rat).Add(old, v)
	}
	if s.rows[i][j], s.rows[j][i] = v, v; v.Sign() == 0 {
		delete(s.rows[i], j)
		delete(s.rows[j], i)
	}
}

func (s *system) shortest() int {
	best := -1
	for j, row := range s.rows {
		if row != nil && (best < 0 || len(row) < len(s.rows[best])) {
			best = j
		}
	}
	return best
}

// fillDiagonal adds t times a neighbour k to row and column j, whose diagonal entry
// is zero. That entry becomes 2t·aⱼₖ + t²·aₖₖ, so one of t = ±1 makes it nonzero.
func (s *system) fillDiagonal(j int) {
	k := slices.Min(slices.Collect(maps.Keys(s.rows[j])))
	row, t := maps.Clone(s.rows[k]), big.NewRat(1, 1)
	if row[k] != nil && row[k].Sign() != row[j].Sign() {
		t.Neg(t)
	}
	for i, v := range row {
		s.add(i, j, product(t, v))
	}
	s.add(j, j, product(t, row[j]))
	if row[k] != nil {
		s.add(j, j, row[k])
	}
	s.b[j].Add(s.b[j], product(t, s.b[k]))
	s.undo = append(s.undo, func(x []*big.Rat) { x[k].Add(x[k], product(t, x[j])) })
}

func (s *system) eliminate(j int) {
	row, pivot := s.rows[j], s.rows[j][j]
	delete(row, j)
	s.rows[j] = nil
	for i, v := range row {
		delete(s.rows[i], j)
		l := new(big.Rat).Quo(v, pivot)
		l.Neg(l)
		s.b[i].Add(s.b[i], product(l, s.b[j]))
		for k, w := range row {
			if k <= i {
				s.add(i, k, product(l, w))
			}
		}
	}
	s.undo = append(s.undo, func(x []*big.Rat) {
		x[j].Set(s.b[j])
		for i, v := range row {
			x[j].Sub(x[j], product(v, x[i]))
		}
		x[j].Quo(x[j], pivot)
	})
}
