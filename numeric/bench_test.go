package numeric

import (
	"testing"

	"github.com/diffchol/diffchol/bench/model"
	"github.com/diffchol/diffchol/internal/graph"
	"github.com/diffchol/diffchol/internal/plan"
	"github.com/diffchol/diffchol/ordering"
)

// BenchmarkParallelism plans a 100×100×100 grid, and reports its total work over
// its critical path.
func BenchmarkParallelism(b *testing.B) {
	colPtr, rowIdx, _ := model.Grid3D(100, 0).Raw()
	su := setup{graph: graph.New(colPtr, rowIdx)}
	su.order(b, ordering.NestedDissection)
	var p *plan.Plan
	for b.Loop() {
		p = su.factor(plan.DefaultMaxThin).Plan
	}
	b.ReportMetric(p.Parallelism(), "work/span")
}
