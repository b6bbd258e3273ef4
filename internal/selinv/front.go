package selinv

import (
	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/plan"
	"github.com/diffchol/diffchol/internal/sched"
)

const (
	lanes    = dense.Lanes
	tileSize = lanes * lanes
)

// front is Z on the rows and columns of one front, with both triangles, so that it
// can be the operand of a plain product. Its positions hold the pivots, zeros up to
// the end of their strip, the delayed columns and the other rows. What follows
// those in the last strip is never part of a sum.
type front struct {
	ldl.Supernode
	team                       *sched.Worker // nil unless the front is large
	z                          dense.Block
	order, strips, pivotStrips int

	square, block []float64 // storage for z, and for a block of Yᵀ
	label         []int32   // by position: the plan index, or −1
	position      []int32   // by plan index; stale outside the front
	source        []int32   // by row of a child: its position
	triangle      []float64 // the one being received or handed down

	// The current block of pivots: strips y.First to end−1.
	y      dense.Block // Yᵀ, with columns by position
	end    int
	pivots [blockStrips]pivotTile
	scaled pivotTile
}

// frontSizes returns the values in front.square and front.block.
func frontSizes(s *ldl.Supernode) (square, block int64) {
	order := int64(dense.Pad(s.L.Cols) + dense.Pad(s.Below()))
	return order * order, order * int64(min(dense.Pad(s.L.Cols), lanes*blockStrips))
}

// open makes the front of a job the current one.
func (w *worker) open(team *sched.Worker, j job) bool {
	fr := &w.front
	fr.Supernode = w.Factors.Supernode(j.front)
	if square, block := frontSizes(&fr.Supernode); !w.grow(&fr.square, square) || !w.grow(&fr.block, block) {
		return false
	}
	fr.pivotStrips = dense.StripsFor(fr.L.Cols)
	fr.order = lanes*fr.pivotStrips + fr.Below()
	fr.strips = dense.StripsFor(fr.order)
	fr.z = dense.Block{Data: fr.square, Stride: tileSize * fr.strips}
	if fr.team = team; fr.strips < plan.LargeStrips {
		fr.team = nil
	}
	fr.labelRows()
	fr.triangle = j.triangle
	w.eachChunk(fr.pivotStrips, fr.strips, (*worker).receive)
	return true
}

func (fr *front) labelRows() {
	label := fr.label[:0]
	for k := range fr.L.Cols {
		label = append(label, fr.Summed(k))
	}
	for len(label)%lanes != 0 {
		label = append(label, none)
	}
	for k := fr.L.Cols; k < fr.FullySummed; k++ {
		label = append(label, fr.Summed(k))
	}
	fr.label = append(label, fr.Rows...)
	for at, i := range fr.label {
		if i != none {
			fr.position[i] = int32(at)
		}
	}
}

// eachChunk covers strips s0 to s1−1 with calls of step, on the team if there is one.
func (w *worker) eachChunk(s0, s1 int, step func(w *worker, s0, s1 int)) {
	if w.team == nil {
		for from := s0; from < s1; from += plan.ChunkStrips {
			step(w, from, min(from+plan.ChunkStrips, s1))
		}
		return
	}
	w.team.For((s1-s0+plan.ChunkStrips-1)/plan.ChunkStrips, func(_ *sched.Worker, k int) {
		from := s0 + k*plan.ChunkStrips
		step(w, from, min(from+plan.ChunkStrips, s1))
	})
}

// tileRow returns where strip s of a triangle begins.
func tileRow(s int) int { return tileSize * s * (s + 1) / 2 }

// receive copies some strips of the triangle from the parent, and mirrors them.
func (w *worker) receive(s0, s1 int) {
	first := w.pivotStrips
	for s := s0; s < s1; s++ {
		copy(w.z.At(s, lanes*first).Data, w.triangle[tileRow(s-first):tileRow(s-first+1)])
	}
	for t := first; t < s1-1; t++ {
		w.mirror(t, max(s0, t+1), s1)
	}
}

// mirror copies the tiles of strips s0 to s1−1 in tile column t across the diagonal.
func (w *worker) mirror(t, s0, s1 int) {
	if s0 < s1 {
		w.Kernels.Transpose(w.z.At(t, lanes*s0).Data, w.z.At(s0, lanes*t), s1-s0)
	}
}

// handDown gathers Z on the rows below a child's pivots.
func (w *worker) handDown(triangle []float64, child *ldl.Supernode) {
	source := w.source[:0]
	for k := child.L.Cols; k < child.FullySummed; k++ {
		source = append(source, w.position[child.Summed(k)])
	}
	for _, i := range child.Rows {
		source = append(source, w.position[i])
	}
	for len(source)%lanes != 0 {
		source = append(source, source[len(source)-1])
	}
	w.source, w.triangle = source, triangle
	w.eachChunk(0, len(source)/lanes, func(w *worker, s0, s1 int) {
		for s := s0; s < s1; s++ {
			w.Kernels.Pick(w.triangle[tileRow(s):], &w.z, (*[lanes]int32)(w.source[lanes*s:]), w.source[:lanes*(s+1)])
		}
	})
}

// at returns the entry in two plan indices of the front.
func (fr *front) at(i, j int32) float64 {
	return fr.z.Data[fr.z.Index(int(fr.position[i]), int(fr.position[j]))]
}

// answerFront gives the request its entries in the columns that the front was planned
// to eliminate. Those that it delayed are still among its rows.
func (w *worker) answerFront(planned *plan.Front) {
	r := w.request
	for j := planned.Col; j < planned.Col+planned.Pivots; j++ {
		for e := r.start[j]; e < r.start[j+1]; e++ {
			i := r.rows[e]
			if at := int(w.position[i]); at < len(w.label) && w.label[at] == i {
				r.values[e], r.found[e] = w.at(j, i), true
			}
		}
	}
}
