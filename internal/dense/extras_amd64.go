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

func (k Kernels) backwardThin(l *Thin, x []float64) {
	if k != Portable {
		backwardThinFMA(l, x)
	} else {
		backwardThinPortable(l, x)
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

//go:noescape
func gatherFMA(dst, x []float64, index []int32)

//go:noescape
func scatterFMA(x []float64, index []int32, src []float64)

//go:noescape
func scatterAddFMA(x []float64, index []int32, src []float64)

//go:noescape
func forwardThinFMA(l *Thin, x []float64)

//go:noescape
func backwardThinFMA(l *Thin, x []float64)

//go:noescape
func eliminateFMA(e *Elimination)

//go:noescape
func scaleFMA(s *Scaling)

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
