// Package refine checks factors against the matrix itself. It certifies their
// inertia, decides the rank, and refines solutions and judges them.
//
// It works on Â = S·A·S, whose factors are M ≈ Â, with the system Â·y = b̂ for b̂ = S·b
// and x = S·y. docs/mathematics.md gives the reasoning.
package refine

import (
	"context"
	"math"
	"sync"

	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/ldl"
)

// Problem is a scaled matrix and an approximate inverse, on vectors by original index.
type Problem interface {
	// Scale returns the diagonal of S, whose entries are powers of two.
	Scale() []float64
	// Subtract computes r −= Â·x and size += |Â|·|x|.
	Subtract(r, size, x []float64)
	// SubtractPrecisely is Subtract with r summed in twice the working precision.
	SubtractPrecisely(r, size, x []float64)
	// Invert sets z = M⁻¹·r. They may be the same vector.
	Invert(z, r []float64)
}

// Facts are what has been found out about one Problem, each on first request. They
// may be shared between Solvers. The zero value knows nothing.
type Facts struct {
	// Zero is the zero tolerance, which must be set.
	Zero float64
	// asStored has the certificate take A as exact, however near it is to singular.
	asStored bool

	scales      memo[dense.Range]
	norms       memo[norms]
	certificate memo[certificate]
	regular     memo[bool]
}

// Forget prepares for a new matrix or new factors. No Solver may be at work.
func (f *Facts) Forget() {
	f.scales.known, f.norms.known, f.certificate.known, f.regular.known = false, false, false, false
}

type memo[T any] struct {
	mu    sync.Mutex
	known bool
	value T
}

func (m *memo[T]) get(s *Solver, find func(*Solver) T) T {
	m.mu.Lock()
	defer m.mu.Unlock()
	if !m.known {
		m.value, m.known = find(s), true
	}
	return m.value
}

// Solver is the workspace of one solve at a time.
type Solver struct {
	problem Problem
	facts   *Facts
	null    *workspace // for factors with zero pivots; otherwise nil

	b, y, r, best []float64
	size          []float64   // |Â|·|y| + |b̂|, beside r
	rowSums       []float64   // ‖Âᵢ‖₁ and Sᵢ·‖Aᵢ‖₁ in turn, for sparse rows; nil until needed
	z, q          [][]float64 // for GCR: directions, and orthonormal q = −Â·z
	scratch       []float64   // for products by rows

	request Request
	steps   int
	summed  bool // whether rowSums are those of this solve
}

// NewSolver returns a Solver for a problem of order n.
func NewSolver(p Problem, facts *Facts, n int) *Solver {
	s := &Solver{problem: p, facts: facts, best: make([]float64, n)}
	s.b, s.y, s.r, s.size = dense.Alloc(n), dense.Alloc(n), dense.Alloc(n), dense.Alloc(n)
	return s
}

// Request is what a solve should achieve.
type Request struct {
	Tolerance float64
	MaxSteps  int
	// Consistent vouches that b is A·x but for rounding, for an x of moderate size.
	Consistent bool
	// Provisional says that the caller has better factors for a doubtful outcome, so
	// that little effort should go into it.
	Provisional bool
}

// Verdict judges a solution. The greater is the worse.
type Verdict uint8

const (
	// Solved meets the tolerance.
	Solved Verdict = iota
	// Doubtful meets it too, but better factors may give a better solution.
	Doubtful
	// Inaccurate misses the tolerance.
	Inaccurate
	// RowUnsolved has a small backward error only because other rows are far larger.
	RowUnsolved
	// Runaway has a small backward error only because it is huge.
	Runaway
	// Inconsistent is for a singular matrix, and a right-hand side outside its range.
	Inconsistent
)

// Outcome is what a solve achieved. Its errors are +Inf if x overflows.
type Outcome struct {
	Verdict       Verdict
	BackwardError float64 // ‖b − Ax‖∞ / (‖A‖∞‖x‖∞ + ‖b‖∞)
	Componentwise float64 // see Solver.measure
	Residual      float64 // ‖b − Ax‖∞ / ‖b‖∞
	Steps         int     // applications of the factors after the first
}

// Include makes o the worse of two outcomes in each respect.
func (o *Outcome) Include(other Outcome) {
	*o = Outcome{
		max(o.Verdict, other.Verdict), max(o.BackwardError, other.BackwardError),
		max(o.Componentwise, other.Componentwise), max(o.Residual, other.Residual), max(o.Steps, other.Steps),
	}
}

// Solve sets x to the best solution of A·x = b that it finds, and judges it. b must
// be finite, and may be x. The only error is the context's.
func (s *Solver) Solve(ctx context.Context, x, b []float64, request Request) (Outcome, error) {
	s.norm()
	c := s.certificate()
	s.request, s.steps, s.summed = request, 0, false
	exponent := s.scaleIn(b)
	s.problem.Invert(s.y, s.b)
	var errs backwardErrors
	var verdict Verdict
	if s.null != nil {
		errs, verdict = s.solveSingular(ctx, exponent)
	} else {
		if c.passed && !s.polish(ctx, c) {
			verdict = Doubtful
		}
		errs = s.refine(ctx, c.passed)
		verdict = max(verdict, s.judge(ctx, errs, exponent))
	}
	if err := ctx.Err(); err != nil {
		return Outcome{}, err
	}
	if exact := s.scaleOut(x, exponent); !exact {
		errs = s.measure()
	}
	if !(errs.normwise <= request.Tolerance) && verdict != Inconsistent {
		verdict = Inaccurate
	}
	return Outcome{verdict, errs.normwise, errs.componentwise, errs.relative, s.steps}, nil
}

// scaleIn sets b̂ = S·b·2^−exponent, with its largest entry near 1.
func (s *Solver) scaleIn(b []float64) (exponent int) {
	scale := s.problem.Scale()
	top := kernels.Sizes(s.b, b, scale).Product
	if top > 0x1p-200 && top < 0x1p200 {
		return 0
	}
	exponent = math.MinInt32
	for j, sj := range scale {
		if b[j] != 0 {
			exponent = max(exponent, math.Ilogb(b[j])+math.Ilogb(sj))
		}
	}
	if exponent == math.MinInt32 {
		return 0
	}
	for j, sj := range scale {
		s.b[j] = math.Ldexp(b[j], math.Ilogb(sj)-exponent)
	}
	return exponent
}

// scaleOut sets x = S·y·2^exponent. Where that overflows or underflows, it
// reports so and changes y to match.
func (s *Solver) scaleOut(x []float64, exponent int) (exact bool) {
	if exponent == 0 {
		if sizes := kernels.Sizes(x, s.y, s.problem.Scale()); sizes.LeastProduct >= 0x1p-1022 && ldl.Finite(sizes.Product) {
			return true
		}
	}
	exact = true
	for j, sj := range s.problem.Scale() {
		y := s.y[j]
		x[j] = y * sj
		if size := math.Abs(x[j]); exponent != 0 || y != 0 && !(size >= 0x1p-1022 && size <= math.MaxFloat64) {
			shift := math.Ilogb(sj) + exponent
			x[j] = math.Ldexp(y, shift)
			s.y[j] = math.Ldexp(x[j], -shift)
			exact = exact && s.y[j] == y
		}
	}
	return exact
}
