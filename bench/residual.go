package bench

import (
	"math"

	"github.com/diffchol/diffchol/csc"
)

// backwardError returns ‖b − Ax‖∞ / (‖A‖∞‖x‖∞ + ‖b‖∞), or NaN. It shares no
// code with any solver, and carries the rounding errors of the residual along
// so that a row with very many entries is judged as fairly as a short one.
func backwardError(a *csc.Symmetric, x, b []float64) float64 {
	type row struct{ sum, lost, norm float64 }
	rows := make([]row, len(b))
	for i := range rows {
		rows[i].sum = b[i]
	}
	subtract := func(r *row, v, x float64) {
		product := float64(-v * x) // the conversion rules out fusing
		sum := r.sum + product
		part := sum - r.sum
		r.lost += (r.sum - (sum - part)) + (product - part) + math.FMA(-v, x, -product)
		r.sum = sum
		r.norm += math.Abs(v)
	}
	colPtr, rowIdx, values := a.Raw()
	for j := range rows {
		for p := colPtr[j]; p < colPtr[j+1]; p++ {
			i := int(rowIdx[p])
			subtract(&rows[i], values[p], x[j])
			if i != j {
				subtract(&rows[j], values[p], x[i])
			}
		}
	}
	var residual, normA, normX, normB float64
	for i, r := range rows {
		residual = max(residual, math.Abs(r.sum+r.lost))
		normA = max(normA, r.norm)
		normX = max(normX, math.Abs(x[i]))
		normB = max(normB, math.Abs(b[i]))
	}
	switch {
	case !(normX <= math.MaxFloat64):
		return math.NaN()
	case residual == 0:
		return 0
	}
	return residual / (normA*normX + normB)
}
