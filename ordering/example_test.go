package ordering_test

import (
	"context"
	"fmt"
	"log"

	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/ordering"
)

func ExampleAMD() {
	// The path 0 – 1 – 2 – 3 – 4, of which column 0 is to be eliminated last.
	a, err := csc.FromTriplets(5, []int{1, 2, 3, 4}, []int{0, 1, 2, 3}, []float64{1, 1, 1, 1}, nil)
	if err != nil {
		log.Fatal(err)
	}
	g, err := ordering.NewGraph(a)
	if err != nil {
		log.Fatal(err)
	}
	perm, err := ordering.AMD(context.Background(), g, &ordering.Options{Last: []int{0}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(perm)
	// Output: [4 3 2 1 0]
}
