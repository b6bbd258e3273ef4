package dist

import (
	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/ldl"
)

// ring passes the panels of a shared front from each rank to the next, for as far as
// they are needed. So no rank sends a panel twice. A rank receives one panel while it
// applies the one before.
type ring struct {
	w             *worker
	l             *layout
	before, after int // the neighbours
	slots         [buffers - 1]ringSlot

	next          int // the panel being received
	arrived, used int // counts of the panels received
	stage         ringStage
	incoming      transfer
}

// header precedes a panel, whose shape delayed columns change.
type header struct {
	head, pivots int64
	failed       bool
}

type ringSlot struct {
	header  header
	buffer  *ldl.Lease
	onwards transfer
}

type ringStage uint8

const (
	awaitingSlot ringStage = iota
	awaitingHeader
	awaitingBody
)

func (r *ring) begin(w *worker, l *layout, room []ldl.Lease) {
	place := w.me - l.First
	*r = ring{w: w, l: l, before: l.First + (place+l.Ranks-1)%l.Ranks, after: l.First + (place+1)%l.Ranks}
	for i := range r.slots {
		r.slots[i].buffer = &room[i]
	}
}

// launch sends off the rank's own panel k, which lies in data.
func (r *ring) launch(k int, p *panel, data []float64) {
	if r.l.passes(k, 0) {
		h := &header{int64(p.head), int64(p.l.Cols), r.w.watch.failed()}
		r.w.post(r.after, tagPanel, nil, rawOne(h), raw(data[:r.bodySize(k, h)]))
	}
}

func (r *ring) bodySize(k int, h *header) int64 {
	if h.failed {
		return 0
	}
	return messageSize(dense.Panel{Cols: int(h.pivots), Strips: int(h.head) + r.l.strips() - r.l.start(k+1)/dense.Lanes})
}

// advance moves on the panel being received, with wait until it has arrived.
func (r *ring) advance(wait bool) {
	w, l := r.w, r.l
	if l.owner(r.next) == w.me {
		r.next++
	}
	steps := l.next(w.me, r.next) - r.next
	if r.next >= l.pivotBlocks() || r.next+steps >= l.blocks() || r.arrived-r.used == len(r.slots) {
		return
	}
	s := &r.slots[r.arrived%len(r.slots)]
	if r.stage == awaitingSlot && w.finish(&s.onwards, wait) {
		r.stage, r.incoming = awaitingHeader, w.startReceive(r.before, tagPanel, rawOne(&s.header))
	}
	if r.stage == awaitingHeader && w.finish(&r.incoming, wait) {
		size := r.bodySize(r.next, &s.header)
		w.enlarge(s.buffer, size)
		r.stage, r.incoming = awaitingBody, w.startReceive(r.before, tagPanel, raw(s.buffer.Data[:size]))
	}
	if r.stage == awaitingBody && w.finish(&r.incoming, wait) {
		if l.passes(r.next, steps) {
			s.onwards = w.startSend(r.after, tagPanel, rawOne(&s.header), raw(s.buffer.Data[:r.bodySize(r.next, &s.header)]))
		}
		r.stage, r.next, r.arrived = awaitingSlot, r.next+1, r.arrived+1
	}
}

// await returns panel k, which is the next that the rank has not used and does not own.
func (r *ring) await(k int) panel {
	if r.arrived == r.used {
		r.advance(true)
	}
	s := &r.slots[r.used%len(r.slots)]
	if s.header.failed {
		r.w.watch.fail(errStopped)
		return panel{}
	}
	return r.l.panelIn(s.buffer.Data, k, int(s.header.head), int(s.header.pivots))
}

func (r *ring) end() {
	for i := range r.slots {
		r.w.finish(&r.slots[i].onwards, true)
	}
}
