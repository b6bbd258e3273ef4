package dist

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/diffchol/diffchol/internal/compressed"
	"github.com/diffchol/diffchol/internal/graph"
	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/opaque"
	"github.com/diffchol/diffchol/internal/pages"
	"github.com/diffchol/diffchol/internal/plan"
	"github.com/diffchol/diffchol/ordering"
	"github.com/diffchol/diffchol/symbolic"
)

// Lead is rank 0's command of all the ranks. It is an [ldl.Site] for one analysis at a time.
type Lead struct {
	node  *Node
	ranks []remote

	analysis  *plan.Analysis
	replanned bool  // whether the ranks follow another plan than that of the analysis
	planned   int64 // bytes, on all ranks

	loader  ldl.Member // it has S, D and E, but no L
	refusal error      // why the plan cannot be factored, if it cannot
	packed  []float64
	pivots  pivots
}

// remote is what the lead knows of a rank.
type remote struct {
	resources
	complaint    []byte
	owned, taken []int32 // plan indices: see solver
	slots        int     // those of its subtrees
}

// Check returns an error if the options of any rank are bad. Nothing but [Dismiss] may
// follow that.
func (l *Lead) Check() error {
	for rank, r := range l.ranks {
		if len(r.complaint) > 0 {
			return fmt.Errorf("rank %d: %s", rank, r.complaint)
		}
	}
	return nil
}

// Hold counts some bytes that the caller keeps against the lead's memory limit.
func (l *Lead) Hold(bytes int64) { l.node.held = bytes }

// Threads returns those of the lead.
func (l *Lead) Threads() int { return l.node.opts.Threads }

// Planned returns the bytes that the plan needs on all ranks, or some of them if it
// is more than one can have.
func (l *Lead) Planned() int64 { return l.planned }

// Plan implements [ldl.Site].
func (l *Lead) Plan(g *graph.Graph, t *plan.Tree) {
	l.loader, l.analysis, l.replanned = newMember(), &plan.Analysis{Tree: t, ColPtr: g.ColPtr, RowIdx: g.RowIdx}, false
	l.drop()
	// A plan can be large too, so none is made for factors that cannot fit.
	room := int64(0)
	for _, r := range l.ranks {
		if r.memoryLimit == 0 {
			room = pages.Addressable
		}
		room = min(room+r.memoryLimit, pages.Addressable)
	}
	if t.NNZ > room/8 {
		l.refusal = l.tightest(8 * min(t.NNZ/int64(len(l.ranks)), pages.Addressable))
		return
	}
	l.follow(plan.New(g, t, plan.Options{}))
}

// tightest blames the rank with the lowest limit for a need that all have.
func (l *Lead) tightest(need int64) error {
	e := &MemoryError{Need: need, Limit: pages.Addressable}
	for rank, r := range l.ranks {
		if r.memoryLimit > 0 && r.memoryLimit < e.Limit {
			e.Rank, e.Limit = rank, r.memoryLimit
		}
	}
	return e
}

// Processes implements [ldl.Site].
func (l *Lead) Processes() int { return len(l.ranks) }

// Engine implements [ldl.Site].
func (l *Lead) Engine() (ldl.Engine, error) {
	if l.replanned {
		l.Plan(l.graph(), l.analysis.Tree)
	}
	return engine{l.loader, l}, l.refusal
}

func (l *Lead) graph() *graph.Graph { return graph.New(l.analysis.ColPtr, l.analysis.RowIdx) }

// Dismiss ends the other ranks' calls of [Serve], which return the result. Only its
// exported fields reach them.
func Dismiss[T any](l *Lead, result T) {
	for rank := 1; rank < len(l.ranks); rank++ {
		l.order(rank, command{op: opReturn})
		sendValue(&l.node.link, rank, &result)
	}
}

// Usage returns what each rank has spent.
func (l *Lead) Usage() []Usage {
	l.orderAll(command{op: opUsage})
	usage := make([]Usage, len(l.ranks))
	usage[lead] = l.node.usage()
	for rank := 1; rank < len(l.ranks); rank++ {
		l.node.receive(rank, tagCommand, rawOne(&usage[rank]))
	}
	return usage
}

func (l *Lead) order(rank int, c command) { l.node.send(rank, tagCommand, rawOne(&c)) }

func (l *Lead) orderAll(c command) {
	for rank := 1; rank < len(l.ranks); rank++ {
		l.order(rank, c)
	}
}

func (l *Lead) drop() {
	l.orderAll(command{op: opDrop})
	l.node.work, l.refusal, l.planned = nil, nil, 0
}

// follow gives each rank its share of p, unless one has not the memory.
func (l *Lead) follow(p *plan.Plan) {
	n := l.node
	l.loader.Follow(outline(p, len(l.ranks)))
	n.leading = leadMemory(p, len(l.ranks))
	for rank, s := range newMapping(p, len(l.ranks), n.opts.Tuning).shares {
		r := &l.ranks[rank]
		need := s.memory(int(r.threads))
		if rank == lead {
			need += n.leading + n.held
		}
		l.planned += need
		if limit := cmp.Or(r.memoryLimit, pages.Addressable); need > limit {
			l.refusal = &MemoryError{rank, need, limit}
			return
		}
		if r.owned = s.Owned; rank == lead {
			n.work = newWorker(n, s.detached())
		} else {
			l.order(rank, command{op: opFollow})
			sendValue(&n.link, rank, s)
			n.reclaim(need)
		}
		r.slots = len(s.Part.SlotRow)
	}
}

// outline returns what loading and the policy read of a plan, so that the rest can go.
func outline(p *plan.Plan, ranks int) *plan.Plan {
	fronts := slices.Clone(p.Fronts)
	for i := range fronts {
		fronts[i].PanelAt = 0 // among no panels
	}
	return &plan.Plan{
		N: p.N, Perm: p.Perm, SlotPtr: p.SlotPtr, Slot: p.Slot, Fronts: fronts, MaxDegree: p.MaxDegree,
		PanelSize: p.PanelSize / int64(2*ranks), // which bounds the vectors of solves that go together
	}
}

// leadMemory returns the bytes that the lead needs beside its share: the outline of
// the plan, the scaled matrix, D, and the vectors of a refined solve.
func leadMemory(p *plan.Plan, ranks int) int64 {
	o, n, slots := outline(p, ranks), int64(p.N), int64(p.SlotPtr[p.N])
	const lists, perPivot = 8, 20
	return o.Memory(1) - 8*o.PanelSize + 8*slots + lists*n + (8*slots+perPivot*n)/int64(ranks)
}

// engine implements [ldl.Engine] on all the ranks. Its Factors have no L.
type engine struct {
	ldl.Engine // the loader
	*Lead
}

func (e engine) Follow(p *plan.Plan) {
	e.drop()
	if e.replanned = true; p.SlotRow == nil { // an outline, from earlier Factors
		p = e.planAgain(p.Perm)
	}
	e.follow(p)
}

// planAgain returns a plan with the given order of columns.
func (l *Lead) planAgain(order []int32) *plan.Plan {
	g := opaque.Wrap[ordering.Graph](l.graph())
	an, _ := symbolic.Analyze(g, compressed.Convert[int](order)) // which is a permutation
	return plan.New(opaque.Open(g), opaque.Open(an).Tree, plan.Options{})
}

func (e engine) Bytes() int64 {
	if e.node.work == nil {
		return 0
	}
	return e.node.work.bytes()
}

// Entries counts the nonzeros of L.
func (e engine) Entries() (nnz int64) {
	for _, u := range e.Usage() {
		nnz += u.Entries
	}
	return nnz
}

func (e engine) Factorize(ctx context.Context, m ldl.Matrix, s *ldl.Settings) error {
	if err := cmp.Or(e.refusal, ctx.Err()); err != nil {
		return err
	}
	f, w := e.Factors(), e.node.work
	if f.Pivot == nil {
		e.node.reclaim(w.share.memory(w.opts.Threads))
	}
	if err := e.loader.Load(ctx, m, s); err != nil {
		return err
	}
	c := command{
		op: opFactorize, method: s.Method, lenient: s.Lenient, signed: s.Method == ldl.Static && len(s.Signs) > 0,
		floor: f.Summary.Floor, delta: s.Delta, threshold: s.Threshold, zero: s.Zero,
	}
	if s.MaxFlops > 0 { // delays fall unevenly, so a rank may have twice its part
		c.slack = max(s.MaxFlops-f.Plan.Flops(), 1) * 2 / float64(len(e.ranks)+1)
	}
	e.distribute(&c, s.Signs)
	if err := w.factorize(ctx, s.Progress); err != nil {
		return err
	}
	e.collect(&c)
	f.Summary.Perturbed = f.Summary.Regularized > 0 || c.signed && s.StaticDelta != 0
	f.CountPivots()
	return nil
}

// distribute gives each rank the command and its values, the lead last.
func (l *Lead) distribute(c *command, signs []int8) {
	f, w := l.loader.Factors(), l.node.work
	l.orderAll(*c)
	for rank, r := range slices.Backward(l.ranks) {
		values := l.packed[:0]
		for owned := r.owned; len(owned) > 0; {
			run := 1
			for run < len(owned) && owned[run] == owned[run-1]+1 {
				run++
			}
			values, owned = append(values, f.Slots[f.Plan.SlotPtr[owned[0]]:f.Plan.SlotPtr[owned[run-1]+1]]...), owned[run:]
		}
		l.packed = values
		var own []int8
		if c.signed {
			for _, j := range r.owned {
				own = append(own, signs[f.Plan.Perm[j]])
			}
		}
		if rank != lead {
			l.node.send(rank, tagCommand, raw(values[:r.slots]), raw(values[r.slots:]), raw(own))
			continue
		}
		w.prepare(c)
		copy(w.subtreeSlots(), values)
		copy(w.slots, values[r.slots:])
		copy(w.signs, own)
	}
}

// collect gathers D and E, and sums up the ranks' outcomes.
func (l *Lead) collect(c *command) {
	f, w := l.loader.Factors(), l.node.work
	if c.method == ldl.Threshold {
		f.Pivoted = resized(f.Pivoted, len(f.Plan.Fronts))
		for i, p := range f.Pivoted {
			f.Pivoted[i] = ldl.Pivoted{Columns: p.Columns[:0]}
		}
	}
	for rank := range l.ranks {
		p := &w.pivots
		if rank != lead {
			p = &l.pivots
			p.receive(&l.node.link, rank, c.method)
		}
		p.store(f)
		l.ranks[rank].taken = append(l.ranks[rank].taken[:0], p.columns...)
		o := &w.watch.outcomes[rank]
		f.Summary.Regularized += int(o.regularized)
		f.Summary.Delayed += int(o.delayed)
		f.Summary.Flops += o.flops
	}
}

func (e engine) Solve(parts ldl.Parts, group [][]float64) {
	if parts&ldl.Forward != 0 {
		e.sweep(ldl.Forward, group)
	}
	if parts&ldl.Diagonal != 0 {
		e.loader.Solve(ldl.Diagonal, group)
	}
	if parts&ldl.Backward != 0 {
		e.sweep(ldl.Backward, group)
	}
}

// sweep solves with L or its transpose.
func (l *Lead) sweep(part ldl.Parts, group [][]float64) {
	c, n := command{op: opSolve, part: part, vectors: int64(len(group))}, l.node
	lists := func(rank int) (in, out []int32) {
		if r := &l.ranks[rank]; part == ldl.Forward {
			return r.owned, r.taken
		}
		return l.ranks[rank].taken, l.ranks[rank].owned
	}
	for rank := 1; rank < len(l.ranks); rank++ {
		in, _ := lists(rank)
		l.order(rank, c)
		l.packed = resized(l.packed, len(group)*len(in))
		gather(l.packed, group, in)
		n.send(rank, tagCommand, raw(l.packed))
	}
	in, out := lists(lead)
	gather(n.work.solveBuffer(&c), group, in)
	scatter(group, out, n.work.solve(&c))
	for rank := 1; rank < len(l.ranks); rank++ {
		_, out := lists(rank)
		l.packed = resized(l.packed, len(group)*len(out))
		n.receive(rank, tagCommand, raw(l.packed))
		scatter(group, out, l.packed)
	}
}
