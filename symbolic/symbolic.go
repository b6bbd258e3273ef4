// Package symbolic predicts, from a pattern and an order alone, the structure of
//
//	P·A·Pᵀ = L1·L1ᵀ − L2·L2ᵀ
//
// when each column goes whole to one of the factors: the elimination tree, the
// column counts and supernodes of L = L1 + L2, the work, and the fill of each factor.
// It takes time nearly linear in the entries of A, however large L is.
//
// Columns of L count from 0 in the order of elimination: column k of L belongs to
// column perm[k] of A.
package symbolic

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/diffchol/diffchol/internal/compressed"
	"github.com/diffchol/diffchol/internal/opaque"
	"github.com/diffchol/diffchol/internal/pages"
	"github.com/diffchol/diffchol/internal/plan"
	"github.com/diffchol/diffchol/ordering"
)

// ErrInvalid matches every error of this package.
var ErrInvalid = errors.New("symbolic: invalid argument")

// Analysis is the structure of the factors of one pattern in one order. It never
// changes, and may be shared. Its methods return copies. The zero value is the
// analysis of no columns.
type Analysis struct{ structure } //nolint:unused // see package opaque

type structure = opaque.Box[plan.Analysis] //nolint:unused // see package opaque

// Analyze finds the structure of the factors when column perm[k] is eliminated
// k-th. A nil perm is the natural order.
func Analyze(pattern *ordering.Graph, perm []int) (*Analysis, error) {
	if pattern == nil {
		return nil, fmt.Errorf("%w: the graph is nil", ErrInvalid)
	}
	g := opaque.Open(pattern)
	var t *plan.Tree
	if e := g.Found; e != nil && slices.EqualFunc(perm, e.Order, func(i int, j int32) bool { return i == int(j) }) {
		t = knownTree(e, g.Scratch)
	} else if order, err := checkedOrder(perm, g.Order()); err == nil {
		t = newTree(g, order)
	} else {
		return nil, fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	a := new(Analysis)
	*opaque.Open(a) = plan.Analysis{Tree: t, ColPtr: g.ColPtr, RowIdx: g.RowIdx}
	return a, nil
}

func checkedOrder(perm []int, n int) ([]int32, error) {
	if perm == nil {
		order := pages.Make[int32](n)
		for k := range order {
			order[k] = int32(k)
		}
		return order, nil
	}
	if len(perm) != n {
		return nil, fmt.Errorf("perm has %d entries for a matrix of order %d", len(perm), n)
	}
	if _, err := compressed.MarkDistinct("perm", perm, n); err != nil {
		return nil, err
	}
	return compressed.Convert[int32](perm), nil
}

func (a *Analysis) tree() *plan.Tree { return cmp.Or(opaque.Open(a).Tree, &plan.Tree{}) }

// Permutation returns the order that was analyzed.
func (a *Analysis) Permutation() []int { return compressed.Convert[int](a.tree().Order) }

// Parents returns the elimination tree: for each column of L the row of its first
// entry below the diagonal, or −1 if it has none.
func (a *Analysis) Parents() []int { return compressed.Convert[int](a.tree().Parent) }

// Postorder lists the columns of L so that each subtree is contiguous and ends
// with its root. Eliminating in that order gives the same fill.
func (a *Analysis) Postorder() []int { return compressed.Convert[int](a.tree().Post) }

// ColumnCounts returns the entries in each column of L, with the diagonal.
func (a *Analysis) ColumnCounts() []int { return compressed.Convert[int](a.tree().Count) }

// Supernodes cuts the postorder into runs of columns that form a dense triangle
// with the same rows below it. With s the result, supernode k has the columns
// Postorder()[s[k]:s[k+1]]. A factorization may merge them further.
func (a *Analysis) Supernodes() []int {
	t, starts := a.tree(), []int{0}
	for k, j := range t.Post {
		if k+1 == len(t.Post) || t.Parent[j] != t.Post[k+1] || t.Count[j] != t.Count[t.Post[k+1]]+1 {
			starts = append(starts, k+1)
		}
	}
	return starts
}

// NNZ returns the sum of the column counts.
func (a *Analysis) NNZ() int64 { return a.tree().NNZ }

// Flops returns the sum of the squared column counts, the usual operation count
// of a Cholesky factorization.
func (a *Analysis) Flops() float64 { return a.tree().Flops }

// Fill divides NNZ between L1 and L2. signs has the sign of the pivot, +1 for L1
// or −1 for L2, for each column of A in its own numbering. A pivot that is
// regularized adds one entry to the diagonal of the other factor.
func (a *Analysis) Fill(signs []int8) (nnz1, nnz2 int64, err error) {
	t := a.tree()
	if len(signs) != len(t.Order) {
		return 0, 0, fmt.Errorf("%w: %d signs for a matrix of order %d", ErrInvalid, len(signs), len(t.Order))
	}
	for k, j := range t.Order {
		switch signs[j] {
		case 1:
			nnz1 += int64(t.Count[k])
		case -1:
			nnz2 += int64(t.Count[k])
		default:
			return 0, 0, fmt.Errorf("%w: signs[%d] is %d, not 1 or -1", ErrInvalid, j, signs[j])
		}
	}
	return nnz1, nnz2, nil
}
