package numeric

import (
	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/plan"
	"github.com/diffchol/diffchol/internal/sched"
)

// A front is solved in pieces that fit the second-level cache, each for all the
// members of the group in turn.
const (
	solveBlock  = 256 // the width of a piece, and of the triangles that are taken serially
	solveStrips = dense.TransStrips
)

// vector returns w's scratch vector for a front of the given height.
func (s *solver) vector(w *sched.Worker, strips int) []float64 {
	v := &s.local[w.ID()]
	if len(*v) < dense.Lanes*strips {
		*v = dense.Alloc(dense.Lanes * max(2*strips, s.Plan.MaxStrips))
	}
	return (*v)[:dense.Lanes*strips]
}

// gather copies the fully summed rows of a front from x to v, padded with zeros.
func gather(v, x, own []float64, columns []int32) {
	*(*[dense.Lanes]float64)(v[len(v)-dense.Lanes:]) = [dense.Lanes]float64{}
	if columns == nil {
		copy(v, own)
	}
	for k, j := range columns {
		v[k] = x[j]
	}
}

// scatter undoes gather.
func scatter(v, x, own []float64, columns []int32) {
	if columns == nil {
		copy(own, v)
	}
	for k, j := range columns {
		x[j] = v[k]
	}
}

// forwardFront is multifrontal too: the rows below the pivots reach x only
// through the ancestors, so no two workers ever add to one entry.
func (s *solver) forwardFront(w *sched.Worker, i int32) {
	front, id := &s.Plan.Fronts[i], w.ID()
	l, columns := s.PanelOf(i)
	for _, m := range s.group {
		m.assemble(m.vector(w, l.Strips), front, columns)
	}
	for col := 0; col < l.Cols; col += solveBlock {
		end := min(col+solveBlock, l.Cols)
		for _, m := range s.group {
			forwardTriangle(s.settings.Kernels, m.local[id], &l, col, end)
		}
		s0 := dense.StripsFor(end)
		if w != nil && (l.Strips-s0)*dense.Lanes*(end-col) >= sharedPartEntries {
			s.forwardShared(w, l, col, end)
			continue
		}
		for ; s0 < l.Strips; s0 += solveStrips {
			s.forwardPiece(id, &l, col, end, s0)
		}
	}
	head := dense.Lanes*l.Strips - dense.Pad(int(front.Rows))
	for _, m := range s.group {
		scatter(m.local[id], m.x, m.x[front.Col:][:front.Pivots], columns)
		copy(m.passed[front.RowAt:][:front.Rows], m.local[id][head:])
	}
}

// assemble fills v, by front position, from x and from what the children passed.
func (s *solver) assemble(v []float64, front *plan.Front, columns []int32) {
	layout, head := s.Plan, len(v)-dense.Pad(int(front.Rows))
	own, below := s.x[front.Col:][:front.Pivots], v[head:]
	clear(below)
	planned := int32(dense.Pad(int(front.Pivots)))
	for c := front.Child; c >= 0; c = layout.Fronts[c].Sibling {
		child := &layout.Fronts[c]
		position, passed := layout.Position[child.RowAt:][:child.Rows], s.passed[child.RowAt:][:child.Rows]
		for k, at := range position[:child.Up] {
			own[at] += passed[k]
		}
		for k := int(child.Up); k < len(position); k++ {
			below[position[k]-planned] += passed[k]
		}
	}
	gather(v[:head], s.x, own, columns)
}

func forwardTriangle(kernels dense.Kernels, v []float64, l *dense.Panel, col, end int) {
	for j := col; j < end; j += dense.Lanes {
		if j > col {
			kernels.MulSub(v, l, col, v[col:j], j>>3, j>>3+1)
		}
		forwardTile(tileAt(l.Data[l.Index(j, j):]), (*[dense.Lanes]float64)(v[j:]), min(dense.Lanes, end-j))
	}
}

// forwardPiece subtracts columns col to end−1 from some strips of worker id's vectors.
func (s *solver) forwardPiece(id int, l *dense.Panel, col, end, s0 int) {
	for _, m := range s.group {
		v := m.local[id]
		s.settings.Kernels.MulSub(v, l, col, v[col:end], s0, min(s0+solveStrips, l.Strips))
	}
}

func (s *solver) forwardShared(w *sched.Worker, l dense.Panel, col, end int) {
	id, s0 := w.ID(), dense.StripsFor(end)
	w.For(chunks(l.Strips-s0, solveStrips), func(_ *sched.Worker, k int) {
		s.forwardPiece(id, &l, col, end, s0+k*solveStrips)
	})
}

func (s *solver) backwardFront(w *sched.Worker, i int32) {
	front, id := &s.Plan.Fronts[i], w.ID()
	l, columns := s.PanelOf(i)
	if l.Cols == 0 {
		return
	}
	head := dense.Lanes*l.Strips - dense.Pad(int(front.Rows))
	for _, m := range s.group {
		v := m.vector(w, l.Strips)
		gather(v[:head], m.x, m.x[front.Col:][:front.Pivots], columns)
		if front.Rows > 0 {
			gather(v[head:], m.x, nil, s.Plan.Rows[front.RowAt:][:front.Rows])
		}
	}
	for col := (l.Cols - 1) / solveBlock * solveBlock; col >= 0; col -= solveBlock {
		end := min(col+solveBlock, l.Cols)
		if s0 := dense.StripsFor(end); w != nil && (l.Strips-s0)*dense.Lanes*(end-col) >= sharedPartEntries {
			s.backwardShared(w, l, col, end)
		} else {
			s.backwardPieces(id, &l, col, end, s0)
		}
		for _, m := range s.group {
			backwardTriangle(s.settings.Kernels, m.local[id], &l, col, end)
		}
	}
	for _, m := range s.group {
		scatter(m.local[id], m.x, m.x[front.Col:][:front.Pivots], columns)
	}
}

func backwardTriangle(kernels dense.Kernels, v []float64, l *dense.Panel, col, end int) {
	for j := (end - 1) &^ 7; j >= col; j -= dense.Lanes {
		backwardTile(tileAt(l.Data[l.Index(j, j):]), (*[dense.Lanes]float64)(v[j:]), min(dense.Lanes, end-j))
		kernels.MulTransSub(v, l, v, j>>3, j>>3+1, col, j)
	}
}

// backwardPieces subtracts the strips from s0 on from entries col to end−1 of worker
// id's vectors.
func (s *solver) backwardPieces(id int, l *dense.Panel, col, end, s0 int) {
	for ; s0 < l.Strips; s0 += solveStrips {
		for _, m := range s.group {
			v := m.local[id]
			s.settings.Kernels.MulTransSub(v, l, v, s0, min(s0+solveStrips, l.Strips), col, end)
		}
	}
}

func (s *solver) backwardShared(w *sched.Worker, l dense.Panel, col, end int) {
	const width = solveBlock / 4
	id := w.ID()
	w.For(chunks(end-col, width), func(_ *sched.Worker, k int) {
		from := col + k*width
		s.backwardPieces(id, &l, from, min(from+width, end), dense.StripsFor(end))
	})
}

// forwardTile solves with the first n columns of a unit lower triangular tile.
func forwardTile(l *tile, v *[dense.Lanes]float64, n int) {
	for j := range n {
		t := v[j&7]
		for i := j + 1; i < dense.Lanes; i++ {
			v[i&7] -= l[(8*j+i)&63] * t
		}
	}
}

// backwardTile is forwardTile for the transpose.
func backwardTile(l *tile, v *[dense.Lanes]float64, n int) {
	for j := n - 1; j >= 0; j-- {
		t := v[j&7]
		for i := dense.Lanes - 1; i > j; i-- {
			t -= l[(8*j+i)&63] * v[i&7]
		}
		v[j&7] = t
	}
}
