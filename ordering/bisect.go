package ordering

import (
	"context"
	"slices"

	"github.com/diffchol/diffchol/internal/pages"
)

const (
	// coarsestSize is the number of vertices at which coarsening stops.
	coarsestSize = 40
	// initialCuts is how many cuts of the coarsest graph compete.
	initialCuts = 3
	// Below smallStake a better separator would not repay the multilevel
	// search. Above largeStake it repays a second one. See stake.
	smallStake = 5
	largeStake = 300
)

// bisector finds small vertex separators. Its storage is reused from one graph
// to the next.
type bisector struct {
	levels    []*level // finest first
	coarsener coarsener
	refiner   refiner
	queue     []int32

	swept, projected, spare cut
}

// begin returns the graph to bisect, for the caller to fill.
func (b *bisector) begin(n, entries int) *level {
	g := b.level(0)
	g.reset(n, entries)
	return g
}

func (b *bisector) level(depth int) *level {
	if depth == len(b.levels) {
		b.levels = append(b.levels, new(level))
	}
	return b.levels[depth]
}

// bisect returns a balanced cut of the graph from begin, or nil if it finds
// none or ctx is cancelled.
//
// Two methods compete. Breadth-first search finds the diagonal planes that are
// the best separators of 5- and 7-point grids, and that coarsening hides. The
// multilevel search wins on nearly everything else.
func (b *bisector) bisect(ctx context.Context) *cut {
	g, best := b.levels[0], &b.swept
	far := b.sweep(g, 0, best)
	b.sweep(g, far, &b.spare)
	best.takeIfBetter(&b.spare)

	refined := stake(g, best) < 4*smallStake
	if refined {
		b.refiner.refine(g, best)
		if stake(g, best) < smallStake && best.weight.balanced() {
			return best
		}
	}
	for _, backward := range []bool{false, true} {
		if b.multilevel(ctx, backward) != nil {
			return nil
		}
		found := b.projected.weight.cost()
		if !refined && best.weight.cost() < 1.5*found {
			b.refiner.refine(g, best)
		}
		refined = true
		best.takeIfBetter(&b.projected)
		if stake(g, best) < largeStake || found > 1.15*best.weight.cost() {
			break
		}
	}
	if !best.weight.balanced() {
		return nil
	}
	return best
}

// stake compares the work of factoring the separator, its weight cubed, with
// that of a pass over the graph.
func stake(g *level, c *cut) float64 {
	s := float64(c.weight[separator])
	return s * s * s / float64(len(g.adj))
}

// multilevel coarsens the graph, cuts the coarsest level from several starts,
// and refines the best cut at each level on the way back. The result is in
// b.projected. Matching backward gives other levels, and so another cut.
func (b *bisector) multilevel(ctx context.Context, backward bool) error {
	g, depth := b.levels[0], 0
	b.coarsener.restart(backward)
	for shrinking := true; shrinking && g.Order() > coarsestSize; depth++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		next := b.level(depth + 1)
		b.coarsener.coarsen(g, next)
		g, shrinking = next, next.Order() <= g.Order()-g.Order()/8
	}
	for k := range initialCuts {
		b.sweep(g, int32((2*k+1)*(g.Order()/(2*initialCuts))), &b.spare)
		b.refiner.refine(g, &b.spare)
		if k == 0 {
			b.projected, b.spare = b.spare, b.projected
		} else {
			b.projected.takeIfBetter(&b.spare)
		}
	}
	for _, g := range slices.Backward(b.levels[:depth]) {
		if err := ctx.Err(); err != nil {
			return err
		}
		b.projected, b.spare = b.spare, b.projected
		b.projected.project(g, &b.spare)
		b.refiner.refine(g, &b.projected)
	}
	return nil
}

// sweep searches g breadth first from root, and makes c the best of the cuts
// that the search's queue forms on the way. It returns the last vertex reached.
func (b *bisector) sweep(g *level, root int32, c *cut) int32 {
	n := g.Order()
	c.side, b.queue = resize(c.side, n), resize(b.queue, n+1)
	side, queue, weight := c.side, b.queue, g.weight[:n]
	pages.Fill(side, right)
	side[root], queue[0] = left, root
	now := balance{0, g.total - g.weight[root], g.weight[root]}
	c.weight = now
	bestCost, bestHead, bestTail := now.cost(), 0, 1
	for head, tail := 0, 1; tail < n; {
		v := queue[head]
		head++
		reached := int32(0)
		for _, u := range g.Neighbours(v) {
			isNew := int32(side[u]) // right is 1 and left is 0
			side[u], queue[tail] = left, u
			tail += int(isNew)
			reached += isNew * weight[u]
		}
		now[left] += g.weight[v]
		now[right] -= reached
		now[separator] += reached - g.weight[v]
		if !now.mayBeat(bestCost) {
			continue
		}
		if cost := now.cost(); cost < bestCost {
			c.weight, bestCost, bestHead, bestTail = now, cost, head, tail
		}
	}
	c.boundary = append(c.boundary[:0], queue[bestHead:bestTail]...)
	for _, v := range c.boundary {
		side[v] = separator
	}
	for _, v := range queue[bestTail:n] {
		side[v] = right
	}
	return queue[n-1]
}
