package symbolic_test

import (
	"fmt"
	"log"

	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/ordering"
	"github.com/diffchol/diffchol/symbolic"
)

func ExampleAnalyze() {
	// An arrow: column 0 has an entry in every row.
	a, err := csc.FromTriplets(4, []int{1, 2, 3}, []int{0, 0, 0}, []float64{1, 1, 1}, nil)
	if err != nil {
		log.Fatal(err)
	}
	g, err := ordering.NewGraph(a)
	if err != nil {
		log.Fatal(err)
	}
	for _, perm := range [][]int{{0, 1, 2, 3}, {1, 2, 3, 0}} {
		an, err := symbolic.Analyze(g, perm)
		if err != nil {
			log.Fatal(err)
		}
		nnz1, nnz2, _ := an.Fill([]int8{-1, 1, 1, 1})
		fmt.Println("tree", an.Parents(), "counts", an.ColumnCounts(), "fill", nnz1, nnz2)
	}
	// Output:
	// tree [1 2 3 -1] counts [4 3 2 1] fill 6 4
	// tree [3 3 3 -1] counts [2 2 2 1] fill 6 1
}
