package refine

import (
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
	saved := make([]pivot, len(suspects))
	for k, j := range suspects {
		saved[k] = pivot{j, f.Inverse[j], f.Blocks[j]}
		f.Inverse[j], f.Blocks[j] = 0, ldl.Block{Mate: -1}
	}
	var remedy Remedy
	distances := w.weedOut(ctx, saved)
	farthest := 0.0
	for j, distance := range distances {
		farthest = ldl.Larger(farthest, distance)
		if _, byEngine := slices.BinarySearch(dropped, j); byEngine && !(distance <= f.facts.share(possiblyZero)) {
			remedy.KeepSmall = true
		}
	}
	remedy.Steadier = !f.certified()
	f.undecided = !(farthest <= f.facts.share(certainlyZero)) || len(last) > 0 && len(f.zeros) > 1 ||
		!remedy.Steadier && len(f.zeros) > 0 && w.contradicted()
	return remedy, ctx.Err()
}

// pivot is what it takes to undo dropping a pivot.
type pivot struct {
	column  int32
	inverse float64
	block   ldl.Block
}

// weedOut restores those of the given dropped pivots that are not zero, and returns
// the distances from zero of all that stay dropped.
func (w *workspace) weedOut(ctx context.Context, dropped []pivot) (distances map[int32]float64) {
	const rounds = 4
	for round := 1; ; round++ {
		w.CountPivots()
		w.listZeros()
		distances = w.distances(ctx)
		refuted := func(j int32) bool { return j >= 0 && !(distances[j] <= w.System.facts.share(possiblyZero)) }
		before := len(dropped)
		dropped = slices.DeleteFunc(dropped, func(p pivot) bool {
			restore := round < rounds && (refuted(p.column) || refuted(p.block.Mate))
			if restore {
				w.Inverse[p.column], w.Blocks[p.column] = p.inverse, p.block
			}
			return restore
		})
		if len(dropped) == before {
			return distances
		}
	}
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
