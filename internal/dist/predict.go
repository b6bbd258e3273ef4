package dist

import (
	"errors"
	"slices"

	"github.com/diffchol/diffchol/internal/graph"
	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/plan"
)

// Forecast is an [ldl.Site] that factors nothing. It predicts what a factorization that
// delays no pivot takes on some ranks.
type Forecast struct {
	Ranks, Threads int
	Tuning         Tuning

	// The results. Entries count padding, and Sent is for one static factorization.
	Usage []Usage
	// Span is the flops along the longest chain of work that has to be done in order,
	// with each rank on one thread and messages that take no time.
	Span float64
	// Analysis estimates the most bytes that the lead holds while it orders and plans.
	Analysis int64
}

// Processes implements [ldl.Site].
func (f *Forecast) Processes() int { return f.Ranks }

// Engine implements [ldl.Site].
func (*Forecast) Engine() (ldl.Engine, error) { return nil, errors.New("a forecast has no engine") }

// Plan implements [ldl.Site].
func (f *Forecast) Plan(g *graph.Graph, t *plan.Tree) {
	p := plan.New(g, t, plan.Options{})
	m := newMapping(p, f.Ranks, f.Tuning)
	const perColumn, perEntry = 140, 44 // of a dissection, as measured
	f.Usage, f.Analysis = make([]Usage, f.Ranks), perColumn*int64(p.N)+perEntry*int64(len(g.RowIdx))+p.Bytes()
	clock := make([]float64, f.Ranks)
	for rank, s := range m.shares {
		u := &f.Usage[rank]
		u.Threads, u.Memory, u.Entries, u.Flops = int64(f.Threads), s.memory(f.Threads), s.Part.PanelSize, s.Part.Flops()
		if clock[rank] = u.Flops; rank != lead {
			const perPivot = 20
			u.Sent = perPivot * int64(len(s.Owned))
			f.Usage[lead].Sent += 8 * int64(len(s.Part.SlotRow)+len(s.SlotRow))
		}
	}
	f.Usage[lead].Memory += leadMemory(p, f.Ranks)
	for _, i := range m.order {
		children, _ := m.childrenOf(i)
		f.addFront(m.shared[i], children)
		m.shared[i].simulate(clock)
	}
	f.Span = slices.Max(clock)
}

func (f *Forecast) addFront(l *layout, children []child) {
	for _, p := range l.pieces(children) {
		c := &children[p.child]
		if from := c.Layout.owner(p.from); from != l.owner(p.to) {
			f.Usage[from].Sent += 8 * sizeOf(p.shape(c))
		}
	}
	for k := range l.blocks() {
		u := &f.Usage[l.owner(k)]
		if u.Flops += l.blockFlops(k); k >= l.pivotBlocks() {
			continue
		}
		u.Entries += sizeOf(l.shape(k))
		for steps := 0; l.passes(k, steps); steps++ {
			f.Usage[l.owner(k+steps)].Sent += 8 * messageSize(l.shape(k))
		}
	}
}

// simulate advances the clocks of the group, which count flops, as elimination.run would.
func (l *layout) simulate(clock []float64) {
	group := clock[l.First:][:l.Ranks]
	begin := slices.Max(group)
	for i := range group {
		group[i] = begin
	}
	clock[l.owner(0)] += l.panelFlops(0, 0, l.width(0))
	ready := clock[l.owner(0)]
	for k := range l.pivotBlocks() {
		arrival := ready
		for j := k + 1; j < l.blocks(); j++ {
			now := &clock[l.owner(j)]
			*now = max(*now, arrival) + l.updateFlops(j, l.width(k))
			if j == k+1 && j < l.pivotBlocks() {
				*now += l.panelFlops(j, 0, l.width(j))
				ready = *now
			}
		}
	}
}
