package border

import "github.com/diffchol/diffchol/internal/refine"

// longRow is the length of a row from which a plain sum rounds too much for refinement.
const longRow = 1000

// problem is the changed matrix, with the inverse that a border has of it.
type problem struct {
	*Border
	matrix  *Matrix
	longRow bool
	low     []float64
}

// Solver returns a solver that refines against m, the changed matrix, and certifies the
// inertia. It needs a successful Factor, and serves until the next change. zero is the
// zero tolerance.
func (b *Border) Solver(m *Matrix, zero float64) *refine.Solver {
	v := &b.inverse
	if v.solver == nil || len(v.problem.low) != m.N() {
		v.problem = problem{Border: b, low: make([]float64, m.N())}
		v.solver = refine.NewSolver(&v.problem, &v.facts, m.N())
	}
	longest := v.engine.Factors().Plan.MaxDegree
	for _, c := range b.columns {
		longest = max(longest, len(c.v.Index))
	}
	v.problem.matrix, v.problem.longRow, v.facts.Zero = m, longest >= longRow, zero
	return v.solver
}

func (p *problem) Subtract(r, size, x []float64) {
	if p.longRow {
		p.SubtractPrecisely(r, size, x)
	} else {
		p.matrix.Subtract(r, size, p.Scale(), x)
	}
}

func (p *problem) SubtractPrecisely(r, size, x []float64) {
	p.matrix.SubtractPrecisely(r, size, p.low, p.Scale(), x)
}
