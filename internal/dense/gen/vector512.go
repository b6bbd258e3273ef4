package main

// vectors512 writes the AVX-512 passes over whole vectors.
func vectors512(a *asm) {
	measure512(a)
	multiply512(a)
	move512(a)
}

// sweep512 covers CX values, 8 at a time from offset DX, with a body that works under
// the mask K1. It overwrites BX.
func sweep512(a *asm, body string) {
	a.op("XORL DX, DX; KXNORB K1, K1, K1; SUBQ $8, CX; JLT rest; PCALIGN $32; whole:")
	a.op(body + "; ADDQ $64, DX; SUBQ $8, CX; JGE whole")
	a.op("rest:; ANDQ $7, CX; JEQ swept; MOVL $255, BX; BZHIQ CX, BX, BX; KMOVB BX, K1")
	a.op(body + "; swept:")
}

// reduce512 folds the lanes of register z into each of them. It overwrites Z15.
func reduce512(a *asm, op string, z int) {
	for _, shift := range []int{4, 2, 1} {
		a.op("VALIGNQ $%d, Z%d, Z%d, Z15; "+op+" Z15, Z%d, Z%d", shift, z, z, z, z)
	}
}

// magnitudeMask sets every lane of Z14 to all bits but the sign.
func magnitudeMask(a *asm) { a.op("MOVQ $0x7fffffffffffffff, BX; VPBROADCASTQ BX, Z14") }

func measure512(a *asm) {
	a.function("measureAVX512", 32)
	a.op("MOVQ r+0(FP), AX; MOVQ x_base+8(FP), SI; MOVQ x_len+16(FP), CX")
	magnitudeMask(a)
	a.op("VPBROADCASTQ Range_Least(AX), Z0; VPXORQ Z1, Z1, Z1; VPXORQ Z2, Z2, Z2")
	sweep512(a, "VMOVUPD.Z (SI)(DX*1), K1, Z3; VPANDQ Z14, Z3, Z4; VPSRLQ $63, Z3, Z3; VPMINUQ Z4, Z0, K1, Z0; VPMAXUQ Z4, Z1, Z1; VPADDQ Z3, Z2, Z2")
	reduce512(a, "VPMINUQ", 0)
	reduce512(a, "VPMAXUQ", 1)
	reduce512(a, "VPADDQ", 2)
	a.op("VMOVQ X0, Range_Least(AX); VMOVQ X1, Range_Greatest(AX); VMOVQ X2, Range_Negative(AX); VZEROUPPER; RET")
}

func multiply512(a *asm) {
	a.function("multiplyAVX512", 72)
	a.op("MOVQ dst_base+0(FP), DI; MOVQ dst_len+8(FP), CX; MOVQ x_base+24(FP), SI; MOVQ y_base+48(FP), R8")
	sweep512(a, "VMOVUPD.Z (SI)(DX*1), K1, Z0; VMULPD.Z (R8)(DX*1), Z0, K1, Z0; VMOVUPD Z0, K1, (DI)(DX*1)")
	a.op("VZEROUPPER; RET")
}

// move512 reads the lanes whose index, in Z1, is below the length of src, in Z2.
func move512(a *asm) {
	a.function("moveAVX512", 48)
	a.op("MOVQ dst_base+0(FP), DI; MOVQ dst_len+8(FP), CX; MOVQ src_base+24(FP), SI; MOVQ src_len+32(FP), BX; VPBROADCASTQ BX, Z2")
	a.op("MOVQ $0x0706050403020100, BX; VMOVQ BX, X1; VPMOVZXBQ X1, Z1; MOVL $8, BX; VPBROADCASTQ BX, Z3")
	sweep512(a, "VPCMPQ $1, Z2, Z1, K2; VMOVUPD.Z (SI)(DX*1), K2, Z0; VMOVUPD Z0, K1, (DI)(DX*1); VPADDQ Z3, Z1, Z1")
	a.op("VZEROUPPER; RET")
}
