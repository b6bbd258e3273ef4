package numeric

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/matching"
)

// A matching costs several factorizations of a sparse matrix, and the pivots are
// tested whatever the scaling. So it is found again only when the factors suffer.
const (
	// staleWork is how many times the operations may grow under an old matching.
	staleWork = 1.5
	// clearPivot is the size below which a pivot may be small for want of scaling.
	clearPivot = 1e-9
	// matchingWork is the operations that take as long as matching one entry.
	matchingWork = 1e4
)

// matched is the part of a scaler that is for Matched.
type matched struct {
	match    []int32 // by original index; nil for other kinds
	flops    float64 // of the first factors under it
	doubtful bool    // whether the latest factors had a pivot that was not clear
}

func (s *scaler) scaleByMatching(ctx context.Context, m *ldl.Matrix) error {
	merged := m.Merged()
	scale, match, err := matching.Scale(ctx, merged.ColPtr, merged.RowIdx, merged.Values)
	for j, v := range scale {
		s.base[j] = powerOfTwo(v)
	}
	s.matched = matched{match: match}
	return err
}

// needsMatching reports whether the next factorization should not risk an old matching,
// because the last was in doubt or cost more than a new one.
func (s *scaler) needsMatching(m *ldl.Matrix) bool {
	return s.doubtful || s.flops > matchingWork*float64(len(m.Values))
}

// matchHolds reports whether the matched entries are still near 1.
func (s *scaler) matchHolds(m *ldl.Matrix) bool {
	for i, j := range s.match {
		if j < 0 {
			continue
		}
		v, rows, values := m.Split(min(i, int(j)))
		if i != int(j) {
			at, _ := slices.BinarySearch(rows, max(int32(i), j))
			v = values[at]
		}
		if !(math.Abs(v)*s.scale[i]*s.scale[j] >= scaledMin) {
			return false
		}
	}
	return true
}

// factorMatched is factorLoaded for a matched scaling, which it renews if need be.
func (f *factor) factorMatched(ctx context.Context) error {
	s, budget := &f.scaler, f.settings.MaxFlops
	if stale := staleWork*s.flops + 1e4; !s.fresh && s.flops > 0 && (budget == 0 || stale < budget) {
		f.settings.MaxFlops = stale
	}
	err := f.factorLoaded(ctx)
	f.settings.MaxFlops = budget
	s.doubtful = f.Summary.Zero > 0 || f.Summary.Smallest < clearPivot
	failed := errors.Is(err, ldl.ErrBudget) || errors.Is(err, ldl.ErrSingular) || errors.Is(err, ldl.ErrOverflow)
	if !s.fresh && (failed && (s.flops > 0 || !s.matchHolds(&f.matrix)) || err == nil && s.doubtful && !s.matchHolds(&f.matrix)) {
		s.known = false
		if err := f.load(ctx); err != nil {
			return err
		}
		return f.factorMatched(ctx)
	}
	if err == nil && s.flops == 0 {
		s.flops = f.Summary.Flops
	}
	return err
}

// Pairs implements [ldl.Engine].
func (f *factor) Pairs(m ldl.Matrix) []int32 {
	m = m.Merged()
	return matching.Pairs(m.ColPtr, m.RowIdx, m.Values, f.scaler.scale, f.scaler.match)
}
