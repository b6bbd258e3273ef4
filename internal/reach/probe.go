package reach

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/pages"
)

// UnrefinedErrors estimates the greatest backward error that a solve with the factors of
// m has without refinement, for A or for the scaled Â, and the relative error in the
// scaled solution. They may be NaN.
//
// The residual of such a solve is about ε·|L|·|D|·|Lᵀ|·|x|. Against ‖x‖∞ that is
// greatest when all of x has one magnitude, so one such x is solved for in each of the
// two scales. Its signs are random, and it meets any growth in the factors.
func UnrefinedErrors(e ldl.Engine, m ldl.Matrix) (backward, forward float64) {
	f := e.Factors()
	n, scale, rng := f.Plan.N, f.Scale, rand.New(rand.NewPCG(5, 6))
	if n == 0 {
		return 0, 0
	}
	// A is a multiple of t·Â·t for t = least/S, and x of ŷ/t.
	least := slices.Min(scale)
	weights := [][]float64{pages.Filled(n, 1.0)}
	if least != slices.Max(scale) {
		t := pages.Make[float64](n)
		for j, s := range scale {
			t[j] = least / s
		}
		weights = append(weights, t)
	}
	size, low := pages.Make[float64](n), pages.Make[float64](n)
	var solutions, rhs, group [][]float64
	for _, t := range weights {
		y, b, x := pages.Make[float64](n), pages.Make[float64](n), pages.Make[float64](n)
		for j := range y {
			y[j] = t[j] * math.Copysign(1-rng.Float64()/2, rng.Float64()-0.5)
		}
		m.Subtract(b, size, scale, y)
		for k, j := range f.Plan.Perm {
			x[k] = b[j]
		}
		solutions, rhs, group = append(solutions, y), append(rhs, b), append(group, x)
	}
	e.Solve(ldl.Whole, group)
	for probe, t := range weights {
		y, r := solutions[probe], rhs[probe]
		for k, j := range f.Plan.Perm {
			forward = ldl.Larger(forward, y[j]+group[probe][k]) // b was −Â·y
			y[j] = group[probe][k]
		}
		m.SubtractPrecisely(r, size, low, scale, y)
		var residual, top float64
		for j, tj := range t {
			residual, top = ldl.Larger(residual, r[j]*tj), ldl.Larger(top, y[j]/tj)
		}
		backward = ldl.Larger(backward, residual/(norm(&m, scale, t, low)*top))
	}
	return backward, forward
}

// norm returns ‖t·Â·t‖∞. sums is scratch space.
func norm(m *ldl.Matrix, scale, t, sums []float64) (largest float64) {
	clear(sums)
	for j, sj := range scale {
		d, rows, values := m.Split(j)
		sj *= t[j]
		sum := sums[j] + math.Abs(d*sj*sj)
		for k, i := range rows {
			v := math.Abs(values[k] * sj * (scale[i] * t[i]))
			sum, sums[i] = sum+v, sums[i]+v
		}
		largest = ldl.Larger(largest, sum)
	}
	return largest
}
