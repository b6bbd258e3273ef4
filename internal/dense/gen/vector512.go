package main

import "fmt"

// vectors512 writes the AVX-512 passes over whole vectors.
func vectors512(a *asm) {
	measure512(a)
	multiply512(a)
	move512(a)
	sizes512(a)
	correct512(a)
	axpy512(a)
	dot512(a)
	disturb512(a)
	errors512(a)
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
func magnitudeMask(a *asm) { broadcast512(a, 1<<63-1, 14) }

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

// sizes512 is Sizes; with a destination it stores the products too.
func sizes512(a *asm) {
	a.function("sizesAVX512", 80)
	a.op("MOVQ s+0(FP), AX; MOVQ dst_base+8(FP), DI; MOVQ x_base+32(FP), SI; MOVQ x_len+40(FP), CX; MOVQ y_base+56(FP), R8")
	magnitudeMask(a)
	a.op("VPXORQ Z0, Z0, Z0; VPXORQ Z1, Z1, Z1; VPBROADCASTQ Sizes_LeastProduct(AX), Z2")
	a.op("KXNORB K2, K2, K2; TESTQ DI, DI; JNE masked; KXORB K2, K2, K2; MOVQ SI, DI; masked:")
	sweep512(a, "VMOVUPD.Z (SI)(DX*1), K1, Z3; VMULPD.Z (R8)(DX*1), Z3, K1, Z4; KANDB K1, K2, K3; VMOVUPD Z4, K3, (DI)(DX*1);"+
		"VPANDQ Z14, Z3, Z3; VPANDQ Z14, Z4, Z4; VPMAXUQ Z3, Z0, Z0; VPMAXUQ Z4, Z1, Z1; VPTESTMQ Z3, Z3, K3; VPMINUQ Z4, Z2, K3, Z2")
	reduce512(a, "VPMAXUQ", 0)
	reduce512(a, "VPMAXUQ", 1)
	reduce512(a, "VPMINUQ", 2)
	a.op("VMOVQ X0, Sizes_Largest(AX); VMOVQ X1, Sizes_Product(AX); VMOVQ X2, Sizes_LeastProduct(AX); VZEROUPPER; RET")
}

func correct512(a *asm) {
	a.function("correctAVX512", 80)
	a.op("MOVQ c+0(FP), AX; MOVQ y_base+8(FP), DI; MOVQ y_len+16(FP), CX; MOVQ d_base+32(FP), SI; MOVQ scale_base+56(FP), R8")
	magnitudeMask(a)
	a.op("VPXORQ Z0, Z0, Z0; VPXORQ Z1, Z1, Z1; VPXORQ Z2, Z2, Z2")
	sweep512(a, "VMOVUPD.Z (SI)(DX*1), K1, Z3; VADDPD.Z (DI)(DX*1), Z3, K1, Z5; VMOVUPD Z5, K1, (DI)(DX*1);"+
		"VMOVUPD.Z (R8)(DX*1), K1, Z4; VMULPD Z4, Z5, Z5; VMULPD Z4, Z3, Z4;"+
		"VPANDQ Z14, Z3, Z3; VPANDQ Z14, Z4, Z4; VPANDQ Z14, Z5, Z5; VPMAXUQ Z3, Z0, Z0; VPMAXUQ Z4, Z1, Z1; VPMAXUQ Z5, Z2, Z2")
	for z, field := range []string{"Step", "ScaledStep", "ScaledSum"} {
		reduce512(a, "VPMAXUQ", z)
		a.op("VMOVQ X%d, Correction_"+field+"(AX)", z)
	}
	a.op("VZEROUPPER; RET")
}

func axpy512(a *asm) {
	a.function("axpyAVX512", 56)
	a.op("MOVQ y_base+0(FP), DI; MOVQ y_len+8(FP), CX; VBROADCASTSD alpha+24(FP), Z1; MOVQ x_base+32(FP), SI")
	sweep512(a, "VMOVUPD.Z (DI)(DX*1), K1, Z0; VFMADD231PD (SI)(DX*1), Z1, K1, Z0; VMOVUPD Z0, K1, (DI)(DX*1)")
	a.op("VZEROUPPER; RET")
}

func dot512(a *asm) {
	a.function("dotAVX512", 56)
	a.op("MOVQ sum+0(FP), AX; MOVQ x_base+8(FP), SI; MOVQ x_len+16(FP), CX; MOVQ y_base+32(FP), DI; VPXORQ Z0, Z0, Z0")
	sweep512(a, "VMOVUPD.Z (SI)(DX*1), K1, Z1; VFMADD231PD (DI)(DX*1), Z1, K1, Z0")
	reduce512(a, "VADDPD", 0)
	a.op("VMOVSD X0, (AX); VZEROUPPER; RET")
}

// broadcast512 sets every lane of register z to some bits. It overwrites BX.
func broadcast512(a *asm, bits uint64, z int) {
	a.op(fmt.Sprintf("MOVQ $%#x, BX; VPBROADCASTQ BX, Z%d", bits, z))
}

// disturb512 keeps the counters of the lanes in Z0.
func disturb512(a *asm) {
	a.function("disturbAVX512", 64)
	a.op("MOVQ x_base+0(FP), DI; MOVQ x_len+8(FP), CX; MOVQ weight_base+24(FP), SI; VBROADCASTSD size+48(FP), Z1; MOVQ seed+56(FP), BX")
	a.op("VPBROADCASTQ BX, Z0; MOVQ $0x0706050403020100, BX; VMOVQ BX, X2; VPMOVZXBQ X2, Z2")
	broadcast512(a, 0x9e3779b97f4a7c15, 3)
	broadcast512(a, 0xbf58476d1ce4e5b9, 4)
	broadcast512(a, 0x94d049bb133111eb, 5)
	a.op("VPADDQ Z2, Z0, Z0; VPMULLQ Z3, Z0, Z0; VPSLLQ $3, Z3, Z3; KXNORB K2, K2, K2; TESTQ SI, SI; JNE masked; KXORB K2, K2, K2; MOVQ DI, SI; masked:")
	sweep512(a, "VPSRLQ $30, Z0, Z2; VPXORQ Z0, Z2, Z2; VPADDQ Z3, Z0, Z0; VPMULLQ Z4, Z2, Z2; VPSRLQ $27, Z2, Z6; VPXORQ Z6, Z2, Z2; VPMULLQ Z5, Z2, Z2;"+
		"VCVTQQ2PD Z2, Z2; VMULPD Z1, Z2, Z2; KANDB K1, K2, K3; VMULPD (SI)(DX*1), Z2, K3, Z2; VADDPD (DI)(DX*1), Z2, K3, Z2; VMOVUPD Z2, K1, (DI)(DX*1)")
	a.op("VZEROUPPER; RET")
}

// errors512 divides only where a lane's quotient is about to grow.
func errors512(a *asm) {
	a.function("errorsAVX512", 8)
	a.op("MOVQ e+0(FP), AX; MOVQ Errors_R(AX), SI; MOVQ (Errors_R+8)(AX), CX; MOVQ Errors_Size(AX), DI")
	a.op("MOVQ Errors_Y(AX), R8; MOVQ Errors_B(AX), R9; MOVQ Errors_Scale(AX), R10; VBROADCASTSD Errors_Least(AX), Z11")
	magnitudeMask(a)
	broadcast512(a, 2046<<52, 13)
	a.op("VPSUBQ Z11, Z13, Z12")
	for z := range 4 {
		a.op("VPXORQ Z%d, Z%d, Z%d", z, z, z)
	}
	sweep512(a, "VMOVUPD.Z (R10)(DX*1), K1, Z4; VPSUBQ Z4, Z13, Z5; VMULPD Z11, Z5, Z5; VPANDQ.Z (SI)(DX*1), Z14, K1, Z6;"+
		"VMULPD.Z Z5, Z6, K1, Z7; VPANDQ Z14, Z7, Z7; VPMAXUQ Z7, Z0, Z0;"+
		"VMULPD.Z (R8)(DX*1), Z4, K1, Z7; VMULPD Z12, Z7, Z7; VPANDQ Z14, Z7, Z7; VPMAXUQ Z7, Z1, Z1;"+
		"VMULPD.Z (R9)(DX*1), Z5, K1, Z7; VPANDQ Z14, Z7, Z7; VPMAXUQ Z7, Z2, Z2;"+
		"VMULPD.Z (DI)(DX*1), Z3, K1, Z7; VCMPPD $6, Z7, Z6, K2; KORTESTB K2, K2; JEQ 4(PC);"+
		"VDIVPD.Z (DI)(DX*1), Z6, K2, Z7; VPANDQ Z14, Z7, Z7; VPMAXUQ Z7, Z3, Z3")
	for z, field := range []string{"Residual", "Solution", "Right", "Componentwise"} {
		reduce512(a, "VPMAXUQ", z)
		a.op("VMOVQ X%d, Errors_"+field+"(AX)", z)
	}
	a.op("VZEROUPPER; RET")
}
