package dense

import "math"

// magnitude returns the bits of |x|, which compare as magnitudes do, with NaN greatest.
func magnitude(x float64) uint64 { return math.Float64bits(x) &^ (1 << 63) }

// Range describes a vector.
type Range struct {
	Least, Greatest float64 // magnitudes, where NaN is above +Inf; +Inf and 0 if there are none
	Negative        int     // entries with the sign bit set
}

// Range describes x.
func (k Kernels) Range(x []float64) Range {
	r := Range{Least: math.Inf(1)}
	k.measure(&r, x)
	return r
}

func measurePortable(r *Range, x []float64) {
	least, greatest, negative := magnitude(r.Least), uint64(0), uint64(0)
	for _, v := range x {
		least, greatest = min(least, magnitude(v)), max(greatest, magnitude(v))
		negative += math.Float64bits(v) >> 63
	}
	*r = Range{math.Float64frombits(least), math.Float64frombits(greatest), int(negative)}
}

// Multiply sets dst[i] = x[i]·y[i]. dst may be x or y.
func (k Kernels) Multiply(dst, x, y []float64) { k.multiply(dst, x[:len(dst)], y[:len(dst)]) }

func multiplyPortable(dst, x, y []float64) {
	x, y = x[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] = x[i] * y[i]
	}
}

// Move copies src to dst, as much as fits, and fills the rest of dst with zeros.
func (k Kernels) Move(dst, src []float64) { k.move(dst, src) }

func movePortable(dst, src []float64) { clear(dst[copy(dst, src):]) }

// Sizes describe a vector x and its products with the entries of another. NaN is the
// greatest magnitude.
type Sizes struct {
	Largest, Product float64 // the largest |xᵢ| and |xᵢ·yᵢ|
	LeastProduct     float64 // the least |xᵢ·yᵢ| where xᵢ is not zero, or +Inf
}

// Sizes also stores the products in dst, unless that is nil.
func (k Kernels) Sizes(dst, x, y []float64) Sizes {
	s := Sizes{LeastProduct: math.Inf(1)}
	if dst != nil {
		dst = dst[:len(x)]
	}
	k.sizes(&s, dst, x, y[:len(x)])
	return s
}

func sizesPortable(s *Sizes, dst, x, y []float64) {
	largest, product, least := uint64(0), uint64(0), magnitude(s.LeastProduct)
	for i, v := range x {
		p := v * y[i]
		largest, product = max(largest, magnitude(v)), max(product, magnitude(p))
		if v != 0 {
			least = min(least, magnitude(p))
		}
		if dst != nil {
			dst[i] = p
		}
	}
	*s = Sizes{math.Float64frombits(largest), math.Float64frombits(product), math.Float64frombits(least)}
}

// Correction describes a step d that was added to a vector y, by largest magnitudes or NaN.
type Correction struct {
	Step, ScaledStep float64 // of d, and of its products with the scales
	ScaledSum        float64 // of the new y's products with them
}

// Correct adds d to y.
func (k Kernels) Correct(y, d, scale []float64) (c Correction) {
	k.correct(&c, y, d[:len(y)], scale[:len(y)])
	return c
}

func correctPortable(c *Correction, y, d, scale []float64) {
	var step, scaled, sum uint64
	for i, v := range d[:len(y)] {
		y[i] += v
		step, scaled, sum = max(step, magnitude(v)), max(scaled, magnitude(v*scale[i])), max(sum, magnitude(y[i]*scale[i]))
	}
	*c = Correction{math.Float64frombits(step), math.Float64frombits(scaled), math.Float64frombits(sum)}
}

// Axpy adds alpha·x to y.
func (k Kernels) Axpy(y []float64, alpha float64, x []float64) { k.axpy(y, alpha, x[:len(y)]) }

func axpyPortable(y []float64, alpha float64, x []float64) {
	for j, v := range x[:len(y)] {
		y[j] += alpha * v
	}
}

// Dot returns xᵀ·y.
func (k Kernels) Dot(x, y []float64) (sum float64) {
	k.dot(&sum, x, y[:len(x)])
	return sum
}

func dotPortable(sum *float64, x, y []float64) {
	var even, odd float64
	y = y[:len(x)]
	for j := 1; j < len(x); j += 2 {
		even += x[j-1] * y[j-1]
		odd += x[j] * y[j]
	}
	if last := len(x) - 1; last&1 == 0 {
		even += x[last] * y[last]
	}
	*sum = even + odd
}

// Disturb adds uᵢ·weight[i] to each x[i], or with nil weights sets x to u. The uᵢ are
// uniform on (−size, size), and fixed by the stream: they are the outputs of SplitMix64
// (Steele, Lea and Flood, 2014), less its last step, which mixes only the low bits.
func (k Kernels) Disturb(x, weight []float64, size float64, stream uint32) {
	if weight != nil {
		weight = weight[:len(x)]
	}
	k.disturb(x, weight, size*0x1p-63, uint64(stream+1)<<32)
}

func disturbPortable(x, weight []float64, size float64, seed uint64) {
	for i := range x {
		z := (seed + uint64(i)) * 0x9e3779b97f4a7c15
		z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
		z = (z ^ z>>27) * 0x94d049bb133111eb
		if u := float64(int64(z)) * size; weight == nil {
			x[i] = u
		} else {
			x[i] += u * weight[i]
		}
	}
}

// Errors measures a solution Y, with the residual R, of a system that was scaled by
// powers of two. With t = Least/Scale, its results are largest magnitudes, or NaN.
type Errors struct {
	R, Size, Y, B, Scale []float64
	Least                float64

	Residual, Solution, Right float64 // of R·t, Y/t and B·t
	Componentwise             float64 // of R/Size, where 0/0 is 0
}

// Errors fills in the results.
func (k Kernels) Errors(e *Errors) {
	n := len(e.R)
	e.Size, e.Y, e.B, e.Scale = e.Size[:n], e.Y[:n], e.B[:n], e.Scale[:n]
	k.errors(e)
}

func errorsPortable(e *Errors) {
	var r, x, b uint64
	omega, toLeast := 0.0, 1/e.Least
	for j, sj := range e.Scale {
		t := e.Least / sj
		r, x, b = max(r, magnitude(e.R[j]*t)), max(x, magnitude(e.Y[j]*sj*toLeast)), max(b, magnitude(e.B[j]*t))
		if size := math.Abs(e.R[j]); !(size <= omega*e.Size[j]) {
			omega = math.Float64frombits(max(magnitude(omega), magnitude(size/e.Size[j])))
		}
	}
	e.Residual, e.Solution, e.Right, e.Componentwise = math.Float64frombits(r), math.Float64frombits(x), math.Float64frombits(b), omega
}
