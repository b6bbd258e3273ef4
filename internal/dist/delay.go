package dist

import (
	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/ldl"
)

// Threshold pivoting treats the blocks of a shared front as a chain of fronts. A column
// that finds no stable pivot within its block is delayed to the next, and from the last
// to the parent's first. So the test that keeps |L| ≤ 1/u is that of one process.

// flow is the columns that a block or a subtree delays.
type flow struct {
	columns []int32 // plan indices
	first   int     // as in ldl.Output
	rest    dense.Panel
	release func() // ends the lease of rest; may be nil

	local  []int32   // for a subtree: the local indices
	values []float64 // in a solve: their entries, vector by vector
}

// source is a flow as its receiver remembers it.
type source struct{ rank, count int }

// outlet returns what a child delays, if this rank holds that.
func (w *worker) outlet(c *child) *flow {
	switch {
	case c.Layout.holder() != w.me || w.settings.Method != ldl.Threshold:
		return nil
	case c.Root >= 0:
		return w.outlets[c.Root]
	}
	return &w.fronts[c.Shared].block(c.Layout.pivotBlocks() - 1).out
}

// postChildCarries sends the columns that the children of f delayed to its first block.
func (w *worker) postChildCarries(f *front) {
	for i := range f.Children {
		c := &f.Children[i]
		if c.Root >= 0 && w.settings.Method == ldl.Threshold {
			out := w.subtrees.Output(c.Root)
			delayed := &flow{first: out.First, rest: out.Rest, local: out.Delayed}
			for _, j := range out.Delayed {
				delayed.columns = append(delayed.columns, w.share.Owned[j])
			}
			w.outlets[c.Root] = delayed
		}
		if out := w.outlet(c); out != nil {
			w.postCarry(f.owner(0), out)
		}
	}
}

func (w *worker) postCarry(to int, out *flow) {
	var data []float64
	if len(out.columns) > 0 {
		data = out.rest.Data[:sizeOf(out.rest)]
	}
	w.post(to, tagCarry, out.release, raw([]int64{int64(len(out.columns)), int64(out.first)}), raw(out.columns), raw(data))
}

// carry is a flow that has arrived, with the front positions of its other rows.
type carry struct {
	flow
	position []int32
}

// receiveCarry receives a flow that has some strips below its own rows.
func (w *worker) receiveCarry(from, below int) (in flow) {
	var h [2]int64
	if w.receive(from, tagCarry, raw(h[:])); h[0] == 0 {
		return in
	}
	in.columns, in.first = make([]int32, h[0]), int(h[1])
	in.rest.Cols = in.first + len(in.columns)
	in.rest.Strips = dense.StripsFor(in.rest.Cols) + below
	lease := w.borrow(sizeOf(in.rest))
	in.rest.Data, in.release = lease.Data[:sizeOf(in.rest)], lease.End
	w.receive(from, tagCarry, raw(in.columns), raw(in.rest.Data))
	return in
}

// admitDelayed puts the columns that are delayed to block k before its own, and returns
// the plan indices of all.
func (e *elimination) admitDelayed(k int) (columns []int32) {
	f, b := e.f, e.f.block(k)
	b.sources = b.sources[:0]
	var carries []carry
	admit := func(from, below int, position []int32) {
		if in := e.receiveCarry(from, below); len(in.columns) > 0 {
			carries, columns = append(carries, carry{in, position}), append(columns, in.columns...)
			b.sources = append(b.sources, source{from, len(in.columns)})
		}
	}
	switch {
	case e.settings.Method != ldl.Threshold:
	case k > 0:
		admit(f.owner(k-1), b.panel.Strips, f.positionsFrom(k))
	default:
		for _, c := range f.Children {
			admit(c.Layout.holder(), dense.StripsFor(len(c.Position)), c.Position)
		}
	}
	if len(carries) > 0 && !e.watch.failed() {
		e.widen(k, carries, len(columns))
	}
	for _, c := range carries {
		c.release()
	}
	return append(columns, e.share.Owned[e.share.subtreeColumns()+b.column:][:f.width(k)]...)
}

// positionsFrom lists the front positions from block k on, with −1 for padding.
func (l *layout) positionsFrom(k int) []int32 {
	top := l.start(k)
	position := appendRange(nil, int32(top), dense.Pad(l.Pivots)+l.Rows-top)
	for i := l.Pivots; i < dense.Pad(l.Pivots); i++ {
		position[i-top] = -1
	}
	return position
}

// widen builds block k anew, with the delayed columns first.
func (e *elimination) widen(k int, carries []carry, delayed int) {
	f, b := e.f, e.f.block(k)
	top, below := int32(f.start(k)), int32(f.start(k+1))
	wide := dense.Panel{Cols: delayed + b.panel.Cols}
	wide.Strips = dense.StripsFor(wide.Cols) + f.strips() - int(below)/dense.Lanes
	lease, ok := e.take(messageSize(wide))
	if !ok {
		return
	}
	wide.Data = lease.Data[:sizeOf(wide)]
	clear(wide.Data)
	appendMoved := func(moved, position []int32) []int32 {
		for _, i := range position {
			if i >= below {
				i += int32(dense.Pad(wide.Cols)) - below
			} else if i >= 0 {
				i += int32(delayed) - top
			}
			moved = append(moved, i)
		}
		return moved
	}
	e.extendAdd(&wide, &b.panel, appendMoved(nil, f.positionsFrom(k)), 0, b.panel.Cols, 0)
	next := int32(0)
	for _, c := range carries {
		position := appendRange(make([]int32, c.first), next, len(c.columns))
		for len(position)%dense.Lanes != 0 {
			position = append(position, -1)
		}
		e.extendAdd(&wide, &c.rest, appendMoved(position, c.position), c.first, c.rest.Cols, 0)
		next += int32(len(c.columns))
	}
	b.lease.End()
	b.panel, b.lease = wide, lease
}

// setAside divides a factored block into L and the columns that it delays, and reports
// whether there was the memory.
func (e *elimination) setAside(k int, job *ldl.Panel, columns []int32) bool {
	b, skip := e.f.block(k), job.Pivots>>3
	l := dense.Panel{Cols: job.Pivots, Strips: b.panel.Strips}
	rest := dense.Panel{Cols: b.panel.Cols - dense.Lanes*skip, Strips: b.panel.Strips - skip}
	home, ok := e.take(messageSize(l))
	restHome, alsoOK := e.take(sizeOf(rest))
	if !ok || !alsoOK {
		return false
	}
	l.Data, rest.Data = home.Data[:sizeOf(l)], restHome.Data
	copyCorner(&l, &b.panel, 0)
	copyCorner(&rest, &b.panel, skip)
	b.out = flow{first: job.Pivots & 7, rest: rest, release: restHome.End}
	for _, j := range job.Order[job.Pivots:] {
		b.out.columns = append(b.out.columns, columns[j])
	}
	e.delayed += len(b.out.columns)
	b.lease.End()
	b.panel, b.lease = l, home
	return true
}
