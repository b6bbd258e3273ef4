package main

import "fmt"

// vectors256 writes the AVX-512 passes over whole vectors. They use half of each register.
// Memory bounds them anyway, and on some processors one full-width instruction lowers the
// clock by a quarter, for longer than it takes to solve a small thin system.
func vectors256(a *asm) {
	measure256(a)
	multiply256(a)
	sizes256(a)
	correct256(a)
	axpy256(a)
	dot256(a)
	disturb256(a)
	errors256(a)
}

// sweep covers CX values, so many lanes at a time from offset DX, with a body that works
// under the mask K1. It overwrites BX.
func sweep(a *asm, lanes int, body string) {
	a.op("XORL DX, DX; KXNORB K1, K1, K1; SUBQ $%d, CX; JLT rest; PCALIGN $32; whole:", lanes)
	a.op(body+"; ADDQ $%d, DX; SUBQ $%d, CX; JGE whole", 8*lanes, lanes)
	a.op("rest:; ANDQ $%d, CX; JEQ swept; MOVL $255, BX; BZHIQ CX, BX, BX; KMOVB BX, K1", lanes-1)
	a.op(body + "; swept:")
}

// reduce256 folds the lanes of register z into each of them. It overwrites Y15.
func reduce256(a *asm, op string, z int) {
	for _, shift := range []int{2, 1} {
		a.op("VALIGNQ $%d, Y%d, Y%d, Y15; "+op+" Y15, Y%d, Y%d", shift, z, z, z, z)
	}
}

func measure256(a *asm) {
	a.function("measureAVX512", 32)
	a.op("MOVQ r+0(FP), AX; MOVQ x_base+8(FP), SI; MOVQ x_len+16(FP), CX")
	broadcast256(a, 1<<63-1, 14)
	a.op("VPBROADCASTQ Range_Least(AX), Y0; VPXORQ Y1, Y1, Y1; VPXORQ Y2, Y2, Y2")
	sweep(a, 4, "VMOVUPD.Z (SI)(DX*1), K1, Y3; VPANDQ Y14, Y3, Y4; VPSRLQ $63, Y3, Y3; VPMINUQ Y4, Y0, K1, Y0; VPMAXUQ Y4, Y1, Y1; VPADDQ Y3, Y2, Y2")
	reduce256(a, "VPMINUQ", 0)
	reduce256(a, "VPMAXUQ", 1)
	reduce256(a, "VPADDQ", 2)
	a.op("VMOVQ X0, Range_Least(AX); VMOVQ X1, Range_Greatest(AX); VMOVQ X2, Range_Negative(AX); VZEROUPPER; RET")
}

func multiply256(a *asm) {
	a.function("multiplyAVX512", 72)
	a.op("MOVQ dst_base+0(FP), DI; MOVQ dst_len+8(FP), CX; MOVQ x_base+24(FP), SI; MOVQ y_base+48(FP), R8")
	sweep(a, 4, "VMOVUPD.Z (SI)(DX*1), K1, Y0; VMULPD.Z (R8)(DX*1), Y0, K1, Y0; VMOVUPD Y0, K1, (DI)(DX*1)")
	a.op("VZEROUPPER; RET")
}

// sizes256 is Sizes; with a destination it stores the products too.
func sizes256(a *asm) {
	a.function("sizesAVX512", 80)
	a.op("MOVQ s+0(FP), AX; MOVQ dst_base+8(FP), DI; MOVQ x_base+32(FP), SI; MOVQ x_len+40(FP), CX; MOVQ y_base+56(FP), R8")
	broadcast256(a, 1<<63-1, 14)
	a.op("VPXORQ Y0, Y0, Y0; VPXORQ Y1, Y1, Y1; VPBROADCASTQ Sizes_LeastProduct(AX), Y2")
	a.op("KXNORB K2, K2, K2; TESTQ DI, DI; JNE masked; KXORB K2, K2, K2; MOVQ SI, DI; masked:")
	sweep(a, 4, "VMOVUPD.Z (SI)(DX*1), K1, Y3; VMULPD.Z (R8)(DX*1), Y3, K1, Y4; KANDB K1, K2, K3; VMOVUPD Y4, K3, (DI)(DX*1);"+
		"VPANDQ Y14, Y3, Y3; VPANDQ Y14, Y4, Y4; VPMAXUQ Y3, Y0, Y0; VPMAXUQ Y4, Y1, Y1; VPTESTMQ Y3, Y3, K3; VPMINUQ Y4, Y2, K3, Y2")
	reduce256(a, "VPMAXUQ", 0)
	reduce256(a, "VPMAXUQ", 1)
	reduce256(a, "VPMINUQ", 2)
	a.op("VMOVQ X0, Sizes_Largest(AX); VMOVQ X1, Sizes_Product(AX); VMOVQ X2, Sizes_LeastProduct(AX); VZEROUPPER; RET")
}

func correct256(a *asm) {
	a.function("correctAVX512", 80)
	a.op("MOVQ c+0(FP), AX; MOVQ y_base+8(FP), DI; MOVQ y_len+16(FP), CX; MOVQ d_base+32(FP), SI; MOVQ scale_base+56(FP), R8")
	broadcast256(a, 1<<63-1, 14)
	a.op("VPXORQ Y0, Y0, Y0; VPXORQ Y1, Y1, Y1; VPXORQ Y2, Y2, Y2")
	sweep(a, 4, "VMOVUPD.Z (SI)(DX*1), K1, Y3; VADDPD.Z (DI)(DX*1), Y3, K1, Y5; VMOVUPD Y5, K1, (DI)(DX*1);"+
		"VMOVUPD.Z (R8)(DX*1), K1, Y4; VMULPD Y4, Y5, Y5; VMULPD Y4, Y3, Y4;"+
		"VPANDQ Y14, Y3, Y3; VPANDQ Y14, Y4, Y4; VPANDQ Y14, Y5, Y5; VPMAXUQ Y3, Y0, Y0; VPMAXUQ Y4, Y1, Y1; VPMAXUQ Y5, Y2, Y2")
	for z, field := range []string{"Step", "ScaledStep", "ScaledSum"} {
		reduce256(a, "VPMAXUQ", z)
		a.op("VMOVQ X%d, Correction_"+field+"(AX)", z)
	}
	a.op("VZEROUPPER; RET")
}

func axpy256(a *asm) {
	a.function("axpyAVX512", 56)
	a.op("MOVQ y_base+0(FP), DI; MOVQ y_len+8(FP), CX; VBROADCASTSD alpha+24(FP), Y1; MOVQ x_base+32(FP), SI")
	sweep(a, 4, "VMOVUPD.Z (DI)(DX*1), K1, Y0; VFMADD231PD (SI)(DX*1), Y1, K1, Y0; VMOVUPD Y0, K1, (DI)(DX*1)")
	a.op("VZEROUPPER; RET")
}

func dot256(a *asm) {
	a.function("dotAVX512", 56)
	a.op("MOVQ sum+0(FP), AX; MOVQ x_base+8(FP), SI; MOVQ x_len+16(FP), CX; MOVQ y_base+32(FP), DI; VPXORQ Y0, Y0, Y0")
	sweep(a, 4, "VMOVUPD.Z (SI)(DX*1), K1, Y1; VFMADD231PD (DI)(DX*1), Y1, K1, Y0")
	reduce256(a, "VADDPD", 0)
	a.op("VMOVSD X0, (AX); VZEROUPPER; RET")
}

// broadcast256 sets every lane of register z to some bits. It overwrites BX.
func broadcast256(a *asm, bits uint64, z int) {
	a.op(fmt.Sprintf("MOVQ $%#x, BX; VPBROADCASTQ BX, Y%d", bits, z))
}

// disturb256 keeps the counters of the lanes in Y0.
func disturb256(a *asm) {
	a.function("disturbAVX512", 64)
	a.op("MOVQ x_base+0(FP), DI; MOVQ x_len+8(FP), CX; MOVQ weight_base+24(FP), SI; VBROADCASTSD size+48(FP), Y1; MOVQ seed+56(FP), BX")
	a.op("VPBROADCASTQ BX, Y0; MOVQ $0x0706050403020100, BX; VMOVQ BX, X2; VPMOVZXBQ X2, Y2")
	broadcast256(a, 0x9e3779b97f4a7c15, 3)
	broadcast256(a, 0xbf58476d1ce4e5b9, 4)
	broadcast256(a, 0x94d049bb133111eb, 5)
	a.op("VPADDQ Y2, Y0, Y0; VPMULLQ Y3, Y0, Y0; VPSLLQ $2, Y3, Y3; KXNORB K2, K2, K2; TESTQ SI, SI; JNE masked; KXORB K2, K2, K2; MOVQ DI, SI; masked:")
	sweep(a, 4, "VPSRLQ $30, Y0, Y2; VPXORQ Y0, Y2, Y2; VPADDQ Y3, Y0, Y0; VPMULLQ Y4, Y2, Y2; VPSRLQ $27, Y2, Y6; VPXORQ Y6, Y2, Y2; VPMULLQ Y5, Y2, Y2;"+
		"VCVTQQ2PD Y2, Y2; VMULPD Y1, Y2, Y2; KANDB K1, K2, K3; VMULPD (SI)(DX*1), Y2, K3, Y2; VADDPD (DI)(DX*1), Y2, K3, Y2; VMOVUPD Y2, K1, (DI)(DX*1)")
	a.op("VZEROUPPER; RET")
}

// errors256 divides only where a lane's quotient is about to grow.
func errors256(a *asm) {
	a.function("errorsAVX512", 8)
	a.op("MOVQ e+0(FP), AX; MOVQ Errors_R(AX), SI; MOVQ (Errors_R+8)(AX), CX; MOVQ Errors_Size(AX), DI")
	a.op("MOVQ Errors_Y(AX), R8; MOVQ Errors_B(AX), R9; MOVQ Errors_Scale(AX), R10; VBROADCASTSD Errors_Least(AX), Y11")
	broadcast256(a, 1<<63-1, 14)
	broadcast256(a, 2046<<52, 13)
	a.op("VPSUBQ Y11, Y13, Y12")
	for z := range 4 {
		a.op("VPXORQ Y%d, Y%d, Y%d", z, z, z)
	}
	sweep(a, 4, "VMOVUPD.Z (R10)(DX*1), K1, Y4; VPSUBQ Y4, Y13, Y5; VMULPD Y11, Y5, Y5; VPANDQ.Z (SI)(DX*1), Y14, K1, Y6;"+
		"VMULPD.Z Y5, Y6, K1, Y7; VPANDQ Y14, Y7, Y7; VPMAXUQ Y7, Y0, Y0;"+
		"VMULPD.Z (R8)(DX*1), Y4, K1, Y7; VMULPD Y12, Y7, Y7; VPANDQ Y14, Y7, Y7; VPMAXUQ Y7, Y1, Y1;"+
		"VMULPD.Z (R9)(DX*1), Y5, K1, Y7; VPANDQ Y14, Y7, Y7; VPMAXUQ Y7, Y2, Y2;"+
		"VMULPD.Z (DI)(DX*1), Y3, K1, Y7; VCMPPD $6, Y7, Y6, K2; KORTESTB K2, K2; JEQ 4(PC);"+
		"VDIVPD.Z (DI)(DX*1), Y6, K2, Y7; VPANDQ Y14, Y7, Y7; VPMAXUQ Y7, Y3, Y3")
	for z, field := range []string{"Residual", "Solution", "Right", "Componentwise"} {
		reduce256(a, "VPMAXUQ", z)
		a.op("VMOVQ X%d, Errors_"+field+"(AX)", z)
	}
	a.op("VZEROUPPER; RET")
}
