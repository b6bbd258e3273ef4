package nullspace

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/pages"
	"github.com/diffchol/diffchol/internal/refine"
)

// Solver sets x to some solution of A·x = b for a b in the range of A, or to the best
// that it finds, and returns the steps of refinement that it took.
type Solver func(x, b []float64) (steps int, err error)

// Solve sets x = A⁺·b. With P = I − Q·Qᵀ that is P·z, for any z with A·z = P·b. Where
// z is mostly a null vector, P·z has lost digits, so what is left of b is solved for in
// further rounds, as many as allowed.
//
// The backward errors are those of the residual P·(b − A·x).
func (q *Basis) Solve(x, b []float64, solve Solver, tol float64, rounds int) (out refine.Outcome, err error) {
	n := len(b)
	p := leastSquares{Basis: q, b: make([]float64, n), r: make([]float64, n), size: make([]float64, n), low: make([]float64, n), ones: make([]float64, n)}
	pages.Fill(p.ones, 1)
	// With b near √‖A‖, and so x near its inverse, all values stay in range.
	_, exponent := math.Frexp(normInf(b))
	shift := math.Ilogb(q.unit) - exponent
	for i, v := range b {
		p.b[i] = math.Ldexp(v, shift)
	}
	clear(x)
	copy(p.r, p.b)
	q.project(p.r)
	z, steps := make([]float64, n), -1
	for range rounds {
		taken, err := solve(z, p.r)
		if err != nil {
			return out, err
		}
		floats.Add(x, z)
		q.project(x)
		steps += taken + 1
		if out = p.measure(x); out.BackwardError <= tol/2 && out.Componentwise <= tol || !ldl.Finite(out.BackwardError) {
			break
		}
	}
	for i, v := range x {
		x[i] = math.Ldexp(v, -shift)
		z[i] = math.Ldexp(x[i], shift)
	}
	if shift != 0 { // what overflow or underflow has done to x counts too
		out = p.measure(z)
	}
	if out.Steps = steps; !(out.BackwardError <= tol) {
		out.Verdict = refine.Inaccurate
	}
	return out, nil
}

type leastSquares struct {
	*Basis
	b, r, size, low, ones []float64
}

// measure sets r = P·(b − A·x), and returns the errors.
func (p *leastSquares) measure(x []float64) (out refine.Outcome) {
	for i, v := range p.b {
		p.r[i], p.size[i] = v, math.Abs(v)
	}
	p.matrix.SubtractPrecisely(p.r, p.size, p.low, p.ones, x)
	whole := normInf(p.r)
	if !ldl.Finite(whole + normInf(x)) {
		return refine.Outcome{BackwardError: math.Inf(1), Componentwise: math.Inf(1), Residual: math.Inf(1)}
	}
	if whole == 0 {
		return out
	}
	p.project(p.r)
	out.Residual = whole / normInf(p.b)
	out.BackwardError = normInf(p.r) / (p.norm*p.unit*(p.unit*normInf(x)) + normInf(p.b))
	// P carries the rounding of each row into the others.
	copy(p.low, p.size)
	for _, v := range p.vectors {
		sum := 0.0
		for e, i := range v.Index {
			sum += math.Abs(v.Values[e]) * p.low[i]
		}
		for e, i := range v.Index {
			p.size[i] += math.Abs(v.Values[e]) * sum
		}
	}
	for i, r := range p.r {
		if r != 0 {
			out.Componentwise = max(out.Componentwise, math.Abs(r)/p.size[i])
		}
	}
	return out
}
