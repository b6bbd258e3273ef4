package qp

import (
	"context"
	"math"
	"slices"

	"github.com/diffchol/diffchol/chol2"
	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/qp/internal/data"
	"github.com/diffchol/diffchol/qp/internal/ipm"
)

// shape classifies a Hessian.
type shape int

const (
	convex       shape = iota // semidefinite up to the rounding of float64 arithmetic
	nearlyConvex              // semidefinite up to the rounding of a file with six digits
	nonconvex
)

// The relative errors in a Hessian's entries that the first two shapes allow.
const arithmeticError, printingError = 1e-11, 5e-6

// curvature classifies the Hessian without the rows and columns that skip names.
func (s *solver) curvature(ctx context.Context, skip func(j int) bool) (shape, error) {
	return s.classify(ctx, s.hessian(skip), len(s.model.C))
}

// rowsAreConvex reports whether the Hessian of each quadratic row is semidefinite,
// with the sign that makes its bound a convex constraint. They are tested together,
// as the blocks of one matrix, each with a row for only its own variables.
func (s *solver) rowsAreConvex(ctx context.Context) (bool, error) {
	m, n := s.model, len(s.model.C)
	var blocks data.Triplets
	order, rowOf := 0, slices.Repeat([]int{-1}, n) // by variable: its row in the latest block that has it
	for terms := range m.RowTerms {
		k, first, sign := n+int(terms[0].Row), order, 1.0
		if isFinite(m.Lower[k]) {
			sign = -1
		}
		for _, t := range terms {
			if m.Fixed(int(t.I)) || m.Fixed(int(t.J)) {
				continue
			}
			if isFinite(m.Lower[k]) && isFinite(m.Upper[k]) {
				return false, nil
			}
			for _, j := range [...]int32{t.I, t.J} {
				if rowOf[j] < first {
					rowOf[j], order = order, order+1
				}
			}
			i, j, v := rowOf[t.I], rowOf[t.J], sign*t.Value
			if i != j {
				v /= 2
			}
			blocks.Add(max(i, j), min(i, j), v)
		}
	}
	shape, err := s.classify(ctx, blocks, order)
	return shape == convex, err
}

// classify returns the shape of the matrix of order n whose lower triangle is h,
// which it overwrites.
//
// Scaled to a unit diagonal, H is within a relative error ε in each entry of a
// semidefinite matrix only if H + ε·diag(Σⱼ|hᵢⱼ|) is semidefinite, by
// Gershgorin's theorem. The inertia of that sum decides.
func (s *solver) classify(ctx context.Context, h data.Triplets, n int) (shape, error) {
	root := make([]float64, n)
	for k, v := range h.Values {
		if h.Rows[k] == h.Cols[k] {
			root[h.Rows[k]] = math.Sqrt(max(v, 0))
		}
	}
	rowSum, dominant := make([]float64, n), true
	for k := range h.Values {
		i, j := h.Rows[k], h.Cols[k]
		h.Values[k] = h.Values[k] / root[i] / root[j]
		if !(math.Abs(h.Values[k]) < 2) { // a minor of order 1 or 2 is negative
			return nonconvex, nil
		}
		if i != j {
			rowSum[i] += math.Abs(h.Values[k])
			rowSum[j] += math.Abs(h.Values[k])
			dominant = dominant && rowSum[i] <= 1 && rowSum[j] <= 1
		}
	}
	if dominant {
		return convex, nil
	}
	return s.shapeByInertia(ctx, h, root, rowSum)
}

func (s *solver) shapeByInertia(ctx context.Context, h data.Triplets, root, rowSum []float64) (shape, error) {
	shifts := len(h.Values) // where the entries that are added to the diagonal begin
	for j := range root {
		h.Add(j, j, 1)
	}
	pattern, err := csc.PatternFromTriplets(len(root), h.Rows, h.Cols, nil)
	if err != nil {
		return 0, err
	}
	opts := s.linear()
	opts.Pivoting, opts.Factorizations = chol2.PivotThreshold, 1
	analysis, err := chol2.AnalyzePattern(ctx, pattern, &opts)
	if err != nil {
		return 0, err
	}
	f, err := analysis.NewFactorization(nil)
	if err != nil {
		return 0, err
	}
	for kind, epsilon := range [...]float64{convex: arithmeticError, nearlyConvex: printingError} {
		for j, sum := range rowSum {
			if root[j] > 0 {
				h.Values[shifts+j] = epsilon * (1 + sum)
			}
		}
		if err := f.FactorizeValues(ctx, h.Values); err != nil {
			return 0, err
		}
		if f.Inertia().Negative == 0 {
			return shape(kind), nil
		}
	}
	return nonconvex, nil
}

// curvatureAt decides whether a nearly convex problem may be taken as convex,
// given its solution as such: it may if no negative curvature is left among the
// variables that are not held at a bound.
func (s *solver) curvatureAt(ctx context.Context, res ipm.Result) (shape, error) {
	if res.Status == ipm.Stopped {
		return nonconvex, nil
	}
	if res.Status != ipm.Solved {
		return convex, nil
	}
	m := s.model
	return s.curvature(ctx, func(j int) bool {
		return m.Fixed(j) || min(res.X[j]-m.Lower[j], m.Upper[j]-res.X[j]) < math.Abs(res.Y[j])
	})
}

// hessian returns the lower triangle of H without the rows and columns that skip names.
func (s *solver) hessian(skip func(j int) bool) (h data.Triplets) {
	for _, e := range s.model.H {
		if i, j := int(e.Row), int(e.Col); i >= j && !skip(i) && !skip(j) {
			h.Add(i, j, e.Value)
		}
	}
	return h
}
