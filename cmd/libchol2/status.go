package main

// #include "bridge.h"
import "C"

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"strings"
	"unsafe"

	"github.com/diffchol/diffchol/chol2"
	"github.com/diffchol/diffchol/csc"
)

// caller is the state of the calling thread.
type caller = C.caller

// guard is the body of every exported function. It turns an error or a panic
// into a status, which it records for the caller with a message.
func guard(c *caller, f func() error) (status C.int) {
	defer func() {
		if p := recover(); p != nil {
			status = record(c, C.chol2_error{status: C.CHOL2_INTERNAL}, fmt.Sprint("internal error: ", p))
		}
	}()
	err := f()
	if err == nil {
		return C.CHOL2_OK
	}
	return record(c, detailsOf(err), strings.TrimPrefix(err.Error(), "chol2: "))
}

func record(c *caller, details C.chol2_error, text string) C.int {
	buffer := messageOf(c)
	text = strings.ToValidUTF8(text[:min(len(text), len(buffer)-1)], "")
	buffer[copy(buffer, text)] = 0
	c.error = details
	return C.int(details.status)
}

func messageOf(c *caller) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(&c.message)), len(c.message))
}

func detailsOf(err error) C.chol2_error {
	if e, ok := errors.AsType[*csc.EntryError](err); ok {
		return C.chol2_error{status: C.CHOL2_BAD_ENTRY, cause: causeOf(e), row: C.int64_t(e.Row), col: C.int64_t(e.Col)}
	}
	if e, ok := errors.AsType[*chol2.MemoryError](err); ok {
		return C.chol2_error{status: C.CHOL2_MEMORY, memory_need: C.int64_t(e.Need), memory_limit: C.int64_t(e.Limit)}
	}
	if _, ok := errors.AsType[*fs.PathError](err); ok && statusOf(err) == C.CHOL2_INVALID {
		return C.chol2_error{status: C.CHOL2_IO}
	}
	return C.chol2_error{status: statusOf(err)}
}

func causeOf(e *csc.EntryError) C.int64_t {
	switch {
	case errors.Is(e, csc.ErrOutOfRange):
		return C.CHOL2_ENTRY_OUT_OF_RANGE
	case errors.Is(e, csc.ErrNotFinite):
		return C.CHOL2_ENTRY_NOT_FINITE
	case errors.Is(e, csc.ErrUnsymmetric):
		return C.CHOL2_ENTRY_UNSYMMETRIC
	case errors.Is(e, csc.ErrWrongTriangle):
		return C.CHOL2_ENTRY_WRONG_TRIANGLE
	}
	return 0
}

func statusOf(err error) C.int64_t {
	switch {
	case errors.Is(err, context.Canceled):
		return C.CHOL2_CANCELLED
	case errors.Is(err, errInherited):
		return C.CHOL2_FORKED
	case errors.Is(err, chol2.ErrNotFactorized):
		return C.CHOL2_NOT_FACTORIZED
	case errors.Is(err, chol2.ErrOverflow):
		return C.CHOL2_OVERFLOW
	case errors.Is(err, chol2.ErrInconsistent):
		return C.CHOL2_INCONSISTENT
	case errors.Is(err, chol2.ErrInaccurate):
		return C.CHOL2_INACCURATE
	case errors.Is(err, chol2.ErrSingular):
		return C.CHOL2_SINGULAR
	case errors.Is(err, chol2.ErrFormat):
		return C.CHOL2_BAD_FILE
	case errors.Is(err, chol2.ErrWrongInertia):
		return C.CHOL2_WRONG_INERTIA
	}
	return C.CHOL2_INVALID
}
