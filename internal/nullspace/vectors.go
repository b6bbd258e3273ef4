// Package nullspace finds an orthonormal basis of the null space from factors with
// zero pivots, and with it least-squares solutions of least norm.
package nullspace

import (
	"context"
	"math"
	"slices"

	"github.com/diffchol/diffchol/internal/compressed"
	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/pages"
)

// The null vector of zero pivot j is column j of L⁻ᵀ. It vanishes outside the subtree
// of j's front, so vectors of disjoint subtrees can share one solve. A pivot's layer
// is the number of zero pivots before it on the path from the root, and each layer
// takes one solve: a graph with a thousand components needs no more than with one.

const (
	group    = 8       // the layers that share each pass over L
	maxSteps = 3       // of correction
	rounding = 0x1p-53 // the unit roundoff
)

// vector is sparse, by original index.
type vector struct {
	compressed.Vector
	front int32 // the vector lies in this front's subtree
}

type finder struct {
	*ldl.Factors
	engine ldl.Engine
	matrix *ldl.Matrix

	parent []int32   // by front
	front  []int32   // by plan index: the front that eliminated it
	zeros  [][]int32 // by front: its zero pivots
	above  []int     // by front: the zero pivots of its ancestors

	x, r, size, low []float64 // scratch, by original index
	budget          *budget
	vectors         []vector
}

// budget counts the bytes of the vectors against a limit.
type budget struct{ used, limit int64 }

func (b *budget) take(entries int) error {
	if b.used += 12 * int64(entries); b.used > b.limit {
		return &pages.LimitError{Need: b.used, Limit: b.limit}
	}
	return nil
}

// layer holds the sum of some null vectors of the scaled matrix.
type layer struct {
	owner []int32   // by front: the front whose vector covers it, or −1
	y, dy []float64 // by plan index: the sum, and its latest correction
}

// findVectors returns a null vector for each zero pivot, in the postorder of the fronts.
func findVectors(ctx context.Context, e ldl.Engine, m *ldl.Matrix, parent, front []int32, room *budget) ([]vector, error) {
	n := m.N()
	f := &finder{
		Factors: e.Factors(), engine: e, matrix: m, budget: room, parent: parent, front: front,
		x: make([]float64, n), r: make([]float64, n), size: make([]float64, n), low: make([]float64, n),
	}
	depth := f.locate()
	layers := make([]layer, min(depth, group))
	for k := range layers {
		layers[k] = layer{make([]int32, len(f.zeros)), make([]float64, n), make([]float64, n)}
	}
	for first := 0; first < depth; first += group {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		some := layers[:min(group, depth-first)]
		f.solve(some, first)
		for k := range some {
			if err := f.split(&some[k]); err != nil {
				return nil, err
			}
		}
	}
	slices.SortStableFunc(f.vectors, func(a, b vector) int { return int(a.front - b.front) })
	return f.vectors, nil
}

// treeOf returns the parent of each front, in postorder, and by plan index the front
// that eliminated each column. Factors that lie in other processes do not show where
// delayed columns went, and are taken as one front.
func treeOf(f *ldl.Factors) (parent, front []int32) {
	front = make([]int32, f.Plan.N)
	if len(f.Pivoted) == 0 {
		return []int32{-1}, front
	}
	for i, pivoted := range f.Pivoted {
		parent = append(parent, f.Plan.Fronts[i].Parent)
		for _, j := range pivoted.Columns[:pivoted.L.Cols] {
			front[j] = int32(i)
		}
	}
	return parent, front
}

// locate finds the zero pivots in the tree, and returns the number of layers.
func (f *finder) locate() (depth int) {
	f.zeros, f.above = make([][]int32, len(f.parent)), make([]int, len(f.parent))
	for j, i := range f.front {
		if f.IsZero(j) {
			f.zeros[i] = append(f.zeros[i], int32(j))
		}
	}
	for i, p := range slices.Backward(f.parent) {
		if p >= 0 {
			f.above[i] = f.above[p] + len(f.zeros[p])
		}
		depth = max(depth, f.above[i]+len(f.zeros[i]))
	}
	return depth
}

// start sets y to 1 at the pivots of the given layer.
func (f *finder) start(l *layer, number int) {
	clear(l.y)
	for i, parent := range slices.Backward(f.parent) {
		switch k := number - f.above[i]; {
		case k < 0:
			l.owner[i] = l.owner[parent]
		case k < len(f.zeros[i]):
			l.owner[i], l.y[f.zeros[i][k]] = int32(i), 1
		default:
			l.owner[i] = -1
		}
	}
}

// solve computes consecutive layers, and corrects them against the matrix. With an
// exact residual, an entry that should be zero falls far below the rounding unit.
// That matters because undoing the scaling may magnify it.
func (f *finder) solve(layers []layer, first int) {
	var ys, dys [][]float64
	for k := range layers {
		f.start(&layers[k], first+k)
		ys, dys = append(ys, layers[k].y), append(dys, layers[k].dy)
	}
	f.engine.Solve(ldl.Backward, ys)
	for range maxSteps {
		for k := range layers {
			f.residual(&layers[k])
		}
		// Clearing the rest after L⁻¹ leaves a solve with each subtree's own block.
		f.engine.Solve(ldl.Forward, dys)
		for _, l := range layers {
			for j, front := range f.front {
				if l.owner[front] < 0 {
					l.dy[j] = 0
				}
			}
		}
		f.engine.Solve(ldl.Diagonal|ldl.Backward, dys)
		size, change := 0.0, 0.0
		for _, l := range layers {
			for j, d := range l.dy {
				l.y[j] += d
				size, change = ldl.Larger(size, l.y[j]), ldl.Larger(change, d)
			}
		}
		if change <= 64*rounding*size {
			return
		}
	}
}

// residual sets dy = −S·A·S·y, as if in twice the working precision.
func (f *finder) residual(l *layer) {
	for k, j := range f.Plan.Perm {
		f.x[j] = l.y[k]
	}
	clear(f.r)
	f.matrix.SubtractPrecisely(f.r, f.size, f.low, f.Scale, f.x)
	for k, j := range f.Plan.Perm {
		l.dy[k] = f.r[j]
	}
}

// split takes a layer apart into null vectors of the unscaled matrix. It leaves out
// the entries that are negligible both before and after the scaling.
func (f *finder) split(l *layer) error {
	type part struct {
		vector
		scaled, unscaled float64 // the largest entries
	}
	parts := make([]part, 0, 1)
	partOf := make([]int32, len(l.owner)) // by front that owns
	for i, owner := range l.owner {
		if owner == int32(i) {
			partOf[i], parts = int32(len(parts)), append(parts, part{vector: vector{front: owner}})
		}
	}
	each := func(visit func(p *part, i int32, y float64)) {
		for j, y := range l.y {
			if y != 0 && l.owner[f.front[j]] >= 0 {
				visit(&parts[partOf[l.owner[f.front[j]]]], f.Plan.Perm[j], y)
			}
		}
	}
	each(func(p *part, i int32, y float64) {
		p.scaled, p.unscaled = ldl.Larger(p.scaled, y), ldl.Larger(p.unscaled, y*f.Scale[i])
	})
	each(func(p *part, i int32, y float64) {
		if x := y * f.Scale[i] / p.unscaled; max(math.Abs(x), math.Abs(y)/p.scaled) > rounding/16 {
			p.Push(i, x)
		}
	})
	for _, p := range parts {
		if !ldl.Finite(p.unscaled) {
			return ldl.ErrOverflow
		}
		if err := f.budget.take(len(p.Index)); err != nil {
			return err
		}
		f.vectors = append(f.vectors, p.vector)
	}
	return nil
}
