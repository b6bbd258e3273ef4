package ordering

import (
	"math"
	"strconv"
	"testing"

	"github.com/diffchol/diffchol/internal/graph"
	"github.com/diffchol/diffchol/internal/testutil"
	"github.com/diffchol/diffchol/internal/testutil/corpus"
)

func corpusGraph(tb testing.TB, name string) *graph.Graph {
	tb.Helper()
	colPtr, rowIdx, _ := corpus.Matrix(tb, "matrices", name).Raw()
	return graph.New(colPtr, rowIdx)
}

// ratios summarizes one ratio over the corpus.
type ratios struct{ logSum, count, worst float64 }

func (r *ratios) add(ratio float64) {
	r.logSum += math.Log(ratio)
	r.count++
	r.worst = max(r.worst, ratio)
}

func (r *ratios) geomean() float64 { return math.Exp(r.logSum / r.count) }

func TestCorpusFill(t *testing.T) {
	var amd, nd ratios
	for _, row := range testutil.Table(t, "matrices.tsv") {
		g := corpusGraph(t, row["name"])
		over := func(perm []int32, column string) float64 {
			want, err := strconv.ParseFloat(row[column], 64)
			if err != nil {
				t.Fatal(err)
			}
			got, _ := factorSize(t, g, perm)
			t.Logf("%s: %.3f of %s", row["name"], float64(got)/want, column)
			return float64(got) / want
		}
		amd.add(over(mustAMD(t, g), "amd_nnz"))
		nd.add(over(mustDissect(t, g, 2), "metis_nnz"))
	}
	t.Logf("AMD: geometric mean %.3f, worst %.3f", amd.geomean(), amd.worst)
	t.Logf("dissection: geometric mean %.3f, worst %.3f", nd.geomean(), nd.worst)
	if !(amd.geomean() <= 1.02 && amd.worst <= 1.15) {
		t.Error("AMD fills too much more than SuiteSparse's")
	}
	if !(nd.geomean() <= 1.03 && nd.worst <= 1.25) {
		t.Error("dissection fills too much more than METIS")
	}
}
