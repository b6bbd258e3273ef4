package chol2

import (
	"context"
	"math"

	"github.com/diffchol/diffchol/internal/graph"
	"github.com/diffchol/diffchol/internal/opaque"
	"github.com/diffchol/diffchol/internal/pages"
	"github.com/diffchol/diffchol/internal/plan"
	"github.com/diffchol/diffchol/ordering"
	"github.com/diffchol/diffchol/symbolic"
)

// order analyzes g under the ordering that o asks for, with the given columns last,
// and returns the ordering that it turned out to be.
func order(ctx context.Context, g *ordering.Graph, last []int, o *Options) (*symbolic.Analysis, Ordering, error) {
	if o.Permutation != nil || o.Ordering == OrderNatural {
		given, err := symbolic.Analyze(g, moveLast(o.Permutation, last, opaque.Open(g).Order()))
		return given, OrderNatural, err
	}
	analyze := func(method func(context.Context, *ordering.Graph, *ordering.Options) ([]int, error)) (*symbolic.Analysis, error) {
		perm, err := method(ctx, g, &ordering.Options{Last: last, Threads: o.Threads})
		if err != nil {
			return nil, err
		}
		return symbolic.Analyze(g, perm)
	}
	var amd *symbolic.Analysis
	if o.Ordering != OrderND {
		var err error
		if amd, err = analyze(ordering.AMD); err != nil || o.Ordering == OrderAMD || !worthDissecting(opaque.Open(g), treeOf(amd), o) {
			return amd, OrderAMD, err
		}
		o.report("order", 0.2)
	}
	nd, err := analyze(ordering.NestedDissection)
	if err == nil && amd != nil && treeOf(amd).FactorTime() <= treeOf(nd).FactorTime() {
		return amd, OrderAMD, nil
	}
	return nd, OrderND, err
}

func treeOf(a *symbolic.Analysis) *plan.Tree { return opaque.Open(a).Tree }

// moveLast returns a permutation of n columns, where nil is the natural one, with
// some columns moved to its end.
func moveLast(perm, last []int, n int) []int {
	if len(last) == 0 {
		return perm
	}
	moved := make([]bool, n)
	for _, j := range last {
		moved[j] = true
	}
	out := make([]int, 0, n)
	for j := range n {
		if perm != nil {
			j = perm[j]
		}
		if !moved[j] {
			out = append(out, j)
		}
	}
	return append(out, last...)
}

// worthDissecting guesses, from what AMD achieved, whether nested dissection
// would save more time than it takes. The denser the factor, the larger the
// share that it tends to save: little on planar problems, most on solid ones.
func worthDissecting(g *graph.Graph, amd *plan.Tree, o *Options) bool {
	const (
		mostSaved = 4         // of the entries of L, in any case known
		large     = 128 << 20 // bytes of L from which the memory saved is worth as much again
	)
	bytes, limit := 8*float64(amd.NNZ), float64(o.memoryLimit())
	if bytes > limit/1.5 && o.site() == nil {
		return bytes < mostSaved*limit // it decides whether the factors fit at all
	}
	density := amd.Flops / float64(amd.NNZ+1)
	share := min(0.3*math.Log(density/75), 0.75)
	if bytes > large {
		share *= 2
	}
	return share > 0 && share*amd.FactorTime()*float64(o.Factorizations) > plan.DissectionTime(g)
}

// graphOf returns the graph of a lower triangle that has been checked, for the use of one
// goroutine.
func graphOf(colPtr []int, rowIdx []int32) *ordering.Graph {
	g := new(ordering.Graph)
	*opaque.Open(g) = *graph.New(colPtr, rowIdx)
	opaque.Open(g).Scratch = new(pages.Scratch)
	return g
}
