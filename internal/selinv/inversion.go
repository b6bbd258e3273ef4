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

// request is the entries of Z to keep, sorted by the plan column that holds each.
type request struct {
	start  []int32 // by plan column: where its entries begin
	rows   []int32 // plan indices
	values []float64
	found  []bool
	place  []int32 // by entry, in the order asked: where it is
}

// requestBytes returns the memory that a request, its pattern and its answers take.
func requestBytes(n, entries int) int64 { return 16*int64(n) + 30*int64(entries) }

// newRequest asks for the entries of a pattern, and then for those of a list.
func newRequest(p *plan.Plan, pattern *compressed.Columns[int32], list *List) *request {
	entries, index := len(pattern.RowIdx)+len(list.Rows), compressed.Invert(p.Perm)
	start, rows, place := pages.Make[int32](p.N+1), pages.Make[int32](entries), pages.Make[int32](entries)
	each := func(visit func(e int, i, j int32)) {
		for j, col := range index {
			for e := pattern.ColPtr[j]; e < pattern.ColPtr[j+1]; e++ {
				visit(e, index[pattern.RowIdx[e]], col)
			}
		}
		for k, i := range list.Rows {
			visit(len(pattern.RowIdx)+k, index[i], index[list.Cols[k]])
		}
	}
	each(func(_ int, i, j int32) { start[min(i, j)]++ })
	for j := range p.N {
		start[j+1] += start[j]
	}
	each(func(e int, i, j int32) { // each column fills from its end
		at := start[min(i, j)] - 1
		start[min(i, j)], rows[at], place[e] = at, max(i, j), at
	})
	return &request{start, rows, pages.Make[float64](entries), pages.Make[bool](entries), place}
}

// answers stores the values of the entries from the given one on, in the order asked,
// and returns which were found.
func (r *request) answers(values []float64, first int) []bool {
	found := make([]bool, len(values))
	for e, at := range r.place[first:][:len(values)] {
		values[e], found[e] = r.values[at], r.found[at]
	}
	return found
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
	inv.answerThin()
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
