package refine

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/pages"
)

// The distance of a pivot from zero is the relative change in the entries of A that
// makes its vector a null vector. No diagonal scaling changes it. These are shares
// of the zero tolerance. Between them a pivot counts as zero, but not for certain.
const (
	certainlyZero = 1.0 / 200
	possiblyZero  = 1.0 / 20
)

// measureZeros returns the distances of the zero pivots, by plan index.
//
// They are measured together, on a random combination of their vectors, and those
// that fail are measured again without the others.
func (w *workspace) measureZeros(ctx context.Context) map[int32]float64 {
	distances, limit := make(map[int32]float64, len(w.zeros)), w.System.facts.share(certainlyZero)
	all, reproduced := w.withoutEmptyRows(w.zeros), map[int32]bool{}
	for round, pivots := 0, all; round < 2 && len(pivots) > 0; round++ {
		found, again := w.distancesTogether(ctx, pivots)
		var failed []int32
		for k, j := range pivots {
			if distances[j], reproduced[j] = found[k], again[k]; !(found[k] <= limit) {
				failed = append(failed, j)
			}
		}
		if len(failed) == len(pivots) {
			break
		}
		pivots = failed
	}
	if len(all) > 1 {
		w.measureAlone(ctx, all, distances, reproduced)
	}
	return distances
}

// measureAlone corrects distances that a combination may have understated. True zeros
// can hide a pivot of tiny scale, which shows in that Â reproduces it, as it would not
// rounding error. And vectors that overlap each add to the others' allowance. So a few
// pivots of either kind are measured alone, and if one of them fails, all are.
func (w *workspace) measureAlone(ctx context.Context, pivots []int32, distances map[int32]float64, reproduced map[int32]bool) {
	const mostReproduced, overlap = 8, 100
	limit := w.System.facts.share(certainlyZero)
	pivots = slices.DeleteFunc(pivots, func(j int32) bool { return !(distances[j] <= w.System.facts.share(possiblyZero)) })
	slices.SortStableFunc(pivots, func(a, b int32) int { return cmp.Compare(distances[b], distances[a]) })
	worst, budget := 0.0, w.affordableSolves()/4
	measure := func(j int32) {
		if budget--; budget < 0 {
			distances[j] = ldl.Larger(distances[j], worst)
			return
		}
		found, _ := w.distancesTogether(ctx, []int32{j})
		distances[j], worst = ldl.Larger(distances[j], found[0]), ldl.Larger(worst, found[0])
	}
	samples := 0
	for k, j := range pivots {
		if reproduced[j] && samples < mostReproduced || k == 0 && overlap*float64(len(pivots))*distances[j] > limit {
			samples++
			measure(j)
		}
	}
	for k := 0; k < len(pivots) && !(worst <= limit); k++ {
		measure(pivots[k])
	}
}

// withoutEmptyRows leaves out the pivots of rows that are all zeros.
func (w *workspace) withoutEmptyRows(pivots []int32) []int32 {
	if len(pivots) == 0 {
		return nil
	}
	pages.Fill(w.y, 1)
	w.clearKept(w.y)
	w.absProduct(w.size, w.r, w.y)
	return slices.DeleteFunc(slices.Clone(pivots), func(j int32) bool { return w.size[w.Plan.Perm[j]] == 0 })
}

// distancesTogether also reports which of the pivots Â reproduces.
//
// With y refined until Â·y vanishes outside the rows of the zero pivots, what is left
// there is the Schur complement. A change of τ·|Â| moves that by τ·|y|ᵀ·|Â|·|y|.
func (w *workspace) distancesTogether(ctx context.Context, pivots []int32) (distances []float64, reproduced []bool) {
	weights, rng := make([]float64, len(pivots)), newRandom(6)
	clear(w.x)
	for k, j := range pivots {
		weights[k] = rng.sizable()
		w.x[j] = weights[k]
	}
	w.apply(ldl.Backward)
	w.permuteOut(w.y)
	w.refineNullVector(ctx)
	limit := w.System.facts.share(certainlyZero)
	reproduced = make([]bool, len(pivots))
	if len(pivots) == 1 { // y itself is more accurate than any solve with L
		distances = []float64{ratio(dot(w.y, w.r), allowance(w.y, w.size))}
	} else {
		distances = w.projections(pivots, w.r, w.size, limit)
		for k, j := range pivots {
			want := w.Pivot[j] * weights[k]
			reproduced[k] = math.Abs(w.r[w.Plan.Perm[j]]+want) < math.Abs(want)/10
		}
	}
	if !(largest(distances) <= limit) {
		w.retryCleaned(pivots, distances)
	}
	return distances, reproduced
}

// allowance is how far relative changes of size 1 in the entries of Â are taken to
// move yᵀ·Â·y, given size = |Â|·|y|. Errors that all push one way, as in a mesh of equal
// elements, come of a few roundings. Larger ones come of long sums, and partly cancel.
func allowance(y, size []float64) float64 {
	const coherent = 0.2
	top := largestProduct(y, size)
	if top == 0 {
		return 0
	}
	var sum, squares float64
	for i, v := range y {
		term := math.Abs(v) * size[i] / top
		sum, squares = sum+term, squares+term*term
	}
	return top * min(sum, coherent*sum+2*math.Sqrt(squares))
}

// refineNullVector brings y as near to a null vector as rounding allows, without
// changing its part in the null space of M. It leaves r = −Â·y and size = |Â|·|y|.
func (w *workspace) refineNullVector(ctx context.Context) {
	const most = 8
	clear(w.b)
	w.residual(true)
	for k, settled := 0, 0; k < most && settled < 2 && largest(w.r) != 0 && ctx.Err() == nil; k++ {
		w.correct()
		if largest(w.r) <= 1e-13*largest(w.y) {
			settled++ // and once more, for the entries that should be zero
		}
		w.residual(true)
	}
}

// retryCleaned is for null vectors such as those of dependent constraints, whose
// zeros meet their other entries in every term of yᵀ·Â·y. Rounding in the zeros then
// is all that the first test sees. So it clears the entries of y below several
// levels, and measures the greatest |Â·y|ᵢ / (|Â|·|y|)ᵢ, which is a distance for any y
// (Oettli and Prager, 1964).
func (w *workspace) retryCleaned(pivots []int32, distances []float64) {
	limit, top := w.System.facts.share(certainlyZero), largest(w.y)
	for level := 1e-28; level < 1e-11 && !(largest(distances) <= limit); level *= 1e4 {
		for i, y := range w.y {
			if math.Abs(y) < level*top {
				w.y[i] = 0
			}
		}
		w.residual(true)
		elsewhere := 0.0
		for j, i := range w.Plan.Perm {
			if !w.IsZero(j) {
				elsewhere = ldl.Larger(elsewhere, ratio(w.r[i], w.size[i]))
			}
		}
		for k, j := range pivots {
			i := w.Plan.Perm[j]
			if distance := ldl.Larger(elsewhere, ratio(w.r[i], w.size[i])); !(distances[k] <= distance) {
				distances[k] = distance
			}
		}
	}
}
