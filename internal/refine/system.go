// Package refine checks factors against the matrix itself: it certifies their
// inertia, decides the rank, and refines solutions.
package refine

import (
	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/pages"
)

// Settings are the caller's wishes.
type Settings struct {
	Zero        float64
	Consistent  bool
	MemoryLimit int64
}

// System is a matrix and its factors.
type System struct {
	*ldl.Factors
	engine   ldl.Engine
	matrix   ldl.Matrix
	settings Settings
	norms    norms
	dropped  float64
	solvers  pages.Pool[solver]
}

// New returns a System on the factors of e.
func New(e ldl.Engine) *System { return &System{Factors: e.Factors(), engine: e} }

// Adopt takes note that the engine has factored m.
func (f *System) Adopt(m ldl.Matrix, s Settings) {
	f.matrix, f.settings, f.norms.known = m, s, false
	if f.Method == ldl.Threshold {
		f.dropBlurred()
	}
}

func (f *System) tiny() bool {
	return f.Method == ldl.Static && f.Summary.Floor < f.settings.Zero && f.Summary.Smallest <= f.settings.Zero
}

// Doubtful reports whether a pivot may stand for a zero.
func (f *System) Doubtful() bool { return f.tiny() }

type solver struct {
	*System
	x     []float64
	alone [1][]float64
	refiner
	wait func(struct{}) bool
}

func (f *System) acquire() *solver {
	s := f.solvers.Get()
	if s.System == nil {
		s.System, s.x = f, pages.Make[float64](f.Plan.N)
		s.alone[0] = s.x
	}
	return s
}

func (s *solver) release() { s.solvers.Put(s) }

func (s *solver) apply(parts ldl.Parts) { s.engine.Solve(parts, s.alone[:]) }

func (s *solver) invert() {
	if s.wait == nil {
		s.apply(ldl.Whole)
	} else {
		s.wait(struct{}{})
	}
}
