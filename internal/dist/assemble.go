package dist

import (
	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/sched"
)

// buffers is how many a rank has for the messages of a shared front. In assembly, two
// send and one receives. Then two receive panels, and one is for factoring them.
const buffers = 3

// assembly adds the children's contribution blocks to a shared front. All its ranks
// go through the pieces in one order, and none waits for a piece before it has sent
// those that come earlier, so none waits for ever. Sends run ahead while a buffer is free.
type assembly struct {
	*worker
	f        *front
	buffers  *[buffers]ldl.Lease
	sending  [buffers - 1]transfer
	unsent   int // the first piece that may still have to be sent
	sends    int
	prepared int // the first own block that does not hold its entries of A yet
}

func (w *worker) assemble(f *front, room *[buffers]ldl.Lease) {
	a := assembly{worker: w, f: f, buffers: room, prepared: f.next(w.me, 0)}
	for i := range f.moves {
		if p := &f.moves[i]; f.owner(p.to) == w.me {
			a.sendThrough(i)
			a.prepareThrough(p.to)
			a.add(p)
		}
	}
	a.sendThrough(len(f.moves))
	a.prepareThrough(f.blocks() - 1)
	for i := range a.sending {
		w.finish(&a.sending[i], true)
	}
	for i := range f.Children {
		w.release(&f.Children[i])
	}
}

// source returns the block that a piece of the rank's own lies in, and its first column.
func (a *assembly) source(p *piece) (dense.Panel, int) {
	c := &a.f.Children[p.child]
	if c.Root >= 0 {
		return a.subtrees.Output(c.Root).Block, 0
	}
	return a.fronts[c.Shared].block(p.from).panel, (p.from - c.Layout.pivotBlocks()) * c.Layout.Width
}

// sendThrough sends the pieces before the given one, and as many more as it can
// without waiting.
func (a *assembly) sendThrough(piece int) {
	for ; a.unsent < len(a.f.moves); a.unsent++ {
		p, slot := &a.f.moves[a.unsent], a.sends%len(a.sending)
		to := a.f.owner(p.to)
		if to == a.me {
			continue
		}
		if !a.finish(&a.sending[slot], a.unsent < piece) {
			return
		}
		packed := p.shape(&a.f.Children[p.child])
		packed.Data = a.buffers[slot].Data[:sizeOf(packed)]
		src, col := a.source(p)
		copyCorner(&packed, &src, (p.first-col)>>3)
		a.sending[slot] = a.startSend(to, tagPiece, raw(packed.Data))
		a.sends++
	}
}

// prepareThrough puts the entries of A, and zeros, in the rank's blocks up to the last.
func (a *assembly) prepareThrough(last int) {
	for f := a.f; a.prepared <= last; a.prepared += f.Ranks {
		b, top := f.block(a.prepared), f.start(a.prepared)
		clear(b.panel.Data)
		if a.prepared >= f.pivotBlocks() {
			continue
		}
		ptr := a.share.SlotPtr[b.column:]
		for j := range b.panel.Cols {
			for slot := ptr[j]; slot < ptr[j+1]; slot++ {
				b.panel.Data[b.panel.Index(int(a.share.SlotRow[slot])-top, j)] = a.slots[slot]
			}
		}
	}
}

func (a *assembly) add(p *piece) {
	c, src, col := &a.f.Children[p.child], dense.Panel{}, p.first&^7
	if from := a.f.sender(p); from == a.me {
		src, col = a.source(p)
	} else {
		src = p.shape(c)
		src.Data = a.buffers[buffers-1].Data[:sizeOf(src)]
		a.receive(from, tagPiece, raw(src.Data))
	}
	a.extendAdd(&a.f.block(p.to).panel, &src, c.Position[col:], p.first-col, p.end-col, a.f.start(p.to))
}

// extendAdd adds columns first to end−1 of src to dst, which begins at position top.
func (w *worker) extendAdd(dst, src *dense.Panel, position []int32, first, end, top int) {
	w.segments = dense.AppendSegments(w.segments[:0], position[first:])
	for i := range w.segments {
		w.segments[i].First += int32(first)
	}
	// Segments of one strip stay together, so that no two threads add to it.
	const each = 64
	bound := func(i int) int {
		i = min(i*each, len(w.segments))
		for 0 < i && i < len(w.segments) && w.segments[i].Strip == w.segments[i-1].Strip {
			i++
		}
		return i
	}
	w.team.For(chunks(len(w.segments), each), func(_ *sched.Worker, i int) {
		w.settings.Kernels.ExtendAdd(dst, src, w.segments[bound(i):bound(i+1)], position, first, end, top)
	})
}

// release gives up what the rank has of a child's contribution block.
func (w *worker) release(c *child) {
	if c.Shared >= 0 {
		f := &w.fronts[c.Shared]
		for k := f.next(w.me, f.pivotBlocks()); k < f.blocks(); k += f.Ranks {
			f.block(k).lease.End()
		}
	} else if c.Root >= 0 {
		task := w.share.Part.Fronts[c.Root].Task
		if w.unreleased[task]--; w.unreleased[task] == 0 {
			w.subtrees.Release(task)
		}
	}
}
