package nullspace

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/pages"
)

// Basis is an orthonormal basis Q of the null space of a matrix A. Its methods may be
// called concurrently.
type Basis struct {
	// Error is ‖A·y‖∞ / (‖A‖∞‖y‖∞) for a random combination y of the vectors.
	Error float64

	vectors []vector
	matrix  ldl.Matrix
	unit    float64 // a power of two near the square root of the largest entry of A
	norm    float64 // ‖A‖∞/unit²
}

// New returns the basis for the factors that e has of m, by threshold pivoting. The
// vectors may take limit bytes.
func New(ctx context.Context, e ldl.Engine, m ldl.Matrix, limit int64) (*Basis, error) {
	room := &budget{limit: limit}
	parent, front := treeOf(e.Factors())
	vectors, err := findVectors(ctx, e, &m, parent, front, room)
	if err != nil {
		return nil, err
	}
	if err := orthonormalize(ctx, vectors, m.N(), parent, room); err != nil {
		return nil, err
	}
	q := &Basis{vectors: vectors, matrix: m}
	q.measureMatrix()
	q.Error = q.probe()
	return q, nil
}

// orthonormalize is modified Gram–Schmidt on vectors in postorder. A vector overlaps
// only those of its own subtree, which come just before it, and stays in that subtree.
func orthonormalize(ctx context.Context, vectors []vector, n int, parent []int32, room *budget) error {
	descendants := make([]int32, len(parent)) // by front
	for i, p := range parent {
		if p >= 0 {
			descendants[p] += descendants[i] + 1
		}
	}
	w := accumulator{x: make([]float64, n), listed: make([]bool, n)}
	for k := range vectors {
		if err := ctx.Err(); err != nil {
			return err
		}
		v, first := &vectors[k], k
		for first > 0 && vectors[first-1].front >= v.front-descendants[v.front] {
			first--
		}
		before := len(v.Index)
		w.orthonormalize(v, vectors[first:k])
		if err := room.take(len(v.Index) - before); err != nil {
			return err
		}
	}
	return nil
}

// accumulator is a dense vector with a list of its nonzeros. It is zero between uses.
type accumulator struct {
	x      []float64
	listed []bool
	index  []int32
}

func (w *accumulator) add(factor float64, v *vector) {
	for e, i := range v.Index {
		if w.x[i] += factor * v.Values[e]; !w.listed[i] {
			w.listed[i], w.index = true, append(w.index, i)
		}
	}
}

// normalize scales x to length 1, and returns the length that it had.
func (w *accumulator) normalize() float64 {
	top, sum := 0.0, 0.0
	for _, i := range w.index {
		top = ldl.Larger(top, w.x[i])
	}
	for _, i := range w.index {
		sum += w.x[i] / top * (w.x[i] / top)
	}
	length := top * math.Sqrt(sum)
	for _, i := range w.index {
		w.x[i] /= length
	}
	return length
}

// orthonormalize repeats the projection for as long as it cancels much (Daniel, Gragg,
// Kaufman and Stewart, 1976). Each round can gain 16 digits, and bad scaling can make
// vectors parallel to many more than that.
func (w *accumulator) orthonormalize(v *vector, others []vector) {
	const rounds = 40
	w.add(1, v)
	w.normalize()
	for range rounds {
		for k := range others {
			if overlap := others[k].Dot(w.x); overlap != 0 {
				w.add(-overlap, &others[k])
			}
		}
		if !(w.normalize() < 0.5) {
			break
		}
	}
	v.Index, v.Values = make([]int32, 0, len(w.index)), make([]float64, 0, len(w.index))
	for _, i := range w.index {
		if w.x[i] != 0 {
			v.Push(i, w.x[i])
		}
		w.x[i], w.listed[i] = 0, false
	}
	w.index = w.index[:0]
}

// Len returns the number of vectors.
func (q *Basis) Len() int { return len(q.vectors) }

// Scatter stores vector k in x, which must be zero.
func (q *Basis) Scatter(x []float64, k int) { q.vectors[k].AddTo(x, 1) }

// project takes the null space out of x. It does so twice, since what rounding leaves
// of a large null component may be large beside the rest.
func (q *Basis) project(x []float64) {
	for range 2 {
		for k := range q.vectors {
			v := &q.vectors[k]
			v.AddTo(x, -v.Dot(x))
		}
	}
}

func (q *Basis) measureMatrix() {
	m, top := &q.matrix, normInf(q.matrix.Values)
	for j := range m.Shift {
		top = ldl.Larger(top, m.Diagonal(j))
	}
	_, exponent := math.Frexp(top)
	q.unit = math.Ldexp(1, exponent/2)
	sums := make([]float64, m.N())
	for j := range sums {
		d, rows, values := m.Split(j)
		sums[j] += math.Abs(d) / q.unit / q.unit
		for k, i := range rows {
			size := math.Abs(values[k]) / q.unit / q.unit
			sums[i] += size
			sums[j] += size
		}
	}
	q.norm = normInf(sums)
}

func (q *Basis) probe() float64 {
	n, rng := q.matrix.N(), rand.New(rand.NewPCG(5, 6))
	y, r := make([]float64, n), make([]float64, n)
	for k := range q.vectors {
		q.vectors[k].AddTo(y, math.Copysign(1+rng.Float64(), rng.Float64()-0.5))
	}
	scale := make([]float64, n)
	pages.Fill(scale, 1/q.unit)
	q.matrix.SubtractPrecisely(r, make([]float64, n), make([]float64, n), scale, y)
	if size := normInf(r); size != 0 {
		return size / (q.norm * normInf(y))
	}
	return 0
}

func normInf(x []float64) (top float64) {
	for _, v := range x {
		top = ldl.Larger(top, v)
	}
	return top
}
