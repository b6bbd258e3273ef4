package main

// avx512 writes the AVX-512 kernels. A register holds one column of a strip.
// AX points to the arguments throughout.
func avx512(a *asm) {
	byStrips(a, "updateAVX512", "updateArgs", update512)
	byStrips(a, "solveAVX512", "solveArgs", solve512)
	gemv512(a)
	gemvTrans512(a)
	combine512(a)
	absMax512(a)
	extend512(a)
	triangles512(a)
	move512(a)
	vectors256(a)
	rows512(a)
	blocks512(a)
}

// byStrips writes a function that branches to a body for 3, 2 or 1 strips.
func byStrips(a *asm, name, args string, body func(a *asm, strips int)) {
	a.function(name, 8)
	a.op("MOVQ u+0(FP), AX; CMPQ " + args + "_strips(AX), $2; JEQ strips2; JLT strips1")
	body(a, 3)
	for n := 2; n >= 1; n-- {
		a.op("strips%d:", n)
		body(a, n)
	}
	a.op("done:; VZEROUPPER; RET")
}

// stripPointers points R<first>, R<first+1>, … to the strips of a slice.
func stripPointers(a *asm, slice, positions string, first, strips int) {
	a.op("MOVQ " + slice + "(AX), BX")
	for s := range strips {
		a.op("MOVQ ("+positions+"+%d)(AX), CX; LEAQ (BX)(CX*8), R%d", 8*s, first+s)
	}
}

// acc512 is the register that accumulates column j of strip s.
func acc512(j, s int) int { return 3*j + s }

// product512 sets the accumulators to −A·Wᵀ, for the strips of A at R8, R9, R10
// and the strip of W at SI. CX is the depth times 64; BX ends equal to it.
func product512(a *asm, strips int) {
	for j := range 8 {
		for s := range strips {
			z := acc512(j, s)
			a.op("VPXORQ Z%d, Z%d, Z%d", z, z, z)
		}
	}
	a.op("XORQ BX, BX; TESTQ CX, CX; JEQ summed%d; PCALIGN $32; depth%d:", strips, strips)
	for s := range strips {
		a.op("VMOVUPD (R%d)(BX*1), Z%d", 8+s, 24+s)
	}
	for j := range 8 {
		b := 27 + j%4
		a.op("VBROADCASTSD %d(SI)(BX*1), Z%d", 8*j, b)
		for s := range strips {
			a.op("VFNMADD231PD Z%d, Z%d, Z%d", b, 24+s, acc512(j, s))
		}
	}
	a.op("ADDQ $64, BX; CMPQ BX, CX; JLT depth%d; summed%d:", strips, strips)
}

// update512 keeps A at R8…, C at R11…, W at SI and the columns left in DX.
func update512(a *asm, strips int) {
	stripPointers(a, "updateArgs_a", "updateArgs_aAt", 8, strips)
	stripPointers(a, "updateArgs_c", "updateArgs_cAt", 11, strips)
	a.op("MOVQ updateArgs_w(AX), SI; MOVQ updateArgs_wAt(AX), CX; LEAQ (SI)(CX*8), SI")
	a.op("MOVQ updateArgs_wStride(AX), DI; MOVQ updateArgs_cols(AX), DX")
	a.op("MOVQ updateArgs_depth(AX), CX; SHLQ $6, CX")
	a.op("tile%d:; CMPQ CX, $1024; JLT multiply%d", strips, strips)
	for j := range 8 {
		for s := range strips {
			a.op("PREFETCHT0 %d(R%d)", 64*j, 11+s)
		}
	}
	a.op("multiply%d:", strips)
	product512(a, strips)
	a.op("CMPB updateArgs_overwrite(AX), $0; JNE overwrite%d", strips)
	for _, add := range []bool{true, false} {
		if !add {
			a.op("overwrite%d:", strips)
		}
		for j := range 8 {
			for s := range strips {
				z := acc512(j, s)
				if add {
					a.op("VADDPD %d(R%d), Z%d, Z%d", 64*j, 11+s, z, z)
				}
				a.op("VMOVUPD Z%d, %d(R%d)", z, 64*j, 11+s)
			}
			a.op("DECQ DX; JEQ done")
		}
		for s := range strips {
			a.op("ADDQ $512, R%d", 11+s)
		}
		a.op("LEAQ (SI)(DI*8), SI; JMP tile%d", strips)
	}
}

// solve512 keeps A at R8…, W at R11…, the current strip of T at SI, D⁻¹ at DI,
// the columns done times 64 in CX and the columns left in DX.
func solve512(a *asm, strips int) {
	stripPointers(a, "solveArgs_a", "solveArgs_aAt", 8, strips)
	stripPointers(a, "solveArgs_w", "solveArgs_wAt", 11, strips)
	a.op("MOVQ solveArgs_w(AX), SI; MOVQ solveArgs_inverse(AX), DI; MOVQ solveArgs_cols(AX), DX")
	a.op("XORQ CX, CX; tile%d:", strips)
	product512(a, strips)
	for j := range 8 {
		for s := range strips {
			a.op("VADDPD %d(R%d)(CX*1), Z%d, Z%d", 64*j, 8+s, acc512(j, s), acc512(j, s))
		}
		a.op("CMPQ DX, $%d; JEQ loaded%d", j+1, strips)
	}
	a.op("loaded%d:", strips)
	for j := range 8 {
		a.op("VBROADCASTSD %d(DI), Z31", 8*j)
		for s := range strips {
			a.op("VMOVUPD Z%d, %d(R%d)(CX*1)", acc512(j, s), 64*j, 11+s)
			a.op("VMULPD Z31, Z%d, Z%d; VMOVUPD Z%d, %d(R%d)(CX*1)", acc512(j, s), 24+s, 24+s, 64*j, 8+s)
		}
		a.op("DECQ DX; JEQ done")
		for i := j + 1; i < 8; i++ {
			a.op("VBROADCASTSD %d(SI)(CX*1), Z%d", 64*j+8*i, 27+i%4)
			for s := range strips {
				a.op("VFNMADD231PD Z%d, Z%d, Z%d", 27+i%4, 24+s, acc512(i, s))
			}
		}
	}
	a.op("MOVQ solveArgs_wStride(AX), BX; LEAQ (SI)(BX*8), SI; ADDQ $64, DI; ADDQ $512, CX; JMP tile%d", strips)
}

// beginWalk points SI to a walk's first strip, and loads its stride, greatest
// stride and count into R8, R9 and R10.
func beginWalk(a *asm, args string) {
	field := func(name string) string { return "(" + args + "_walk+stripWalk_" + name + ")(AX)" }
	a.op("MOVQ " + args + "_a(AX), SI; MOVQ " + field("at") + ", R8; LEAQ (SI)(R8*8), SI")
	a.op("MOVQ " + field("stride") + ", R8; MOVQ " + field("maxStride") + ", R9; MOVQ " + field("count") + ", R10")
}

// continueWalk steps to the next strip, and jumps to label if there is one.
func continueWalk(a *asm, label string) {
	a.op("LEAQ (SI)(R8*8), SI; ADDQ $64, R8; CMPQ R8, R9; CMOVQGT R9, R8; DECQ R10; JNE " + label)
}

func gemv512(a *asm) {
	a.function("gemvAVX512", 8)
	a.op("MOVQ u+0(FP), AX")
	beginWalk(a, "gemvArgs")
	a.op("MOVQ gemvArgs_y(AX), DI; MOVQ gemvArgs_from(AX), R11")
	a.op("strip:; LEAQ (SI)(R11*8), BX; CMPB gemvArgs_load(AX), $0; CMOVQEQ DI, BX; VMOVUPD (BX), Z0")
	a.op("MOVQ SI, BX; MOVQ gemvArgs_x(AX), DX; MOVQ gemvArgs_depth(AX), CX; CMPQ CX, $4; JLT tail")
	a.op("VPXORQ Z1, Z1, Z1; VPXORQ Z2, Z2, Z2; VPXORQ Z3, Z3, Z3; four:")
	for p := range 4 {
		a.op("VBROADCASTSD %d(DX), Z%d; VFNMADD231PD %d(BX), Z%d, Z%d", 8*p, 4+p, 64*p, 4+p, p)
	}
	a.op("ADDQ $256, BX; ADDQ $32, DX; SUBQ $4, CX; CMPQ CX, $4; JGE four")
	a.op("VADDPD Z1, Z0, Z0; VADDPD Z3, Z2, Z2; VADDPD Z2, Z0, Z0")
	a.op("tail:; TESTQ CX, CX; JEQ store")
	a.op("one:; VBROADCASTSD (DX), Z4; VFNMADD231PD (BX), Z4, Z0; ADDQ $64, BX; ADDQ $8, DX; DECQ CX; JNE one")
	a.op("store:; VMOVUPD Z0, (DI); ADDQ $64, DI")
	continueWalk(a, "strip")
	a.op("VZEROUPPER; RET")
}

// gemvTrans512 takes 8 columns at a time down all the strips.
func gemvTrans512(a *asm) {
	a.function("gemvTransAVX512", 8)
	a.op("MOVQ u+0(FP), AX; MOVQ gemvArgs_x(AX), DX; MOVQ gemvArgs_depth(AX), CX; XORQ R11, R11; tile:")
	beginWalk(a, "gemvArgs")
	a.op("ADDQ R11, SI; MOVQ gemvArgs_y(AX), DI")
	for j := range 8 {
		a.op("VPXORQ Z%d, Z%d, Z%d", j, j, j)
	}
	a.op("strip:; VMOVUPD (DI), Z8")
	for j := range 8 {
		a.op("VFMADD231PD %d(SI), Z8, Z%d", 64*j, j)
	}
	a.op("ADDQ $64, DI")
	continueWalk(a, "strip")
	sumLanes512(a)
	a.op("CMPQ CX, $8; JLT last; VMOVUPD (DX), Z1; VSUBPD Z0, Z1, Z1; VMOVUPD Z1, (DX)")
	a.op("ADDQ $64, DX; ADDQ $512, R11; SUBQ $8, CX; JNE tile; VZEROUPPER; RET")
	a.op("last:; MOVQ $255, BX; BZHIQ CX, BX, BX; KMOVB BX, K1")
	a.op("VMOVUPD.Z (DX), K1, Z1; VSUBPD Z0, Z1, Z1; VMOVUPD Z1, K1, (DX); VZEROUPPER; RET")
}

// sumLanes512 sets lane j of Z0 to the sum of the lanes of Zj, by transposing them.
// It overwrites Z8 and Z9.
func sumLanes512(a *asm) {
	for j := 0; j < 8; j += 2 {
		a.op("VUNPCKLPD Z%d, Z%d, Z8; VUNPCKHPD Z%d, Z%d, Z9; VADDPD Z9, Z8, Z%d", j+1, j, j+1, j, j)
	}
	for _, pair := range [][2]int{{0, 2}, {4, 6}, {0, 4}} {
		lo, hi := pair[0], pair[1]
		a.op("VSHUFF64X2 $0x88, Z%d, Z%d, Z8; VSHUFF64X2 $0xdd, Z%d, Z%d, Z9; VADDPD Z9, Z8, Z%d", hi, lo, hi, lo, lo)
	}
}

func combine512(a *asm) {
	a.function("combineAVX512", 8)
	a.op("MOVQ u+0(FP), AX")
	beginWalk(a, "combineArgs")
	a.op("MOVQ combineArgs_x(AX), DX; MOVQ combineArgs_y(AX), DI")
	a.op("VBROADCASTSD combineArgs_alpha(AX), Z1; VBROADCASTSD combineArgs_beta(AX), Z2")
	a.op("strip:; VMULPD (DX), Z1, Z0; VFMADD231PD (DI), Z2, Z0; VMOVUPD Z0, (SI); ADDQ $64, DX; ADDQ $64, DI")
	continueWalk(a, "strip")
	a.op("VZEROUPPER; RET")
}

// absMax512 relies on VMAXPD returning its second source where one is NaN.
func absMax512(a *asm) {
	a.function("absMaxAVX512", 32)
	a.op("MOVQ x_base+0(FP), SI; MOVQ x_len+8(FP), CX; VPXORQ Z0, Z0, Z0")
	a.op("MOVQ $0x7fffffffffffffff, BX; VPBROADCASTQ BX, Z2")
	a.op("strip:; VPANDQ (SI), Z2, Z1; VMAXPD Z0, Z1, Z0; ADDQ $64, SI; SUBQ $8, CX; JGT strip")
	a.op("VEXTRACTF64X4 $1, Z0, Y1; VMAXPD Y1, Y0, Y0; VEXTRACTF128 $1, Y0, X1; VMAXPD X1, X0, X0")
	a.op("VUNPCKHPD X0, X0, X1; VMAXSD X1, X0, X0; VMOVSD X0, ret+24(FP); VZEROUPPER; RET")
}

// stripAddress points dst to strip BX of the panel whose data and column count
// are the given fields. It follows Panel.Offset, and overwrites BX, CX and DX.
func stripAddress(a *asm, data, cols, dst string) {
	a.op("MOVQ " + cols + "(AX), CX; SHRQ $3, CX; CMPQ BX, CX; CMOVQLT BX, CX")
	a.op("SUBQ CX, BX; IMULQ " + cols + "(AX), BX; LEAQ 1(CX), DX; IMULQ DX, CX")
	a.op("LEAQ (BX)(CX*4), " + dst + "; SHLQ $6, " + dst + "; ADDQ " + data + "(AX), " + dst)
}

// extend512 moves a segment's rows, which may lie in two strips of the source
// (SI and R11), into their lanes of one strip of the destination (DI) with a
// single two-source permutation per column.
func extend512(a *asm) {
	a.function("extendAVX512", 8)
	a.op("MOVQ u+0(FP), AX; MOVQ extendArgs_segments(AX), R8; MOVQ (extendArgs_segments+8)(AX), R9")
	a.op("MOVQ extendArgs_position(AX), R10; MOVQ $0x0706050403020100, BX; VMOVQ BX, X3; VPMOVZXBQ X3, Z3")
	a.op("segment:; MOVLQSX Segment_Strip(R8), BX; MOVQ extendArgs_shift(AX), R12; SHRQ $3, R12; SUBQ R12, BX")
	stripAddress(a, "extendArgs_dst", "extendArgs_dstCols", "DI")
	a.op("SHLQ $9, R12; SUBQ R12, DI")
	a.op("MOVL Segment_Mask(R8), R13; KMOVB R13, K1; POPCNTL R13, R13")
	a.op("MOVLQSX Segment_First(R8), R12; ADDQ R12, R13; MOVQ R12, BX; SHRQ $3, BX")
	stripAddress(a, "extendArgs_src", "extendArgs_srcCols", "SI")
	a.op("LEAQ -1(R13), BX; SHRQ $3, BX")
	stripAddress(a, "extendArgs_src", "extendArgs_srcCols", "R11")
	a.op("ANDQ $7, R12; VPBROADCASTQ R12, Z2; VPADDQ Z3, Z2, Z2; VPEXPANDQ.Z Z2, K1, Z2")
	a.op("CMPQ R13, extendArgs_col1(AX); CMOVQGT extendArgs_col1(AX), R13")
	a.op("MOVQ extendArgs_col0(AX), CX; CMPQ CX, R13; JGE next; MOVQ CX, DX; SHLQ $6, DX")
	a.op("PCALIGN $32; column:; MOVLQSX (R10)(CX*4), BX; SHLQ $6, BX")
	a.op("VMOVUPD (SI)(DX*1), Z0; VPERMT2PD.Z (R11)(DX*1), Z2, K1, Z0")
	a.op("VADDPD (DI)(BX*1), Z0, Z0; VMOVUPD Z0, (DI)(BX*1)")
	a.op("ADDQ $64, DX; INCQ CX; CMPQ CX, R13; JLT column")
	a.op("next:; ADDQ $Segment__size, R8; DECQ R9; JNE segment; VZEROUPPER; RET")
}

// move512 reads the lanes whose index, in Z1, is below the length of src, in Z2.
func move512(a *asm) {
	a.function("moveAVX512", 48)
	a.op("MOVQ dst_base+0(FP), DI; MOVQ dst_len+8(FP), CX; MOVQ src_base+24(FP), SI; MOVQ src_len+32(FP), BX; VPBROADCASTQ BX, Z2")
	a.op("MOVQ $0x0706050403020100, BX; VMOVQ BX, X1; VPMOVZXBQ X1, Z1; MOVL $8, BX; VPBROADCASTQ BX, Z3")
	sweep(a, 8, "VPCMPQ $1, Z2, Z1, K2; VMOVUPD.Z (SI)(DX*1), K2, Z0; VMOVUPD Z0, K1, (DI)(DX*1); VPADDQ Z3, Z1, Z1")
	a.op("VZEROUPPER; RET")
}
