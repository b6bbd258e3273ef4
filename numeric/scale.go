package numeric

import (
	"context"
	"math"
	"slices"

	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/matching"
	"github.com/diffchol/diffchol/internal/pages"
)

// A scaling is kept for new values while it leaves no entry above scaledMax and
// each row's anchor above scaledMin.
const (
	scaledMax = 8.0
	scaledMin = 1.0 / 32
)

const (
	maxSweeps   = 40  // each halves the exponents' error
	maxExponent = 600 // of a scale; the least subnormal needs 537
)

type scaler struct {
	kind  ldl.Scaling
	known bool
	scale []float64 // by original index
	match []int32   // for Matched: the matching

	// Anchors are found only when a scaling is to be used again.
	anchored bool
	anchor   []int32 // by original index: the slot of an entry that was near 1, or −1

	// If some row is unmatched or all zeros, the scaling holds only while the same
	// entries are nonzero.
	partial bool
	support uint64
}

// load scales the matrix into the slots.
func (f *factor) load(ctx context.Context) error {
	s := &f.scaler
	if s.scale == nil {
		s.scale, s.anchor = pages.Make[float64](f.Plan.N), make([]int32, f.Plan.N)
	}
	f.Scale = s.scale
	if s.known && s.kind == f.settings.Scaling {
		if largest := f.scatter(); s.kind == ldl.Unscaled || largest <= scaledMax && (f.anchorsHold() || f.findAnchors()) {
			return nil
		}
	}
	s.anchored, s.partial = false, false
	s.kind, s.known, s.match = f.settings.Scaling, false, nil
	switch s.kind {
	case ldl.Unscaled:
		for j := range s.scale {
			s.scale[j] = 1
		}
	case ldl.Equilibrated:
		if s.scaleByDiagonal(&f.matrix) && f.scatter() <= 4 {
			s.known = true
			return nil
		}
		s.equilibrate(&f.matrix, f.Pivot)
	case ldl.Matched:
		m := f.matrix.Merged()
		scale, match, err := matching.Scale(ctx, m.ColPtr, m.RowIdx, m.Values)
		if err != nil {
			return err
		}
		for j, v := range scale {
			s.scale[j] = powerOfTwo(v)
		}
		if s.match = match; slices.Contains(match, -1) {
			s.partial, s.support = true, f.matrix.Support()
		}
	}
	if !ldl.Finite(f.scatter()) {
		return ldl.ErrOverflow
	}
	s.known = true
	return nil
}

// Pairs implements [ldl.Engine].
func (f *factor) Pairs(m ldl.Matrix) []int32 {
	m = m.Merged()
	return matching.Pairs(m.ColPtr, m.RowIdx, m.Values, f.scaler.scale, f.scaler.match)
}

// scatter fills the slots, and returns the largest magnitude among them.
func (f *factor) scatter() float64 {
	m, scale, slots := &f.matrix, f.scaler.scale, f.Slots
	if len(slots) > len(m.Values) { // otherwise every slot has an entry
		clear(slots)
	}
	values, slot := m.Values[:len(m.RowIdx)], f.Plan.Slot[:len(m.RowIdx)]
	rowIdx, largest, e := m.RowIdx, uint64(0), 0
	for j, sj := range scale {
		for end := m.ColPtr[j+1]; e < end; e++ {
			v := values[e] * sj * scale[rowIdx[e]]
			slots[slot[e]] = v
			largest = max(largest, math.Float64bits(v)<<1)
		}
	}
	if m.Shift != nil {
		for k, j := range f.Plan.Perm {
			v := m.Diagonal(int(j)) * scale[j] * scale[j]
			slots[f.Plan.SlotPtr[k]] = v
			largest = max(largest, math.Float64bits(v)<<1)
		}
	}
	return math.Float64frombits(largest >> 1)
}

// anchorsHold reports whether the entries that were near 1 still are.
func (f *factor) anchorsHold() bool {
	s := &f.scaler
	if !s.anchored {
		return false
	}
	for _, slot := range s.anchor {
		if slot >= 0 && !(math.Abs(f.Slots[slot]) >= scaledMin) {
			return false
		}
	}
	return !s.partial || s.support == f.matrix.Support()
}

// findAnchors takes each row's matched entry, or else its largest, and reports
// whether all are near 1.
func (f *factor) findAnchors() bool {
	s, m, largest := &f.scaler, &f.matrix, f.Pivot
	for k, j := range f.Plan.Perm {
		s.anchor[j] = int32(f.Plan.SlotPtr[k])
		largest[j] = math.Abs(f.Slots[s.anchor[j]])
	}
	offer := func(i, j, slot int32, v float64) {
		if s.match != nil && s.match[i] == j {
			s.anchor[i], largest[i] = slot, math.Inf(1)
		} else if v > largest[i] {
			s.anchor[i], largest[i] = slot, v
		}
	}
	for j := range int32(len(s.scale)) {
		for e := m.ColPtr[j]; e < m.ColPtr[j+1]; e++ {
			slot := f.Plan.Slot[e]
			v := math.Abs(f.Slots[slot])
			offer(m.RowIdx[e], j, slot, v)
			offer(j, m.RowIdx[e], slot, v)
		}
	}
	blank := false
	for j, v := range largest {
		if v == 0 {
			s.anchor[j], blank = -1, true
		}
	}
	if s.anchored = true; s.match == nil {
		if s.partial = blank; blank {
			s.support = m.Support()
		}
	}
	return f.anchorsHold()
}

// powerOfTwo rounds a positive number to a power of two, within range.
func powerOfTwo(x float64) float64 {
	const roundUp = 1<<52 - 0x6a09e667f3bcd // carries from a significand of √2
	exponent := int((math.Float64bits(x)+roundUp)>>52) - 1023
	return math.Float64frombits(uint64(min(max(exponent, -maxExponent), maxExponent)+1023) << 52)
}

// reciprocal returns 1/x for a scale x.
func reciprocal(x float64) float64 { return math.Float64frombits(2046<<52 - math.Float64bits(x)) }

// scaleByDiagonal brings the diagonal near ±1 if it has one sign. That
// equilibrates a definite matrix.
func (s *scaler) scaleByDiagonal(m *ldl.Matrix) bool {
	var sign float64
	for j := range s.scale {
		d := m.Diagonal(j)
		if j == 0 {
			sign = math.Copysign(1, d)
		}
		if !(sign*d > 0) {
			return false
		}
		s.scale[j] = powerOfTwo(1 / math.Sqrt(sign*d))
	}
	return true
}

// equilibrate divides each row and column by the square root of its largest
// entry, until that lies between 1/4 and 4 in every row that has one. largest is
// scratch space.
func (s *scaler) equilibrate(m *ldl.Matrix, largest []float64) {
	scale := s.scale
	for j := range scale {
		scale[j] = 1
	}
	for range maxSweeps {
		clear(largest)
		balanced := true
		for j, sj := range scale {
			d, rows, values := m.Split(j)
			top := max(math.Float64bits(largest[j]), math.Float64bits(math.Abs(d*sj*sj)))
			for k, i := range rows {
				v := math.Float64bits(math.Abs(values[k] * sj * scale[i]))
				top = max(top, v)
				largest[i] = math.Float64frombits(max(math.Float64bits(largest[i]), v))
			}
			// No later column has an entry in row j, so its scale can change now.
			if v := math.Float64frombits(top); v > 0 && (v < 0.5 || v > 2) {
				scale[j] = powerOfTwo(sj / math.Sqrt(v))
				balanced = balanced && v >= 0.25 && v <= 4
			}
		}
		if balanced {
			return
		}
	}
}
