package numeric

import (
	"context"
	"math"

	"github.com/diffchol/diffchol/internal/ldl"
)

// loadBordered scales the block to be eliminated as if it were alone, so that its rank
// does not depend on the rest. The kept rows then take the scales that leave their
// entries at most about 1. The matrix has no shift.
func (f *factor) loadBordered(ctx context.Context) error {
	s := &f.scaler
	kept := make([]bool, f.Plan.N)
	for _, j := range f.Plan.Perm[f.Plan.N-f.Plan.Kept:] {
		kept[j] = true
	}
	given := f.matrix
	s.inner = append(s.inner[:0], given.Values...)
	f.matrix.Values = s.inner
	for j := range kept {
		for e := given.ColPtr[j]; e < given.ColPtr[j+1]; e++ {
			if kept[j] || kept[given.RowIdx[e]] {
				s.inner[e] = 0
			}
		}
	}
	err := f.loadScaled(ctx)
	if f.matrix = given; err != nil {
		return err
	}
	s.scaleBorder(&given, kept, f.Pivot)
	if !ldl.Finite(f.scatter(scaledMax).Greatest) {
		return ldl.ErrOverflow
	}
	return nil
}

// scaleBorder sets the scales of the kept rows. largest is scratch space.
func (s *scaler) scaleBorder(m *ldl.Matrix, kept []bool, largest []float64) {
	clear(largest)
	for j := range kept {
		for e := m.ColPtr[j]; e < m.ColPtr[j+1]; e++ {
			switch i, v := m.RowIdx[e], math.Abs(m.Values[e]); {
			case kept[i] && kept[j]:
				largest[i], largest[j] = max(largest[i], math.Sqrt(v)), max(largest[j], math.Sqrt(v))
			case kept[i]:
				largest[i] = max(largest[i], v*s.scale[j])
			case kept[j]:
				largest[j] = max(largest[j], v*s.scale[i])
			}
		}
	}
	for j, v := range largest {
		if v > 0 {
			s.base[j] = powerOfTwo(1 / v)
		}
	}
}
