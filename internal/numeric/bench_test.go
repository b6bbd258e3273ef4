package numeric

import (
	"testing"

	"github.com/diffchol/diffchol/bench/model"
	"github.com/diffchol/diffchol/internal/ordering"
	"github.com/diffchol/diffchol/internal/symbolic"
)

// BenchmarkParallelism plans a 100×100×100 grid, and reports its total work over
// its critical path.
func BenchmarkParallelism(b *testing.B) {
	colPtr, rowIdx, _ := model.Grid3D(100, 0).Raw()
	g := ordering.NewGraph(colPtr, rowIdx)
	order, err := ordering.NestedDissection(b.Context(), g, 2)
	if err != nil {
		b.Fatal(err)
	}
	var plan *symbolic.Plan
	for b.Loop() {
		plan = symbolic.NewPlan(g, symbolic.NewTree(g, order), colPtr, rowIdx, symbolic.Options{MaxThin: symbolic.DefaultMaxThin})
	}
	b.ReportMetric(Parallelism(plan), "work/span")
}
