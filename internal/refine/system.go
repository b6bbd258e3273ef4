package refine

import (
	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/pages"
)

// System is a matrix with the factors that an engine has made of it. After Adopt,
// and Settle for pivoted factors, its other methods may be called concurrently.
// If the plan keeps some columns unfactored, the matrix is the block of the others.
type System struct {
	*ldl.Factors
	// Once says that only one matrix is expected.
	Once bool

	engine      ldl.Engine
	matrix      ldl.Matrix
	memoryLimit int64
	facts       Facts
	byRows      byRows
	loaded      memo[*byRows]

	zeros     []int32 // the plan indices of the zero pivots
	undecided bool    // whether Settle has left the rank in doubt

	workspaces pages.Pool[workspace]
}

// New returns a System on the factors of e.
func New(e ldl.Engine) *System { return &System{Factors: e.Factors(), engine: e} }

// Adopt takes note that the engine has factored m. zero is the zero tolerance.
func (f *System) Adopt(m ldl.Matrix, zero float64, memoryLimit int64) {
	f.matrix, f.facts.Zero, f.memoryLimit, f.undecided = m, zero, memoryLimit, false
	f.facts.asStored, f.loaded.known = false, false
	f.listZeros()
}

// ZeroTolerance returns that given to Adopt.
func (f *System) ZeroTolerance() float64 { return f.facts.Zero }

// listZeros must follow any change of the pivots.
func (f *System) listZeros() {
	f.facts.Forget()
	f.zeros = f.zeros[:0]
	for j := 0; len(f.zeros) < f.Summary.Zero; j++ {
		if f.IsZero(j) {
			f.zeros = append(f.zeros, int32(j))
		}
	}
}

// Exact reports whether D has the inertia of A. The first call may take some solves.
func (f *System) Exact() bool { return !f.undecided && f.certified() }

func (f *System) certified() bool {
	w := f.acquire()
	defer w.release()
	return w.Certify()
}

// workspace is a Solver and the Problem that it solves.
type workspace struct {
	*System
	*Solver
	x     []float64    // by plan index
	alone [1][]float64 // x, as a group
	// wait, if set, has the driver of a group apply the inverse. See solveTogether.
	wait func(struct{}) bool
}

// acquire returns a workspace that no other solve is using.
func (f *System) acquire() *workspace {
	w := f.workspaces.Get()
	if w.System == nil {
		w.System, w.Solver, w.x = f, NewSolver((*problem)(w), &f.facts, f.Plan.N), dense.Alloc(f.Plan.N)
		w.alone[0] = w.x
	}
	if w.null = nil; len(f.zeros) > 0 {
		w.null = w
	}
	return w
}

func (w *workspace) release() { w.workspaces.Put(w) }

// apply inverts some parts of the factors on x.
func (w *workspace) apply(parts ldl.Parts) {
	if kept := w.x[w.Plan.N-w.Plan.Kept:]; len(kept) > 0 {
		for _, part := range [...]ldl.Parts{ldl.Forward, ldl.Diagonal, ldl.Backward} {
			clear(kept)
			w.engine.Solve(parts&part, w.alone[:])
		}
	} else if parts == ldl.Whole && w.wait != nil {
		w.wait(struct{}{})
	} else {
		w.engine.Solve(parts, w.alone[:])
	}
}

func (w *workspace) permuteIn(r []float64) { kernels.Gather(w.x, r, w.Plan.Perm) }

func (w *workspace) permuteOut(z []float64) { kernels.Scatter(z, w.Plan.Perm, w.x) }

// clearKept zeros a vector, by original index, in the columns that are not factored.
func (w *workspace) clearKept(v []float64) {
	for _, j := range w.Plan.Perm[w.Plan.N-w.Plan.Kept:] {
		v[j] = 0
	}
}

// problem is a workspace as a Problem.
type problem workspace

// longRow is the length of a row from which the rounding of a plain sum along it
// can be as large as the residual that refinement aims for.
const longRow = 1000

func (p *problem) Scale() []float64 { return p.Factors.Scale }

func (p *problem) Subtract(r, size, x []float64) {
	if p.Plan.MaxDegree >= longRow {
		p.SubtractPrecisely(r, size, x)
		return
	}
	p.matrix.Subtract(r, size, p.Factors.Scale, x)
	(*workspace)(p).clearKept(r)
}

func (p *problem) SubtractPrecisely(r, size, x []float64) {
	p.matrix.SubtractPrecisely(r, size, p.x, p.Factors.Scale, x)
	(*workspace)(p).clearKept(r)
}

func (p *problem) Invert(z, r []float64) {
	w := (*workspace)(p)
	if e, ok := w.engine.(ldl.Direct); ok && w.wait == nil && !w.Once && e.SolveDirectly(z, r) {
		return
	}
	w.permuteIn(r)
	w.apply(ldl.Whole)
	w.permuteOut(z)
}
