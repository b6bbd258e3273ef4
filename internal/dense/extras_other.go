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

func (Kernels) backwardThin(l *Thin, x []float64, scaled bool) { backwardThinPortable(l, x, scaled) }

func (Kernels) eliminate(*Elimination) {}

func (Kernels) scale(s *Scaling) { scalePortable(s) }

func (Kernels) balance(u *balanceArgs) { balancePortable(u) }

func (Kernels) factorTile(*Tile, *Pivots) {}

func (k Kernels) forward(v []float64, l *Panel, col, end int) { k.forwardByTiles(v, l, col, end) }

func (k Kernels) backward(v []float64, l *Panel, col, end int) { k.backwardByTiles(v, l, col, end) }

func (Kernels) measure(r *Range, x []float64) { measurePortable(r, x) }

func (Kernels) multiply(dst, x, y []float64) { multiplyPortable(dst, x, y) }

func (Kernels) move(dst, src []float64) { movePortable(dst, src) }

func (Kernels) sizes(s *Sizes, dst, x, y []float64) { sizesPortable(s, dst, x, y) }

func (Kernels) correct(c *Correction, y, d, scale []float64) { correctPortable(c, y, d, scale) }

func (Kernels) axpy(y []float64, alpha float64, x []float64) { axpyPortable(y, alpha, x) }

func (Kernels) dot(sum *float64, x, y []float64) { dotPortable(sum, x, y) }

func (Kernels) disturb(x, weight []float64, size float64, seed uint64) {
	disturbPortable(x, weight, size, seed)
}

func (Kernels) errors(e *Errors) { errorsPortable(e) }

func (Kernels) load(*loadArgs) {}

func (Kernels) residual(*residualArgs) {}

func (Kernels) precise(*residualArgs) {}

func (Kernels) addColumns(u *columnsArgs) { addColumnsPortable(u) }

func (Kernels) subtract(u *subtractArgs) { subtractPortable(u) }

func (Kernels) subtractPrecisely(u *subtractArgs) { subtractPreciselyPortable(u) }
