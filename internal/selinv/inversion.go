package selinv

import (
	"context"
	"sync/atomic"

	"github.com/diffchol/diffchol/internal/compressed"
	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/pages"
	"github.com/diffchol/diffchol/internal/plan"
	"github.com/diffchol/diffchol/internal/sched"
)

// none ends a list.
const none = -1

// request is the entries of Z to keep, listed by the plan column that holds each.
type request struct {
	first  []int32 // by plan column: an entry in it
	links  []link  // by entry
	values []float64
	found  []bool
}

type link struct{ row, next int32 } // the plan row, and another entry of the column

// requestBytes returns the memory that a request and its pattern take.
func requestBytes(n, entries int) int64 { return 16*int64(n) + 21*int64(entries) }

// newRequest asks for the entries of a pattern, and then for those of a list.
func newRequest(p *plan.Plan, pattern *compressed.Columns[int32], list *List) *request {
	entries, index := len(pattern.RowIdx)+len(list.Rows), compressed.Invert(p.Perm)
	r := &request{
		first: pages.Filled[int32](p.N, none), links: pages.Make[link](entries),
		values: pages.Make[float64](entries), found: pages.Make[bool](entries),
	}
	add := func(e int, i, j int32) {
		col := min(i, j)
		r.links[e], r.first[col] = link{max(i, j), r.first[col]}, int32(e)
	}
	for j, col := range index {
		for e := pattern.ColPtr[j]; e < pattern.ColPtr[j+1]; e++ {
			add(e, index[pattern.RowIdx[e]], col)
		}
	}
	for k, i := range list.Rows {
		add(len(pattern.RowIdx)+k, index[i], index[list.Cols[k]])
	}
	return r
}

// inversion is what the workers share.
type inversion struct {
	*ldl.Factors
	Settings
	ctx     context.Context
	request *request
	tree    tree
	thin    thinColumns
	workers []*worker

	done, bytes atomic.Int64 // cycles of planned work; memory
	failure     atomic.Pointer[error]
}

// run answers the request.
func (inv *inversion) run() error {
	inv.tree, inv.thin = newTree(inv.Factors), newThinColumns(inv.Plan)
	inv.workers = make([]*worker, inv.Plan.TeamSize(inv.Threads))
	sched.Run(len(inv.workers), inv.descendRoots)
	if inv.stopped() {
		return *inv.failure.Load()
	}
	(&worker{inversion: inv}).invertThin(inv.thin.loose)
	return nil
}

// reserve accounts for some bytes, and reports whether they may be had.
func (inv *inversion) reserve(bytes int64) bool {
	need := inv.bytes.Add(bytes)
	if need > inv.Room {
		inv.fail(&pages.LimitError{Need: need, Limit: inv.Room})
	}
	return need <= inv.Room
}

// grow makes a buffer hold at least n values, which need not be the old ones.
func (inv *inversion) grow(buffer *[]float64, n int64) bool {
	if n <= int64(len(*buffer)) {
		return true
	}
	n = max(n, int64(len(*buffer))*3/2)
	if !inv.reserve(8 * n) {
		return false
	}
	*buffer = dense.Alloc(int(n))
	return true
}

func (inv *inversion) fail(err error) { inv.failure.CompareAndSwap(nil, &err) }

// stopped reports whether the inversion has failed or been cancelled.
func (inv *inversion) stopped() bool {
	if err := inv.ctx.Err(); err != nil {
		inv.fail(err)
	}
	return inv.failure.Load() != nil
}
