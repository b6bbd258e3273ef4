package main

// blocks512 writes the AVX-512 kernels that rearrange blocks.
func blocks512(a *asm) {
	transpose512(a)
	pick512(a)
}

// transpose512 interleaves pairs of columns, and then their quarters twice. The even and
// the odd rows go through the same steps.
func transpose512(a *asm) {
	a.function("transposeAVX512", 32)
	a.op("MOVQ dst+0(FP), DI; MOVQ src+8(FP), SI; MOVQ stride+16(FP), DX; MOVQ strips+24(FP), CX; tile:")
	for j := range 8 {
		a.op("VMOVUPD %d(SI), Z%d", 64*j, j)
	}
	for odd, interleave := range []string{"VUNPCKLPD", "VUNPCKHPD"} {
		for pair := range 4 {
			a.op(interleave+" Z%d, Z%d, Z%d", 2*pair+1, 2*pair, 8+pair)
		}
		a.op("VSHUFF64X2 $0x88, Z9, Z8, Z12; VSHUFF64X2 $0xDD, Z9, Z8, Z13; VSHUFF64X2 $0x88, Z11, Z10, Z14; VSHUFF64X2 $0xDD, Z11, Z10, Z15")
		for k := range 2 {
			a.op("VSHUFF64X2 $0x88, Z%d, Z%d, Z8; VMOVUPD Z8, %d(DI)", 14+k, 12+k, 64*(2*k+odd))
			a.op("VSHUFF64X2 $0xDD, Z%d, Z%d, Z9; VMOVUPD Z9, %d(DI)", 14+k, 12+k, 64*(2*k+odd+4))
		}
	}
	a.op("LEAQ (SI)(DX*8), SI; ADDQ $512, DI; DECQ CX; JNE tile; VZEROUPPER; RET")
}

// pick512 permutes each column by the low three bits of the rows.
func pick512(a *asm) {
	a.function("pickAVX512", 56)
	a.op("MOVQ dst+0(FP), DI; MOVQ strip+8(FP), SI; MOVQ rows+16(FP), AX; MOVQ cols_base+24(FP), DX; MOVQ cols_len+32(FP), CX")
	a.op("VPMOVZXDQ (AX), Z1; MOVQ mask+48(FP), AX; KMOVB AX, K1")
	a.op("column:; MOVL (DX), AX; SHLQ $6, AX; VPERMPD (SI)(AX*1), Z1, Z0; VMOVUPD Z0, K1, (DI)")
	a.op("ADDQ $4, DX; ADDQ $64, DI; DECQ CX; JNE column; VZEROUPPER; RET")
}
