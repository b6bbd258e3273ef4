//go:build !noasm

package dense

// These kernels have assembly for amd64 alone. The scalar ones serve AVX2 and AVX-512.

func (k Kernels) gather(dst, x []float64, index []int32) {
	if k != Portable {
		gatherFMA(dst, x, index)
	} else {
		gatherPortable(dst, x, index)
	}
}

func (k Kernels) scatter(x []float64, index []int32, src []float64) {
	if k != Portable {
		scatterFMA(x, index, src)
	} else {
		scatterPortable(x, index, src)
	}
}

func (k Kernels) scatterAdd(x []float64, index []int32, src []float64) {
	if k != Portable {
		scatterAddFMA(x, index, src)
	} else {
		scatterAddPortable(x, index, src)
	}
}

func (k Kernels) forwardThin(l *Thin, x []float64) {
	if k != Portable {
		forwardThinFMA(l, x)
	} else {
		forwardThinPortable(l, x)
	}
}

func (k Kernels) backwardThin(l *Thin, x []float64, scaled bool) {
	if k != Portable {
		backwardThinFMA(l, x, scaled)
	} else {
		backwardThinPortable(l, x, scaled)
	}
}

func (k Kernels) eliminate(e *Elimination) {
	if k != Portable {
		eliminateFMA(e)
	}
}

func (k Kernels) scale(s *Scaling) {
	if k != Portable {
		scaleFMA(s)
	} else {
		scalePortable(s)
	}
}

func (k Kernels) balance(u *balanceArgs) {
	if k != Portable {
		balanceFMA(u)
	} else {
		balancePortable(u)
	}
}

func (k Kernels) factorTile(t *Tile, p *Pivots) {
	if k == AVX512 {
		factorTileAVX512(t, p)
	}
}

func (k Kernels) forward(v []float64, l *Panel, col, end int) {
	if k == AVX512 {
		forwardAVX512(v, l, col, end)
	} else {
		k.forwardByTiles(v, l, col, end)
	}
}

func (k Kernels) backward(v []float64, l *Panel, col, end int) {
	if k == AVX512 {
		backwardAVX512(v, l, col, end)
	} else {
		k.backwardByTiles(v, l, col, end)
	}
}

func (k Kernels) measure(r *Range, x []float64) {
	if k == AVX512 {
		measureAVX512(r, x)
	} else {
		measurePortable(r, x)
	}
}

func (k Kernels) multiply(dst, x, y []float64) {
	if k == AVX512 {
		multiplyAVX512(dst, x, y)
	} else {
		multiplyPortable(dst, x, y)
	}
}

func (k Kernels) move(dst, src []float64) {
	if k == AVX512 {
		moveAVX512(dst, src)
	} else {
		movePortable(dst, src)
	}
}

func (k Kernels) sizes(s *Sizes, dst, x, y []float64) {
	if k == AVX512 {
		sizesAVX512(s, dst, x, y)
	} else {
		sizesPortable(s, dst, x, y)
	}
}

func (k Kernels) correct(c *Correction, y, d, scale []float64) {
	if k == AVX512 {
		correctAVX512(c, y, d, scale)
	} else {
		correctPortable(c, y, d, scale)
	}
}

func (k Kernels) axpy(y []float64, alpha float64, x []float64) {
	if k == AVX512 {
		axpyAVX512(y, alpha, x)
	} else {
		axpyPortable(y, alpha, x)
	}
}

func (k Kernels) dot(sum *float64, x, y []float64) {
	if k == AVX512 {
		dotAVX512(sum, x, y)
	} else {
		dotPortable(sum, x, y)
	}
}

func (k Kernels) disturb(x, weight []float64, size float64, seed uint64) {
	if k == AVX512 {
		disturbAVX512(x, weight, size, seed)
	} else {
		disturbPortable(x, weight, size, seed)
	}
}

func (k Kernels) errors(e *Errors) {
	if k == AVX512 {
		errorsAVX512(e)
	} else {
		errorsPortable(e)
	}
}

func (k Kernels) load(u *loadArgs) {
	if k == AVX512 {
		loadAVX512(u)
	}
}

func (k Kernels) residual(u *residualArgs) {
	if k == AVX512 {
		residualAVX512(u)
	}
}

func (k Kernels) precise(u *residualArgs) {
	if k == AVX512 {
		preciseAVX512(u)
	}
}

func (k Kernels) addColumns(u *columnsArgs) {
	if k != Portable {
		addColumnsFMA(u)
	} else {
		addColumnsPortable(u)
	}
}

func (k Kernels) subtract(u *subtractArgs) {
	if k != Portable {
		subtractFMA(u)
	} else {
		subtractPortable(u)
	}
}

func (k Kernels) subtractPrecisely(u *subtractArgs) {
	if k != Portable {
		subtractPreciselyFMA(u)
	} else {
		subtractPreciselyPortable(u)
	}
}

//go:noescape
func gatherFMA(dst, x []float64, index []int32)

//go:noescape
func scatterFMA(x []float64, index []int32, src []float64)

//go:noescape
func scatterAddFMA(x []float64, index []int32, src []float64)

//go:noescape
func forwardThinFMA(l *Thin, x []float64)

//go:noescape
func backwardThinFMA(l *Thin, x []float64, scaled bool)

//go:noescape
func eliminateFMA(e *Elimination)

//go:noescape
func scaleFMA(s *Scaling)

//go:noescape
func balanceFMA(u *balanceArgs)

//go:noescape
func factorTileAVX512(t *Tile, p *Pivots)

//go:noescape
func forwardAVX512(v []float64, l *Panel, col, end int)

//go:noescape
func backwardAVX512(v []float64, l *Panel, col, end int)

//go:noescape
func measureAVX512(r *Range, x []float64)

//go:noescape
func multiplyAVX512(dst, x, y []float64)

//go:noescape
func moveAVX512(dst, src []float64)

//go:noescape
func sizesAVX512(s *Sizes, dst, x, y []float64)

//go:noescape
func correctAVX512(c *Correction, y, d, scale []float64)

//go:noescape
func axpyAVX512(y []float64, alpha float64, x []float64)

//go:noescape
func dotAVX512(sum *float64, x, y []float64)

//go:noescape
func disturbAVX512(x, weight []float64, size float64, seed uint64)

//go:noescape
func errorsAVX512(e *Errors)

//go:noescape
func loadAVX512(u *loadArgs)

//go:noescape
func residualAVX512(u *residualArgs)

//go:noescape
func preciseAVX512(u *residualArgs)

//go:noescape
func addColumnsFMA(u *columnsArgs)

//go:noescape
func subtractFMA(u *subtractArgs)

//go:noescape
func subtractPreciselyFMA(u *subtractArgs)
