package ipm

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/diffchol/diffchol/chol2"
	"github.com/diffchol/diffchol/csc"
)

const (
	maxRefinement = 10
	// zeroPivot is far below the proximal weights, which keep the system nonsingular.
	zeroPivot = 1e-30
)

// kkt factors and solves the Newton systems
//
//	[ H + D₁   Aᵀ    F ]
//	[ A       −D₂      ]
//	[ Fᵀ            −I ]
//
// whose last block row stands for FFᵀ, which is never formed. With quadratic rows,
// H is the Hessian of the Lagrangian and A the Jacobian. Only values change, the
// positive diagonals D₁ and D₂ among them, so one analysis serves every system.
type kkt struct {
	n, m       int
	rows, cols []int32   // the diagonal in order, then the entries below it
	base       []float64 // the entries with D₁ = D₂ = 0
	terms      []Term    // those of Q that count; each has three entries at the end
	diagonal   []float64 // by variable: base without the terms
	values     []float64 // the entries last factored
	scale      []float64 // the symmetric scaling in values
	norm       float64   // of values, in the ∞-norm
	krylov     bool      // plain refinement has failed with the present factors
	residual   []float64
	rhs, sol   []float64
	factor     *chol2.Factorization
	static     bool    // it must not
	accuracy   float64 // the backward error that solves aim at; at ten times that, static pivoting is given up
	careful    bool    // factor has moved to threshold pivoting
}

// newKKT analyzes the Newton system of m. A fixed variable keeps only its
// diagonal entry, and so does a row without bounds.
func newKKT(ctx context.Context, m *Model, opts chol2.Options) (*kkt, error) {
	k := &kkt{n: len(m.C), m: len(m.Lower) - len(m.C)}
	k.assemble(m)
	pattern, err := csc.PatternFromTriplets(len(k.scale), k.rows, k.cols, &csc.Options{Triangle: csc.Lower})
	if err != nil {
		return nil, err
	}
	opts.Signs = slices.Repeat([]int8{-1}, len(k.scale))
	for j := range k.n {
		opts.Signs[j] = 1
	}
	opts.Pivoting, opts.MaxRefinement, opts.ZeroTolerance = chol2.PivotStatic, maxRefinement, zeroPivot
	if len(k.terms) > 0 {
		opts.PivotFloor = 1e-14 // below the proximal weights, which are then large enough to keep
	}
	analysis, err := chol2.AnalyzePattern(ctx, pattern, &opts)
	if err != nil {
		return nil, err
	}
	k.factor, err = analysis.NewFactorization(nil)
	return k, err
}

// fork returns a system with the same analysis and its own values.
func (k *kkt) fork() (_ *kkt, err error) {
	c := *k
	for _, v := range []*[]float64{&c.base, &c.values, &c.scale, &c.residual, &c.rhs, &c.sol} {
		*v = slices.Clone(*v)
	}
	c.factor, err = k.factor.Analysis().NewFactorization(nil)
	return &c, err
}

func (k *kkt) assemble(m *Model) {
	lifted := k.n + k.m // where the rows of Fᵀ begin
	order := lifted
	for _, e := range m.F {
		order = max(order, lifted+int(e.Col)+1)
	}
	add := func(row int, col int32, v float64) {
		k.rows, k.cols, k.base = append(k.rows, int32(row)), append(k.cols, col), append(k.base, v)
	}
	for i := range order {
		add(i, int32(i), 0)
		if i >= lifted {
			k.base[i] = -1
		}
	}
	for _, e := range m.H {
		if e.Row == e.Col {
			k.base[e.Row] += e.Value
		} else if e.Row > e.Col && !m.Fixed(int(e.Row)) && !m.Fixed(int(e.Col)) {
			add(int(e.Row), e.Col, e.Value)
		}
	}
	for _, e := range m.A {
		if i := k.n + int(e.Row); !m.Fixed(int(e.Col)) && !m.Free(i) {
			add(i, e.Col, e.Value)
		}
	}
	for _, e := range m.F {
		if !m.Fixed(int(e.Row)) {
			add(lifted+int(e.Col), e.Row, e.Value)
		}
	}
	for j := range k.n {
		if m.Fixed(j) {
			k.base[j] = 1
		}
	}
	k.diagonal = slices.Clone(k.base[:k.n])
	k.addTerms(m, add)
	k.values, k.residual = make([]float64, len(k.base)), make([]float64, order)
	k.scale, k.rhs, k.sol = make([]float64, order), make([]float64, order), make([]float64, order)
}

// addTerms makes room for each term's entries in the Hessian and the Jacobian.
func (k *kkt) addTerms(m *Model, add func(row int, col int32, v float64)) {
	for _, t := range m.Q {
		if row := k.n + int(t.Row); !m.Free(row) {
			k.terms = append(k.terms, t)
			add(int(t.I), t.J, 0)
			add(row, t.I, 0)
			add(row, t.J, 0)
		}
	}
}

// linearize sets the entries that depend on the point (x, y).
func (k *kkt) linearize(m *Model, x, y []float64) {
	copy(k.base, k.diagonal)
	entries := k.base[len(k.base)-3*len(k.terms):]
	clear(entries)
	for i, t := range k.terms {
		e, weight := entries[3*i:], -y[k.n+int(t.Row)]*t.Value
		movesI, movesJ := !m.Fixed(int(t.I)), !m.Fixed(int(t.J))
		if movesI && t.I == t.J {
			k.base[t.I] += 2 * weight
		} else if movesI && movesJ {
			e[0] = weight
		}
		if movesI {
			e[1] = t.Value * x[t.J]
		}
		if movesJ {
			e[2] = t.Value * x[t.I]
		}
	}
}

// factorize factors the system with (D₁, D₂) = d + (rho, delta).
//
// Barrier terms grow without bound, and a backward error measured against them
// would say nothing about the other rows. So large diagonals are scaled to 1.
func (k *kkt) factorize(ctx context.Context, d []float64, rho, delta float64) error {
	copy(k.values, k.base)
	for i, v := range d {
		if i < k.n {
			k.values[i] += v + rho
		} else {
			k.values[i] -= v + delta
		}
	}
	for i := range k.scale {
		k.scale[i] = 1 / math.Sqrt(max(1, math.Abs(k.values[i])))
	}
	sums := k.residual
	clear(sums)
	for p, i := range k.rows {
		j := k.cols[p]
		k.values[p] *= k.scale[i] * k.scale[j]
		if sums[i] += math.Abs(k.values[p]); i != j {
			sums[j] += math.Abs(k.values[p])
		}
	}
	k.norm, k.krylov = normInf(sums), false
	err := k.factor.FactorizeValues(ctx, k.values)
	if errors.Is(err, chol2.ErrOverflow) && k.mayEscalate() {
		return k.escalate(ctx)
	}
	return err
}

func (k *kkt) mayEscalate() bool { return !k.careful && !k.static }

// escalate factors this system, and later ones, with threshold pivoting.
func (k *kkt) escalate(ctx context.Context) error {
	k.careful = true
	k.factor.Tighten()
	return k.factor.FactorizeValues(ctx, k.values)
}

// reset returns to static pivoting, which is several times faster, and sets the accuracy.
func (k *kkt) reset(accuracy float64) (err error) {
	if k.careful {
		if k.factor, err = k.factor.Analysis().NewFactorization(nil); err != nil {
			return err
		}
	}
	k.careful, k.accuracy = false, accuracy
	return k.factor.SetTolerance(accuracy)
}

// solvePlainly sets sol by iterative refinement, and reports whether that reaches the
// accuracy quickly. It spares the checks of a full solve, which would cost more.
func (k *kkt) solvePlainly() bool {
	const steps, fast = 4, 1e-2
	r, x := k.residual, k.sol
	copy(r, k.rhs)
	clear(x)
	size, last := normInf(r), math.Inf(1)
	for range steps {
		if k.factor.SolveUnrefined(r, r) != nil {
			return false
		}
		floats.Add(x, r)
		copy(r, k.rhs)
		for p, v := range k.values {
			i, j := k.rows[p], k.cols[p]
			if r[i] -= v * x[j]; i != j {
				r[j] -= v * x[i]
			}
		}
		left := normInf(r)
		if left <= k.accuracy*(k.norm*normInf(x)+size) {
			return true
		} else if !(left < fast*last) {
			return false
		}
		last = left
	}
	return false
}

// solve overwrites b, of length n+m, with the solution. An inaccurate solution
// is still used, since the outer iteration measures its own residuals.
func (k *kkt) solve(ctx context.Context, b []float64) error {
	for i, v := range b {
		k.rhs[i] = v * k.scale[i]
	}
	var err error
	if k.krylov = k.krylov || !k.solvePlainly(); k.krylov {
		_, err = k.factor.Solve(ctx, k.sol, k.rhs)
	}
	inaccurate, ok := errors.AsType[*chol2.AccuracyError](err)
	if k.mayEscalate() && (ok && !(inaccurate.BackwardError <= 10*k.accuracy) || errors.Is(err, chol2.ErrOverflow)) {
		if err := k.escalate(ctx); err != nil {
			return err
		}
		return k.solve(ctx, b)
	}
	if ok {
		copy(k.sol, inaccurate.X)
	} else if err != nil {
		return err
	}
	for i := range b {
		b[i] = k.sol[i] * k.scale[i]
	}
	return nil
}
