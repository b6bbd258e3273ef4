package dist

import (
	"context"
	"slices"

	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/sched"
)

// worker is one rank's part of the factors.
type worker struct {
	*Node
	share    *share
	subtrees ldl.Member
	panels   ldl.Member
	fronts   []front // beside share.Fronts
	local    []int32 // beside share.Owned: the local index

	// The latest factorization.
	command    command
	settings   ldl.Settings
	slots      []float64 // those of the rank's blocks
	signs      []int8    // beside share.Owned; empty if there are none
	watch      watch
	team       *sched.Worker
	unreleased map[int32]int   // see share.openRoots
	outlets    map[int32]*flow // by root of a subtree
	pivots     pivots
	taken      []int32 // the local indices of the first pivots, which are the subtrees'
	factored   bool

	plannedFlops, flops  float64
	regularized, delayed int

	segments []dense.Segment // scratch
	solver   solver
}

// front is a shared front as one rank has it.
type front struct {
	layout
	*sharedFront
	own   []block
	moves []piece // those that it sends or receives
}

// block returns block k, which the rank owns.
func (f *front) block(k int) *block { return &f.own[k/f.Ranks] }

type block struct {
	panel dense.Panel // for pivots, it becomes their columns of L
	lease ldl.Lease

	// For pivots.
	column  int     // the place of its first column in share.SlotPtr
	head    int     // the strips of fully summed rows
	order   []int32 // by row of those: its place among the delayed columns and the block's own
	pivot   int     // the place of its first pivot in worker.pivots
	sources []source
	out     flow
}

func newWorker(n *Node, s *share) *worker {
	w := &worker{Node: n, share: s, subtrees: newMember(), panels: newMember(), plannedFlops: s.Part.Flops()}
	w.subtrees.Follow(s.Part)
	w.local = appendRange(make([]int32, 0, len(s.Owned)), 0, s.subtreeColumns())
	for i := range s.Fronts {
		f := front{layout: s.Fronts[i].Layout, sharedFront: &s.Fronts[i]}
		for k := f.next(n.me, 0); k < f.blocks(); k += f.Ranks {
			f.own = append(f.own, block{column: len(w.local) - s.subtreeColumns()})
			if w.plannedFlops += f.blockFlops(k); k < f.pivotBlocks() {
				w.local = appendRange(w.local, f.Col+int32(f.start(k)), f.width(k))
			}
		}
		f.moves = slices.Clone(slices.DeleteFunc(f.pieces(f.Children), func(p piece) bool {
			return f.owner(p.to) != n.me && f.sender(&p) != n.me
		}))
		w.fronts = append(w.fronts, f)
	}
	return w
}

// blockFlops returns all the operations in block k, if no column is delayed.
func (l *layout) blockFlops(k int) float64 {
	if k >= l.pivotBlocks() {
		return l.updateFlops(k, l.Pivots)
	}
	return l.updateFlops(k, l.start(k)) + l.panelFlops(k, 0, l.width(k))
}

func (f *front) sender(p *piece) int { return f.Children[p.child].Layout.owner(p.from) }

func (w *worker) subtreeSlots() []float64 { return w.subtrees.Factors().Slots }

// beside returns the bytes that the rank needs beside those of its engine.
func (w *worker) beside() int64 { return w.share.overhead() + w.leading + w.held }

func (w *worker) bytes() int64 { return w.subtrees.Bytes() + w.beside() }

// prepare provides the storage for the values of a factorization.
func (w *worker) prepare(c *command) {
	w.command, w.settings, w.factored = *c, w.Node.settings(c), false
	if w.slots == nil {
		w.reclaim(w.share.memory(w.opts.Threads))
		w.slots = make([]float64, len(w.share.SlotRow))
	}
	_ = w.subtrees.Allocate(&w.settings) // with no limit: the lead has checked the planned need
	if limit := w.opts.MemoryLimit; limit > 0 {
		w.settings.MemoryLimit = max(limit-w.beside(), 1)
	}
	if w.signs = w.signs[:0]; c.signed {
		w.signs = resized(w.signs, len(w.share.Owned))
	}
}

// factorize does the rank's part, with the values that it was given, and returns the
// outcome of the whole. Only the lead learns why that failed.
func (w *worker) factorize(ctx context.Context, progress func(float64)) error {
	ctx = w.watch.begin(ctx, w)
	w.flops, w.regularized, w.delayed = 0, 0, 0
	w.pivots.reset(len(w.share.Owned))
	w.factorSubtrees(ctx, progress)
	threads := w.opts.Threads
	if !slices.ContainsFunc(w.fronts, front.isLarge) {
		threads = 1
	}
	sched.Run(threads, func(team *sched.Worker) {
		w.team = team
		for i := range w.fronts {
			w.factorShared(&w.fronts[i], progress)
		}
	})
	err := w.watch.end()
	w.factored = err == nil
	return err
}

func (w *worker) factorSubtrees(ctx context.Context, progress func(float64)) {
	s, planned := w.settings, w.share.Part.Flops()
	if s.Signs = w.signs; w.command.slack > 0 {
		s.MaxFlops = planned + w.command.slack
	}
	s.Progress = func(fraction float64) {
		w.watch.poll()
		w.report(progress, fraction*planned)
	}
	if err := w.subtrees.FactorizeSlots(ctx, &s); err != nil {
		w.watch.fail(err)
		return
	}
	f := w.subtrees.Factors()
	w.flops, w.regularized, w.delayed = planned, f.Summary.Regularized, f.Summary.Delayed
	if s.Method == ldl.Static {
		w.taken = append(w.taken[:0], w.local[:w.share.subtreeColumns()]...)
	} else {
		w.taken, w.flops = w.taken[:0], f.Summary.Flops
		for i := range int32(len(f.Plan.Fronts)) {
			l, columns := f.PanelOf(i)
			w.taken = append(w.taken, columns[:l.Cols]...)
			w.pivots.runs = append(w.pivots.runs, run{w.share.Owned[f.Plan.Fronts[i].Col], int32(l.Cols)})
		}
	}
	w.pivots.add(f, w.taken, w.share.Owned)
	w.unreleased, w.outlets = w.share.openRoots(), map[int32]*flow{}
}

func (w *worker) report(progress func(float64), flops float64) {
	if progress != nil && w.plannedFlops > 0 {
		progress(min(flops/w.plannedFlops, 1))
	}
}

// entries counts the nonzeros of the rank's columns of L.
func (w *worker) entries() int64 {
	nnz, _ := w.subtrees.Factors().Entries()
	t := ldl.Tally{NNZ: nnz + int64(len(w.share.SlotPtr)-1)}
	for i := range w.fronts {
		f := &w.fronts[i]
		for k := f.next(w.me, 0); k < f.pivotBlocks(); k += f.Ranks {
			t.AddPanel(&f.block(k).panel)
		}
	}
	return t.NNZ
}

// take returns storage, or fails the factorization and reports false.
func (w *worker) take(n int64) (ldl.Lease, bool) {
	l, err := w.subtrees.Take(n)
	if err != nil {
		w.watch.fail(err)
	}
	return l, err == nil
}

// borrow is take for a message that has to be received, even if only to be dropped.
func (w *worker) borrow(n int64) ldl.Lease {
	if l, ok := w.take(n); ok {
		return l
	}
	return ldl.Lease{Data: dense.Alloc(int(n)), End: func() {}}
}

// enlarge makes l hold at least n values. It does not keep them.
func (w *worker) enlarge(l *ldl.Lease, n int64) {
	if int64(len(l.Data)) < n {
		l.End()
		*l = w.borrow(n + n/4)
	}
}
