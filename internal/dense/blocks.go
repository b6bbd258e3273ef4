package dense

// At returns the part of b from strip s and column j on, with that as its origin.
func (b Block) At(s, j int) Block {
	return Block{Data: b.Data[b.Offset(s)+Lanes*j:], Stride: b.Stride}
}

// MulBlocks computes C −= A·Wᵀ, or with overwrite C = −A·Wᵀ, for C with the given
// strips and columns and A with depth columns. Each operand starts at the first value
// of its Data.
func (k Kernels) MulBlocks(c, a, w Block, strips, cols, depth int, overwrite bool) {
	if cols == 0 {
		return
	}
	if depth == 0 {
		for s := 0; s < strips && overwrite; s++ {
			clear(c.Data[s*c.Stride:][:Lanes*cols])
		}
		return
	}
	var u updateArgs
	u.c, u.a, u.w, u.wStride, u.cols = c.Data, a.Data, w.Data, w.Stride, cols
	_ = u.w[((cols-1)>>3)*w.Stride+Lanes*depth-1]
	for done := 0; done < depth; done += u.depth {
		if u.depth = depth - done; u.depth > BlockDepth*3/2 {
			u.depth = BlockDepth
		}
		u.wAt, u.overwrite = Lanes*done, overwrite && done == 0
		for s := 0; s < strips; s += u.strips {
			u.strips = groupSize(strips - s)
			for i := range u.strips {
				u.cAt[i], u.aAt[i] = (s+i)*c.Stride, (s+i)*a.Stride+Lanes*done
			}
			_, _ = u.c[u.cAt[u.strips-1]+Lanes*cols-1], u.a[u.aAt[u.strips-1]+Lanes*u.depth-1]
			k.update(&u)
		}
	}
}

var negatedIdentity = [Lanes*Lanes + Slack]float64{0: -1, 9: -1, 18: -1, 27: -1, 36: -1, 45: -1, 54: -1, 63: -1}

// Transpose stores the first 8 columns of some strips of src as the rows of the strip
// that begins at dst[0]. Without a kernel for it, vector units do that as a product with
// the identity, which is exact in each row of src that is finite.
func (k Kernels) Transpose(dst []float64, src Block, strips int) {
	if k == AVX512 {
		_, _ = dst[Lanes*Lanes*strips-1], src.Data[(strips-1)*src.Stride+Lanes*Lanes-1]
		transposeAVX512(&dst[0], &src.Data[0], src.Stride, strips)
		return
	}
	if k != Portable {
		k.MulBlocks(Block{Data: dst}, Block{Data: negatedIdentity[:]}, src, 1, Lanes*strips, Lanes, true)
		return
	}
	for s := range strips {
		to, from := dst[Lanes*Lanes*s:][:Lanes*Lanes], src.Data[s*src.Stride:][:Lanes*Lanes]
		for e, v := range from {
			to[(e&7)<<3|e>>3] = v
		}
	}
}

// Pick stores 8 rows and at least one column of z, in any order, as a strip. The columns
// are not checked.
func (k Kernels) Pick(dst []float64, z *Block, rows *[Lanes]int32, cols []int32) {
	dst = dst[:Lanes*len(cols)]
	if k == AVX512 {
		for first, end := 0, 1; first < Lanes; first, end = end, end+1 {
			for end < Lanes && rows[end]>>3 == rows[first]>>3 {
				end++
			}
			pickAVX512(&dst[0], &z.Data[z.Offset(int(rows[first]>>3))], rows, cols, 1<<end-1<<first)
		}
		return
	}
	row := func(i int) []float64 { return z.Data[z.Index(int(rows[i]), 0):][:z.Stride-(Lanes-1)] }
	for half := 0; half < Lanes; half += quadRows { // four rows at a time stay in registers
		r0, r1, r2, r3 := row(half), row(half+1), row(half+2), row(half+3)
		for at, j := range cols {
			to, from := (*[quadRows]float64)(dst[Lanes*at+half:]), Lanes*int(j)
			to[0], to[1], to[2], to[3] = r0[from], r1[from], r2[from], r3[from]
		}
	}
}
