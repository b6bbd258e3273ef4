package bench_test

import (
	"context"
	"fmt"
	"log"

	"github.com/diffchol/diffchol/bench"
	"github.com/diffchol/diffchol/bench/model"
)

func ExampleMeasure() {
	spec, err := model.Parse("kkt:1000")
	if err != nil {
		log.Fatal(err)
	}
	r, err := bench.Measure(context.Background(), spec.Matrix(), nil, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("negative eigenvalues:", r.Inertia.Negative)
	fmt.Println("timed:", r.Step > 0 && r.Single > 0)
	fmt.Println("accurate:", r.BackwardError <= 1e-14 && r.StepError <= 1e-14)
	// Output:
	// negative eigenvalues: 400
	// timed: true
	// accurate: true
}
