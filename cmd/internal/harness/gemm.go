package harness

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"time"

	"github.com/diffchol/diffchol/internal/dense"
)

// Rate is the speed of a dense matrix product on one thread.
type Rate struct {
	Solver  string  `json:"solver"`
	Version string  `json:"version"`
	GFlops  float64 `json:"gflops"`
}

// OwnGEMM returns the best rate of the update that dominates a large front:
// a square block of order 2016, less the product of one block of pivots.
func OwnGEMM(clock Clock) Rate {
	const n, depth, repeats = 2016, dense.BlockDepth, 30
	const strips, skip = n / dense.Lanes, depth / dense.Lanes
	filled := func(size int64) []float64 {
		data := dense.Alloc(int(size))
		for i := range data {
			data[i] = 1 / float64(1+i%7)
		}
		return data
	}
	// The block is the square that lies below the panel's triangle.
	c := dense.Panel{Data: filled(dense.PanelSize(n, 2*strips)), Cols: n, Strips: 2 * strips}
	p := dense.Product{
		L:     dense.Panel{Data: filled(dense.PanelSize(depth, skip+2*strips)), Cols: depth, Strips: skip + 2*strips},
		W:     dense.Block{Data: filled(n * depth), First: skip, Stride: dense.Lanes * depth},
		Depth: depth,
	}
	kernels := dense.Best()
	now, best := clock.reader(), time.Duration(math.MaxInt64)
	for range repeats {
		begin := now()
		for j := 0; j < n; j += dense.BlockCols {
			kernels.Update(&c, &p, skip, strips, 2*strips, j, min(j+dense.BlockCols, n), false)
		}
		best = min(best, max(now()-begin, 1))
	}
	return Rate{Solver: Own, Version: kernels.String(), GFlops: 2e-9 * n * n * depth / best.Seconds()}
}

// OpenBLASGEMM builds a driver in dir, and returns dgemm's best rate.
func OpenBLASGEMM(ctx context.Context, dir string, clock Clock) (Rate, error) {
	rate := Rate{Solver: "openblas"}
	program, err := buildDriver(ctx, dir, "dgemm")
	if err != nil {
		return rate, err
	}
	out, err := Solver{Command: []string{program}}.command(ctx, 1, string(clock)).Output()
	if err == nil {
		err = json.Unmarshal(out, &rate)
	}
	if err != nil {
		return rate, fmt.Errorf("the dgemm driver: %w", err)
	}
	return rate, nil
}
