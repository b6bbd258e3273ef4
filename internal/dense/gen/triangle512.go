package main

// prefetchBytes is how far ahead of a solve its panels are asked for. They lie in
// the order of the forward solve, and most are too small for the hardware to notice.
const prefetchBytes = 8192

// triangles512 writes the AVX-512 kernels that work on diagonal tiles.
func triangles512(a *asm) {
	factorTile512(a)
	forward512(a)
	backward512(a)
}

// laneConstants sets K(j+1) to the lanes after j, and each lane of Z(16+j) to j.
func laneConstants(a *asm) {
	a.op("MOVL $0xfe, BX; KMOVB BX, K1; VPXORQ Z16, Z16, Z16; MOVL $1, BX; VPBROADCASTQ BX, Z17")
	for j := 1; j < 7; j++ {
		a.op("KSHIFTLB $%d, K1, K%d; VPADDQ Z17, Z%d, Z%d", j, j+1, 16+j, 17+j)
	}
}

// factorTile512 holds the tile in Z0 to Z7. SI and DI point to A and W, CX is the
// column among the pivots and DX the end of those.
func factorTile512(a *asm) {
	a.function("factorTileAVX512", 16)
	a.op("MOVQ t+0(FP), AX; MOVQ p+8(FP), R13")
	pivotArguments(a)
	laneConstants(a)
	a.op("MOVQ Tile_A(AX), SI; MOVQ Tile_W(AX), DI; MOVQ Tile_First(AX), CX; MOVQ Tile_N(AX), R8; LEAQ (CX)(R8*1), DX")
	for j := range 8 {
		a.op("VMOVUPD %d(SI), Z%d", 64*j, j)
	}
	for j := range 8 {
		a.op("VPERMPD Z%d, Z%d, Z8", j, 16+j)
		takePivot(a, j)
		if a.op("INCQ CX; CMPQ CX, DX; JEQ stop"); j == 7 {
			break
		}
		a.op("VBROADCASTSD X8, Z8; VMOVUPD Z%d, %d(DI); VMOVAPD Z%d, Z10; VMULPD Z8, Z10, K%d, Z%d", j, 64*j, j, j+1, j)
		for k := j + 1; k < 8; k++ {
			a.op("VPERMPD Z10, Z%d, Z9; VFNMADD231PD Z9, Z%d, K%d, Z%d", 16+k, j, k, k)
		}
	}
	a.op("stop:; SUBQ Tile_First(AX), CX; MOVQ CX, Tile_Col(AX)")
	for j := range 8 {
		a.op("VMOVUPD Z%d, %d(SI); CMPQ R8, $%d; JEQ done", j, 64*j, j+1)
	}
	a.op("done:; VZEROUPPER; RET")
}

// panelArguments points DI to v and AX to l, and loads col and end into R11 and R12
// and the length of v into R13.
func panelArguments(a *asm, name string) {
	a.function(name, 48)
	a.op("MOVQ v_base+0(FP), DI; MOVQ v_len+8(FP), R13; MOVQ l+24(FP), AX; MOVQ col+32(FP), R11; MOVQ end+40(FP), R12")
}

// nextStrip moves SI down from the strip that begins at the given row, and the row on.
func nextStrip(a *asm, row string) {
	a.op("ADDQ $8, " + row + "; MOVQ Panel_Cols(AX), BX; CMPQ " + row + ", BX; CMOVQLT " + row + ", BX; SHLQ $6, BX; ADDQ BX, SI")
}

// forward512 finishes one strip of v after another. R10 is its first row, and SI
// points to column col of it in l.
func forward512(a *asm) {
	panelArguments(a, "forwardAVX512")
	laneConstants(a)
	a.op("MOVQ R11, R10; MOVQ R11, BX; SHRQ $3, BX")
	stripAddress(a, "Panel_Data", "Panel_Cols", "SI")
	a.op("MOVQ R11, BX; SHLQ $6, BX; ADDQ BX, SI")
	a.op("strip:; VMOVUPD (DI)(R10*8), Z0; MOVQ SI, BX; LEAQ (DI)(R11*8), DX")
	a.op("MOVQ R10, CX; CMPQ CX, R12; CMOVQGT R12, CX; SUBQ R11, CX; SUBQ $4, CX; JLT rest")
	a.op("VPXORQ Z1, Z1, Z1; VPXORQ Z2, Z2, Z2; VPXORQ Z3, Z3, Z3; four:")
	columns := func(count int) {
		for p := range count {
			a.op("PREFETCHT1 %d(BX); VBROADCASTSD %d(DX), Z%d; VFNMADD231PD %d(BX), Z%d, Z%d", 64*p+prefetchBytes, 8*p, 4+p, 64*p, 4+p, p)
		}
		a.op("ADDQ $%d, BX; ADDQ $%d, DX", 64*count, 8*count)
	}
	columns(4)
	a.op("SUBQ $4, CX; JGE four; VADDPD Z1, Z0, Z0; VADDPD Z3, Z2, Z2; VADDPD Z2, Z0, Z0")
	a.op("rest:; ANDQ $3, CX; JEQ tile; one:")
	columns(1)
	a.op("DECQ CX; JNE one")
	a.op("tile:; MOVQ R12, CX; SUBQ R10, CX; JLE store")
	for j := range 7 {
		a.op("PREFETCHT1 %d(BX); VPERMPD Z0, Z%d, Z1; VFNMADD231PD %d(BX), Z1, K%d, Z0", 64*j+prefetchBytes, 16+j, 64*j, j+1)
		a.op("CMPQ CX, $%d; JEQ store", j+1)
	}
	a.op("store:; VMOVUPD Z0, (DI)(R10*8)")
	nextStrip(a, "R10")
	a.op("CMPQ R10, R13; JLT strip; VZEROUPPER; RET")
}

// backward512 takes 8 columns at a time, from the last. R10 is the first of them, R14
// their number and R9 points to their diagonal tile, which is solved in scalars.
func backward512(a *asm) {
	panelArguments(a, "backwardAVX512")
	a.op("LEAQ -1(R12), R10; ANDQ $-8, R10; MOVQ R12, R14; SUBQ R10, R14")
	a.op("tile:; MOVQ R10, BX; SHRQ $3, BX")
	stripAddress(a, "Panel_Data", "Panel_Cols", "SI")
	a.op("MOVQ R10, BX; SHLQ $6, BX; ADDQ BX, SI; MOVQ SI, R9; MOVQ R10, R8; LEAQ (DI)(R10*8), DX")
	a.op("MOVL $255, BX; BZHIQ R14, BX, BX; KMOVB BX, K1; KNOTB K1, K2; VMOVUPD (DX), Z10")
	for j := range 8 { // the tile's own rows after its columns
		a.op("PREFETCHT1 %d(SI); VMULPD.Z %d(SI), Z10, K2, Z%d", 64*j-prefetchBytes, 64*j, j)
	}
	a.op("CMPQ R14, $4; JGT below8")
	for _, width := range []int{4, 8} {
		a.op("below%d:", width)
		nextStrip(a, "R8")
		a.op("CMPQ R8, R13; JGE sum; VMOVUPD (DI)(R8*8), Z8")
		for j := range width {
			a.op("PREFETCHT1 %d(SI); VFMADD231PD %d(SI), Z8, Z%d", 64*j-prefetchBytes, 64*j, j)
		}
		a.op("JMP below%d", width)
	}
	a.op("sum:")
	sumLanes512(a)
	a.op("VSUBPD Z0, Z10, K1, Z10; VMOVUPD Z10, (DX)")
	for j := range 8 {
		a.op("VMOVSD %d(DX), X%d", 8*j, j)
	}
	for i := 7; i > 0; i-- {
		a.op("CMPQ R14, $%d; JGT row%d", i, i)
	}
	a.op("JMP next")
	for i := 7; i > 0; i-- {
		a.op("row%d:", i)
		for j := i - 1; j >= 0; j-- {
			a.op("VFNMADD231SD %d(R9), X%d, X%d", 64*j+8*i, i, j)
		}
		a.op("VMOVSD X%d, %d(DX)", i-1, 8*(i-1))
	}
	a.op("next:; MOVL $8, R14; SUBQ $8, R10; CMPQ R10, R11; JGE tile; VZEROUPPER; RET")
}
