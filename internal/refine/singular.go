package refine

import (
	"math"
	"math/rand/v2"

	"github.com/diffchol/diffchol/internal/ldl"
)

// Pivot j is yᵀ·Â·y, where y is row j of L⁻¹, so rounding moves it by about
// ε·‖y‖². That can lift a zero well above Settings.Zero. A pivot below clearPivot
// therefore counts as blurred if it is at most blurShare·Zero·‖y‖².
const (
	clearPivot = 1e-7
	blurShare  = 1.0 / 200
)

// randomize fills x with the next values of a fixed sequence, uniform on (−2, 2).
func randomize(x []float64, rng *rand.PCG) {
	for j := range x {
		x[j] = float64(int64(rng.Uint64())) * 0x1p-62
	}
}

// blurred returns the columns whose pivots are blurred. A few forward solves with
// random vectors estimate every ‖y‖ at once, and the first few close calls are
// decided by computing y.
func (f *System) blurred() (columns []int) {
	const probes, variance = 3, 4.0 / 3
	const closeCalls, margin = 8, 30
	if f.Summary.Smallest > clearPivot {
		return nil
	}
	s := f.acquire()
	defer s.release()
	s.vectors()
	squares, rng := s.r, rand.PCG{}
	rng.Seed(3, 4)
	clear(squares)
	for range probes {
		randomize(s.x, &rng)
		s.apply(ldl.Forward)
		for j, v := range s.x {
			squares[j] += v * v
		}
	}
	level, computed := blurShare*f.settings.Zero, 0
	for j, square := range squares[:f.Plan.N-f.Plan.Kept] {
		size := f.PivotSize(j)
		if size > clearPivot || f.IsZero(j) {
			continue
		}
		blur := level * square / (probes * variance)
		if computed < closeCalls && size <= margin*blur && blur <= margin*size {
			computed++
			clear(s.x)
			s.x[j] = 1
			s.apply(ldl.Backward)
			blur = level * dot(s.x, s.x)
		}
		if size <= blur {
			columns = append(columns, j)
		}
	}
	return columns
}

// dropBlurred turns the blurred pivots into zero pivots.
func (f *System) dropBlurred() {
	columns, dropped := f.blurred(), 0.0
	for _, j := range columns {
		dropped = max(dropped, f.PivotSize(j))
		if mate := f.Mate(j); mate >= 0 {
			f.Inverse[mate], f.Blocks[mate] = 0, ldl.Block{Mate: -1}
		}
		f.Inverse[j], f.Blocks[j] = 0, ldl.Block{Mate: -1}
	}
	if len(columns) > 0 {
		f.CountPivots()
	}
	f.dropped = max(dropped, f.settings.Zero)
}

// direction is a way to turn a residual into a correction. All but the first are for
// factors with zero pivots, whose null vectors are the columns Y of L⁻ᵀ there.
type direction uint8

const (
	// byInverse is (L·D·Lᵀ)⁺·r. It leaves all that is inconsistent in r, if only
	// by rounding, in the rows of the zero pivots.
	byInverse direction = iota
	// bySpreading is (L·D·Lᵀ)⁺·Y·Yᵀ·r. It spreads that remainder over all rows,
	// toward a least-squares solution.
	bySpreading
	// byTinyPivots inverts the zero pivots too, for a matrix that is only nearly
	// singular.
	byTinyPivots
	// byNullVectors inverts them as if none were below the rounding unit.
	byNullVectors
)

// chooseDirection moves on to the next direction when one has stalled. Tiny
// pivots are tried only on a consistent system: on any other they would lower
// the backward error merely by making x huge.
func (s *solver) chooseDirection(now backwardErrors, stalls int, tol float64) direction {
	if s.Summary.Zero == 0 || now.scaled > s.consistency(tol) {
		return byInverse
	}
	return direction(stalls)
}

func (s *solver) direction(kind direction, z, r []float64) {
	s.permuteIn(r)
	switch kind {
	case byInverse:
		s.invert()
	case bySpreading:
		s.apply(ldl.Forward)
		for j := range s.x {
			if !s.IsZero(j) {
				s.x[j] = 0
			}
		}
		s.apply(ldl.Backward)
		s.apply(ldl.Whole)
	case byTinyPivots, byNullVectors:
		s.apply(ldl.Forward)
		copy(z, s.x)
		s.apply(ldl.Diagonal)
		for j, d := range s.Pivot {
			if kind == byNullVectors {
				d = math.Copysign(max(math.Abs(d), 0x1p-53), d)
			}
			if s.IsZero(j) && ldl.Finite(1/d) {
				s.x[j] = z[j] / d
			}
		}
		s.apply(ldl.Backward)
	}
	s.permuteOut(z)
}

// addNullVectors explains the rest of b as the rounding error of Â times a null
// vector, and adds that vector to y.
func (s *solver) addNullVectors() {
	s.measure()
	s.direction(byNullVectors, s.best, s.r)
	axpy(s.y, 1, s.best)
}
