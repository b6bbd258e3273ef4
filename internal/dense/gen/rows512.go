package main

// rows512 writes the AVX-512 kernels of dense.Rows. They keep the next width at R8,
// step at R9, listed column at R10 and value at R11. SI points to the vector that
// columns index, DX is the offset of the slice in the others, R12 the lanes left, and
// K1 those of this slice.
func rows512(a *asm) {
	load512(a)
	residual512(a, "residualAVX512", false)
	residual512(a, "preciseAVX512", true)
}

// beginSlab is for arguments that begin with a slab, and have the given output.
// more loads what else the kernel keeps in registers.
func beginSlab(a *asm, name, vector, output, more string) {
	a.function(name, 8)
	a.op("MOVQ u+0(FP), AX; MOVQ slab_widths(AX), R8; MOVQ slab_steps(AX), R9; MOVQ slab_columns(AX), R10; MOVQ slab_values(AX), R11")
	a.op("MOVQ " + vector + "(AX), SI; MOVQ (" + output + "+8)(AX), R12; XORL DX, DX; KXNORB K1, K1, K1")
	a.op(more)
	a.op("MOVQ $0x7fffffffffffffff, BX; VPBROADCASTQ BX, Z14")
	a.op("MOVQ $0x1c1814100c080400, BX; VMOVQ BX, X13; VPMOVZXBQ X13, Z13")
	a.op("slice:; CMPQ R12, $8; JGE whole; MOVL $255, BX; BZHIQ R12, BX, BX; KMOVB BX, K1; whole:; MOVL (R8), CX")
}

func endSlab(a *asm) { a.op("ADDQ $4, R8; ADDQ $64, DX; SUBQ $8, R12; JGT slice; VZEROUPPER; RET") }

// gather512 loads register z from base by the 8 indices at list, and passes them. It
// overwrites BX, DI and Z10 to Z12.
func gather512(a *asm, base, list string, z int) {
	for pair, x := range []int{z, 10, 11, 12} {
		a.op("MOVL %d("+list+"), BX; MOVL %d("+list+"), DI", 8*pair, 8*pair+4)
		a.op("VMOVSD ("+base+")(BX*8), X%d; VMOVHPD ("+base+")(DI*8), X%d, X%d", x, x, x)
	}
	a.op("VINSERTF128 $1, X10, Y%d, Y%d; VINSERTF128 $1, X12, Y11, Y11; VINSERTF64X4 $1, Y11, Z%d, Z%d; ADDQ $32, "+list, z, z, z, z)
}

// eachStep runs body for each step of the slice, with its columns' entries of the
// vector in Z4.
func eachStep(a *asm, body func()) {
	next := func() {
		body()
		a.op("ADDQ $step__size, R9; ADDQ $64, R11; DECL CX; JNE step")
	}
	a.op("step:; MOVL step_window(R9), BX; TESTL BX, BX; JMI listed")
	a.op("VPBROADCASTD step_lanes(R9), Z4; VPSRLVQ Z13, Z4, Z4; VMOVUPD (SI)(BX*8), Z5; VPERMI2PD 64(SI)(BX*8), Z5, Z4")
	next()
	a.op("JMP summed; listed:")
	gather512(a, "SI", "R10", 4)
	next()
	a.op("summed:")
}

// sliceOf loads the slice's part of a vector into register z, or zeros if it is nil.
func sliceOf(a *asm, field string, z int) {
	a.op("VPXORQ Z%d, Z%d, Z%d; MOVQ "+field+"(AX), BX; TESTQ BX, BX; JEQ none%d; VMOVUPD.Z (BX)(DX*1), K1, Z%d; none%d:", z, z, z, z, z, z)
}

func storeSlice(a *asm, field string, z int) {
	a.op("MOVQ "+field+"(AX), BX; VMOVUPD Z%d, K1, (BX)(DX*1)", z)
}

// load512 keeps the next source at R13, the stored values at R14 and the next mask at R15.
func load512(a *asm) {
	beginSlab(a, "loadAVX512", "loadArgs_scale", "loadArgs_sums",
		"MOVQ slab_source(AX), R13; MOVQ loadArgs_stored(AX), R14; MOVQ slab_filled(AX), R15")
	sliceOf(a, "loadArgs_own", 2)
	sliceOf(a, "loadArgs_shift", 3)
	a.op("VPXORQ Z0, Z0, Z0; VPXORQ Z1, Z1, Z1")
	eachStep(a, func() {
		gather512(a, "R14", "R13", 6)
		a.op("KMOVB (R15), K2; INCQ R15; VADDPD Z6, Z3, K2, Z3; VMULPD Z2, Z3, Z6; VPXORQ Z3, Z3, Z3; VMULPD Z4, Z6, Z7; VMOVUPD Z7, (R11)")
		a.op("VPANDQ Z14, Z6, Z6; VADDPD Z6, Z1, Z1; VFMADD231PD Z4, Z6, Z0")
	})
	storeSlice(a, "loadArgs_sums", 0)
	storeSlice(a, "loadArgs_halfSums", 1)
	endSlab(a)
}

// residual512 sums r in Z0, its rounding errors in Z2 and the size in Z1.
func residual512(a *asm, name string, precise bool) {
	beginSlab(a, name, "residualArgs_x", "residualArgs_r", "VPXORQ Z2, Z2, Z2")
	sliceOf(a, "residualArgs_b", 0)
	a.op("VPANDQ Z14, Z0, Z1")
	eachStep(a, func() {
		a.op("PREFETCHT1 4096(R11); VMOVUPD (R11), Z5")
		addTerm(a, "Z", precise)
	})
	if precise {
		a.op("MOVQ residualArgs_low(AX), BX; TESTQ BX, BX; JEQ round; VMOVUPD Z2, (BX)(DX*1); JMP store")
		a.op("round:; VADDPD Z2, Z0, Z0; store:; VPXORQ Z2, Z2, Z2")
	}
	storeSlice(a, "residualArgs_size", 1)
	storeSlice(a, "residualArgs_r", 0)
	endSlab(a)
}
