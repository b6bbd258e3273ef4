// Package selinv computes entries of Z = (L·D·Lᵀ)⁻¹ on the pattern of L, by the
// recurrence of Takahashi, Fagan and Chen (1973):
//
//	Z[i,j] = D⁻¹[i,j] − Σ_{p>j} Z[i,p]·L[p,j]    for i ≥ j
//
// It is the multifrontal method run backward. A front receives Z on the rows below its
// pivots, extends it to the pivots, and hands each child its part. Only the entries
// asked for outlast their front. They are then checked against the matrix, and unscaled.
package selinv

import (
	"context"
	"slices"

	"github.com/diffchol/diffchol/internal/compressed"
	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/pages"
)

// Settings control one inversion.
type Settings struct {
	Kernels  dense.Kernels
	Threads  int
	Room     int64                  // the most bytes to allocate
	Progress func(fraction float64) // called on the caller's goroutine; may be nil

	// Solve sets x = A⁻¹·x, for several columns and to a backward error of Tolerance.
	Solve     func(x []float64) error
	Tolerance float64
}

// Result is what an inversion found.
type Result struct {
	Z        compressed.Columns[int32] // A⁻¹ on the pattern of A and the diagonal
	Found    []bool                    // by entry of the list: whether it is in the pattern of L
	Error    float64                   // the worst that the check saw, against the column
	Accuracy Accuracy
}

// Accuracy judges an error.
type Accuracy uint8

// The accuracies.
const (
	Poor      Accuracy = iota // the values are not to be used
	Tolerable                 // as good as the condition number allows
	Good                      // within Slack tolerances
)

// List returns the entries of r.Z, with the same values.
func (r *Result) List() *List {
	cols := make([]int32, len(r.Z.RowIdx))
	for j := range r.Z.N() {
		pages.Fill(cols[r.Z.ColPtr[j]:r.Z.ColPtr[j+1]], int32(j))
	}
	return &List{Rows: r.Z.RowIdx, Cols: cols, Values: r.Z.Values}
}

// Invert inverts m, whose factors in e have no zero pivot, and fills in the entries of the
// list that it finds. The list may be nil. The values do not depend on the number of
// threads. Beside the errors of ctx and of solves, it returns [ldl.ErrOverflow] or a
// [pages.LimitError].
func Invert(ctx context.Context, e ldl.Engine, m ldl.Matrix, list *List, s Settings) (Result, error) {
	if list == nil {
		list = &List{}
	}
	f := e.Factors()
	n := f.Plan.N
	inv := &inversion{Factors: f, Settings: s, ctx: ctx}
	if !inv.reserve(requestBytes(n, n+len(m.RowIdx)+len(list.Rows)) + thinBytes(f.Plan) + treeBytes(f.Plan) + checkBytes(n)) {
		return Result{}, *inv.failure.Load()
	}
	z := patternOf(&m)
	inv.request = newRequest(f.Plan, &z, list)
	if err := inv.run(); err != nil {
		return Result{}, err
	}
	z.Values = pages.Make[float64](len(z.RowIdx))
	c := checker{Factors: f, z: &z, list: list, found: inv.request.answers(list.Values, len(z.Values))}
	if slices.Contains(inv.request.answers(z.Values, 0), false) { // a saved L may leave out zeros of A
		return Result{Z: z, Error: 1}, nil
	}
	worst, accuracy, err := c.check(e, &m, &s)
	if err == nil && accuracy != Poor && !unscale(&z, list, f.Scale) {
		err = ldl.ErrOverflow
	}
	return Result{z, c.found, worst, accuracy}, err
}

// patternOf returns the pattern of m with a full diagonal.
func patternOf(m *ldl.Matrix) compressed.Columns[int32] {
	n, missing := m.N(), 0
	for j := range n {
		if _, rows, _ := m.Split(j); len(rows) == m.ColPtr[j+1]-m.ColPtr[j] {
			missing++
		}
	}
	if missing == 0 {
		return compressed.Columns[int32]{ColPtr: m.ColPtr, RowIdx: m.RowIdx}
	}
	z := compressed.Columns[int32]{ColPtr: make([]int, n+1), RowIdx: make([]int32, 0, len(m.RowIdx)+missing)}
	for j := range n {
		_, rows, _ := m.Split(j)
		z.RowIdx = append(append(z.RowIdx, int32(j)), rows...)
		z.ColPtr[j+1] = len(z.RowIdx)
	}
	return z
}

// unscale turns Z into S·Z·S, and reports whether the entries that were asked for are
// finite: those of the list, if it has any.
func unscale(z *compressed.Columns[int32], list *List, scale []float64) bool {
	largest := 0.0
	for e, v := range list.Values {
		list.Values[e] = v * scale[list.Rows[e]] * scale[list.Cols[e]]
		largest = ldl.Larger(largest, list.Values[e])
	}
	for j := 0; j < len(scale) && len(list.Values) == 0; j++ {
		rows, values := z.Column(j)
		for k, i := range rows {
			values[k] = values[k] * scale[i] * scale[j]
			largest = ldl.Larger(largest, values[k])
		}
	}
	return ldl.Finite(largest)
}
