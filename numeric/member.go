package numeric

import (
	"context"

	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/pages"
	"github.com/diffchol/diffchol/internal/plan"
	"github.com/diffchol/diffchol/internal/sched"
)

// member implements [ldl.Member].
type member struct {
	factor
	// diagonal stands in for the matrix, of which the rule for small pivots reads no more.
	diagonal ldl.Matrix
	front    front // for FactorPanel
	order    []int32
}

// NewMember returns another engine, for a factorization that processes share.
func (*factor) NewMember() ldl.Member { return &member{} }

func (m *member) Load(ctx context.Context, a ldl.Matrix, s *ldl.Settings) error {
	m.matrix, m.settings, m.Method = a, *s, s.Method
	defer func() { m.matrix = ldl.Matrix{} }()
	n := m.Plan.N
	if m.Pivot == nil {
		m.Slots = dense.Alloc(m.Plan.SlotPtr[n])
		m.Pivot, m.Inverse, m.Added = pages.Make[float64](n), pages.Make[float64](n), make([]float64, n)
	}
	if s.Method == ldl.Threshold && m.Blocks == nil {
		m.Blocks = pages.Make[ldl.Block](n)
	}
	m.reset()
	if err := m.load(ctx); err != nil {
		return err
	}
	m.prepareDiagonal()
	m.Summary.Floor = m.pivots.Floor
	return nil
}

func (m *member) Allocate(s *ldl.Settings) error {
	m.settings, m.Method = *s, s.Method
	return m.allocate()
}

// standIn prepares the rule for small pivots, for values that are scaled already.
func (m *member) standIn(s *ldl.Settings, signs []int8) {
	if n := m.Plan.N; len(m.diagonal.Shift) != n {
		m.diagonal = ldl.NewMatrix(make([]int, n+1), nil, nil)
		m.diagonal.Shift = make([]float64, n)
	}
	if len(m.scaler.scale) != m.Plan.N {
		m.scaler.scale = pages.Filled(m.Plan.N, 1.0)
	}
	m.matrix, m.settings, m.Method = m.diagonal, *s, s.Method
	m.pivots = dense.Pivots{Pivot: m.Pivot, Inverse: m.Inverse, Signs: signs, Floor: s.Floor}
	m.reset()
}

func (m *member) FactorizeSlots(ctx context.Context, s *ldl.Settings) error {
	m.standIn(s, s.Signs)
	for j, slot := range m.Plan.SlotPtr[:m.Plan.N-m.Plan.Kept] {
		m.diagonal.Shift[j] = m.Slots[slot]
	}
	if err := m.eliminateFronts(ctx); err != nil {
		return err
	}
	m.count()
	return nil
}

// count leaves the signs of D to the member that will have all of it.
func (m *member) count() {
	m.Summary = ldl.Summary{Regularized: int(m.regularized.Load()), Delayed: int(m.delayed.Load()), Flops: float64(m.flops.Load())}
	m.Summary.Perturbed = m.Summary.Regularized > 0
}

func (m *member) Output(i int32) ldl.Output {
	out := ldl.Output{Block: (&front{factor: &m.factor}).blockOf(&m.Plan.Fronts[i])}
	if m.Method == ldl.Threshold {
		d := &m.delays[i]
		out.Delayed, out.Rest, out.First = d.Delayed(), d.rest, d.L.Cols&7
	}
	return out
}

func (m *member) Release(task int32) { m.run.outputs.shrink(&m.run.output[task], 0) }

func (m *member) Take(n int64) (ldl.Lease, error) {
	l, err := m.take(&m.run.outputs, (n+dense.Lanes-1)&^(dense.Lanes-1), false)
	if err != nil {
		return ldl.Lease{}, err
	}
	return ldl.Lease{Data: l.data[:n], End: func() { m.run.outputs.shrink(&l, 0) }}, nil
}

// makeRoom follows a plan of at least n columns that has no fronts.
func (m *member) makeRoom(n int) {
	if m.Plan != nil && m.Plan.N >= n {
		return
	}
	m.Follow(&plan.Plan{N: n, Perm: make([]int32, n)})
	for j := range m.Plan.Perm {
		m.Plan.Perm[j] = int32(j)
	}
	m.Pivot, m.Inverse, m.Added, m.Blocks = make([]float64, n), make([]float64, n), make([]float64, n), make([]ldl.Block, n)
	m.run.ctx = context.Background() // a panel is soon done
}

func (m *member) FactorPanel(team *sched.Worker, p *ldl.Panel, s *ldl.Settings) error {
	n, fr := p.L.Cols, &m.front
	m.makeRoom(n)
	m.standIn(s, p.Signs)
	m.settings.Progress = nil
	copy(m.diagonal.Shift, p.Diagonal)
	fr.factor, fr.team, fr.kernels = &m.factor, team, s.Kernels
	fr.plan = &plan.Front{Pivots: int32(n), Rows: int32(p.Rows), Parent: -1}
	fr.panel, fr.pivotStrips, fr.large = p.L, dense.StripsFor(n), p.L.Strips >= plan.LargeStrips
	fr.block = p.Scratch
	m.order = append(m.order[:0], m.Plan.Perm[:n]...)
	p.Order, p.Pivots, p.Factors = m.order, n, &m.factors
	var err error
	if s.Method == ldl.Static {
		err = fr.eliminateStatic()
	} else {
		err = fr.eliminateThreshold(&delays{Pivoted: &ldl.Pivoted{Columns: m.order}})
		p.Pivots = fr.pivoter.done
	}
	m.count()
	return err
}

func (m *member) SolveHead(part ldl.Parts, v []float64, l *dense.Panel) {
	if l.Cols == 0 {
		return
	}
	if part == ldl.Forward {
		m.settings.Kernels.Forward(v, l, 0, l.Cols, l.Strips)
	} else {
		m.settings.Kernels.Backward(v, l, 0, l.Cols, l.Strips)
	}
}

// passToBorder adds to x what the roots of a part leave to the rows outside it.
func (s *solver) passToBorder() {
	for _, i := range s.Plan.Open {
		front := &s.Plan.Fronts[i]
		for _, m := range s.group {
			for k, row := range s.Plan.Rows[front.RowAt:][:front.Rows] {
				m.x[row] += m.passed[front.RowAt+k]
			}
		}
	}
}
