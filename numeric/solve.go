package numeric

import (
	"slices"

	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/pages"
	"github.com/diffchol/diffchol/internal/sched"
)

// sharedEntries is the size of L, or of a part of it, from which a solve is
// worth sharing between workers.
const (
	sharedEntries     = 1 << 20
	sharedPartEntries = 1 << 15
)

// solver is the workspace for one vector of a solve.
type solver struct {
	*factor
	x      []float64   // by plan index
	own    []float64   // what x is in SolveUnscaled; nil until then
	passed []float64   // beside Plan.Rows: what each front adds to the rows below its pivots
	local  [][]float64 // by worker: a vector by front position

	// For invertDirectly.
	top        []float64
	frontsOnly bool

	// In the first solver of a group, which drives the others.
	group  []*solver
	team   *sched.Worker
	stages [][]span // for the team; nil until there is one
}

// acquire returns a workspace that no other solve is using, as a group of one.
func (f *factor) acquire() *solver {
	s := f.solvers.Get()
	if s.factor == nil {
		*s = solver{factor: f, passed: pages.Make[float64](len(f.Plan.Rows)), local: make([][]float64, 1)}
	}
	s.group = append(s.group[:0], s)
	return s
}

// Solve implements [ldl.Engine].
func (f *factor) Solve(parts ldl.Parts, group [][]float64) {
	s := f.acquire()
	s.x = group[0]
	for _, x := range group[1:] {
		m := f.acquire()
		m.x, s.group = x, append(s.group, m)
	}
	s.invertOnTeam(parts)
	for _, m := range slices.Backward(s.group) {
		m.x = nil
		f.solvers.Put(m)
	}
}

// SolveUnscaled implements [ldl.Engine].
func (f *factor) SolveUnscaled(parts ldl.Parts, x, b []float64) bool {
	s := f.acquire()
	defer f.solvers.Put(s)
	if s.own == nil {
		s.own = pages.Make[float64](f.Plan.N)
	}
	s.x = s.own
	kernels, scaled := f.settings.Kernels, f.settings.Scaling != ldl.Unscaled
	if z := s.own; f.direct.ready && parts == ldl.Whole && !scaled {
		copy(z, b)
		s.invertDirectly(z)
		finite := ldl.Finite(kernels.Range(z).Greatest)
		if finite {
			copy(x, z)
		}
		return finite
	}
	kernels.Gather(s.x, b, f.Plan.Perm)
	if scaled {
		multiplied := f.Plan.N
		switch parts {
		case ldl.Backward:
			multiplied = 0
		case ldl.Diagonal:
			multiplied -= f.Plan.Kept
		}
		s.rescale(multiplied)
	}
	s.invertOnTeam(parts)
	if scaled && parts == ldl.Forward {
		s.rescale(0)
	} else if scaled {
		s.rescale(f.Plan.N)
	}
	if !ldl.Finite(kernels.Range(s.x).Greatest) {
		return false
	}
	kernels.Scatter(x, f.Plan.Perm, s.x)
	return true
}

// rescale multiplies the first entries of x by S, and divides the others by it.
func (s *solver) rescale(multiplied int) {
	x, scale := s.x, s.Scale
	for k, j := range s.Plan.Perm {
		if k < multiplied {
			x[k] *= scale[j]
		} else {
			x[k] /= scale[j]
		}
	}
}

// invertOnTeam is invert with s.team set to as many workers as the solve can use.
func (s *solver) invertOnTeam(parts ldl.Parts) {
	workers := int(min(int64(s.settings.Threads), 2*s.Plan.PanelSize/sharedEntries))
	if workers < 2 || s.run.workers < 2 {
		s.invert(parts)
		return
	}
	for _, m := range s.group {
		for len(m.local) < workers {
			m.local = append(m.local, nil)
		}
	}
	if s.stages == nil {
		s.stages = stagesOf(s.Plan, workers)
	}
	sched.Run(workers, func(w *sched.Worker) {
		s.team = w
		s.invert(parts)
		s.team = nil
	})
}

// invert computes x = L⁻ᵀ·D⁺·L⁻¹·x for the group, with only the given parts.
func (s *solver) invert(parts ldl.Parts) {
	if parts&ldl.Forward != 0 {
		s.forward()
		s.passToBorder()
	}
	if parts&ldl.Diagonal != 0 {
		for _, m := range s.group {
			m.diagonal()
		}
	}
	if parts&ldl.Backward != 0 {
		s.backward()
	}
}

// thinPart returns the thin columns, if they are this solve's to apply.
func (s *solver) thinPart() dense.Thin {
	if s.frontsOnly {
		return dense.Thin{}
	}
	return s.thin()
}

func (s *solver) forwardThin() {
	l := s.thinPart()
	s.settings.Kernels.ForwardThin(&l, s.x)
}

// forward computes x = L⁻¹·x.
func (s *solver) forward() {
	for _, m := range s.group {
		m.forwardThin()
	}
	layout := s.Plan
	if s.team == nil {
		for i := range layout.Fronts {
			s.forwardFront(nil, int32(i))
		}
		return
	}
	for _, stage := range s.stages {
		s.eachSpan(stage, func(w *sched.Worker, first, end int32) {
			for i := first; i < end; i++ {
				s.forwardFront(w, i)
			}
		})
	}
}

// diagonal computes x = D⁺·x, where D⁺ has zeros for the zero pivots.
func (s *solver) diagonal() {
	x := s.x[:s.Plan.N-s.Plan.Kept]
	inverse := s.Inverse[:len(x)]
	if s.frontsOnly {
		x, inverse = x[s.Plan.Thin:], inverse[s.Plan.Thin:]
	}
	if s.Summary.TwoByTwo == 0 {
		s.settings.Kernels.Multiply(x, x, inverse)
		return
	}
	for j := range x {
		switch b := &s.Blocks[j]; {
		case b.Mate < 0:
			x[j] *= inverse[j]
		case int(b.Mate) > j:
			x[j], x[b.Mate] = inverse[j]*x[j]+b.Inverse*x[b.Mate], b.Inverse*x[j]+inverse[b.Mate]*x[b.Mate]
		}
	}
}

// backward computes x = L⁻ᵀ·x.
func (s *solver) backward() {
	layout := s.Plan
	if s.team == nil {
		for i := len(layout.Fronts) - 1; i >= 0; i-- {
			s.backwardFront(nil, int32(i))
		}
	} else {
		for _, stage := range slices.Backward(s.stages) {
			s.eachSpan(stage, func(w *sched.Worker, first, end int32) {
				for i := end - 1; i >= first; i-- {
					s.backwardFront(w, i)
				}
			})
		}
	}
	for _, m := range s.group {
		m.backwardThin()
	}
}

func (s *solver) backwardThin() {
	l := s.thinPart()
	s.settings.Kernels.BackwardThin(&l, s.x, false)
}
