package plan

import (
	"sync"

	"github.com/diffchol/diffchol/internal/graph"
)

// none marks the absence of a parent, child or sibling.
const none = -1

// Tree is the elimination tree of an ordering, with the column counts of L, as
// package symbolic finds them.
type Tree struct {
	Order  []int32 // by order: the original index
	Parent []int32 // by order: the parent, or −1
	Count  []int32 // by order: the entries of that column of L, diagonal included
	Post   []int32 // a postorder of the tree
	NNZ    int64   // Σ Count
	Flops  float64 // Σ Count², the usual operation count of a Cholesky factorization
}

// Analysis is the internal side of a symbolic.Analysis: a pattern, its tree, and
// the plans with and without thin columns, each made when first needed.
type Analysis struct {
	Tree   *Tree
	ColPtr []int
	RowIdx []int32
	Once   bool // for Options.Once

	mu           sync.Mutex
	thin, fronts *Plan
}

// Plan returns the plan with or without thin columns. g is the pattern's graph,
// or nil if the caller has none at hand.
func (a *Analysis) Plan(g *graph.Graph, thin bool) *Plan {
	a.mu.Lock()
	defer a.mu.Unlock()
	p, opts := &a.fronts, Options{Once: a.Once}
	if thin {
		p, opts.MaxThin = &a.thin, DefaultMaxThin
	}
	if *p == nil {
		if g == nil {
			g = graph.New(a.ColPtr, a.RowIdx)
		}
		*p = New(g, a.Tree, opts)
	}
	return *p
}
