package dist

import (
	"cmp"
	"slices"

	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/plan"
)

// layout says how a front is dealt out to a group of ranks. Its pivots, and then the
// columns of its contribution block, are cut into blocks. A block is a panel of strips,
// from its diagonal to the foot of the front, so its owner sees whole columns.
//
// The contribution block of a subtree has the layout of one block, with no pivots.
type layout struct {
	Pivots, Rows int
	Width        int // of a block; a multiple of 8
	First, Ranks int // the group
	Start        int // the member of the group that has block 0
}

func chunks(n, size int) int { return (n + size - 1) / size }

func (l *layout) pivotBlocks() int { return chunks(l.Pivots, l.Width) }
func (l *layout) blocks() int      { return l.pivotBlocks() + chunks(l.Rows, l.Width) }
func (l *layout) strips() int      { return dense.StripsFor(l.Pivots) + dense.StripsFor(l.Rows) }
func (l *layout) owner(k int) int  { return l.First + (l.Start+k)%l.Ranks }
func (l *layout) has(rank int) bool {
	return l.First <= rank && rank < l.First+l.Ranks
}

// next returns the first block from k on that a rank of the group would own.
func (l *layout) next(rank, k int) int { return k + (rank-l.owner(k)+l.Ranks)%l.Ranks }

// start returns the front position of the first column of block k, for k ≤ blocks.
func (l *layout) start(k int) int {
	if n := l.pivotBlocks(); k >= n {
		return dense.Pad(l.Pivots) + min((k-n)*l.Width, dense.Pad(l.Rows))
	}
	return k * l.Width
}

// height returns the rows from the first column of block k on, without padding.
func (l *layout) height(k int) int {
	if n := l.pivotBlocks(); k >= n {
		return max(l.Rows-(k-n)*l.Width, 0)
	}
	return l.Pivots + l.Rows - k*l.Width
}

func (l *layout) width(k int) int { return l.height(k) - l.height(k+1) }

// blockAt returns the block that has the column at a front position.
func (l *layout) blockAt(position int) int {
	if position < l.Pivots {
		return position / l.Width
	}
	return l.pivotBlocks() + (position-dense.Pad(l.Pivots))/l.Width
}

// shape returns block k, without storage.
func (l *layout) shape(k int) dense.Panel {
	return dense.Panel{Cols: l.width(k), Strips: l.strips() - l.start(k)/dense.Lanes}
}

func sizeOf(p dense.Panel) int64 { return dense.PanelSize(p.Cols, p.Strips) }

// messageSize returns the values in a factored panel, which two diagonals of D follow.
func messageSize(l dense.Panel) int64 { return sizeOf(l) + 2*int64(l.Cols) }

// holder returns the rank that has the columns that the front delays.
func (l *layout) holder() int { return l.owner(max(l.pivotBlocks()-1, 0)) }

// passes reports whether the rank that is some steps round the ring from the owner of
// panel k sends it on. It does if the next rank has a later block.
func (l *layout) passes(k, steps int) bool { return steps+1 < l.Ranks && k+steps+1 < l.blocks() }

// bufferSize returns room for any piece or panel, if no column is delayed.
func (l *layout) bufferSize() int64 {
	return int64(min(l.Width, l.Pivots+l.Rows)+dense.Lanes) * dense.Lanes * int64(l.strips()+2)
}

// productSize returns room for the rows of L·D that a rank's blocks need of one panel.
func (l *layout) productSize(depth int) int64 {
	return int64(min(groupBlocks*l.Width, dense.Lanes*l.strips())) * int64(depth)
}

// updateFlops returns the operations that some pivots take in block k.
func (l *layout) updateFlops(k, pivots int) float64 {
	top, below := float64(l.height(k)), float64(l.height(k+1))
	return float64(pivots) * (top*top - below*below)
}

// panelFlops returns the operations that its own pivots take in block k, to which some
// delayed columns were added.
func (l *layout) panelFlops(k, delayed, pivots int) float64 {
	below := float64(l.height(k + 1))
	return float64(plan.ColumnFlops(pivots, delayed+l.height(k))) - float64(pivots)*below*below
}

// child is a contribution block that a shared front takes.
type child struct {
	Layout   layout
	Position []int32 // by row: its position in the parent
	// Where a rank has it, among its shared fronts or those of its subtrees; or −1.
	Shared, Root int32
}

// piece is columns first to end−1 of a child's contribution block, which lie in one
// block of the child and go to one block of the parent.
type piece struct {
	child      int
	from, to   int // the blocks
	first, end int
}

// shape returns the piece as it is sent: from the tile of its first column on.
func (p *piece) shape(c *child) dense.Panel {
	return dense.Panel{Cols: p.end - p.first&^7, Strips: dense.StripsFor(c.Layout.Rows) - p.first>>3}
}

// pieces lists the pieces of some children of l, in the order in which they are added.
func (l *layout) pieces(children []child) (list []piece) {
	for i := range children {
		c := &children[i]
		for first, end := 0, 0; first < len(c.Position); first = end {
			to, width := l.blockAt(int(c.Position[first])), c.Layout.Width
			end, _ = slices.BinarySearch(c.Position, int32(l.start(to+1)))
			end = min(end, (first/width+1)*width)
			list = append(list, piece{i, c.Layout.pivotBlocks() + first/width, to, first, end})
		}
	}
	slices.SortStableFunc(list, func(a, b piece) int { return cmp.Compare(a.to, b.to) })
	return list
}

// copyCorner fills dst with the part of src that begins skip strips down its diagonal.
func copyCorner(dst, src *dense.Panel, skip int) {
	for s := range dst.Strips {
		copy(dst.Data[dst.Offset(s):dst.Offset(s+1)], src.Data[src.Offset(s+skip)+dense.Lanes*dense.Lanes*skip:])
	}
}
