package numeric

import (
	"sync"

	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/pages"
)

// A solve with thin columns is bound by the bytes that it moves, a third of which go to
// permuting the vector and to D. So thin columns can also work on a vector in the
// original order, with the inverse pivots that their elimination left on the diagonal.

// direct is what that takes.
type direct struct {
	ready bool // whether the slots are as an elimination left them
	once  sync.Once
	rows  []int32 // by slot of a thin column: its original row
}

// SolveDirectly implements [ldl.Direct].
func (f *factor) SolveDirectly(z, r []float64) bool {
	if !f.direct.ready {
		return false
	}
	s := f.acquire()
	defer f.solvers.Put(s)
	if &z[0] != &r[0] {
		copy(z, r)
	}
	s.invertDirectly(z)
	return true
}

// invertDirectly is invert with the Whole, on a vector by original index.
func (s *solver) invertDirectly(z []float64) {
	layout, kernels, d := s.Plan, s.settings.Kernels, &s.direct
	d.once.Do(func() {
		d.rows = pages.Make[int32](layout.SlotPtr[layout.Thin])
		for k, i := range layout.SlotRow[:len(d.rows)] {
			d.rows[k] = layout.Perm[i]
		}
	})
	l := dense.Thin{Ptr: layout.SlotPtr[:layout.Thin+1], Rows: d.rows, Values: s.Slots}
	kernels.ForwardThin(&l, z[:layout.N])
	if above := layout.Perm[layout.Thin:]; len(above) > 0 {
		if s.top == nil {
			s.top = make([]float64, layout.N) // of which only the end is ever touched
		}
		s.x, s.frontsOnly = s.top, true
		kernels.Gather(s.x[layout.Thin:], z, above)
		s.invertOnTeam(ldl.Whole)
		kernels.Scatter(z, above, s.x[layout.Thin:])
		s.frontsOnly = false
	}
	kernels.BackwardThin(&l, z, true)
}
