package chol2

import (
	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/opaque"
	"github.com/diffchol/diffchol/internal/plan"
)

// placement is how package mpi puts the factors on other processes. It then offers
// only those methods that reach L through the engine's solves.
type placement = opaque.Box[ldl.Site] //nolint:unused // see package opaque

// site returns nil if the factors are in this process.
func (o *Options) site() ldl.Site { return *opaque.Open(o) }

// countEntries returns the nonzeros of L, wherever it is.
func (c *factors) countEntries() int64 {
	if remote, ok := c.engine.(interface{ Entries() int64 }); ok {
		return remote.Entries()
	}
	nnz, _ := c.Entries()
	return nnz
}

// tooNarrow reports whether t is mostly one long chain of short columns, as AMD makes of
// a band. Processes could share that only with a message for every few columns.
func (o *Options) tooNarrow(t *plan.Tree) bool {
	const long, short = 5000, 200
	site := o.site()
	if site == nil || site.Processes() < 2 || t.Flops > short*float64(t.NNZ) {
		return false
	}
	height, highest := make([]int32, len(t.Parent)), int32(0)
	for j, parent := range t.Parent {
		if highest = max(highest, height[j]); parent >= 0 {
			height[parent] = max(height[parent], height[j]+1)
		}
	}
	return int(highest) > max(long, len(height)/(8*site.Processes()))
}
