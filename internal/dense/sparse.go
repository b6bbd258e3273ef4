package dense

import "math"

// The kernels in this file follow index lists. Their assembly is scalar, because a
// vector gather is slower than its loads on many processors, and it trusts the indices.

// Gather sets dst[k] = x[index[k]].
func (k Kernels) Gather(dst, x []float64, index []int32) { k.gather(dst[:len(index)], x, index) }

// Scatter sets x[index[k]] = src[k].
func (k Kernels) Scatter(x []float64, index []int32, src []float64) {
	k.scatter(x, index, src[:len(index)])
}

// ScatterAdd adds src[k] to x[index[k]].
func (k Kernels) ScatterAdd(x []float64, index []int32, src []float64) {
	k.scatterAdd(x, index, src[:len(index)])
}

func gatherPortable(dst, x []float64, index []int32) {
	for k, i := range index[:len(dst)] {
		dst[k] = x[i]
	}
}

func scatterPortable(x []float64, index []int32, src []float64) {
	for k, i := range index[:len(src)] {
		x[i] = src[k]
	}
}

func scatterAddPortable(x []float64, index []int32, src []float64) {
	for k, i := range index[:len(src)] {
		x[i] += src[k]
	}
}

// Thin is the first len(Ptr)−1 columns of a sparse lower triangle. Column j has
// entries Ptr[j] to Ptr[j+1]−1, the diagonal first. The rows may be renumbered.
type Thin struct {
	Ptr    []int
	Rows   []int32
	Values []float64
}

// ForwardThin computes x = L⁻¹·x, where L is l with a unit diagonal.
func (k Kernels) ForwardThin(l *Thin, x []float64) {
	if len(l.Ptr) > 1 {
		k.forwardThin(l, x)
	}
}

// BackwardThin computes x = L⁻ᵀ·x, likewise. With scaled it first multiplies x by the
// diagonal of l.
func (k Kernels) BackwardThin(l *Thin, x []float64, scaled bool) {
	if len(l.Ptr) > 1 {
		k.backwardThin(l, x, scaled)
	}
}

func forwardThinPortable(l *Thin, x []float64) {
	rows, values, start := l.Rows, l.Values[:len(l.Rows)], l.Ptr[0]
	for _, end := range l.Ptr[1:] {
		xj := x[rows[start]]
		for k := start + 1; k < end; k++ {
			x[rows[k]] -= values[k] * xj
		}
		start = end
	}
}

func backwardThinPortable(l *Thin, x []float64, scaled bool) {
	rows, values, ptr := l.Rows, l.Values[:len(l.Rows)], l.Ptr
	for j := len(ptr) - 2; j >= 0; j-- {
		xj := x[rows[ptr[j]]]
		if scaled {
			xj = float64(xj * values[ptr[j]]) // rounded, as if in a pass of its own
		}
		for k := ptr[j+1] - 1; k > ptr[j]; k-- {
			xj -= values[k] * x[rows[k]]
		}
		x[rows[ptr[j]]] = xj
	}
}

// Pivots receives a diagonal D, and says which entries can stand in it.
type Pivots struct {
	Pivot, Inverse []float64
	Signs          []int8 // +1, −1 or 0 for either; may be empty
	Floor          float64
}

// Accepts reports whether d is finite, above the floor and of the sign of column j.
func (p *Pivots) Accepts(j int, d float64) bool {
	size := math.Abs(d)
	return size > p.Floor && size <= math.MaxFloat64 && (j >= len(p.Signs) || float64(p.Signs[j])*d >= 0)
}

// Elimination is a right-looking factorization of thin columns, in place. It leaves L,
// with the inverse pivots on its diagonal.
type Elimination struct {
	Thin
	Pivots
	// Targets has, for each column and each pair a ≤ b of its rows below the diagonal,
	// the place in Values of entry (b, a).
	Targets     []uint32
	Col, Target int // the next column, and its first target
}

// Eliminate goes on to the first pivot that is not accepted, and reports whether
// there is one.
func (k Kernels) Eliminate(e *Elimination) bool {
	for last := len(e.Ptr) - 1; e.Col < last; {
		if k.eliminate(e); e.Col == last {
			break
		}
		d := e.Values[e.Ptr[e.Col]]
		if !e.Accepts(e.Col, d) {
			return true
		}
		e.Step(d)
	}
	return false
}

// Step eliminates the next column with the pivot d.
func (e *Elimination) Step(d float64) {
	values, targets, t := e.Values, e.Targets, e.Target
	r := 1 / d
	e.Pivot[e.Col], e.Inverse[e.Col], values[e.Ptr[e.Col]] = d, r, r
	v := values[e.Ptr[e.Col]+1 : e.Ptr[e.Col+1]]
	for a, va := range v {
		l := va * r
		for _, vb := range v[a:] {
			values[targets[t]] -= l * vb
			t++
		}
		v[a] = l
	}
	e.Col, e.Target = e.Col+1, t
}
