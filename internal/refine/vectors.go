package refine

import (
	"math"
	"math/rand/v2"

	"github.com/diffchol/diffchol/internal/dense"
)

var kernels = dense.Best()

// unitRoundoff is the most relative error of one rounding.
const unitRoundoff = 0x1p-53

// random is a fixed sequence, so that every decision is reproducible.
type random struct{ rand.PCG }

func newRandom(stream uint64) (r random) {
	r.Seed(stream, stream+1)
	return r
}

// next is uniform on (−1, 1).
func (r *random) next() float64 { return float64(int64(r.Uint64())) * 0x1p-63 }

// sizable has a random sign, and a magnitude between 1 and 2.
func (r *random) sizable() float64 {
	return math.Float64frombits(r.Uint64()&(1<<63|1<<52-1) | 1023<<52)
}

// largest returns ‖x‖∞, and NaN if x has one.
func largest(x []float64) float64 { return kernels.Range(x).Greatest }

// largestProduct returns the largest |xᵢ·yᵢ|.
func largestProduct(x, y []float64) float64 { return kernels.Sizes(nil, x, y).Product }

// ratio is |x|/y for y ≥ 0, with 0/0 = 0.
func ratio(x, y float64) float64 {
	if x == 0 {
		return 0
	}
	return math.Abs(x) / y
}

func dot(x, y []float64) float64 { return kernels.Dot(x, y) }

func axpy(y []float64, alpha float64, x []float64) { kernels.Axpy(y, alpha, x) }
