package ldl

import (
	"math"

	"github.com/diffchol/diffchol/internal/dense"
)

// Subtract computes r −= S·A·S·x and size += |S·A·S|·|x|. Scaling each entry before
// it is used keeps subnormal and huge matrices at full precision.
func (m *Matrix) Subtract(r, size, scale, x []float64) {
	r, size, x = r[:len(scale)], size[:len(scale)], x[:len(scale)]
	for j, sj := range scale {
		d, rows, values := m.Split(j)
		xj := x[j]
		sum := d * sj * sj * xj
		sumSize := math.Abs(sum)
		values = values[:len(rows)]
		for k, i := range rows {
			v := values[k] * sj * scale[i]
			sum += v * x[i]
			sumSize += math.Abs(v * x[i])
			r[i] -= v * xj
			size[i] += math.Abs(v * xj)
		}
		r[j] -= sum
		size[j] += sumSize
	}
}

// SubtractPrecisely is Subtract with each sum in twice the working precision (Ogita,
// Rump and Oishi, 2005). low is scratch space.
func (m *Matrix) SubtractPrecisely(r, size, low, scale, x []float64) {
	clear(low)
	for j, sj := range scale {
		d, rows, values := m.Split(j)
		xj := x[j]
		sum, rest := dense.AddProduct(r[j], low[j], -d*sj*sj, xj)
		sumSize := math.Abs(d * sj * sj * xj)
		for k, i := range rows {
			v := -values[k] * sj * scale[i]
			sum, rest = dense.AddProduct(sum, rest, v, x[i])
			sumSize += math.Abs(v * x[i])
			r[i], low[i] = dense.AddProduct(r[i], low[i], v, xj)
			size[i] += math.Abs(v * xj)
		}
		r[j] = sum + rest
		size[j] += sumSize
	}
}
