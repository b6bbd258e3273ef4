package refine

import (
	"math"

	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/plan"
)

// byRows is Â in the layout of the fast products, with the sums along its rows.
type byRows struct {
	*dense.Rows              // nil if the kernels have none
	pattern        *int      // the column starts that it was laid out for
	sums, halfSums []float64 // |Â|·1 and |Â|·S⁻¹·1
}

// Spare holds the layout of a pattern from one System to the next.
type Spare struct{ rows byRows }

// Exchange swaps the layouts of f and s. It comes before Adopt, or when f is done with.
func (f *System) Exchange(s *Spare) { f.byRows, s.rows = s.rows, f.byRows }

// RowsBytes returns the memory that Â takes by rows, or 0 if it is not laid out so.
func (f *System) RowsBytes() int64 {
	return RowsBytes(f.Plan, len(f.matrix.RowIdx), f.Once, f.memoryLimit)
}

// RowsBytes predicts [System.RowsBytes]. The layout must fit the limit with room to spare.
// A single solve does not repay it.
func RowsBytes(p *plan.Plan, entries int, once bool, limit int64) int64 {
	bytes := kernels.RowsBytes(p.N, entries)
	if bytes == 0 || once {
		return 0
	}
	if bytes += 16 * int64(p.N); limit > 0 && p.Memory(1)+2*bytes > limit {
		return 0
	}
	return bytes
}

// rows returns Â by rows, or nil if the products must go through the Problem.
func (s *Solver) rows() *byRows {
	p, ok := s.problem.(*problem)
	if !ok {
		return nil
	}
	rows := p.loaded.get(s, (*Solver).loadRows)
	if rows.Rows == nil {
		return nil
	}
	return rows
}

func (s *Solver) loadRows() *byRows {
	p := s.problem.(*problem)
	r, m := &p.byRows, &p.matrix
	if p.RowsBytes() == 0 {
		*r = byRows{}
	} else if r.pattern != &m.ColPtr[0] {
		*r = byRows{Rows: kernels.NewRows(m.ColPtr, m.RowIdx), pattern: &m.ColPtr[0]}
		if r.Rows != nil {
			r.sums, r.halfSums = dense.Alloc(m.N()), dense.Alloc(m.N())
		}
	}
	if r.Rows != nil {
		r.Load(m.Values, m.Shift, p.Factors.Scale, r.sums, r.halfSums, s.scratchFor(r))
	}
	return r
}

func (s *Solver) scratchFor(r *byRows) []float64 {
	if len(s.scratch) < r.Scratch() {
		s.scratch = make([]float64, r.Scratch())
	}
	return s.scratch
}

// product sets r = b − Â·x and size = |Â|·|x| + |b|. b may be nil, for zeros. If size is
// nil, s.size may be overwritten instead.
func (s *Solver) product(r, size, b, x []float64, precisely bool) {
	if rows := s.rows(); rows != nil {
		if size == nil {
			size = r
		}
		rows.Residual(r, size, b, x, s.scratchFor(rows), precisely)
		(*workspace)(s.problem.(*problem)).clearKept(r)
		return
	}
	if size == nil {
		size = s.size
	}
	if b == nil {
		clear(r)
		clear(size)
	}
	for j, v := range b {
		r[j], size[j] = v, math.Abs(v)
	}
	if precisely {
		s.problem.SubtractPrecisely(r, size, x)
	} else {
		s.problem.Subtract(r, size, x)
	}
}

// absProduct sets size = |Â|·|x| and r = −Â·x.
func (s *Solver) absProduct(size, r, x []float64) { s.product(r, size, nil, x, false) }

// residual sets r = b̂ − Â·y and size = |Â|·|y| + |b̂|.
func (s *Solver) residual(precisely bool) { s.product(s.r, s.size, s.b, s.y, precisely) }
