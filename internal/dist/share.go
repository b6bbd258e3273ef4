package dist

import (
	"slices"

	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/plan"
)

// share is what one rank knows of the plan. Its local indices are those of Part: the
// columns of its subtrees, and then the pivots of the shared fronts that it works on.
type share struct {
	Part   *plan.Plan
	Fronts []sharedFront // in the order of their elimination

	// The plan indices of the columns that it owns: those of its subtrees, and then
	// those of its blocks.
	Owned []int32
	// The slots of the columns in its blocks, as in plan.Plan.
	SlotPtr []int
	SlotRow []int32
}

type sharedFront struct {
	Layout   layout
	Col      int32   // the local index of its first pivot
	Below    []int32 // the local indices of the rows below its pivots
	Children []child
}

// subtreeColumns returns how many of the owned columns lie in subtrees.
func (s *share) subtreeColumns() int { return s.Part.N - s.Part.Kept }

// shares yields the share of each rank in turn.
func (m *mapping) shares(yield func(int, *share) bool) {
	index := make([]int32, m.plan.N) // by plan index: the local one
	for rank := range m.ranks {
		if !yield(rank, m.shareOf(rank, index)) {
			return
		}
	}
}

func (m *mapping) shareOf(rank int, index []int32) *share {
	p, s, n := m.plan, &share{SlotPtr: []int{0}}, int32(0)
	number := func(f *plan.Front) {
		for j := f.Col; j < f.Col+f.Pivots; j, n = j+1, n+1 {
			index[j] = n
		}
	}
	var own, shared []int32
	sharedPlace := map[int32]int32{} // by front: its place in shared + 1
	for i, owner := range m.owner {
		if f := &p.Fronts[i]; int(owner) == rank {
			number(f)
			own, s.Owned = append(own, int32(i)), appendRange(s.Owned, f.Col, int(f.Pivots))
		}
	}
	for _, i := range m.order {
		if m.shared[i].has(rank) {
			number(&p.Fronts[i])
			shared = append(shared, i)
			sharedPlace[i] = int32(len(shared))
		}
	}
	s.Part = p.Part(own, index, int(n))
	for _, i := range shared {
		f, l := &p.Fronts[i], m.shared[i]
		children, fronts := m.childrenOf(i)
		for k, c := range fronts {
			children[k].Shared, children[k].Root = sharedPlace[c]-1, placeIn(own, c)
		}
		rows := slices.Clone(p.Rows[f.RowAt:][:f.Rows])
		for k, row := range rows {
			rows[k] = index[row]
		}
		s.Fronts = append(s.Fronts, sharedFront{*l, index[f.Col], rows, children})
		for k := l.next(rank, 0); k < l.pivotBlocks(); k += l.Ranks {
			s.Owned = appendRange(s.Owned, f.Col+int32(l.start(k)), l.width(k))
		}
	}
	for _, j := range s.Owned[s.subtreeColumns():] {
		s.SlotRow = append(s.SlotRow, p.SlotRow[p.SlotPtr[j]:p.SlotPtr[j+1]]...)
		s.SlotPtr = append(s.SlotPtr, len(s.SlotRow))
	}
	s.Part.LeastArena = s.arenaSize(rank)
	return s
}

func appendRange(list []int32, first int32, n int) []int32 {
	for j := range int32(n) {
		list = append(list, first+j)
	}
	return list
}

// placeIn returns the place of i in an ascending list, or −1.
func placeIn(list []int32, i int32) int32 {
	if at, found := slices.BinarySearch(list, i); found {
		return int32(at)
	}
	return -1
}

// openRoots counts, by task, the roots whose blocks the shared fronts have yet to take.
func (s *share) openRoots() map[int32]int {
	open := map[int32]int{}
	for _, i := range s.Part.Open {
		open[s.Part.Fronts[i].Task]++
	}
	return open
}

// arenaSize returns the room that the rank's blocks of the shared fronts need, if no
// column is delayed. They take it from the arena of the subtrees, which by then holds
// only what those pass on.
func (s *share) arenaSize(rank int) int64 {
	var live, peak int64
	open := s.openRoots()
	for task := range open {
		live += s.Part.Tasks[task].OutSize
	}
	blocks := func(l *layout, from int) (size int64) {
		for k := l.next(rank, from); k < l.blocks(); k += l.Ranks {
			size += messageSize(l.shape(k)) + dense.Lanes
		}
		return size
	}
	for i := range s.Fronts {
		l := &s.Fronts[i].Layout
		live += blocks(l, 0)
		const spare = 2 // buffers' worth, for the gaps between leases
		peak = max(peak, live+(buffers+spare)*l.bufferSize()+l.productSize(l.Width))
		for _, c := range s.Fronts[i].Children {
			if c.Shared >= 0 {
				live -= blocks(&c.Layout, c.Layout.pivotBlocks())
			} else if c.Root >= 0 {
				task := s.Part.Fronts[c.Root].Task
				if open[task]--; open[task] == 0 {
					live -= s.Part.Tasks[task].OutSize
				}
			}
		}
	}
	return (peak + peak/64) &^ (dense.Lanes - 1)
}

// overhead returns the bytes that a rank needs beside those of its engine.
func (s *share) overhead() int64 {
	const perColumn = 52 // the lists of columns, and D and a vector on their way to the lead
	bytes := perColumn*int64(len(s.Owned)) + 12*int64(len(s.SlotRow))
	for _, f := range s.Fronts {
		bytes += 4 * int64(len(f.Below))
		for _, c := range f.Children {
			bytes += 4*int64(len(c.Position)) + 200
		}
	}
	return bytes
}

// memory returns the bytes of the rank's factors and workspace, if no column is delayed.
func (s *share) memory(threads int) int64 {
	return s.Part.Memory(s.Part.TeamSize(threads)) + s.overhead()
}

// detached returns s with no reference into the plan that it came from.
func (s *share) detached() *share {
	for _, f := range s.Fronts {
		for i := range f.Children {
			f.Children[i].Position = slices.Clone(f.Children[i].Position)
		}
	}
	return s
}
