// Chol2mpi is the solve command of chol2 on the ranks of an MPI job, for factors that
// do not fit on one machine. Build it with -tags mpi, and run it under mpirun.
package main

import (
	"fmt"
	"os"

	"github.com/diffchol/diffchol/cmd/internal/cli"
	"github.com/diffchol/diffchol/internal/dist"
	"github.com/diffchol/diffchol/internal/dist/mpicomm"
)

func main() {
	world, err := join()
	if err != nil {
		_, _ = fmt.Fprintln(os.Stderr, "chol2mpi:", err) // nowhere else to say it
		os.Exit(2)
	}
	status := cli.MainOnRank(world, world.Threads())
	world.Close()
	mpicomm.Finalize()
	os.Exit(status)
}

func join() (dist.System, error) {
	if err := mpicomm.Init(); err != nil {
		return nil, err
	}
	return mpicomm.Open(mpicomm.World())
}
