package selinv

import "github.com/diffchol/diffchol/internal/dense"

// The recurrence takes the pivots of a strip s together. With T the positions after
// them, M = L[s,s]⁻¹ and Y = L[T,s]·M,
//
//	Z[T,s] = −Z[T,T]·Y        Z[s,s] = Mᵀ·D⁻¹[s,s]·M − Z[s,T]·Y
//
// and a 2×2 pivot that straddles two strips adds a term to each. Strips are taken in
// blocks, so that Z below a block is read once for all of it.
const blockStrips = 32

// tile is 8 columns of one strip: entry (i, j) is at 8j + i.
type tile = [tileSize]float64

// pivotTile has −Mᵀ for one strip, with zeros beyond the pivots.
type pivotTile struct {
	negated tile
	_       [dense.Slack]float64
}

// invertFront extends Z to the pivots, and reports whether to go on.
func (w *worker) invertFront() bool {
	for w.end = w.pivotStrips; w.end > 0; w.end = w.y.First {
		w.y = dense.Block{Data: w.block, First: max(w.end-blockStrips, 0), Stride: w.z.Stride}
		w.eachChunk(w.y.First, w.end, func(w *worker, s0, s1 int) {
			for s := s0; s < s1; s++ {
				w.formY(s)
			}
		})
		w.eachChunk(w.end, w.strips, (*worker).belowBlock)
		w.eachChunk(w.y.First, w.end, func(w *worker, s0, s1 int) { w.multiply(s0, s1, w.y.First, s1, w.end, w.order, true) })
		w.withinBlock()
		if w.y.First > 0 && w.stopped() {
			return false
		}
	}
	return true
}

// multiply subtracts Z·Y, summed over the positions from strip first up to end, from
// strips s0 to s1−1 and tile columns t0 to t1−1 of Z.
func (w *worker) multiply(s0, s1, t0, t1, first, end int, overwrite bool) {
	w.Kernels.MulBlocks(w.z.At(s0, lanes*t0), w.z.At(s0, lanes*first), w.y.At(t0, lanes*first),
		s1-s0, lanes*(t1-t0), end-lanes*first, overwrite)
}

// belowBlock computes strips s0 to s1−1 of the block's columns.
func (w *worker) belowBlock(s0, s1 int) {
	w.multiply(s0, s1, w.y.First, w.end, w.end, w.order, true)
	if s0 == w.end {
		w.straddleBelow(w.end - 1)
	}
	for t := w.end - 1; t >= w.y.First; t-- {
		if t+1 < w.end {
			w.multiply(s0, s1, t, t+1, t+1, lanes*w.end, false)
		}
		w.mirror(t, s0, s1)
	}
}

// withinBlock completes the block's own square, which has its sums over the rows below.
func (w *worker) withinBlock() {
	for t := w.end - 1; t >= w.y.First; t-- {
		if t+1 < w.end {
			w.multiply(t+1, w.end, t, t+1, t+1, lanes*w.end, false)
			w.straddleBelow(t)
			w.mirror(t, t+1, w.end)
			w.multiply(t, t+1, t, t+1, t+1, lanes*w.end, false)
		}
		w.diagonalTile(t)
	}
}

// formY finds M for strip s, and stores Yᵀ.
func (w *worker) formY(s int) {
	l, col, y, m := &w.L, lanes*s, w.y.At(s, 0).Data, &w.pivots[s-w.y.First]
	n := min(lanes, l.Cols-col)
	invertTile(&m.negated, l.Data[l.Index(col, col):], n)
	// rows stores the given rows of L, which begin a strip, from a position on.
	rows := func(row, count, position int) {
		if count > 0 {
			below := dense.Block{Data: l.Data[l.Index(row, col):], Stride: lanes * l.Cols}
			w.Kernels.MulBlocks(dense.Block{Data: y[lanes*position:]}, dense.Block{Data: m.negated[:]}, below, 1, count, n, true)
		}
	}
	for row := col + lanes; row < l.Cols; row += lanes { // these strips differ in width
		rows(row, min(lanes, l.Cols-row), row)
	}
	position := lanes * w.pivotStrips
	clear(y[lanes*l.Cols : lanes*position])
	row := l.Cols
	for ; row < min(w.FullySummed, dense.Pad(l.Cols)); row, position = row+1, position+1 {
		to, from := y[lanes*position:][:lanes], l.Data[l.Index(row, col):]
		clear(to)
		for p := range n {
			for i := range p + 1 {
				to[i] -= m.negated[lanes*p+i] * from[lanes*p]
			}
		}
	}
	rows(row, w.FullySummed-row, position)
	rows(w.Head(), len(w.Rows), w.order-len(w.Rows))
}

// invertTile stores −L⁻ᵀ for the unit lower triangle of order n in l.
func invertTile(m *tile, l []float64, n int) {
	*m = tile{}
	for i := range n { // row i of the inverse is e_i less a combination of the rows before
		var r0, r1, r2, r3, r4, r5, r6 float64
		for p := range i {
			v, t := (*[lanes]float64)(m[lanes*p:]), l[lanes*p+i]
			r0, r1, r2, r3, r4, r5, r6 = r0-t*v[0], r1-t*v[1], r2-t*v[2], r3-t*v[3], r4-t*v[4], r5-t*v[5], r6-t*v[6]
		}
		v := (*[lanes]float64)(m[lanes*i:])
		v[0], v[1], v[2], v[3], v[4], v[5], v[6] = r0, r1, r2, r3, r4, r5, r6
		v[i] = -1
	}
}

// straddling returns the entry of D⁻¹ between the last pivot of strip s and the next.
func (w *worker) straddling(s int) float64 {
	next := lanes * (s + 1)
	if next >= w.L.Cols || w.Mate(int(w.label[next])) != int(w.label[next-1]) {
		return 0
	}
	return w.Blocks[w.label[next]].Inverse
}

// straddleBelow adds D⁻¹[T,s]·M to Z[T,s].
func (w *worker) straddleBelow(s int) {
	if off := w.straddling(s); off != 0 {
		row := w.z.At(s+1, lanes*s).Data
		for j, v := range w.pivots[s-w.y.First].negated[lanes*(lanes-1):] {
			row[lanes*j] -= off * v
		}
	}
}

// diagonalTile adds to Z[s,s] the terms in D⁻¹, and makes it exactly symmetric.
func (w *worker) diagonalTile(s int) {
	z, m, scaled := w.z.At(s, lanes*s), &w.pivots[s-w.y.First], &w.scaled.negated
	pivots := w.label[lanes*s : min(lanes*(s+1), w.L.Cols)]
	for p, j := range pivots { // scaled = Mᵀ·D⁻¹, which a straddling pivot adds −Yᵀ·D⁻¹[T,s] to
		to, from, inverse := scaled[lanes*p:][:lanes], m.negated[lanes*p:][:lanes], w.Inverse[j]
		for i, v := range from {
			to[i] = -inverse * v
		}
		mate := int32(w.Mate(int(j)))
		switch {
		case mate < 0 || p == 0 && s > 0 && w.label[lanes*s-1] == mate:
			continue
		case p > 0 && pivots[p-1] == mate:
			from = m.negated[lanes*(p-1):]
		case p+1 < lanes:
			from = m.negated[lanes*(p+1):]
		default:
			from = w.y.At(s, lanes*(s+1)).Data
		}
		for i := range to {
			to[i] -= w.Blocks[j].Inverse * from[i]
		}
	}
	w.Kernels.MulBlocks(z, dense.Block{Data: scaled[:]}, dense.Block{Data: m.negated[:]}, 1, lanes, len(pivots), false)
	t := (*tile)(z.Data)
	for j := range lanes {
		for i := range j {
			t[(lanes*j+i)&63] = t[(lanes*i+j)&63]
		}
	}
}
