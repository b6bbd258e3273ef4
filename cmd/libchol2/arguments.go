package main

// #include "bridge.h"
import "C"

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"unsafe"

	"github.com/diffchol/diffchol/chol2"
	"github.com/diffchol/diffchol/cmd/internal/sysmem"
	"github.com/diffchol/diffchol/csc"
)

// arguments converts what C passed, and remembers the first thing wrong with it.
// After that, conversions give empty values.
type arguments struct{ err error }

func (a *arguments) require(ok bool, format string, args ...any) {
	if !ok && a.err == nil {
		a.err = fmt.Errorf(format, args...)
	}
}

// array returns the caller's memory as a slice, without copying it.
func array[T int8 | int32 | int64 | float64, P any](a *arguments, name string, p *P, length C.int64_t) []T {
	const maxLength = min(1<<40, math.MaxInt/8)
	if length < 0 || length > maxLength {
		a.require(false, "the length of %s is %d", name, length)
	} else if p == nil && length > 0 {
		a.require(false, "%s is NULL", name)
	}
	if a.err != nil {
		return nil
	}
	return unsafe.Slice((*T)(unsafe.Pointer(p)), length)
}

// readStruct copies a struct that starts with its size, which may be that of an
// earlier or a later version. NULL gives the defaults.
func readStruct[T any](a *arguments, name string, p *T) (value T) {
	const word, maxSize = 8, 4096
	if p == nil {
		return value
	}
	size := *(*uint64)(unsafe.Pointer(p))
	a.require(size >= word && size <= maxSize && size%word == 0, "%s.size is %d; set it to the sizeof the struct", name, size)
	if a.err != nil {
		return value
	}
	given := unsafe.Slice((*byte)(unsafe.Pointer(p)), size)
	known := copy(unsafe.Slice((*byte)(unsafe.Pointer(&value)), unsafe.Sizeof(value)), given)
	a.require(!slices.ContainsFunc(given[known:], func(b byte) bool { return b != 0 }),
		"%s sets a field that this library, of version %d, does not have", name, C.CHOL2_API_VERSION)
	return value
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

func (a *arguments) ordering(i C.int64_t) chol2.Ordering {
	return choose(a, "options.ordering", i, chol2.OrderAuto, chol2.OrderAMD, chol2.OrderND, chol2.OrderNatural)
}

// memoryLimit defaults to what is available: Go cannot recover from running out.
func (a *arguments) memoryLimit(bytes C.int64_t) int64 {
	a.require(bytes >= 0, "options.memory_limit is negative")
	if bytes == 0 {
		return int64(sysmem.Limit())
	}
	return int64(bytes)
}

// toInt saturates, so that a number too large for this platform stays out of range.
func toInt[T ~int64](i T) int {
	return int(min(max(int64(i), math.MinInt), math.MaxInt))
}

func toInts(x []int64) []int {
	if x == nil {
		return nil
	}
	y := make([]int, len(x))
	for i, v := range x {
		y[i] = toInt(v)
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

// pattern converts the caller's pattern, and describes it in an object.
func (a *arguments) pattern(given *C.const_pattern, memoryLimit int64) (*csc.Pattern, object) {
	a.require(given != nil, "pattern is NULL")
	p := readStruct(a, "pattern", given)
	a.require(0 <= p.n && p.n <= math.MaxInt32, "pattern.n is %d", p.n)
	a.require(p.index_bytes == 4 || p.index_bytes == 8, "pattern.index_bytes is %d; want 4 or 8", p.index_bytes)
	o := object{n: int(p.n), base: choose(a, "pattern.index_base", p.index_base, 0, 1)}
	build := choose(a, "pattern.format", p.format, csc.PatternFromTriplets[int64], csc.PatternFromCSC[int64, int64])
	triangle := choose(a, "pattern.triangle", p.triangle, csc.Detect, csc.Lower, csc.Upper, csc.Both, csc.Average, csc.Mixed)

	// Every analysis or split takes at least this much, before it can predict the rest.
	const bytesPerRow, bytesPerEntry = 64, 32
	if need := bytesPerRow*int64(p.n) + bytesPerEntry*min(int64(p.nnz), 1<<50); a.err == nil && need > memoryLimit {
		a.err = &chol2.MemoryError{Need: need, Limit: memoryLimit}
	}
	indices := func(name string, data unsafe.Pointer, length C.int64_t) []int64 {
		if p.index_bytes == 4 {
			return fromZero(array[int32](a, name, (*int32)(data), length), o.base)
		}
		return fromZero(array[int64](a, name, (*int64)(data), length), o.base)
	}
	first := indices("pattern.rows", p.rows, p.nnz)
	var second []int64
	if p.format == C.CHOL2_CSC {
		first, second = indices("pattern.cols", p.cols, p.n+1), first
	} else {
		second = indices("pattern.cols", p.cols, p.nnz)
	}
	if a.err != nil {
		return nil, o
	}
	pattern, err := build(o.n, first, second, &csc.Options{Triangle: triangle})
	a.err = rebase(err, o.base)
	return pattern, o
}

func fromZero[T int32 | int64](x []T, base int) []int64 {
	y := make([]int64, len(x))
	for i, v := range x {
		y[i] = int64(v) - int64(base)
	}
	return y
}

// rebase makes an error name its entry in the caller's numbering.
func rebase(err error, base int) error {
	e, ok := errors.AsType[*csc.EntryError](err)
	if !ok || base == 0 {
		return err
	}
	moved := *e
	moved.Row += base
	moved.Col += base
	return &moved
}
