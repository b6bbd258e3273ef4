package chol2

import (
	"context"
	"errors"

	"github.com/diffchol/diffchol/internal/graph"
	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/opaque"
	"github.com/diffchol/diffchol/internal/plan"
	"github.com/diffchol/diffchol/ordering"
	"github.com/diffchol/diffchol/symbolic"
)

// delayBudget returns the flops beyond which delayed pivots call for another
// ordering, given the flops expected. Small problems never do.
func delayBudget(flops float64) float64 { return 1.5*flops + 1e5 }

// factorThreshold factors with threshold pivoting. Delayed pivots can multiply the
// work, above all with a zero block on the diagonal. If they outgrow the budget,
// it orders the matrix again with the pairs of a matching kept together (Duff and
// Pralet, 2005), and goes on with the cheaper ordering.
func (f *Factorization) factorThreshold(ctx context.Context, c *factors, s *ldl.Settings) error {
	attempt := func(budget float64) error {
		s.MaxFlops = budget
		return c.engine.Factorize(ctx, f.input.matrix, s)
	}
	if f.opts.Ordering == OrderNatural || s.Scaling != ldl.Matched { // only a matching gives pairs
		return attempt(0)
	}
	if c.budget == 0 {
		c.budget = delayBudget(c.Plan.Flops())
	}
	if err := attempt(c.budget); !errors.Is(err, ldl.ErrBudget) {
		return err
	}
	mate := c.engine.Pairs(f.input.matrix)
	paired, err := f.analysis.pairedPlan(ctx, mate, &f.opts)
	if err != nil {
		return err
	}
	err = ldl.ErrBudget
	if cost := paired.Flops(); cost > c.budget {
		err = attempt(cost)
	}
	if errors.Is(err, ldl.ErrBudget) {
		f.replan(c, paired, mate)
		err = attempt(0)
	}
	if err == nil {
		c.budget = delayBudget(c.Summary.Flops)
	}
	return err
}

// pairedPlan orders the graph in which each pair is one vertex, and plans with
// each pair in one front.
func (an *Analysis) pairedPlan(ctx context.Context, mate []int32, o *Options) (*plan.Plan, error) {
	whole := graphOf(an.colPtr, an.rowIdx)
	pairs, first := graph.MergePairs(opaque.Open(whole), mate)
	ordered, _, err := order(ctx, opaque.Wrap[ordering.Graph](pairs), nil, o)
	if err != nil {
		return nil, err
	}
	perm := make([]int, 0, len(mate))
	for _, v := range treeOf(ordered).Order {
		if perm = append(perm, int(first[v])); mate[first[v]] >= 0 {
			perm = append(perm, int(mate[first[v]]))
		}
	}
	paired, err := symbolic.Analyze(whole, perm)
	if err != nil {
		return nil, err
	}
	return plan.New(opaque.Open(whole), treeOf(paired), plan.Options{Mate: mate}), nil
}

// replan gives up the factors of c for another plan, which has the given pairs.
func (f *Factorization) replan(c *factors, layout *plan.Plan, mate []int32) {
	garbage := c.engine.Bytes()
	c.engine.Follow(layout)
	c.mate = mate
	f.opts.reclaim(garbage, f.analysis.tree)
}
