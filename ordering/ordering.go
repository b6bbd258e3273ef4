// Package ordering finds elimination orders that keep the factor of a sparse
// symmetric matrix sparse: approximate minimum degree and nested dissection.
//
// Every result is a permutation whose k-th entry is the column eliminated k-th. It
// depends on the pattern alone, never on timing or thread count, and need not be a
// postorder of its elimination tree.
package ordering

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"

	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/internal/compressed"
	"github.com/diffchol/diffchol/internal/graph"
	"github.com/diffchol/diffchol/internal/opaque"
	"github.com/diffchol/diffchol/internal/pages"
)

// ErrInvalid matches every error but the context's.
var ErrInvalid = errors.New("ordering: invalid argument")

// Graph is the pattern of a symmetric matrix, with a vertex for each column and an
// edge for each stored entry off the diagonal. It never changes, and may be shared.
type Graph struct{ adjacency } //nolint:unused // see package opaque

type adjacency = opaque.Box[graph.Graph] //nolint:unused // see package opaque

// NewGraph returns the graph of a, explicit zeros included.
func NewGraph(a *csc.Symmetric) (*Graph, error) {
	if a == nil {
		return nil, fmt.Errorf("%w: the matrix is nil", ErrInvalid)
	}
	if size := int64(a.SymmetricDim()) + int64(a.NNZ()); size > graph.MaxSize {
		return nil, fmt.Errorf("%w: the order and the stored entries sum to %d, and the most is %d", ErrInvalid, size, graph.MaxSize)
	}
	colPtr, rowIdx, _ := a.Raw()
	return opaque.Wrap[Graph](graph.New(colPtr, rowIdx)), nil
}

// Options control an ordering. A zero field, or a nil *Options, means the default.
type Options struct {
	// Last lists distinct columns that end the permutation, in this order.
	Last []int
	// Threads bounds the workers. The default is GOMAXPROCS.
	Threads int
}

// request is a graph and options that have been checked.
type request struct {
	graph   *graph.Graph
	last    []int
	marked  []bool // by vertex: whether it is in last; nil if none is
	threads int
}

func newRequest(g *Graph, opts *Options) (r request, err error) {
	opts = cmp.Or(opts, &Options{})
	switch {
	case g == nil:
		return r, fmt.Errorf("%w: the graph is nil", ErrInvalid)
	case opts.Threads < 0:
		return r, fmt.Errorf("%w: Threads is %d", ErrInvalid, opts.Threads)
	}
	r = request{graph: opaque.Open(g), last: opts.Last, threads: cmp.Or(opts.Threads, runtime.GOMAXPROCS(0))}
	if len(r.last) > 0 {
		if r.marked, err = compressed.MarkDistinct("Last", r.last, r.graph.Order()); err != nil {
			return r, fmt.Errorf("%w: %w", ErrInvalid, err)
		}
	}
	return r, nil
}

// finish turns an order of all the vertices into the result.
func (r *request) finish(order []int32, err error) ([]int, error) {
	if err != nil {
		return nil, err
	}
	perm := compressed.Convert[int](order)
	if r.marked != nil {
		perm = append(slices.DeleteFunc(perm, func(v int) bool { return r.marked[v] }), r.last...)
	}
	return perm, nil
}

// none ends a linked list, or stands for no vertex.
const none = -1

// denseDegree returns the degree above which a row is set aside and ordered
// last. Such a row would be rescanned at nearly every elimination.
func denseDegree(g *graph.Graph) int {
	return max(16, int(10*math.Sqrt(float64(g.Order()))))
}

// resize returns a slice of length n and unspecified contents, reusing the
// storage of s if it is large enough.
func resize[T any](s []T, n int) []T { return resizeIn(nil, s, n) }

// resizeIn is resize with any new storage borrowed.
func resizeIn[T any](scratch *pages.Scratch, s []T, n int) []T {
	if n <= cap(s) {
		return s[:n]
	}
	return pages.BorrowDirty[T](scratch, n)
}
