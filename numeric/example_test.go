package numeric_test

import (
	"context"
	"fmt"
	"log"

	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/numeric"
	"github.com/diffchol/diffchol/ordering"
	"github.com/diffchol/diffchol/symbolic"
)

// Order, analyze, factor and solve a quasi-definite system, with no checks.
func Example() {
	check := func(err error) {
		if err != nil {
			log.Fatal(err)
		}
	}
	// The lower triangle of [4 0 2; 0 1 1; 2 1 −2].
	a, err := csc.FromTriplets(3, []int{0, 2, 1, 2, 2}, []int{0, 0, 1, 1, 2}, []float64{4, 2, 1, 1, -2}, nil)
	check(err)
	g, err := ordering.NewGraph(a)
	check(err)
	perm, err := ordering.AMD(context.Background(), g, nil)
	check(err)
	analysis, err := symbolic.Analyze(g, perm)
	check(err)
	f, err := numeric.New(analysis, &numeric.Options{Signs: []int8{1, 1, -1}})
	check(err)

	// These steps may be repeated for new values.
	_, _, values := a.Raw()
	check(f.Factorize(context.Background(), values))
	x := make([]float64, 3)
	check(f.Solve(x, []float64{10, 5, -2}))
	fmt.Printf("%.3f %+v\n", x, f.Pivots())
	// Output: [1.000 2.000 3.000] {Positive:2 Negative:1 Regularized:0}
}
