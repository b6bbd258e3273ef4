package refine

import (
	"math"

	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/pages"
)

// norms describe A = t·Â·t/least², where t = least/S, in a form that cannot overflow.
type norms struct {
	least float64 // the least scale
	norm  float64 // ‖t·Â·t‖∞
}

// norm returns ‖A‖∞ as norm/least². The first call overwrites the vectors.
func (s *Solver) norm() (norm, least float64) {
	n := s.facts.norms.get(s, func(s *Solver) norms {
		scale, least := s.problem.Scale(), math.Inf(1)
		for _, sj := range scale {
			if sj < least {
				least = sj
			}
		}
		for j, sj := range scale {
			s.y[j] = least / sj
		}
		s.absProduct(s.size, s.r, s.y)
		return norms{least, largestProduct(s.size, s.y)}
	})
	return n.norm, n.least
}

// absProduct sets size = |Â|·|x| and r = −Â·x.
func (s *Solver) absProduct(size, r, x []float64) {
	clear(size)
	clear(r)
	s.problem.Subtract(r, size, x)
}

// residual sets r = b̂ − Â·y and size = |Â|·|y| + |b̂|.
func (s *Solver) residual(precisely bool) {
	for j, v := range s.b {
		s.r[j], s.size[j] = v, math.Abs(v)
	}
	if precisely {
		s.problem.SubtractPrecisely(s.r, s.size, s.y)
	} else {
		s.problem.Subtract(s.r, s.size, s.y)
	}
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
	var r, x, b, omega float64
	toLeast := 1 / least
	for j, sj := range s.problem.Scale() {
		t := least / sj
		r, x, b = ldl.Larger(r, s.r[j]*t), ldl.Larger(x, s.y[j]*sj*toLeast), ldl.Larger(b, s.b[j]*t)
		if size := math.Abs(s.r[j]); !(size <= omega*s.size[j]) {
			omega = ldl.Larger(omega, size/s.size[j])
		}
	}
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
	if s.rowSums == nil {
		s.rowSums = pages.Make[float64](4 * n)
	}
	scaled, given = s.rowSums[:n], s.rowSums[n:2*n]
	if !s.summed {
		_, least := s.norm()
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
