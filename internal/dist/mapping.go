package dist

import (
	"cmp"
	"container/heap"
	"math"
	"slices"

	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/plan"
)

// The cost of sharing a front, in the cycles of plan.Front.Cost.
const (
	sharedSlowdown = 1.1 // of its arithmetic
	entryCycles    = 1.5 // to move one value between ranks
	messageCycles  = 1e4
)

// The ranks of a group may get between these shares of an even load, once L has
// fairEntries. Otherwise a long chain of small fronts, which is fastest on one
// rank, would have to fit there.
const (
	leastShare, mostShare = 0.6, 1.25
	fairEntries           = 1 << 20
)

// Tuning overrides the mapping's choices, so that tests can share small fronts.
type Tuning struct {
	Width     int  // of the blocks, if not 0; a multiple of 8
	ShareMore bool // whether even the smallest load is spread evenly
}

// mapping gives each front to a rank or a group, in proportion to the work of its
// subtree (Pothen and Sun, 1993). Any two groups are disjoint or nested.
type mapping struct {
	plan   *plan.Plan
	ranks  int
	tuning Tuning
	owner  []int32 // by front: its rank, or −1 if it is shared
	shared map[int32]*layout
	order  []int32 // the shared fronts: those of smaller groups first, then in postorder

	work    []float64 // by front: the cycles of its subtree
	entries []int64   // by front: the values in the panels of its subtree
}

func newMapping(p *plan.Plan, ranks int, tuning Tuning) *mapping {
	n := len(p.Fronts)
	m := &mapping{
		plan: p, ranks: ranks, tuning: tuning, owner: make([]int32, n), shared: map[int32]*layout{},
		work: make([]float64, n), entries: make([]int64, n),
	}
	var roots []int32
	for i := range int32(n) {
		f := &p.Fronts[i]
		m.work[i] += f.Cost()
		m.entries[i] += dense.PanelSize(int(f.Pivots), f.Strips())
		if m.owner[i] = -1; f.Parent < 0 {
			roots = append(roots, i)
		} else {
			m.work[f.Parent] += m.work[i]
			m.entries[f.Parent] += m.entries[i]
		}
	}
	m.divide(roots, 0, ranks)
	for i := int32(n - 1); i >= 0; i-- {
		if m.shared[i] != nil {
			m.order = append(m.order, i)
		} else if m.owner[i] < 0 {
			m.owner[i] = m.owner[p.Fronts[i].Parent]
		}
	}
	slices.SortFunc(m.order, func(a, b int32) int {
		return cmp.Or(cmp.Compare(m.shared[a].Ranks, m.shared[b].Ranks), cmp.Compare(a, b))
	})
	m.chooseStarts()
	return m
}

// divide gives some subtrees to a group of ranks.
func (m *mapping) divide(roots []int32, first, ranks int) {
	if ranks == 1 || len(roots) == 0 {
		for _, i := range roots {
			m.owner[i] = int32(first)
		}
		return
	}
	shared, halves := m.bestCut(roots, ranks)
	for _, i := range shared {
		m.shared[i] = m.layoutOf(i, first, ranks)
	}
	if m.entriesEach(&halves[1]) < m.entriesEach(&halves[0]) { // the lead has most else to hold
		halves[0], halves[1] = halves[1], halves[0]
	}
	m.divide(halves[0].roots, first, halves[0].ranks)
	m.divide(halves[1].roots, first+halves[0].ranks, halves[1].ranks)
}

func (m *mapping) entriesEach(h *half) (entries int64) {
	for _, i := range h.roots {
		entries += m.entries[i]
	}
	return entries / int64(h.ranks)
}

// half is some subtrees, and the ranks that are to factor them.
type half struct {
	roots []int32
	ranks int
	work  float64
}

func (h *half) load() float64 { return h.work / float64(h.ranks) }

func (h *half) time() float64 {
	if h.ranks > 1 {
		return sharedSlowdown * h.load()
	}
	return h.work
}

// bestCut shares the root of the heaviest subtree, again and again (Geist and Ng, 1989),
// and returns the stage at which what is left is best divided in two.
func (m *mapping) bestCut(roots []int32, ranks int) (shared []int32, best [2]half) {
	left := &forest{slices.Clone(roots), m.work}
	heap.Init(left)
	var total, sharedWork, sharedTime float64
	for _, i := range roots {
		total += m.work[i]
	}
	size, anyLoad := float64(ranks), m.plan.PanelSize < fairEntries && !m.tuning.ShareMore
	fair := func(h *half) bool {
		share := (h.load()*size + sharedWork) / total
		return anyLoad || leastShare <= share && share <= mostShare || len(left.roots) == 0
	}
	bestTime, bestCount := math.Inf(1), 0
	for look := 0; sharedTime+(total-sharedWork)/size < bestTime; {
		if len(shared) >= look || len(left.roots) == 0 {
			look += 1 + look/8 // a look takes longer than sharing one more
			h := m.bisect(left.roots, ranks)
			if time := sharedTime + max(h[0].time(), h[1].time()); time < bestTime && fair(&h[0]) && fair(&h[1]) {
				best, bestTime, bestCount = h, time, len(shared)
			}
		}
		if len(left.roots) == 0 {
			break
		}
		i := left.roots[0]
		heap.Pop(left)
		for c := m.plan.Fronts[i].Child; c >= 0; c = m.plan.Fronts[c].Sibling {
			left.add(c)
			sharedTime += messageCycles / size
		}
		shared = append(shared, i)
		sharedWork, sharedTime = sharedWork+m.plan.Fronts[i].Cost(), sharedTime+m.sharedTime(i, ranks)
	}
	return shared[:bestCount], best
}

// bisect deals subtrees, heaviest first, to two halves of a group. The halves are
// even, or else the first suits the heaviest subtree.
func (m *mapping) bisect(roots []int32, ranks int) [2]half {
	roots = slices.Clone(roots)
	slices.SortFunc(roots, func(a, b int32) int { return cmp.Or(cmp.Compare(m.work[b], m.work[a]), cmp.Compare(a, b)) })
	deal := func(first int) (h [2]half, time float64) {
		h[0].ranks, h[1].ranks = first, ranks-first
		for _, i := range roots {
			to := &h[0]
			if w := m.work[i]; (h[1].work+w)/float64(h[1].ranks) < (h[0].work+w)/float64(h[0].ranks) {
				to = &h[1]
			}
			to.roots, to.work = append(to.roots, i), to.work+m.work[i]
		}
		return h, max(h[0].time(), h[1].time())
	}
	even, time := deal(ranks / 2)
	if len(roots) > 0 {
		suited := math.Round(float64(ranks) * m.work[roots[0]] / (even[0].work + even[1].work))
		if uneven, other := deal(min(max(int(suited), 1), ranks-1)); other < time {
			return uneven
		}
	}
	return even
}

// sharedTime estimates the cycles that front i takes on a group. The panels follow
// each other, and every rank receives them all.
func (m *mapping) sharedTime(i int32, ranks int) float64 {
	const flopsPerCycle = 28
	l, size := m.layoutOf(i, 0, ranks), float64(ranks)
	panels, rows := float64(sizeOf(dense.Panel{Cols: l.Pivots, Strips: l.strips()})), float64(l.Pivots+l.Rows)
	even := (sharedSlowdown*m.plan.Fronts[i].Cost() + entryCycles*rows*rows) / size
	chain := panels * 2 * float64(min(l.Width, l.Pivots)) / flopsPerCycle
	return max(even, chain) + entryCycles*panels*(size-1)/size + messageCycles*float64(3+l.pivotBlocks())
}

// layoutOf chooses blocks as wide as the kernels like, unless a rank would have few.
func (m *mapping) layoutOf(i int32, first, ranks int) *layout {
	const leastWidth, blocksEach = 48, 6
	f := &m.plan.Fronts[i]
	l := &layout{Pivots: int(f.Pivots), Rows: int(f.Rows), First: first, Ranks: ranks}
	l.Width = min(max(dense.Pad((l.Pivots+l.Rows)/(blocksEach*ranks)), leastWidth), dense.BlockDepth)
	if n := l.pivotBlocks(); n > 1 {
		l.Width = dense.Pad(chunks(l.Pivots, n)) // no sliver at the end
	}
	l.Width = cmp.Or(m.tuning.Width, l.Width)
	return l
}

// chooseStarts begins each shared front on the rank that has least of L so far.
func (m *mapping) chooseStarts() {
	held := make([]int64, m.ranks)
	for i, f := range m.plan.Fronts {
		if rank := m.owner[i]; rank >= 0 {
			held[rank] += dense.PanelSize(int(f.Pivots), f.Strips())
		}
	}
	for _, i := range m.order {
		l := m.shared[i]
		group := held[l.First:][:l.Ranks]
		l.Start = slices.Index(group, slices.Min(group))
		for k := range l.pivotBlocks() {
			held[l.owner(k)] += sizeOf(l.shape(k))
		}
	}
}

// childrenOf lists the children of shared front i, with no rank's places for them.
func (m *mapping) childrenOf(i int32) (children []child, fronts []int32) {
	p := m.plan
	for c := p.Fronts[i].Child; c >= 0; c = p.Fronts[c].Sibling {
		f, l := &p.Fronts[c], m.shared[c]
		if l == nil {
			l = &layout{Rows: int(f.Rows), Width: dense.Pad(int(f.Rows) + 1), First: int(m.owner[c]), Ranks: 1}
		}
		children, fronts = append(children, child{*l, p.Position[f.RowAt:][:f.Rows], -1, -1}), append(fronts, c)
	}
	return children, fronts
}

// forest is a heap of subtrees, with the heaviest on top.
type forest struct {
	roots []int32
	work  []float64
}

func (f *forest) Len() int           { return len(f.roots) }
func (f *forest) Less(a, b int) bool { return f.work[f.roots[a]] > f.work[f.roots[b]] }
func (f *forest) Swap(a, b int)      { f.roots[a], f.roots[b] = f.roots[b], f.roots[a] }
func (f *forest) Push(root any)      { f.roots = append(f.roots, root.(int32)) }
func (f *forest) add(root int32)     { heap.Push(f, root) }

func (f *forest) Pop() any {
	f.roots = f.roots[:len(f.roots)-1]
	return nil
}
