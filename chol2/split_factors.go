package chol2

import (
	"context"
	"errors"

	"github.com/james-bowman/sparse"

	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/internal/compressed"
	"github.com/diffchol/diffchol/internal/graph"
	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/split"
)

// ErrNoFactors reports that [SplitShift] and [SplitEigen] hold the parts
// themselves; see [Split.Plus].
var ErrNoFactors = errors.New("chol2: this method of splitting has no factors")

// SplitFactors is P·A·Pᵀ = L1·D1·L1ᵀ − L2·D2·L2ᵀ.
type SplitFactors struct {
	Perm []int // row k of P·A·Pᵀ is row Perm[k] of A
	// L1 and L2 are lower triangular, with nonnegative diagonals, ascending rows and
	// no stored zeros.
	L1, L2 *sparse.CSC
	// D1 and D2 are nonnegative diagonals. Nil means the identity.
	D1, D2 []float64
}

// Factors returns the factors, with D1 and D2 nil. L1 and L2 share the split's
// storage and must not be changed. [Split.Recompute] leaves them as they are.
// The first call for a semidefinite matrix copies its factor out of the supernodes.
func (s *Split) Factors() (*SplitFactors, error) {
	f, err := s.factors()
	if err != nil {
		return nil, err
	}
	return splitFactors(f.Perm, f.L), nil
}

// SqrtFree returns the square-root-free form, in which L1 and L2 have unit
// diagonals. The caller owns it.
func (s *Split) SqrtFree() (*SplitFactors, error) {
	f, err := s.factors()
	if err != nil {
		return nil, err
	}
	unit, d, err := f.SqrtFree()
	if err != nil {
		return nil, splitError(err, nil)
	}
	out := splitFactors(f.Perm, unit)
	out.D1, out.D2 = d[split.Plus], d[split.Minus]
	return out, nil
}

func splitFactors(perm []int32, l [2]split.Factor) *SplitFactors {
	return &SplitFactors{Perm: compressed.Convert[int](perm), L1: ldl.Sparse(l[split.Plus]), L2: ldl.Sparse(l[split.Minus])}
}

func (s *Split) factors() (*split.Factors, error) {
	state, err := s.current()
	if err != nil {
		return nil, err
	}
	f, err := state.parts.Factors()
	if err == nil && f == nil {
		err = ErrNoFactors
	}
	return f, splitError(err, &state.opts)
}

// SplitStep is what a plan does with one column.
type SplitStep uint8

// The steps of a plan. All but StepCancel cause fill.
const (
	StepPlainL1 SplitStep = iota // the column goes to L1, with δ = 0
	StepPlainL2                  // the column goes to L2, with δ = 0
	StepV1Only                   // the column goes to L1, and L2 gets a diagonal entry
	StepV2Only                   // the column goes to L2, and L1 gets a diagonal entry
	StepCancel                   // the column goes to both
)

// PredictSplit returns the entries of L1 and L2, from the stored pattern of a
// alone, if column perm[k] is taken k-th by the step plan[k]. A nil perm is the
// natural order. Entries that turn out to be zero are counted.
func PredictSplit(ctx context.Context, a *csc.Symmetric, perm []int, plan []SplitStep) (nnz1, nnz2 int64, err error) {
	if a == nil {
		return 0, 0, invalid("the matrix is nil")
	}
	n, m := a.SymmetricDim(), matrixOf(a)
	if err := (&Options{Permutation: perm}).check(n); err != nil {
		return 0, 0, err
	}
	if len(plan) != n {
		return 0, 0, invalid("the plan has %d steps for a matrix of order %d", len(plan), n)
	}
	order, steps := make([]int32, n), make([]split.Step, n)
	for k, step := range plan {
		if step > StepCancel {
			return 0, 0, invalid("plan[%d] is %d, which is no step", k, step)
		}
		if order[k], steps[k] = int32(k), split.Step(step); perm != nil {
			order[k] = int32(perm[k])
		}
	}
	nnz, err := split.Predict(ctx, graph.New(m.ColPtr, m.RowIdx), order, steps)
	return nnz[split.Plus], nnz[split.Minus], err
}
