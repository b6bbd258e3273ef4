package chol2

import (
	"context"
	"math"

	"github.com/diffchol/diffchol/internal/graph"
	"github.com/diffchol/diffchol/internal/opaque"
	"github.com/diffchol/diffchol/internal/pages"
	"github.com/diffchol/diffchol/internal/plan"
	"github.com/diffchol/diffchol/internal/sched"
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
	by := func(ctx context.Context, g *ordering.Graph, which Ordering) (*symbolic.Analysis, error) {
		method := ordering.AMD
		if which == OrderND {
			method = ordering.NestedDissection
		}
		perm, err := method(ctx, g, &ordering.Options{Last: last, Threads: o.Threads})
		if err != nil {
			return nil, err
		}
		return symbolic.Analyze(g, perm)
	}
	if o.Ordering != OrderAuto {
		analysis, err := by(ctx, g, o.Ordering)
		return analysis, o.Ordering, err
	}
	analysis, chosen, err := chooseOrder(ctx, g, o, by)
	if err == nil && chosen == OrderAMD && o.tooNarrow(treeOf(analysis)) {
		if nd, err := by(ctx, g, OrderND); err != nil || !o.tooNarrow(treeOf(nd)) {
			return nd, OrderND, err
		}
	}
	return analysis, chosen, err
}

// verticesPerWorker is the least share of a graph that is worth a thread.
const verticesPerWorker = 2000

// chooseOrder returns the analysis by AMD, unless dissection seems worth trying and
// turns out better. Where that is likely, an idle thread starts on it meanwhile, which
// changes nothing but the time.
func chooseOrder(ctx context.Context, g *ordering.Graph, o *Options,
	by func(context.Context, *ordering.Graph, Ordering) (*symbolic.Analysis, error),
) (*symbolic.Analysis, Ordering, error) {
	var amd, nd *symbolic.Analysis
	var amdErr, ndErr error
	var wanted bool
	ndCtx, giveUp := context.WithCancel(ctx)
	defer giveUp()
	minimumDegree := func(w *sched.Worker) {
		amd, amdErr = by(ctx, g, OrderAMD)
		if wanted = amdErr == nil && worthDissecting(opaque.Open(g), treeOf(amd), o); !wanted {
			giveUp()
		} else if w.ID() == 0 {
			o.report("order", 0.2)
		}
	}
	if mayDissect(opaque.Open(g), o) {
		view := opaque.Wrap[ordering.Graph](opaque.Open(g))
		opaque.Open(view).Scratch = nil
		sched.Run(min(o.Threads, opaque.Open(g).Order()/verticesPerWorker), func(w *sched.Worker) {
			w.For(2, func(w *sched.Worker, i int) {
				if i == 0 {
					minimumDegree(w)
					return
				}
				opaque.Open(view).Worker = w
				nd, ndErr = by(ndCtx, view, OrderND)
			})
		})
	} else if minimumDegree(nil); wanted {
		nd, ndErr = by(ctx, g, OrderND)
	}
	if !wanted || ndErr == nil && treeOf(amd).StepTime() <= treeOf(nd).StepTime() {
		return amd, OrderAMD, amdErr
	}
	return nd, OrderND, ndErr
}

// mayDissect guesses from the shape of g whether to start dissecting before AMD has
// shown the need. A plane repays dissection only over several factorizations.
func mayDissect(g *graph.Graph, o *Options) bool {
	const plane, solid = 100, 300
	if o.Threads < 2 {
		return false
	}
	spread := g.Spread()
	return spread > solid || spread > plane && o.Factorizations > 1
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
	return share > 0 && share*amd.StepTime()*float64(o.Factorizations) > plan.DissectionTime(g)
}

// graphOf returns the graph of a lower triangle that has been checked, for the use of one
// goroutine.
func graphOf(colPtr []int, rowIdx []int32) *ordering.Graph {
	g := opaque.Wrap[ordering.Graph](graph.New(colPtr, rowIdx))
	opaque.Open(g).Scratch = new(pages.Scratch)
	return g
}
