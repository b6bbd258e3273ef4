package qp

import (
	"fmt"

	"github.com/diffchol/diffchol/qp/internal/ipm"
)

// Status says what [Solve] found.
type Status int

const (
	// Limit means that the iterations or the time ran out, or progress stopped. The
	// result is the best point found, and may violate the rows.
	Limit Status = iota
	// Optimal means that the problem is convex and the residuals meet the tolerance.
	Optimal
	// Local means that the problem is not convex and the residuals meet the
	// tolerance. Other points may be better.
	Local
	// Infeasible means that no point satisfies the constraints.
	Infeasible
	// Unbounded means that the result is feasible, and the objective improves
	// without end along its Ray.
	Unbounded
)

// String returns the constant's name in lower case.
func (s Status) String() string {
	names := [...]string{"limit", "optimal", "local", "infeasible", "unbounded"}
	if s < 0 || int(s) >= len(names) {
		return fmt.Sprintf("Status(%d)", int(s))
	}
	return names[s]
}

// Residuals measures a point against the optimality conditions of the problem
// as given, without scaling. The 1 in a denominator is replaced by the largest
// coefficient of the row or objective where that is smaller.
type Residuals struct {
	// Primal is the largest violation of a row, over 1 plus the magnitudes of its terms.
	Primal float64
	// Dual is the largest entry of Hx + c − Aᵀy − z, over 1 plus the magnitudes of its terms.
	Dual float64
	// Gap bounds the difference of the primal and dual objectives, over 1 + |objective|.
	Gap float64
}

func residualsOf(r ipm.Residuals) Residuals { return Residuals{r.Primal, r.Dual, r.Gap} }

// Result is the outcome of [Solve].
type Result struct {
	Status    Status
	Objective float64   // at X, with the constant
	X         []float64 // within Lower and Upper exactly, unless they cross

	// Y holds the multipliers of the rows and Z those of the bounds, so that
	// Hx + c = Aᵀy + z, with the rows' Jacobian at X for A if they are quadratic.
	// Each is the objective's derivative by its active bound.
	Y, Z      []float64
	Residuals Residuals

	// Ray proves the status. If that is Unbounded, it is a direction in x. If it
	// is Infeasible, it weights the rows so that their weighted sum, for any x within its
	// bounds, falls short of the least value that the rows allow. It is nil if a
	// single pair of bounds cannot be met, and for any other status.
	Ray []float64

	// Iterations counts interior-point iterations for a convex problem, and
	// convex-concave steps from all starts for a nonconvex one.
	Iterations int

	// TimedOut reports that [Options.TimeLimit] cut the solve short. The status is then
	// Limit, unless a solution had been found already, from one of the starts.
	TimedOut bool
}
