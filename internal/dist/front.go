package dist

import (
	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/plan"
	"github.com/diffchol/diffchol/internal/sched"
)

// groupBlocks is how many blocks are updated in one pass over a panel. Their rows of
// L·D stay in the second-level cache.
const groupBlocks = dense.BlockCols / dense.BlockDepth

// elimination is the factorization of one shared front, right-looking. The owner of
// each block of pivots factors it and sends it round the group. The owner of the next
// brings that block up to date and factors it before any other, so that the next panel
// travels while all apply this one.
type elimination struct {
	*worker
	f       *front
	ring    ring
	scratch *ldl.Lease // for factoring a panel
	product ldl.Lease  // rows of L·D
}

// panel is a factored block, as it is sent.
type panel struct {
	l    dense.Panel // with no columns if its owner has failed
	head int         // the strips of fully summed rows
	// D has d on its diagonal. off[j] is the entry below d[j], or 0 outside 2×2 pivots.
	d, off []float64
}

// panelIn returns the panel of block k that lies in data.
func (l *layout) panelIn(data []float64, k, head, pivots int) panel {
	p := panel{l: dense.Panel{Cols: pivots, Strips: head + l.strips() - l.start(k+1)/dense.Lanes}, head: head}
	size := sizeOf(p.l)
	p.l.Data, p.d, p.off = data[:size], data[size:][:pivots], data[size+int64(pivots):][:pivots]
	return p
}

func (f front) isLarge() bool { return f.strips() >= plan.LargeStrips }

// factorShared does the rank's part of a shared front, unless any in its group has failed.
func (w *worker) factorShared(f *front, progress func(float64)) {
	var room [buffers]ldl.Lease
	e := elimination{worker: w, f: f, scratch: &room[buffers-1]}
	if !w.watch.failed() {
		e.allocate(&room)
	}
	if !w.agree(&f.layout) {
		return
	}
	w.postChildCarries(f)
	w.assemble(f, &room)
	e.ring.begin(w, &f.layout, room[:buffers-1])
	e.run(progress)
	e.ring.end()
	w.flush()
	for _, l := range append(room[:], e.product) {
		l.End()
	}
}

func (e *elimination) allocate(room *[buffers]ldl.Lease) {
	f, ok := e.f, true
	for k := f.next(e.me, 0); k < f.blocks() && ok; k += f.Ranks {
		b := f.block(k)
		b.panel = f.shape(k)
		if b.lease, ok = e.take(messageSize(b.panel)); ok {
			b.panel.Data = b.lease.Data[:sizeOf(b.panel)]
		}
	}
	for i := 0; i < buffers && ok; i++ {
		room[i], ok = e.take(f.bufferSize())
	}
	if ok {
		e.product, _ = e.take(f.productSize(f.Width))
	}
}

func (e *elimination) run(progress func(float64)) {
	f := e.f
	var own panel
	if f.owner(0) == e.me {
		own = e.factorBlock(0)
	}
	for k := 0; k < f.pivotBlocks() && f.next(e.me, k+1) < f.blocks(); k++ {
		p, next := own, f.next(e.me, k+1)
		if f.owner(k) != e.me {
			p = e.ring.await(k)
		}
		if next == k+1 && next < f.pivotBlocks() {
			e.update(&p, k, next, next+1)
			own = e.factorBlock(next)
			next += f.Ranks
		}
		for ; next < f.blocks(); next += groupBlocks * f.Ranks {
			e.update(&p, k, next, min(next+groupBlocks*f.Ranks, f.blocks()))
		}
		if f.owner(k) != e.me {
			e.ring.used++
		}
		e.report(progress, e.flops)
	}
}

// update subtracts panel k from the rank's blocks from first to end−1, of which there
// are at most groupBlocks. Between pieces of that work it keeps the messages moving.
func (e *elimination) update(p *panel, k, first, end int) {
	f, depth := e.f, p.l.Cols
	if depth == 0 || e.watch.failed() {
		return
	}
	e.enlarge(&e.product, f.productSize(depth))
	var products [groupBlocks]dense.Product
	room := e.product.Data
	for i, j := 0, first; j < end; i, j = i+1, j+f.Ranks {
		size := dense.Pad(f.width(j)) * depth
		w := dense.Block{Data: room, First: p.head + (f.start(j)-f.start(k+1))/dense.Lanes, Stride: dense.Lanes * depth}
		p.scaleRows(&w, dense.StripsFor(f.width(j)))
		products[i], room = dense.Product{L: p.l, W: w, Depth: depth}, room[size:]
		e.flops += f.updateFlops(j, depth)
	}
	top := products[0].W.First
	e.team.For(chunks(p.l.Strips-top, plan.ChunkStrips), func(team *sched.Worker, chunk int) {
		s0 := top + chunk*plan.ChunkStrips
		s1 := min(s0+plan.ChunkStrips, p.l.Strips)
		for i, j := 0, first; j < end; i, j = i+1, j+f.Ranks {
			target, skip := &f.block(j).panel, products[i].W.First
			e.settings.Kernels.Update(target, &products[i], skip, max(s0-skip, 0), s1-skip, 0, target.Cols, false)
		}
		if team.ID() == 0 {
			e.ring.advance(false)
			e.reap(false)
			e.watch.poll()
		}
	})
}

// scaleRows stores some strips of L·D in w, from w.First on.
func (p *panel) scaleRows(w *dense.Block, strips int) {
	type column = [dense.Lanes]float64
	for s := w.First; s < w.First+strips; s++ {
		from, to := p.l.Data[p.l.Offset(s):], w.Data[w.Offset(s):]
		for j := 0; j < len(p.d); j++ {
			x, u, a := (*column)(from[dense.Lanes*j:]), (*column)(to[dense.Lanes*j:]), p.d[j]
			if p.off[j] == 0 {
				u[0], u[1], u[2], u[3], u[4], u[5], u[6], u[7] = x[0]*a, x[1]*a, x[2]*a, x[3]*a, x[4]*a, x[5]*a, x[6]*a, x[7]*a
				continue
			}
			y, v, b, c := (*column)(from[dense.Lanes*(j+1):]), (*column)(to[dense.Lanes*(j+1):]), p.off[j], p.d[j+1]
			for i := range x {
				u[i], v[i] = x[i]*a+y[i]*b, x[i]*b+y[i]*c
			}
			j++
		}
	}
}

// factorBlock factors block k, which is up to date, and starts it round the group.
func (e *elimination) factorBlock(k int) panel {
	f, b := e.f, e.f.block(k)
	columns := e.admitDelayed(k)
	b.out = flow{}
	var p panel
	if limit := e.plannedFlops + e.command.slack; e.command.slack > 0 && e.flops > limit {
		e.watch.fail(ldl.ErrBudget)
	}
	if !e.watch.failed() {
		var err error
		if p, err = e.eliminate(k, columns); err != nil {
			e.watch.fail(err)
		}
	}
	e.ring.launch(k, &p, b.lease.Data)
	if e.settings.Method == ldl.Threshold && k+1 < f.pivotBlocks() {
		e.postCarry(f.owner(k+1), &b.out)
	}
	return p
}

// eliminate takes the pivots of block k, whose columns have the given plan indices.
func (e *elimination) eliminate(k int, columns []int32) (panel, error) {
	f, b, width := e.f, e.f.block(k), e.f.width(k)
	e.enlarge(e.scratch, int64(dense.Lanes*b.panel.Strips)*int64(min(b.panel.Cols, dense.BlockDepth)))
	job := ldl.Panel{L: b.panel, Rows: f.height(k + 1), Scratch: e.scratch.Data}
	for _, slot := range e.share.SlotPtr[b.column:][:width] {
		job.Diagonal = append(job.Diagonal, e.slots[slot])
	}
	if len(e.signs) > 0 {
		job.Signs = e.signs[e.share.subtreeColumns()+b.column:][:width]
	}
	if err := e.panels.FactorPanel(e.team, &job, &e.settings); err != nil {
		return panel{}, err
	}
	b.head, b.order, b.pivot = dense.StripsFor(b.panel.Cols), append(b.order[:0], job.Order...), len(e.pivots.columns)
	e.pivots.add(job.Factors, job.Order[:job.Pivots], columns)
	if e.settings.Method == ldl.Threshold {
		e.pivots.runs = append(e.pivots.runs, run{columns[len(columns)-1], int32(job.Pivots)})
	}
	e.flops += f.panelFlops(k, len(columns)-width, job.Pivots)
	e.regularized += job.Factors.Summary.Regularized
	if job.Pivots < len(columns) && !e.setAside(k, &job, columns) {
		return panel{}, errStopped
	}
	p := f.panelIn(b.lease.Data, k, b.head, job.Pivots)
	for j, col := range job.Order[:job.Pivots] {
		p.d[j], p.off[j] = job.Factors.Pivot[col], 0
		if j+1 < job.Pivots && job.Factors.Mate(int(col)) == int(job.Order[j+1]) {
			p.off[j] = job.Factors.Blocks[col].Off
		}
	}
	return p, nil
}
