package plan

import (
	"slices"

	"github.com/diffchol/diffchol/internal/dense"
)

// A few dense rows give one front a great many children, whose contribution
// blocks would all wait for it: n·r²/2 values for an L of n·r. Such children are
// put in groups, and the last of each group, its collector, becomes the parent of
// the others. A collector has the union of their rows, so a group leaves a single
// block, no larger than the crowded front. Collectors are grouped in their turn.
const (
	// groupBlocks is the least size of a group's blocks, in crowded fronts.
	groupBlocks = 6
	// groupPivots is the least number of pivots in a group of the first round.
	// Where the rows are alike they merge, and are eliminated as one block.
	groupPivots = 48
)

// collect groups the children of supernode j, given in ascending order, for as
// long as they crowd it, and returns those that are still its children.
func (s *supernodes) collect(j int32, children []int32) []int32 {
	if len(children) <= 2*groupBlocks {
		return children
	}
	order := int(s.pivots[j]) + s.rows(j)
	whole := float64(dense.TriangleSize(order))
	for pivots := int32(groupPivots); ; pivots = 0 {
		blocks := 0.0
		for _, c := range children {
			blocks += float64(dense.TriangleSize(s.rows(c)))
		}
		if blocks <= 2*groupBlocks*whole {
			return children
		}
		before := len(children)
		if children = s.group(children, order, pivots); len(children) == before && pivots == 0 {
			return children
		}
	}
}

// group is one round of collect, under a front of the given order.
func (s *supernodes) group(children []int32, order int, leastPivots int32) []int32 {
	least := groupBlocks * float64(dense.TriangleSize(order))
	left, first := children[:0], 0
	var blocks, cost float64
	var pivots int32
	for i, c := range children {
		k, r := float64(s.pivots[c]), float64(s.rows(c))
		blocks, cost, pivots = blocks+float64(dense.TriangleSize(s.rows(c))), cost+s.mergeCost(k, r), pivots+s.pivots[c]
		if blocks < least || pivots < leastPivots || s.mergeCost(k, float64(order))-s.mergeCost(k, r) > cost/2 {
			continue
		}
		s.adopt(c, children[first:i], order)
		left, first = append(left, c), i+1
		blocks, cost, pivots = 0, 0, 0
	}
	return append(left, children[first:]...)
}

// adopt makes c the collector of some earlier siblings, with at most the given
// number of rows.
func (s *supernodes) adopt(c int32, siblings []int32, rows int) {
	if s.collector == nil { // until now these were the tree's own
		s.collector, s.up, s.count = make([]bool, len(s.up)), slices.Clone(s.up), slices.Clone(s.count)
	}
	s.collector[c], s.count[c] = true, int32(rows+1)
	for _, sibling := range siblings {
		s.up[sibling] = c
	}
	s.absorb(c, siblings)
}

// collectAgain deals with the crowds that merging has brought together, and
// reports whether there were any.
func (s *supernodes) collectAgain() (changed bool) {
	var children []int32
	for j := range int32(len(s.owner)) {
		if s.owner[j] == j {
			children = s.children(j, children)
			changed = len(s.collect(j, children)) < len(children) || changed
		}
	}
	return changed
}
