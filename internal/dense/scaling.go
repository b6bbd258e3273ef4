package dense

import "math"

// Scaling is one sweep over a symmetric matrix A. It settles a diagonal S, and stores
// the entries of S·A·S.
type Scaling struct {
	Symmetric

	// Scale[j] becomes Base[j], unless that takes the magnitude of the diagonal entry
	// above Limit. Then it is the power of two that takes it between ½ and 2.
	Base, Scale []float64
	Limit       float64

	Slot    []int32   // by entry: its place in Slots
	Slots   []float64 // receives the stored entries, shifted
	Largest []float64 // receives the largest magnitude in each row

	Low, High float64 // receive the least and the greatest diagonal entry
}

// Scale makes the sweep, from the last column to the first.
func (k Kernels) Scale(s *Scaling) {
	if s.Low, s.High = math.Inf(1), math.Inf(-1); len(s.Scale) > 0 {
		k.scale(s)
	}
}

// inverseRoot returns the power of two whose square takes a magnitude to at least ½ and
// below 2, if it is a normal number.
func inverseRoot(magnitude uint64) float64 {
	const bias, exponent = 3070<<52 - 1, 0x7ff << 52
	return math.Float64frombits((bias - magnitude) >> 1 & exponent)
}

func scalePortable(s *Scaling) {
	scale, largest, slots := s.Scale, s.Largest[:len(s.Scale)], s.Slots
	rows, values, slot := s.RowIdx, s.Values[:len(s.RowIdx)], s.Slot[:len(s.RowIdx)]
	for j := len(scale) - 1; j >= 0; j-- {
		d, e := s.diagonal(j)
		sj := s.Base[j]
		if math.Abs(d)*sj*sj > s.Limit {
			sj = inverseRoot(magnitude(d))
		}
		if scale[j], d = sj, d*sj*sj; e > s.ColPtr[j] {
			slots[slot[e-1]] = d
		}
		if d < s.Low {
			s.Low = d
		}
		if d > s.High {
			s.High = d
		}
		top := magnitude(d)
		for end := s.ColPtr[j+1]; e < end; e++ {
			i := rows[e]
			v := values[e] * sj * scale[i]
			slots[slot[e]] = v
			top = max(top, magnitude(v))
			largest[i] = math.Float64frombits(max(math.Float64bits(largest[i]), magnitude(v)))
		}
		largest[j] = math.Float64frombits(top)
	}
}

// MaxScale bounds a scale and its inverse. The least subnormal needs 2⁵³⁷.
const MaxScale = 0x1p600

// balanceArgs: see Balance. There is at least one column.
type balanceArgs struct {
	Symmetric
	scale, largest  []float64
	least, greatest float64
}

// Balance is a sweep of Ruiz's (2001) equilibration, in place. It divides each scale in turn
// by a power of two near the root of the largest magnitude in its row of S·A·S. It returns
// the range of those magnitudes, with 1 and without zeros. largest is scratch space that
// holds zeros before and after.
func (k Kernels) Balance(a *Symmetric, scale, largest []float64) (least, greatest float64) {
	u := balanceArgs{*a, scale, largest[:len(scale)], 1, 1}
	if len(scale) > 0 {
		k.balance(&u)
	}
	return u.least, u.greatest
}

func balancePortable(u *balanceArgs) {
	scale, largest := u.scale, u.largest[:len(u.scale)]
	for j, sj := range scale {
		d, first := u.diagonal(j)
		top, values := max(magnitude(largest[j]), magnitude(d*sj*sj)), u.Values[first:u.ColPtr[j+1]]
		for k, i := range u.RowIdx[first:][:len(values)] {
			v := magnitude(values[k] * sj * scale[i])
			top, largest[i] = max(top, v), math.Float64frombits(max(math.Float64bits(largest[i]), v))
		}
		// No later column has an entry in row j, so its scale can change now.
		if largest[j] = 0; top > 0 {
			scale[j] = min(max(sj*inverseRoot(top), 1/MaxScale), MaxScale)
			u.least, u.greatest = min(u.least, math.Float64frombits(top)), max(u.greatest, math.Float64frombits(top))
		}
	}
}
