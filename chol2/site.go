package chol2

import (
	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/opaque"
)

// placement is how package mpi puts the factors on other processes. It then offers
// only those methods that reach L through the engine's solves.
type placement = opaque.Box[ldl.Site]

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
