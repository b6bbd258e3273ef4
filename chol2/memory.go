package chol2

import (
	"math"
	"runtime/metrics"

	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/internal/graph"
	"github.com/diffchol/diffchol/internal/pages"
	"github.com/diffchol/diffchol/internal/plan"
)

// memoryLimit returns the bytes that a factorization may take.
func (o *Options) memoryLimit() int64 {
	if o.MemoryLimit == 0 {
		return pages.Addressable
	}
	return min(o.MemoryLimit, pages.Addressable)
}

// leastMemory is the size of L alone.
func leastMemory(t *plan.Tree) int64 { return 8 * min(t.NNZ, math.MaxInt64/8) }

// checkSize refuses a matrix too large to analyze, or one whose analysis, or whose
// factorization even without fill, would exceed the memory limit.
func (o *Options) checkSize(a *csc.Symmetric) error { return o.checkEntries(a.SymmetricDim(), a.NNZ()) }

func (o *Options) checkEntries(n, entries int) error {
	const perColumn, perEntry = 130, 28
	if size := int64(n) + int64(entries); size > graph.MaxSize {
		return invalid("the order and the stored entries sum to %d, and the most is %d", size, graph.MaxSize)
	}
	if need := perColumn*int64(n) + perEntry*int64(entries); need > o.memoryLimit() {
		return &MemoryError{Need: need, Limit: o.memoryLimit()}
	}
	return nil
}

// reclaim tells the caller of some bytes of garbage, before storage for the factor
// of t is allocated, if they are a fair share of the limit, or of the process when
// the factor is large.
func (o *Options) reclaim(bytes int64, t *plan.Tree) {
	if o.Reclaim == nil {
		return
	}
	const largeFactor = 32 << 20
	if bytes > o.memoryLimit()/8 || leastMemory(t) > largeFactor && bytes > heapInUse()/16 {
		o.Reclaim()
	}
}

func heapInUse() int64 {
	sample := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
	metrics.Read(sample)
	return int64(sample[0].Value.Uint64())
}
