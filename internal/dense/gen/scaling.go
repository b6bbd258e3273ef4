package main

import (
	"math"
	"strings"
)

// inverseRoot applies dense.inverseRoot to X2.
const inverseRoot = "VPSUBQ X2, X13, X2; VPSRLQ $1, X2, X2; VPAND X14, X2, X2"

// rootConstants loads those of inverseRoot, and into X12 all bits but the sign.
func rootConstants(a *asm) {
	constant(a, 1<<63-1, 12)
	constant(a, 3070<<52-1, 13)
	constant(a, 0x7ff<<52, 14)
}

// scale keeps the column in CX, its entry in DX and its end in R14. X0 is its scale,
// X1 its diagonal entry and then its largest magnitude.
func scale(a *asm) {
	a.function("scaleFMA", 8)
	a.op("MOVQ s+0(FP), AX; MOVQ (Scaling_Scale+8)(AX), CX; DECQ CX")
	for _, field := range strings.Fields("Slot,R11 Slots,R12 Largest,R13 Scale,SI Base,DI") {
		a.op("MOVQ Scaling_" + strings.Replace(field, ",", "(AX), ", 1))
	}
	a.op("VMOVSD Scaling_Limit(AX), X8; VMOVSD Scaling_Low(AX), X9; VMOVSD Scaling_High(AX), X10")
	symmetricArguments(a)
	rootConstants(a)
	settle := func(id int) {
		a.op("TESTQ R15, R15; JEQ shifted%d; VADDSD (R15)(CX*8), X1, X1; shifted%d:", id, id)
		a.op("VMOVSD (DI)(CX*8), X0; VANDPD X12, X1, X2; VMULSD X0, X2, X3; VMULSD X0, X3, X3; VCMPSD $1, X3, X8, X3")
		a.op(inverseRoot + "; VBLENDVPD X3, X2, X0, X0; VMOVSD X0, (SI)(CX*8)")
		a.op("VMULSD X0, X1, X1; VMULSD X0, X1, X1; VMINSD X9, X1, X9; VMAXSD X10, X1, X10")
	}
	a.op("PCALIGN $32; column:; MOVQ (R8)(CX*8), DX; MOVQ 8(R8)(CX*8), R14; CMPQ DX, R14; JEQ absent; CMPL (R9)(DX*4), CX; JNE absent")
	a.op("VMOVSD (R10)(DX*8), X1")
	settle(0)
	a.op("MOVL (R11)(DX*4), BX; VMOVSD X1, (R12)(BX*8); INCQ DX")
	a.op("below:; VANDPD X12, X1, X1; CMPQ DX, R14; JEQ next")
	a.op("entry:; MOVL (R9)(DX*4), BX; MOVL (R11)(DX*4), AX; VMOVSD (R10)(DX*8), X2; VMULSD X0, X2, X2; VMULSD (SI)(BX*8), X2, X2")
	a.op("VMOVSD X2, (R12)(AX*8); VANDPD X12, X2, X2; VMAXSD X2, X1, X1; VMAXSD (R13)(BX*8), X2, X2; VMOVSD X2, (R13)(BX*8)")
	a.op("INCQ DX; CMPQ DX, R14; JNE entry")
	a.op("next:; VMOVSD X1, (R13)(CX*8); DECQ CX; JGE column")
	a.op("MOVQ s+0(FP), AX; VMOVSD X9, Scaling_Low(AX); VMOVSD X10, Scaling_High(AX); RET")
	a.op("absent:; VXORPD X1, X1, X1")
	settle(1)
	a.op("JMP below")
}

// balance has the registers of scale. R11 is the number of columns.
func balance(a *asm) {
	a.function("balanceFMA", 8)
	a.op("MOVQ u+0(FP), AX; MOVQ balanceArgs_scale(AX), SI; MOVQ (balanceArgs_scale+8)(AX), R11; MOVQ balanceArgs_largest(AX), R13")
	symmetricArguments(a)
	rootConstants(a)
	constant(a, math.Float64bits(0x1p-600), 7)
	constant(a, math.Float64bits(0x1p600), 8)
	a.op("VMOVSD balanceArgs_least(AX), X9; VMOVSD balanceArgs_greatest(AX), X10; VXORPD X6, X6, X6; XORL CX, CX; MOVQ (R8), DX")
	a.op("PCALIGN $32; column:; MOVQ 8(R8)(CX*8), R14; VMOVSD (SI)(CX*8), X0; VXORPD X1, X1, X1")
	a.op("CMPQ DX, R14; JEQ diagonal; CMPL (R9)(DX*4), CX; JNE diagonal; VMOVSD (R10)(DX*8), X1; INCQ DX")
	a.op("diagonal:; TESTQ R15, R15; JEQ shifted; VADDSD (R15)(CX*8), X1, X1")
	a.op("shifted:; VMULSD X0, X1, X1; VMULSD X0, X1, X1; VANDPD X12, X1, X1; CMPQ DX, R14; JEQ settle")
	a.op("entry:; MOVL (R9)(DX*4), BX; VMULSD (R10)(DX*8), X0, X2; VMULSD (SI)(BX*8), X2, X2; VANDPD X12, X2, X2")
	a.op("VMAXSD X2, X1, X1; VMAXSD (R13)(BX*8), X2, X2; VMOVSD X2, (R13)(BX*8); INCQ DX; CMPQ DX, R14; JNE entry")
	a.op("settle:; VMAXSD (R13)(CX*8), X1, X2; VMOVSD X6, (R13)(CX*8); VUCOMISD X6, X2; JEQ next; VMINSD X2, X9, X9; VMAXSD X2, X10, X10")
	a.op(inverseRoot + "; VMULSD X2, X0, X0; VMAXSD X7, X0, X0; VMINSD X8, X0, X0; VMOVSD X0, (SI)(CX*8)")
	a.op("next:; INCQ CX; CMPQ CX, R11; JNE column")
	a.op("VMOVSD X9, balanceArgs_least(AX); VMOVSD X10, balanceArgs_greatest(AX); RET")
}
