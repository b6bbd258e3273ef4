// Package plan lays out a factorization: fronts, assembly maps, tasks and storage,
// and the cost models that shape them. Its results are immutable and can be shared.
//
// Three numberings appear. "Original" is the caller's. "Order" is the position
// in the ordering that a Tree is of. "Plan" is an equivalent order, with the same
// fill, in which every supernode is contiguous.
package plan

import (
	"math"

	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/graph"
	"github.com/diffchol/diffchol/internal/pages"
)

// Plan lays out a factorization in two stages. The first Thin columns have so
// few entries that they are eliminated one at a time, in place, in a sparse
// array of slots. What that leaves in the other slots, a sparse Schur
// complement, is factored by the multifrontal method. Either stage may be empty.
type Plan struct {
	N    int
	Perm []int32 // by plan index: the original index
	Thin int
	Kept int // the last Kept columns form the last front, which is assembled but not factored

	// Column j has slots SlotPtr[j] to SlotPtr[j+1]−1, the diagonal first.
	SlotPtr []int
	SlotRow []int32  // by slot: the row; a plan index in a thin column, a front position otherwise
	Slot    []int32  // by stored entry of A: its slot
	Targets []uint32 // for each thin column, and each pair a ≤ b of its rows: the slot of entry (b, a)

	Fronts   []Front         // in postorder
	Rows     []int32         // the plan indices of the rows below each front's pivots, ascending
	Position []int32         // beside Rows: the row's position in the parent front
	Segments []dense.Segment // Position, cut at the parent's strips

	Tasks  []Task    // in postorder
	Levels [][]int32 // the tasks by depth in their tree, roots first

	PanelSize int64   // values in all the fronts' panels
	StackSize int64   // values in the largest stack that a task needs
	ArenaSize int64   // most values passed between tasks at one time, when they run in order
	MaxStrips int     // strips in the tallest front
	MaxBlock  int64   // values in the largest block of L·D
	Work      float64 // the estimated cycles of all the fronts
	MaxDegree int     // off-diagonal entries in the longest row of A

	// For a Part.
	Open       []int32 // the roots that have rows in the border
	LeastArena int64   // values to provide in the arena, which the fronts above then use
}

// Front is a supernode: columns of L that are stored, and factored, as one
// dense panel. Positions 0 to Pivots−1 are its own columns. The rows below
// them begin at position dense.Pad(Pivots), on a strip of their own.
type Front struct {
	Col, Pivots, Rows      int32 // its first column, its columns, and the rows below them
	Parent, Child, Sibling int32 // −1 for none
	Up                     int32 // how many of its rows are pivots of its parent
	UpSegments, Segments   int32 // the segments of those rows, and of all its rows
	Task                   int32
	Exported               bool  // whether its parent is in another task
	RowAt, SegmentAt       int   // where its part of Plan.Rows and Plan.Segments begins
	PanelAt                int64 // where its panel begins among all the panels
	OutAt                  int64 // where its contribution block begins, in the task's output if exported, else in its stack
}

// Strips returns the height of the front's panel.
func (f *Front) Strips() int { return dense.StripsFor(int(f.Pivots)) + dense.StripsFor(int(f.Rows)) }

// Options shape a plan. The zero value plans fronts alone.
type Options struct {
	// MaxThin is the most entries that a thin column may have.
	MaxThin int
	// Kept is the number of columns at the end of the order to leave unfactored.
	Kept int
	// Mate gives, by original index, a column that must share a front with this
	// one, or −1. Mates are adjacent in the graph and in the order.
	Mate []int32
	// Once skips work that only repeated factorizations would repay.
	Once bool
}

// DefaultMaxThin is the column count beyond which a front is the faster.
const DefaultMaxThin = 12

// New plans the factorization, in the order of t, of the matrix that g was made from.
func New(g *graph.Graph, t *Tree, opts Options) *Plan {
	p := &Plan{N: len(t.Order), Kept: opts.Kept}
	opts.MaxThin = t.longestThin(opts.MaxThin, math.MaxInt32-int64(len(g.RowIdx))-int64(p.N))
	defer g.Scratch.Reset()
	p.Perm, p.SlotPtr = pages.Make[int32](p.N), pages.Make[int](p.N+1)
	index := p.numberThin(t, opts, g.Scratch)
	p.numberFronts(t, opts, index, g.Scratch)
	thinParent := pages.BorrowDirty[int32](g.Scratch, p.Thin)
	for j, k := range index {
		if int(k) < p.Thin {
			if thinParent[k] = t.Parent[j]; thinParent[k] != none {
				thinParent[k] = index[thinParent[k]]
			}
		}
	}
	p.complete(g, thinParent)
	return p
}

// Bytes returns the memory that the plan and its tree occupy.
func (p *Plan) Bytes() int64 {
	const front, task, segment = 80, 64, 12
	words := len(p.SlotPtr)
	halves := 5*p.N + len(p.Slot) + len(p.SlotRow) + len(p.Targets) + len(p.Rows) + len(p.Position)
	return 8*int64(words) + 4*int64(halves) +
		front*int64(len(p.Fronts)) + task*int64(len(p.Tasks)) + segment*int64(len(p.Segments))
}

// IsKept reports whether f is the front that is assembled but not factored.
func (p *Plan) IsKept(f *Front) bool { return int(f.Col) >= p.N-p.Kept }
