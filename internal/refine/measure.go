package refine

import (
	"math"

	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/pages"
)

// norms describe A = t·Â·t/least², where t = least/S, in a form that cannot overflow.
type norms struct {
	least float64 // the least scale
	norm  float64 // ‖t·Â·t‖∞
}

// scales returns the range of S.
func (s *Solver) scales() dense.Range {
	return s.facts.scales.get(s, func(s *Solver) dense.Range { return kernels.Range(s.problem.Scale()) })
}

// norm returns ‖A‖∞ as norm/least². The first call overwrites the vectors.
func (s *Solver) norm() (norm, least float64) {
	n := s.facts.norms.get(s, func(s *Solver) norms {
		scale, least := s.problem.Scale(), s.scales().Least
		if rows := s.rows(); rows != nil {
			v := rows.halfSums
			e := dense.Errors{R: v, Size: v, Y: v, B: v, Scale: scale, Least: least}
			kernels.Errors(&e)
			return norms{least, e.Residual * least}
		}
		for j, sj := range scale {
			s.y[j] = least / sj
		}
		s.absProduct(s.size, s.r, s.y)
		return norms{least, largestProduct(s.size, s.y)}
	})
	return n.norm, n.least
}

// backwardErrors are those of a solution, for A itself.
type backwardErrors struct {
	normwise      float64
	componentwise float64
	rowwise       float64 // at least the greatest |rᵢ| / (|A||x| + |b| + ‖Aᵢ‖₁‖x‖∞)ᵢ
	relative      float64 // ‖r‖∞/‖b‖∞
}

// measure computes the residual and its errors.
//
// The componentwise error is the greatest |r|ᵢ / (|A||x| + |b|)ᵢ (Oettli and Prager,
// 1964), which no scaling changes. If that misses the tolerance, rows in which x is
// all but zero are measured as measureSparseRows says.
func (s *Solver) measure() backwardErrors {
	s.residual(false)
	norm, least := s.norm()
	m := dense.Errors{R: s.r, Size: s.size, Y: s.y, B: s.b, Scale: s.problem.Scale(), Least: least}
	kernels.Errors(&m)
	r, x, b, omega := m.Residual, m.Solution, m.Right, m.Componentwise
	if !ldl.Finite(omega) || !ldl.Finite(r) || !ldl.Finite(x) && !ldl.Finite(largest(s.y)) {
		inf := math.Inf(1)
		return backwardErrors{inf, inf, inf, inf}
	}
	e := backwardErrors{ratio(r, norm*x+b), omega, omega, ratio(r, b)}
	if omega > s.request.Tolerance {
		e.componentwise, e.rowwise = s.measureSparseRows(x)
	}
	return e
}

// measureSparseRows follows Arioli, Demmel and Duff (1989). Where the entries of x
// that a row multiplies should be zero, rounding leaves them tiny and without one
// correct digit. Such a row is measured against ‖Aᵢ‖₁‖x‖∞ as well, but only if it is
// of that kind both as given and equilibrated: a penalty hides the other rows in the
// second form, and bad units do in the first. x is ‖x‖∞/least.
func (s *Solver) measureSparseRows(x float64) (componentwise, rowwise float64) {
	n, y := len(s.y), largest(s.y)
	scaled, given := s.sumRows()
	tiny := min(1000*float64(n)*unitRoundoff, 1e-8)
	for i, r := range s.r {
		size := s.size[i]
		if r = math.Abs(r); r <= componentwise*size && r <= rowwise*(size+given[i]*x) {
			continue
		}
		rowwise = max(rowwise, ratio(r, size+given[i]*x))
		if whole := min(scaled[i]*y, given[i]*x); size <= tiny*whole {
			size += whole
		}
		componentwise = max(componentwise, ratio(r, size))
	}
	return componentwise, rowwise
}

// sumRows returns |Â|·1 and |Â|·t.
func (s *Solver) sumRows() (scaled, given []float64) {
	n := len(s.y)
	_, least := s.norm()
	if rows := s.rows(); rows != nil {
		if s.rowSums == nil {
			s.rowSums = pages.Make[float64](n)
		}
		if !s.summed {
			clear(s.rowSums)
			axpy(s.rowSums[:n], least, rows.halfSums)
		}
		s.summed = true
		return rows.sums, s.rowSums
	}
	if len(s.rowSums) < 4*n {
		s.rowSums = pages.Make[float64](4 * n)
	}
	scaled, given = s.rowSums[:n], s.rowSums[n:2*n]
	if !s.summed {
		x, r := s.rowSums[2*n:3*n], s.rowSums[3*n:]
		pages.Fill(x, 1)
		s.absProduct(scaled, r, x)
		for j, sj := range s.problem.Scale() {
			x[j] = least / sj
		}
		s.absProduct(given, r, x)
		s.summed = true
	}
	return scaled, given
}
