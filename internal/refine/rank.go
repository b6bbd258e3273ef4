package refine

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/diffchol/diffchol/internal/ldl"
)

// Pivot j is yᵀ·Â·y, where y is column j of L⁻ᵀ, so rounding moves it by about ε·‖y‖².
const (
	// blurred, in zero tolerances, is the |pivot|/‖y‖² below which a pivot is examined.
	blurred = 10
	// tame is the largest entry that a null vector may have beside the 1 at its
	// pivot. Beyond it, several pivots can stand for one eigenvalue.
	tame = 1e3
)

// Remedy is what another factorization should do differently, for the rank to be
// decided. The zero value asks for none.
type Remedy struct {
	// Last lists, by original index, columns to eliminate after the others. The null
	// vectors are largest there, so their pivots will show them (Chan, 1984).
	Last []int
	// KeepSmall says that a column was dropped as zero, and is not.
	KeepSmall bool
	// Steadier says that the factors are too inaccurate to tell.
	Steadier bool
}

// Settle decides which pivots of a threshold factorization are zero, and whether the
// inertia is then exact. The factors are usable whatever remedy it suggests. With
// mayMove it suggests moving columns before it does any more.
func (f *System) Settle(ctx context.Context, mayMove bool) (Remedy, error) {
	if len(f.zeros) == 0 && f.certified() {
		return Remedy{}, nil
	}
	w := f.acquire()
	defer w.release()
	f.undecided = true
	dropped, suspects := slices.Clone(f.zeros), w.blurredPivots()
	last := w.wildColumns(ctx, slices.Concat(dropped, suspects))
	if mayMove && len(last) > 0 {
		return Remedy{Last: last}, ctx.Err()
	}
	r := rank{workspace: w, undo: map[int32]pivot{}}
	r.drop(suspects)
	remedy := Remedy{KeepSmall: r.weedOut(ctx)}
	remedy.Steadier = !f.certified()
	doubts := r.beyond(f.facts.share(certainlyZero))
	if !remedy.Steadier && !remedy.KeepSmall {
		if nullity, known := w.exactNullity(); known && len(f.zeros)-nullity > len(doubts) {
			doubts = r.beyond(-1)[:len(f.zeros)-nullity]
		}
		if len(doubts) > 0 {
			remedy.KeepSmall = slices.ContainsFunc(doubts, func(j int32) bool { return r.isLost(j) && f.Pivot[j] != 0 })
			if r.proveNonzero(doubts) {
				doubts = nil
			}
		}
	}
	f.undecided = len(doubts) > 0 || len(last) > 0 && len(f.zeros) > 1
	return remedy, ctx.Err()
}

// rank is a decision in progress.
type rank struct {
	*workspace
	undo      map[int32]pivot   // by plan index, for the zero pivots that were not the engine's
	distances map[int32]float64 // by plan index, for all zero pivots
}

type pivot struct {
	inverse float64
	block   ldl.Block
}

// drop makes pivots zero. Of a 2×2 pivot it takes both columns.
func (r *rank) drop(columns []int32) {
	for _, j := range columns {
		r.undo[j] = pivot{r.Inverse[j], r.Blocks[j]}
		r.Inverse[j], r.Blocks[j] = 0, ldl.Block{Mate: -1, Off: r.Blocks[j].Off} // a saved D is whole
	}
	r.CountPivots()
	r.listZeros()
}

// isLost reports whether the engine dropped a zero pivot, and its column with it.
func (r *rank) isLost(j int32) bool {
	_, kept := r.undo[j]
	return !kept
}

// restore undoes drop where it can, and returns the columns that it did that for.
func (r *rank) restore(columns []int32) (restored []int32) {
	for _, j := range columns {
		for p, ok := r.undo[j]; ok; p, ok = r.undo[j] {
			r.Inverse[j], r.Blocks[j], restored = p.inverse, p.block, append(restored, j)
			delete(r.undo, j)
			j = p.block.Mate
		}
	}
	if len(restored) > 0 {
		r.CountPivots()
		r.listZeros()
	}
	return restored
}

// beyond returns the zero pivots whose distance exceeds the limit, the farthest first.
func (r *rank) beyond(limit float64) []int32 {
	far := slices.DeleteFunc(slices.Clone(r.zeros), func(j int32) bool { return r.distances[j] <= limit })
	slices.SortStableFunc(far, func(a, b int32) int { return cmp.Compare(r.distances[b], r.distances[a]) })
	return far
}

// weedOut restores the pivots that are clearly not zero, and reports whether one of
// those is lost.
func (r *rank) weedOut(ctx context.Context) (lost bool) {
	const rounds = 4
	for round := 1; ; round++ {
		r.distances = r.measureZeros(ctx)
		refuted := r.beyond(r.System.facts.share(possiblyZero))
		if round == rounds || len(r.restore(refuted)) == 0 {
			return slices.ContainsFunc(refuted, r.isLost)
		}
	}
}

// proveNonzero restores pivots that are too small for the usual certificate, if they
// pass one for A exactly as it is stored.
func (r *rank) proveNonzero(columns []int32) bool {
	if slices.ContainsFunc(columns, r.isLost) {
		return false
	}
	restored := r.restore(columns)
	r.System.facts.asStored = true
	if len(restored) == len(columns) && r.certified() {
		return true
	}
	r.System.facts.asStored = false
	r.drop(restored)
	return false
}

// blurredPivots returns the pivots that may stand for zeros, but for those that the
// engine has dropped. A few forward solves with random vectors estimate every ‖y‖.
func (w *workspace) blurredPivots() (columns []int32) {
	const probes = 3
	squares, rng := w.r, newRandom(4)
	clear(squares)
	for range probes {
		for j := range w.x {
			w.x[j] = rng.sizable()
		}
		w.apply(ldl.Forward)
		for j, v := range w.x {
			squares[j] += v * v / (2 * probes)
		}
	}
	limit := 1 / (blurred * w.System.facts.Zero)
	for j := range w.Plan.N - w.Plan.Kept {
		gain := math.Abs(w.Inverse[j]) * max(squares[j], 1) // its share of ‖M⁻¹‖
		if mate := w.Mate(j); mate >= 0 {
			gain += math.Abs(w.Inverse[mate])*squares[mate] + math.Abs(w.Blocks[j].Inverse)*math.Sqrt(squares[j]*squares[mate])
			if mate < j {
				continue
			} else if !(gain < limit) {
				columns = append(columns, int32(mate))
			}
		}
		if !(gain < limit) && !w.IsZero(j) {
			columns = append(columns, int32(j))
		}
	}
	return columns
}

// wildColumns returns the original indices at which the vectors of the given pivots
// have their largest entries, for those vectors that are not tame.
func (w *workspace) wildColumns(ctx context.Context, pivots []int32) (wild []int) {
	budget, rng := w.affordableSolves(), newRandom(5)
	var search func(pivots []int32)
	search = func(pivots []int32) {
		if budget--; len(pivots) == 0 || budget < 0 || ctx.Err() != nil {
			return
		}
		clear(w.x)
		for _, j := range pivots {
			w.x[j] = rng.sizable()
		}
		w.apply(ldl.Backward)
		top := largest(w.x)
		switch half := len(pivots) / 2; {
		case top <= 2*tame:
		case half > 0:
			search(pivots[:half])
			search(pivots[half:])
		case ldl.Finite(top):
			j := slices.IndexFunc(w.x, func(v float64) bool { return math.Abs(v) == top })
			wild = append(wild, int(w.Plan.Perm[j]))
		}
	}
	search(pivots)
	slices.Sort(wild)
	return slices.Compact(wild)
}
