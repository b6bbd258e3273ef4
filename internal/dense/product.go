package dense

import "math"

// Symmetric is A + diag(Shift), where A is given by its lower triangle in compressed
// columns with ascending rows.
type Symmetric struct {
	ColPtr []int
	RowIdx []int32
	Values []float64
	Shift  []float64 // may be nil
}

// diagonal returns entry (j, j), and where the entries below it begin.
func (a *Symmetric) diagonal(j int) (d float64, below int) {
	if below = a.ColPtr[j]; below < a.ColPtr[j+1] && int(a.RowIdx[below]) == j {
		d = a.Values[below]
		below++
	}
	if a.Shift != nil {
		d += a.Shift[j]
	}
	return d, below
}

// subtractArgs: see Subtract. There is at least one column.
type subtractArgs struct {
	Symmetric
	r, size, low, scale, x []float64
}

// Subtract computes r −= Â·x and size += |Â|·|x|, for Â = S·A·S. Scaling each entry
// before it is used keeps subnormal and huge matrices at full precision. If low is not
// nil it is scratch space, and r is summed in twice the working precision (Ogita, Rump
// and Oishi, 2005). [Rows] is faster, once it has been laid out.
func (k Kernels) Subtract(a *Symmetric, r, size, low, scale, x []float64) {
	n := len(scale)
	switch u := (subtractArgs{*a, r[:n], size[:n], nil, scale, x[:n]}); {
	case n == 0:
	case low == nil:
		k.subtract(&u)
	default:
		u.low = low[:n]
		clear(u.low)
		k.subtractPrecisely(&u)
	}
}

func subtractPortable(u *subtractArgs) {
	r, size, x, scale := u.r, u.size[:len(u.r)], u.x[:len(u.r)], u.scale[:len(u.r)]
	for j, sj := range scale {
		d, first := u.diagonal(j)
		xj, values := x[j], u.Values[first:u.ColPtr[j+1]]
		sum := d * sj * sj * xj
		sumSize := math.Abs(sum)
		for k, i := range u.RowIdx[first:][:len(values)] {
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

func subtractPreciselyPortable(u *subtractArgs) {
	r, size, low, x, scale := u.r, u.size, u.low, u.x, u.scale
	for j, sj := range scale {
		d, first := u.diagonal(j)
		xj, values := x[j], u.Values[first:u.ColPtr[j+1]]
		sum, rest := AddProduct(r[j], low[j], -d*sj*sj, xj)
		sumSize := math.Abs(d * sj * sj * xj)
		for k, i := range u.RowIdx[first:][:len(values)] {
			v := -values[k] * sj * scale[i]
			sum, rest = AddProduct(sum, rest, v, x[i])
			sumSize += math.Abs(v * x[i])
			r[i], low[i] = AddProduct(r[i], low[i], v, xj)
			size[i] += math.Abs(v * xj)
		}
		r[j] = sum + rest
		size[j] += sumSize
	}
}

// AddProduct adds a·b to high + low, and keeps the rounding errors in low.
func AddProduct(high, low, a, b float64) (float64, float64) {
	product := float64(a * b) // the conversion keeps a compiler from fusing it
	sum := high + product
	taken := sum - high
	return sum, low + ((high - (sum - taken)) + (product - taken) + math.FMA(a, b, -product))
}
