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
