package chol2

import (
	"context"

	"github.com/diffchol/diffchol/internal/compressed"
	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/opaque"
	"github.com/diffchol/diffchol/internal/plan"
	"github.com/diffchol/diffchol/internal/refine"
	"github.com/diffchol/diffchol/symbolic"
)

const (
	// maxMoves bounds how often one factorization moves columns to the end.
	maxMoves = 4
	// keptSmall is the zero tolerance of an engine that is to drop next to nothing.
	keptSmall = 1e-100
	// steadyThreshold is u for a matrix that the usual one leaves in doubt.
	steadyThreshold = 0.3
)

// factorAndSettle factors with threshold pivoting and decides the rank. Where the
// factors cannot show it, it factors again as package refine suggests. That is rare,
// and what it learns about the order and about small columns lasts.
func (f *Factorization) factorAndSettle(ctx context.Context, c *factors, s ldl.Settings) error {
	zero := s.Zero
	s.Scaling = ldl.Matched
	attempt := func(s ldl.Settings, mayMove bool) (refine.Remedy, error) {
		if c.keepSmall || s.Scaling == ldl.Unscaled {
			s.Zero = keptSmall
		}
		if err := f.factorThreshold(ctx, c, &s); err != nil {
			return refine.Remedy{}, err
		}
		c.Adopt(f.input.matrix, zero, s.MemoryLimit)
		return c.Settle(ctx, mayMove)
	}
	remedy, err := attempt(s, true)
	if err != nil {
		return err
	}
	first, layout, mate, keepSmall := s, c.Plan, c.mate, c.keepSmall
	// A matching can turn a condition of 1e8 into 1e16. It comes last again, as its
	// factors are the best to be left with if none decides.
	scalings := []ldl.Scaling{ldl.Equilibrated, ldl.Unscaled, ldl.Matched}
	for moves := 0; err == nil; remedy, err = attempt(s, moves < maxMoves) {
		switch {
		case len(remedy.Last) > 0:
			moves++
			if err := f.moveLast(c, remedy.Last); err != nil {
				return err
			}
		case remedy.KeepSmall && !c.keepSmall:
			c.keepSmall = true
		case (remedy.Steadier || remedy.KeepSmall) && len(scalings) > 0:
			s.Threshold, s.Scaling, scalings = max(s.Threshold, steadyThreshold), scalings[0], scalings[1:]
		default:
			return nil
		}
	}
	if ctx.Err() == nil { // a remedy has failed where the first attempt did not
		f.replan(c, layout, mate)
		c.keepSmall = keepSmall
		_, err = attempt(first, false)
	}
	return err
}

// moveLast plans the order of c again, with some columns at its end.
func (f *Factorization) moveLast(c *factors, last []int) error {
	g := graphOf(f.analysis.colPtr, f.analysis.rowIdx)
	moved, err := symbolic.Analyze(g, moveLast(compressed.Convert[int](c.Plan.Perm), last, c.Plan.N))
	if err != nil {
		return err
	}
	f.replan(c, plan.New(opaque.Open(g), treeOf(moved), plan.Options{Mate: c.mate}), c.mate)
	c.budget = max(c.budget, delayBudget(c.Plan.Flops()))
	return nil
}
