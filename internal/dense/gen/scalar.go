package main

import (
	"fmt"
	"math"
)

// scalar writes the kernels that follow index lists, for every amd64 processor with
// AVX2 and FMA.
func scalar(a *asm) {
	indexed(a, "gatherFMA", "MOVQ dst_base+0(FP), SI; MOVQ x_base+24(FP), DI; MOVQ index_base+48(FP), DX; MOVQ index_len+56(FP), CX",
		"MOVQ (DI)(BX*8), BX; MOVQ BX, %d(SI)")
	const toX = "MOVQ x_base+0(FP), DI; MOVQ index_base+24(FP), DX; MOVQ index_len+32(FP), CX; MOVQ src_base+48(FP), SI"
	indexed(a, "scatterFMA", toX, "MOVQ %d(SI), AX; MOVQ AX, (DI)(BX*8)")
	indexed(a, "scatterAddFMA", toX, "VMOVSD (DI)(BX*8), X0; VADDSD %d(SI), X0, X0; VMOVSD X0, (DI)(BX*8)")
	forwardThin(a)
	backwardThin(a)
	eliminate(a)
	scale(a)
	balance(a)
	addColumns(a)
	subtract(a, "subtractFMA", false)
	subtract(a, "subtractPreciselyFMA", true)
}

// constant puts 64 bits in the low lane of register x. It overwrites BX.
func constant(a *asm, bits uint64, x int) { a.op(fmt.Sprintf("MOVQ $%#x, BX; VMOVQ BX, X%d", bits, x)) }

// indexed writes a loop over CX indices at DX and values at SI. body has an index
// in BX, and takes the offset of its value.
func indexed(a *asm, name, arguments, body string) {
	step := func(count int) {
		for k := range count {
			a.op("MOVL %d(DX), BX; "+body, 4*k, 8*k)
		}
		a.op("ADDQ $%d, DX; ADDQ $%d, SI", 4*count, 8*count)
	}
	a.function(name, 72)
	a.op(arguments + "; SUBQ $4, CX; JLT rest; PCALIGN $32; four:")
	step(4)
	a.op("SUBQ $4, CX; JGE four; rest:; TESTQ $2, CX; JEQ last")
	step(2)
	a.op("last:; TESTQ $1, CX; JEQ done")
	step(1)
	a.op("done:; RET")
}

// thinArguments points R8, R9 and R10 to the arrays of l and DI to x, and sets R11
// to the number of columns.
func thinArguments(a *asm, name string, argBytes int) {
	a.function(name, argBytes)
	a.op("MOVQ l+0(FP), AX; MOVQ x_base+8(FP), DI; MOVQ Thin_Ptr(AX), R8; MOVQ (Thin_Ptr+8)(AX), R11; DECQ R11")
	a.op("MOVQ Thin_Rows(AX), R9; MOVQ Thin_Values(AX), R10")
}

// unrolled is the most entries below the diagonal that a thin column has straight code for.
const unrolled = 7

// ahead is how many entries before its column a solve asks for.
const ahead = 256

// ladder subtracts the entries of a column, of which there are CX−1, with a branch of
// its own after each, and then jumps to next. Entry k is at DX + k·step.
func ladder(a *asm, step int, next, body string) {
	a.op(next + "More:")
	for k := 1; k <= unrolled; k++ {
		a.op("CMPQ CX, $%d; JEQ "+next+"; MOVL %d(R9)(DX*4), BX; VMOVSD (DI)(BX*8), X1; "+body, k, 4*k*step, 8*k*step)
	}
	a.op("CMPQ CX, $%d; JEQ "+next+"; ADDQ $%d, DX; SUBQ $%d, CX; JMP "+next+"More", unrolled+1, unrolled*step, unrolled)
}

// forwardThin keeps the column's start in DX, its end in R12 and its length in CX. Along
// a chain, whose columns each wait for the one before, the value passes in a register.
func forwardThin(a *asm) {
	const subtract = "VFNMADD231SD %d(R10)(DX*8), X0, X1; VMOVSD X1, (DI)(BX*8)"
	thinArguments(a, "forwardThinFMA", 32)
	a.op("MOVQ (R8), R12; XORL SI, SI; PCALIGN $32")
	a.op("column:; CMPQ SI, R11; JEQ done; MOVL (R9)(R12*4), BX; VMOVSD (DI)(BX*8), X0")
	a.op("loaded:; MOVQ R12, DX; INCQ SI; MOVQ (R8)(SI*8), R12; LEAQ -1(R12), CX; SUBQ DX, CX; JEQ column; INCQ DX")
	a.op("PREFETCHT0 %d(R10)(DX*8); MOVL (R9)(DX*4), BX; VMOVSD (DI)(BX*8), X2", 8*ahead)
	a.op("VFNMADD231SD (R10)(DX*8), X0, X2; VMOVSD X2, (DI)(BX*8)")
	a.op("CMPQ SI, R11; JEQ columnMore; CMPL (R9)(R12*4), BX; JEQ chainMore")
	ladder(a, 1, "column", subtract)
	ladder(a, 1, "chain", subtract)
	a.op("chain:; VMOVAPD X2, X0; JMP loaded; done:; RET")
}

// backwardThin takes the entries from the last up, so that the parent's, which was the
// latest to be solved for, is needed last. Along a chain it is still in X2. DX is the
// column's end, R12 its start, R13 its row and SI that of the one before.
func backwardThin(a *asm) {
	thinArguments(a, "backwardThinFMA", 33)
	a.op("MOVQ (R8)(R11*8), R12; MOVQ $-1, SI; MOVBLZX scaled+32(FP), AX; JMP column; PCALIGN $32")
	a.op("parent:; MOVL 4(R9)(R12*4), BX; CMPQ BX, SI; JEQ chain; VMOVSD (DI)(BX*8), X2")
	a.op("chain:; VFNMADD231SD 8(R10)(R12*8), X2, X0")
	a.op("solved:; VMOVSD X0, (DI)(R13*8); MOVQ R13, SI; VMOVAPD X0, X2")
	a.op("column:; SUBQ $1, R11; JCS done; MOVQ R12, DX; LEAQ -1(R12), CX; MOVQ (R8)(R11*8), R12")
	a.op("MOVL (R9)(R12*4), R13; VMOVSD (DI)(R13*8), X0; TESTL AX, AX; JEQ below; VMULSD (R10)(R12*8), X0, X0; below:; SUBQ R12, CX; JEQ solved")
	a.op("PREFETCHT0 %d(R10)(DX*8)", -8*ahead)
	ladder(a, -1, "parent", "VFNMADD231SD %d(R10)(DX*8), X1, X0")
	a.op("done:; RET")
}

// pivotArguments reads the Pivots at R13: R10 and R11 point to the pivots and their
// inverses, and R12 to the signs, or is 0. X11 to X14 are constants of takePivot.
func pivotArguments(a *asm) {
	a.op("MOVQ Pivots_Pivot(R13), R10; MOVQ Pivots_Inverse(R13), R11; VMOVSD Pivots_Floor(R13), X13")
	a.op("MOVQ (Pivots_Signs+8)(R13), R12; TESTQ R12, R12; CMOVQNE Pivots_Signs(R13), R12")
	constant(a, math.Float64bits(1), 11)
	constant(a, 1<<63-1, 12)
	constant(a, math.Float64bits(math.MaxFloat64), 14)
}

// takePivot makes X8 the pivot of column CX and leaves its inverse there, or jumps
// to stop if it is not accepted. It overwrites BX and X9.
func takePivot(a *asm, id int) {
	a.op("VANDPD X12, X8, X9; VUCOMISD X13, X9; JLS stop; VUCOMISD X14, X9; JHI stop")
	a.op("TESTQ R12, R12; JEQ accepted%d; VMOVQ X8, BX; SARQ $63, BX; ORL $1, BX; ADDB (R12)(CX*1), BX; JEQ stop", id)
	a.op("accepted%d:; VMOVSD X8, (R10)(CX*8); VDIVSD X8, X11, X8; VMOVSD X8, (R11)(CX*8)", id)
}

// eliminate has straight code for each length of column. SI
// points to the values, DI to the column, R8 to the starts and R9 to the next target.
func eliminate(a *asm) {
	a.function("eliminateFMA", 8)
	a.op("MOVQ e+0(FP), AX; LEAQ Elimination_Pivots(AX), R13")
	pivotArguments(a)
	a.op("MOVQ (Elimination_Thin+Thin_Values)(AX), SI; MOVQ (Elimination_Thin+Thin_Ptr)(AX), R8")
	a.op("MOVQ (Elimination_Thin+Thin_Ptr+8)(AX), R13; DECQ R13; MOVQ Elimination_Col(AX), CX")
	a.op("MOVQ Elimination_Targets(AX), R9; MOVQ Elimination_Target(AX), BX; LEAQ (R9)(BX*4), R9; PCALIGN $32")
	a.op("column:; MOVQ (R8)(CX*8), BX; MOVQ 8(R8)(CX*8), DX; SUBQ BX, DX; LEAQ (SI)(BX*8), DI")
	a.op("CMPQ DX, $%d; JGT stop; VMOVSD (DI), X8", longestThin)
	takePivot(a, 0)
	a.op("VMOVSD X8, (DI); CMPQ DX, $4; JGT length5")
	for length := 1; length <= longestThin; length++ {
		if a.op("length%d:", length); length < longestThin {
			a.op("CMPQ DX, $%d; JNE length%d", length, length+1)
		}
		eliminateColumn(a, length-1)
	}
	a.op("stop:; MOVQ CX, Elimination_Col(AX); SUBQ Elimination_Targets(AX), R9; SHRQ $2, R9; MOVQ R9, Elimination_Target(AX); RET")
}

// longestThin is the most entries of a column that eliminate takes.
const longestThin = 12

// eliminateColumn holds the last entries below the diagonal, which are used most, in X1….
func eliminateColumn(a *asm, below int) {
	first, target := max(below-unrolled, 0), 0
	entry := func(i int) string {
		if i < first {
			return fmt.Sprintf("%d(DI)", 8*(i+1))
		}
		return fmt.Sprintf("X%d", 1+i-first)
	}
	for i := first; i < below; i++ {
		a.op("VMOVSD %d(DI), "+entry(i), 8*(i+1))
	}
	for i := range below {
		a.op("VMULSD " + entry(i) + ", X8, X9")
		for k := i; k < below; k, target = k+1, target+1 {
			a.op("MOVL %d(R9), BX; VMOVSD (SI)(BX*8), X10; VFNMADD231SD "+entry(k)+", X9, X10; VMOVSD X10, (SI)(BX*8)", 4*target)
		}
		a.op("VMOVSD X9, %d(DI)", 8*(i+1))
	}
	a.op("ADDQ $%d, R9; INCQ CX; CMPQ CX, R13; JNE column; JMP stop", 4*target)
}

// addColumns keeps the entry in DX, and its column's end in R12 and first place at DI.
func addColumns(a *asm) {
	a.function("addColumnsFMA", 8)
	a.op("MOVQ u+0(FP), AX; MOVQ Thin_Ptr(AX), R8; MOVQ (Thin_Ptr+8)(AX), R11; DECQ R11; MOVQ Thin_Rows(AX), R9; MOVQ Thin_Values(AX), R10")
	a.op("MOVQ columnsArgs_data(AX), DI; MOVQ columnsArgs_strips(AX), SI; MOVQ (R8), DX; column:; MOVQ 8(R8), R12; PCALIGN $32")
	a.op("entry:; MOVL (R9)(DX*4), BX; MOVL BX, CX; SHRL $3, CX; ADDQ (SI)(CX*8), BX")
	a.op("VMOVSD (R10)(DX*8), X0; VADDSD (DI)(BX*8), X0, X0; VMOVSD X0, (DI)(BX*8); INCQ DX; CMPQ DX, R12; JLT entry")
	a.op("ADDQ $64, DI; ADDQ $8, R8; DECQ R11; JNE column; RET")
}
