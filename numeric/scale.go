package numeric

import (
	"context"
	"math"
	"slices"

	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/pages"
)

// A scaling is kept for new values while the largest entry of each row lies between these.
const (
	scaledMax = 8.0
	scaledMin = 1.0 / 32
)

const (
	maxSweeps  = 40 // each halves the exponents' error
	maxRepairs = 8  // sweeps that are worth trying to save a matching
)

// scaler chooses S. It starts from that of the values before, which in a sequence of
// matrices mostly need another only where a diagonal entry has grown.
type scaler struct {
	kind  ldl.Scaling
	known bool
	fresh bool // whether base was computed from the present values alone

	// By original index. scale is base, lowered wherever the diagonal is too large.
	base, scale []float64
	byDiagonal  bool // whether the diagonal has one sign, and alone decides the scale
	sweep       dense.Scaling

	matched
	inner []float64 // the values outside the kept rows and columns

	// If some row is unmatched or all zeros, the scaling holds only while the same
	// entries are nonzero.
	partial bool
	blank   int // the rows of zeros
	support uint64
}

// load scales the matrix into the slots.
func (f *factor) load(ctx context.Context) error {
	s := &f.scaler
	if s.scale == nil {
		s.base, s.scale = pages.Make[float64](f.Plan.N), pages.Make[float64](f.Plan.N)
	}
	f.Scale = s.scale
	if s.kind != f.settings.Scaling {
		s.kind, s.known = f.settings.Scaling, false
	}
	switch {
	case s.kind == ldl.Unscaled:
		f.loadUnscaled()
		return nil
	case f.Plan.Kept > 0:
		return f.loadBordered(ctx)
	}
	return f.loadScaled(ctx)
}

func (f *factor) loadUnscaled() {
	s := &f.scaler
	if !s.known {
		pages.Fill(s.base, 1)
		pages.Fill(s.scale, 1)
		s.known = true
	}
	if f.matrix.Shift != nil || f.settings.Lenient {
		f.scatter(math.Inf(1))
		return
	}
	f.clearFill()
	f.settings.Kernels.Scatter(f.Slots, f.Plan.Slot, f.matrix.Values)
}

func (f *factor) loadScaled(ctx context.Context) error {
	s := &f.scaler
	if s.fresh = false; s.known && f.adapt() {
		return nil
	}
	s.known, s.fresh, s.match = false, true, nil
	if s.byDiagonal = s.kind == ldl.Equilibrated && mayBeDefinite(&f.matrix) && f.loadByDiagonal(); s.byDiagonal {
		s.known = true
		return nil
	}
	if s.kind == ldl.Equilibrated {
		f.equilibrate()
	} else if err := s.scaleByMatching(ctx, &f.matrix); err != nil {
		return err
	}
	rows := f.scatter(scaledMax)
	if !ldl.Finite(rows.Greatest) {
		return ldl.ErrOverflow
	}
	s.blank = f.skipBlank(&rows)
	if s.partial = s.blank > 0 || slices.Contains(s.match, -1); s.partial {
		s.support = f.matrix.Support()
	}
	s.known = true
	return nil
}

// adapt loads the matrix under a scaling near the last one, and reports whether
// there is one that suits it.
func (f *factor) adapt() bool {
	s := &f.scaler
	if s.byDiagonal {
		return f.loadByDiagonal()
	}
	if s.partial && s.support != f.matrix.Support() {
		return false
	}
	for round := 0; ; round++ {
		rows := f.scatter(scaledMax)
		switch {
		case f.skipBlank(&rows) != s.blank || !ldl.Finite(rows.Greatest):
			return false
		case rows.Least >= scaledMin && rows.Greatest <= scaledMax:
			return s.match == nil || !s.needsMatching(&f.matrix) || s.matchHolds(&f.matrix)
		case round == maxRepairs || s.match == nil && (round > 0 || rows.Greatest > scaledMax):
			return false
		}
		s.repair(f.Pivot, round == 0)
	}
}

// repair is a step of Ruiz's iteration on the rows whose largest entries are far from
// 1. The first takes the small rows all the way, as they have mostly shrunk because
// the scale of another row was lowered.
func (s *scaler) repair(largest []float64, first bool) {
	for j, v := range largest {
		if v > 4 || v < 0.25 && v > 0 {
			if v > 1 || !first {
				v = math.Sqrt(v)
			}
			s.base[j] = powerOfTwo(s.scale[j] / v)
		}
	}
}

// skipBlank takes the rows of zeros out of the range of the latest scatter, and counts them.
func (f *factor) skipBlank(rows *dense.Range) (blank int) {
	if rows.Least > 0 {
		return 0
	}
	rows.Least = math.Inf(1)
	for _, v := range f.Pivot {
		if v == 0 {
			blank++
		} else if v < rows.Least {
			rows.Least = v
		}
	}
	return blank
}

func (f *factor) clearFill() {
	if len(f.Slots) > len(f.matrix.Values) { // otherwise every slot has an entry
		clear(f.Slots)
	}
}

// scatter settles the scale, with diagonal entries up to limit left as they are, and
// fills the slots. It leaves the largest magnitude of each row in f.Pivot, by original
// index, and returns their range.
func (f *factor) scatter(limit float64) dense.Range {
	m, s, kernels := &f.matrix, &f.scaler, f.settings.Kernels
	f.clearFill()
	s.sweep = dense.Scaling{
		Symmetric: m.Symmetric(),
		Base:      s.base, Scale: s.scale, Limit: limit, Slot: f.Plan.Slot, Slots: f.Slots, Largest: f.Pivot,
	}
	kernels.Scale(&s.sweep)
	s.sweep = dense.Scaling{Low: s.sweep.Low, High: s.sweep.High} // the rest is not ours to keep
	if m.Shift != nil {
		for k, j := range f.Plan.Perm {
			if e := m.ColPtr[j]; e == m.ColPtr[j+1] || m.RowIdx[e] != j {
				f.Slots[f.Plan.SlotPtr[k]] = m.Shift[j] * s.scale[j] * s.scale[j]
			}
		}
	}
	return kernels.Range(f.Pivot)
}

// powerOfTwo rounds a positive number to a power of two, within range.
func powerOfTwo(x float64) float64 {
	const roundUp = 1<<52 - 0x6a09e667f3bcd // carries from a significand of √2
	return math.Float64frombits((math.Float64bits(min(max(x, 1/dense.MaxScale), dense.MaxScale)) + roundUp) >> 52 << 52)
}

// mayBeDefinite reports whether a sample of the diagonal has one sign.
func mayBeDefinite(m *ldl.Matrix) bool {
	const samples = 64
	low, high := math.Inf(1), math.Inf(-1)
	for j, n := 0, m.N(); j < n; j += 1 + n/samples {
		d, mirror := m.Diagonal(j), m.Diagonal(n-1-j)
		low, high = min(low, d, mirror), max(high, d, mirror)
	}
	return low > 0 || high < 0
}

// loadByDiagonal brings the diagonal near ±1, which equilibrates a definite matrix. It
// reports whether that has one sign and leaves no large entry.
func (f *factor) loadByDiagonal() bool {
	sweep := &f.scaler.sweep
	return f.scatter(-1).Greatest <= 4 && (sweep.Low >= 0.5 || sweep.High <= -0.5)
}

// equilibrate divides each row and column by the square root of its largest
// entry, until that lies between 1/4 and 4 in every row that has one.
func (f *factor) equilibrate() {
	a, scale, scratch := f.matrix.Symmetric(), f.scaler.base, f.Pivot
	pages.Fill(scale, 1)
	clear(scratch)
	for range maxSweeps {
		if least, greatest := f.settings.Kernels.Balance(&a, scale, scratch); least >= 0.25 && greatest <= 4 {
			return
		}
	}
}
