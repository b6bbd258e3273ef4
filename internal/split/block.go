package split

import (
	"math"

	"github.com/diffchol/diffchol/internal/dense"
)

// block is a dense trailing block M = diag + lower + lowerᵀ. Its vectors are by
// row, padded to whole strips, and zero in the rows that are finished.
type block struct {
	order      int
	kernels    dense.Kernels
	lower      dense.Panel // zero on and above the diagonal
	diag, tail []float64   // by column: a and ν²

	v, w, u      []float64 // the current subcolumn, its multipliers, and 2v − a·w
	weight, bend []float64 // 1/cost of each column, and the curvature along each w_q
	alongV       []float64 // −lowerᵀ·v
	x, y         []float64 // scratch
	product      dense.Product
}

// newBlock gathers the vertices of g from position k on.
func newBlock(g *valueGraph, k int) *block {
	b := &block{order: len(g.vertices) - k, kernels: dense.Best()}
	n, strips := dense.Pad(b.order), dense.StripsFor(b.order)
	b.lower = dense.Panel{Data: dense.Alloc(int(dense.TriangleSize(n))), Cols: n, Strips: strips}
	b.product = dense.Product{
		L: dense.Panel{Data: dense.Alloc(2 * n), Cols: 2, Strips: strips},
		W: dense.Block{Data: dense.Alloc(2 * n), Stride: 2 * dense.Lanes}, Depth: 2,
	}
	for _, x := range []*[]float64{&b.diag, &b.tail, &b.v, &b.w, &b.u, &b.weight, &b.bend, &b.alongV, &b.x, &b.y} {
		*x = dense.Alloc(n)
	}
	for j := range b.order {
		v := &g.vertices[k+j]
		b.diag[j], b.tail[j] = v.diag, v.tail/4
		for _, l := range v.links {
			if i := int(l.to) - k; i > j {
				b.lower.Data[b.lower.Index(i, j)] = g.values[l.edge]
			}
		}
	}
	return b
}

// take makes column j the current one, with w = 0, and returns the rows below j.
func (b *block) take(j int) (v, w, u []float64) {
	b.kernels.Column(b.v, &b.lower, j, 0, nil)
	clear(b.w)
	b.u[j] = 0
	return b.v[j+1 : b.order], b.w[j+1 : b.order], b.u[j+1 : b.order]
}

// transposed sets dst = −lowerᵀ·x in the rows after j.
func (b *block) transposed(dst, x []float64, j int) {
	clear(dst)
	for s := (j + 1) / dense.Lanes; s < b.lower.Strips; s++ {
		b.kernels.MulTransSub(dst, &b.lower, x, s, b.lower.Strips, dense.Lanes*s, dense.Lanes*(s+1))
	}
}

// multipliers sets w for column j. Each row gets the Newton step that it would
// take alone, and the model's curvature along their sum gives the length.
func (b *block) multipliers(j int, nu float64) {
	a, v, w, weight := b.diag[j], b.v, b.w, b.weight
	cost, first := hypot(a, 2*nu), (j+1)/dense.Lanes
	clear(b.x)
	clear(b.y)
	for q := j + 1; q < b.order; q++ {
		weight[q] = 1 / math.Sqrt(b.diag[q]*b.diag[q]+4*positive(b.tail[q]-nu*nu/16)+nu*nu/4)
		b.x[q] = v[q] * weight[q]
	}
	for s := first; s < b.lower.Strips; s++ {
		b.kernels.MulSub(b.y, &b.lower, dense.Lanes*first, b.x[dense.Lanes*first:dense.Lanes*(s+1)], s, s+1)
	}
	b.transposed(b.alongV, v, j)
	before, rest := 0.0, nu*nu // as in nominate
	var descent float64
	for q := j + 1; q < b.order; q++ {
		x := v[q]
		slope := 2*x*(a/cost+b.diag[q]*weight[q]) - 4*(b.y[q]+weight[q]*b.alongV[q])
		b.bend[q] = cost + a*a/cost + 2*a*b.diag[q]*weight[q] + 4*(before+positive(rest)*weight[q])
		w[q] = slope / (margin*cost + positive(b.bend[q]))
		descent += slope * w[q]
		before += x * x * weight[q]
		rest -= x * x
	}
	var curvature, overlap float64 // overlap is Σ vᵢwᵢ over the rows after q
	for q := b.order - 1; q > j; q-- {
		curvature += b.bend[q]*w[q]*w[q] + 8*weight[q]*v[q]*w[q]*overlap
		overlap += v[q] * w[q]
	}
	if curvature > descent {
		scaleVector(w[j+1:], descent/curvature)
	}
}

// update subtracts (u wᵀ + w uᵀ)/2 from the columns after j.
func (b *block) update(j int) {
	a, alongW := b.diag[j], b.y
	b.transposed(alongW, b.w, j)
	left, right := b.product.L.Data, b.product.W.Data
	var uu, uw, ww float64 // over the rows after q
	for q := b.order - 1; q >= (j+1)&^(dense.Lanes-1); q-- {
		w := b.w[q]
		u := 2*b.v[q] - a*w
		b.u[q] = u
		b.diag[q] -= u * w
		b.tail[q] += w*(2*b.alongV[q]-a*alongW[q]) + u*alongW[q] + (w*w*uu+2*u*w*uw+u*u*ww)/4
		uu, uw, ww = uu+u*u, uw+u*w, ww+w*w
		at := b.product.W.Index(q, 0)
		left[at], left[at+dense.Lanes], right[at], right[at+dense.Lanes] = u, w, w/2, u/2
	}
	first := (j + 1) / dense.Lanes
	b.kernels.Update(&b.lower, &b.product, 0, first, b.lower.Strips, dense.Lanes*first, b.lower.Cols, false)
	for s := first; s < b.lower.Strips; s++ {
		tile := (*[dense.Lanes * dense.Lanes]float64)(b.lower.Data[b.lower.Index(dense.Lanes*s, dense.Lanes*s):])
		for c := range dense.Lanes {
			clear(tile[dense.Lanes*c:][:c+1])
		}
	}
}
