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
func (s *solver) gather(v []float64, front *plan.Front, columns []int32) {
	if columns == nil {
		s.settings.Kernels.Move(v, s.x[front.Col:][:front.Pivots])
		return
	}
	s.gatherRows(v, columns)
}

// gatherRows copies some entries of x to v, which is as long in whole strips.
func (s *solver) gatherRows(v []float64, rows []int32) {
	if len(rows) > 0 {
		*(*[dense.Lanes]float64)(v[len(v)-dense.Lanes:]) = [dense.Lanes]float64{}
		s.settings.Kernels.Gather(v, s.x, rows)
	}
}

// scatter undoes gather.
func (s *solver) scatter(v []float64, front *plan.Front, columns []int32) {
	if columns == nil {
		s.settings.Kernels.Move(s.x[front.Col:][:front.Pivots], v)
	} else {
		s.settings.Kernels.Scatter(s.x, columns, v)
	}
}

// isSmall reports whether a panel is solved with as one piece.
func isSmall(l *dense.Panel) bool { return dense.Lanes*l.Strips*l.Cols < sharedPartEntries }

// forwardFront is multifrontal too: the rows below the pivots reach x only
// through the ancestors, so no two workers ever add to one entry.
func (s *solver) forwardFront(w *sched.Worker, i int32) {
	front, kernels := &s.Plan.Fronts[i], s.settings.Kernels
	l, columns := s.PanelOf(i)
	small := isSmall(&l)
	if !small {
		for _, m := range s.group {
			m.assemble(w, l.Strips, front, columns)
		}
		s.forwardLarge(w, l)
	}
	for _, m := range s.group {
		var v []float64
		if !small {
			v = m.vector(w, l.Strips)
		} else if v = m.assemble(w, l.Strips, front, columns); l.Cols > 0 {
			kernels.Forward(v, &l, 0, l.Cols, l.Strips)
		}
		m.scatter(v, front, columns)
		kernels.Move(m.passed[front.RowAt:][:front.Rows], v[len(v)-dense.Pad(int(front.Rows)):])
	}
}

func (s *solver) forwardLarge(w *sched.Worker, l dense.Panel) {
	id := w.ID()
	for col := 0; col < l.Cols; col += solveBlock {
		end := min(col+solveBlock, l.Cols)
		s0 := dense.StripsFor(end)
		for _, m := range s.group {
			s.settings.Kernels.Forward(m.local[id], &l, col, end, s0)
		}
		if w != nil && (l.Strips-s0)*dense.Lanes*(end-col) >= sharedPartEntries {
			s.forwardShared(w, l, col, end)
			continue
		}
		for ; s0 < l.Strips; s0 += solveStrips {
			s.forwardPiece(id, &l, col, end, s0)
		}
	}
}

// assemble returns w's vector, filled by front position from x and from what the
// children passed.
func (s *solver) assemble(w *sched.Worker, strips int, front *plan.Front, columns []int32) []float64 {
	layout, kernels, v := s.Plan, s.settings.Kernels, s.vector(w, strips)
	// The sum is formed in the planned front, which is the end of one with delayed columns.
	below := dense.Pad(int(front.Rows))
	own, planned := s.x[front.Col:][:front.Pivots], v[len(v)-below-dense.Pad(int(front.Pivots)):]
	kernels.Move(planned, own)
	for c := front.Child; c >= 0; {
		child := &layout.Fronts[c]
		kernels.ScatterAdd(planned, layout.Position[child.RowAt:][:child.Rows], s.passed[child.RowAt:])
		c = child.Sibling
	}
	if columns != nil {
		kernels.Move(own, planned)
		s.gatherRows(v[:len(v)-below], columns)
	}
	return v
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
	front := &s.Plan.Fronts[i]
	l, columns := s.PanelOf(i)
	if l.Cols == 0 {
		return
	}
	head, small := dense.Lanes*l.Strips-dense.Pad(int(front.Rows)), isSmall(&l)
	for _, m := range s.group {
		v := m.vector(w, l.Strips)
		m.gatherRows(v[head:], s.Plan.Rows[front.RowAt:][:front.Rows])
		m.gather(v[:head], front, columns)
		if small {
			s.settings.Kernels.Backward(v, &l, 0, l.Cols, l.Strips)
			m.scatter(v, front, columns)
		}
	}
	if !small {
		s.backwardLarge(w, l)
		for _, m := range s.group {
			m.scatter(m.local[w.ID()], front, columns)
		}
	}
}

func (s *solver) backwardLarge(w *sched.Worker, l dense.Panel) {
	id := w.ID()
	for col := (l.Cols - 1) / solveBlock * solveBlock; col >= 0; col -= solveBlock {
		end := min(col+solveBlock, l.Cols)
		s0 := dense.StripsFor(end)
		if w != nil && (l.Strips-s0)*dense.Lanes*(end-col) >= sharedPartEntries {
			s.backwardShared(w, l, col, end)
		} else {
			s.backwardPieces(id, &l, col, end, s0)
		}
		for _, m := range s.group {
			s.settings.Kernels.Backward(m.local[id], &l, col, end, s0)
		}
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
	id, width := w.ID(), max(dense.Pad(chunks(end-col, len(s.local))), 4*dense.Lanes)
	w.For(chunks(end-col, width), func(_ *sched.Worker, k int) {
		from := col + k*width
		s.backwardPieces(id, &l, from, min(from+width, end), dense.StripsFor(end))
	})
}
