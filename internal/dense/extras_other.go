//go:build noasm || !amd64

package dense

// These kernels have assembly for amd64 alone. Those that do nothing here leave all
// their work to the steps that their callers take one at a time.

func (Kernels) gather(dst, x []float64, index []int32) { gatherPortable(dst, x, index) }

func (Kernels) scatter(x []float64, index []int32, src []float64) { scatterPortable(x, index, src) }

func (Kernels) scatterAdd(x []float64, index []int32, src []float64) {
	scatterAddPortable(x, index, src)
}

func (Kernels) forwardThin(l *Thin, x []float64) { forwardThinPortable(l, x) }

func (Kernels) backwardThin(l *Thin, x []float64) { backwardThinPortable(l, x) }

func (Kernels) eliminate(*Elimination) {}

func (Kernels) scale(s *Scaling) { scalePortable(s) }

func (Kernels) factorTile(*Tile, *Pivots) {}

func (k Kernels) forward(v []float64, l *Panel, col, end int) { k.forwardByTiles(v, l, col, end) }

func (k Kernels) backward(v []float64, l *Panel, col, end int) { k.backwardByTiles(v, l, col, end) }

func (Kernels) measure(r *Range, x []float64) { measurePortable(r, x) }

func (Kernels) multiply(dst, x, y []float64) { multiplyPortable(dst, x, y) }

func (Kernels) move(dst, src []float64) { movePortable(dst, src) }
