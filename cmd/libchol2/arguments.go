package main

// #include "bridge.h"
import "C"

import (
	"fmt"
	"math"
	"slices"
	"unsafe"

	"github.com/diffchol/diffchol/chol2"
	"github.com/diffchol/diffchol/cmd/internal/host"
)

// arguments converts what C passed, and remembers the first thing wrong with it.
// After that, conversions give empty values.
type arguments struct{ err error }

func (a *arguments) require(ok bool, format string, args ...any) {
	if !ok && a.err == nil {
		a.err = fmt.Errorf(format, args...)
	}
}

// field returns a pointer field of a struct from copyStruct, which must be read
// in no other way.
func field[P any](p *P) C.address { return C.address(host.Address(p)) }

// array returns the caller's memory as a slice, without copying it.
func array[T byte | int8 | int32 | int64 | float64](a *arguments, name string, p C.address, length C.int64_t) []T {
	const maxLength = min(1<<40, math.MaxInt/8)
	if length < 0 || length > maxLength {
		a.require(false, "the length of %s is %d", name, length)
	} else if p == 0 && length > 0 {
		a.require(false, "%s is NULL", name)
	}
	if a.err != nil {
		return nil
	}
	return host.Slice[T](uintptr(p), int(length))
}

// optional is array for one that the caller may leave out.
func optional[T int8 | int64 | float64](a *arguments, name string, p C.address, length C.int64_t) []T {
	if p == 0 {
		return nil
	}
	return array[T](a, name, p, length)
}

// structBytes returns the caller's struct, which starts with its size. That may be
// the size in an earlier or a later version. NULL gives nil.
func (a *arguments) structBytes(name string, p C.address) []byte {
	if p == 0 || a.err != nil {
		return nil
	}
	size := host.Slice[uint64](uintptr(p), 1)[0]
	if size < 8 || size > C.MAX_STRUCT_SIZE || size%uint64(unsafe.Alignof(size)) != 0 {
		a.require(false, "%s.size is %d; set it to the sizeof the struct", name, size)
		return nil
	}
	return host.Slice[byte](uintptr(p), int(size))
}

// output is structBytes for a struct that the caller must give.
func (a *arguments) output(name string, p C.address) []byte {
	a.require(p != 0, "%s is NULL", name)
	return a.structBytes(name, p)
}

func bytesOf[T any](p *T) []byte { return unsafe.Slice((*byte)(unsafe.Pointer(p)), unsafe.Sizeof(*p)) }

// copyStruct returns a struct that starts with the given bytes. It lies in memory
// that the collector does not search for pointers.
func copyStruct[T any](given []byte) (value *T) {
	value = (*T)(unsafe.Pointer(unsafe.SliceData(make([]uint64, (unsafe.Sizeof(*value)+7)/8))))
	copy(bytesOf(value), given)
	return value
}

// readStruct copies the caller's struct. NULL gives the defaults.
func readStruct[T any](a *arguments, name string, p C.address) *T {
	given := a.structBytes(name, p)
	value := copyStruct[T](given)
	known := min(len(given), len(bytesOf(value)))
	a.require(!slices.ContainsFunc(given[known:], func(b byte) bool { return b != 0 }),
		"%s sets a field that this library, of version %d, does not have", name, C.CHOL2_API_VERSION)
	return value
}

// writeStruct sets the fields, after the size, that both dst and value have.
func writeStruct[T any](dst []byte, value *T) {
	if dst != nil {
		copy(dst[8:], bytesOf(value)[8:])
	}
}

// choose returns the choice that the header numbers i.
func choose[T any](a *arguments, name string, i C.int64_t, choices ...T) T {
	known := 0 <= i && i < C.int64_t(len(choices))
	a.require(known, "%s is %d; want 0 to %d", name, i, len(choices)-1)
	if !known {
		return choices[0]
	}
	return choices[i]
}

// number is the inverse of choose.
func number[T comparable](choice T, choices []T) C.int64_t {
	return C.int64_t(slices.Index(choices, choice))
}

// The choices, in the order of the header's constants.
var (
	orderings    = []chol2.Ordering{chol2.OrderAuto, chol2.OrderAMD, chol2.OrderND, chol2.OrderNatural}
	pivotings    = []chol2.Pivoting{chol2.PivotAuto, chol2.PivotStatic, chol2.PivotThreshold}
	splitMethods = []chol2.SplitMethod{
		chol2.SplitAuto, chol2.SplitRegularized, chol2.SplitCancel, chol2.SplitLDL, chol2.SplitShift, chol2.SplitEigen,
	}
)

// memoryLimit defaults to what is available.
func (a *arguments) memoryLimit(bytes C.int64_t) int64 {
	a.require(bytes >= 0, "options.memory_limit is negative")
	if bytes == 0 {
		return host.MemoryLimit()
	}
	return int64(bytes)
}

// toInt saturates, so that a number too large for this platform stays out of range.
func toInt[T ~int64](i T) int {
	return int(min(max(int64(i), math.MinInt), math.MaxInt))
}

func toInts[I int32 | int64](x []I) []int {
	if x == nil {
		return nil
	}
	y := make([]int, len(x))
	for i, v := range x {
		y[i] = toInt(int64(v))
	}
	return y
}

// store sets an output that the caller may have left out.
func store[T any](p *T, value T) {
	if p != nil {
		*p = value
	}
}

func flag(b bool) C.int {
	if b {
		return 1
	}
	return 0
}
