package host

import "unsafe"

// Slice returns the C array at the address, without copying it, or nil if it is
// empty.
//
// The address of an empty array may be anything: Rust gives its alignment. The
// runtime aborts the process if it meets such a value in a Go pointer, so arrays
// cross into Go as integers, and become pointers only here.
func Slice[T any](address uintptr, length int) []T {
	if length == 0 {
		return nil
	}
	return unsafe.Slice(*(**T)(unsafe.Pointer(&address)), length)
}

// Address reads a pointer field of a C struct as an integer. See [Slice].
func Address[P any](field *P) uintptr { return *(*uintptr)(unsafe.Pointer(field)) }

// FromZero returns indices that are counted from base as counted from 0. It copies
// them only if that changes them. A negative index stays negative.
func FromZero[I int32 | int64](indices []I, base int) []I {
	if base == 0 {
		return indices
	}
	moved := make([]I, len(indices))
	for k, i := range indices {
		moved[k] = min(i-I(base), i)
	}
	return moved
}
