// Mpibench times refactorizations of a model problem on all the ranks of its job, each
// with one thread, in turn with those of one process. It prints the two median times in
// seconds. scripts/bench-mpi runs it.
package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"slices"
	"strconv"
	"time"

	"github.com/diffchol/diffchol/chol2"
	"github.com/diffchol/diffchol/chol2/mpi"
	"github.com/diffchol/diffchol/cmd/internal/input"
	"github.com/diffchol/diffchol/csc"
)

func main() {
	if len(os.Args) != 3 {
		log.Fatal("usage: mpirun -n P mpibench MODEL ROUNDS")
	}
	rounds, err := strconv.Atoi(os.Args[2])
	check(err)
	check(mpi.Init())
	defer mpi.Finalize()
	ctx, opts := context.Background(), &chol2.Options{Threads: 1}
	s, err := mpi.New(mpi.World(), opts)
	check(err)
	defer s.Close()

	var a *csc.Symmetric
	var alone *chol2.Factorization
	if s.Rank() == 0 {
		a, err = input.Generate(os.Args[1], 0)
		check(err)
		alone, err = chol2.Factorize(ctx, a, opts)
		check(err)
	}
	check(s.Factorize(ctx, a))
	var one, all []float64
	for range max(rounds, 1) {
		if alone != nil {
			one = append(one, timed(func() error { return alone.Factorize(ctx, a) }))
		}
		check(s.Factorize(ctx, a)) // which wakes the ranks that have been idle
		all = append(all, timed(func() error { return s.Factorize(ctx, a) }))
	}
	if in := s.Inertia(); alone != nil {
		if in != alone.Inertia() || !in.Exact {
			log.Fatalf("the inertia is %+v, and on one process %+v", in, alone.Inertia())
		}
		fmt.Printf("%.4f %.4f\n", median(one), median(all))
	}
}

func timed(work func() error) float64 {
	start := time.Now()
	check(work())
	return time.Since(start).Seconds()
}

func median(times []float64) float64 {
	slices.Sort(times)
	return times[len(times)/2]
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
