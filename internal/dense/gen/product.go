package main

import "strings"

// addTerm subtracts the product of registers 5 and 4, of the given kind, from register 0
// and adds its magnitude to register 1. With precise it adds the rounding errors to
// register 2. Register 14 is the magnitude mask, and 5 to 9 are overwritten.
func addTerm(a *asm, kind string, precise bool) {
	text := "VMULPD #4, #5, #6; VANDPD #14, #6, #7; VADDPD #7, #1, #1; "
	if precise {
		// With s = r − p and t = s − r, the error is (r − (s − t)) − (p + t) − (a·x − p).
		text += "VFMSUB213PD #6, #4, #5; VSUBPD #6, #0, #7; VSUBPD #0, #7, #8; VSUBPD #8, #7, #9; VSUBPD #9, #0, #9; VMOVAPD #7, #0;" +
			"VADDPD #8, #6, #6; VSUBPD #6, #9, #9; VSUBPD #5, #9, #9; VADDPD #9, #2, #2"
	} else {
		text += "VSUBPD #6, #0, #0"
	}
	a.op(strings.ReplaceAll(text, "#", kind))
}

// symmetricArguments points R8, R9, R10 and R15 to the arrays of the Symmetric that the
// arguments begin with.
func symmetricArguments(a *asm) {
	a.op("MOVQ Symmetric_ColPtr(AX), R8; MOVQ Symmetric_RowIdx(AX), R9; MOVQ Symmetric_Values(AX), R10; MOVQ Symmetric_Shift(AX), R15")
}

// subtract works on an entry's column in the low lanes, and on its row in the high ones.
// CX is the column, DX the entry and R14 the column's end.
func subtract(a *asm, name string, precise bool) {
	sums := []string{"(R11)", "(R12)"} // by register
	if precise {
		sums = append(sums, "(R13)")
	}
	eachSum := func(format string) {
		for x, array := range sums {
			a.op(strings.Replace(format, "@", array, 1), x, x)
		}
	}
	a.function(name, 8)
	a.op("MOVQ u+0(FP), AX; MOVQ subtractArgs_r(AX), R11; MOVQ subtractArgs_size(AX), R12; MOVQ subtractArgs_low(AX), R13")
	symmetricArguments(a)
	a.op("MOVQ subtractArgs_scale(AX), SI; MOVQ subtractArgs_x(AX), DI; MOVQ (subtractArgs_x+8)(AX), AX; MOVQ (R8), DX; XORL CX, CX")
	constant(a, 1<<63-1, 14)
	a.op("VMOVDDUP X14, X14; PCALIGN $32; column:; MOVQ 8(R8)(CX*8), R14; VMOVDDUP (SI)(CX*8), X3; VMOVDDUP (DI)(CX*8), X4")
	eachSum("VMOVSD @(CX*8), X%d")
	a.op("VXORPD X5, X5, X5; CMPQ DX, R14; JEQ shift; CMPL (R9)(DX*4), CX; JNE shift; VMOVSD (R10)(DX*8), X5; INCQ DX")
	a.op("shift:; TESTQ R15, R15; JEQ diagonal; VADDSD (R15)(CX*8), X5, X5; diagonal:; VMULPD X3, X5, X5; VMULPD X3, X5, X5")
	addTerm(a, "X", precise)
	a.op("CMPQ DX, R14; JEQ next; entry:; MOVL (R9)(DX*4), BX; VMOVDDUP (R10)(DX*8), X5; VMOVDDUP (SI)(BX*8), X6")
	a.op("VMULPD X3, X5, X5; VMULPD X6, X5, X5; VMOVLPD (DI)(BX*8), X4, X4")
	eachSum("VMOVHPD @(BX*8), X%d, X%d")
	addTerm(a, "X", precise)
	eachSum("VMOVHPD X%d, @(BX*8)")
	a.op("INCQ DX; CMPQ DX, R14; JNE entry; next:")
	if precise {
		a.op("VADDSD X2, X0, X0")
	}
	a.op("VMOVSD X0, (R11)(CX*8); VMOVSD X1, (R12)(CX*8); INCQ CX; CMPQ CX, AX; JNE column; RET")
}
