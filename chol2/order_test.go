package chol2

import (
	"slices"
	"testing"

	"github.com/diffchol/diffchol/bench/model"
	"github.com/diffchol/diffchol/internal/opaque"
)

// A spare thread dissects while AMD runs, whether or not that is wanted in the end.
func TestOrderDoesNotDependOnThreads(t *testing.T) {
	a := model.Grid3D(17, 0)
	if m := matrixOf(a); !mayDissect(opaque.Open(graphOf(m.ColPtr, m.RowIdx)), &Options{Threads: 2, Factorizations: 2}) {
		t.Fatal("the grid is not dissected ahead")
	}
	for factorizations, want := range map[int]Ordering{2: OrderAMD, 1000: OrderND} {
		one := must(Analyze(t.Context(), a, &Options{Threads: 1, Factorizations: factorizations}))
		many := must(Analyze(t.Context(), a, &Options{Threads: 3, Factorizations: factorizations}))
		if got := many.Prediction().Ordering; got != want || !slices.Equal(one.Permutation(), many.Permutation()) {
			t.Errorf("%d factorizations: %v on three threads, %v on one, want %v", factorizations, got, one.Prediction().Ordering, want)
		}
	}
}
