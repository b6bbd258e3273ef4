package main

// #include "bridge.h"
import "C"

import (
	"errors"
	"fmt"
	"unsafe"

	"github.com/diffchol/diffchol/chol2"
)

// failure is an error with the flag that reports it.
type failure struct {
	flag C.int
	err  error
}

func (f *failure) Error() string { return f.err.Error() }
func (f *failure) Unwrap() error { return f.err }

func fail(flag C.int, format string, args ...any) error {
	return &failure{flag, fmt.Errorf(format, args...)}
}

// guard is the body of each exported function. It turns an error or a panic into
// a flag and a message. Without one, f may set a flag itself.
func guard(c *C.call, f func() error) {
	report := func(flag C.int, text string) {
		c.info.flag = flag
		copy(unsafe.Slice((*byte)(unsafe.Pointer(&c.message)), len(c.message)-1), text)
	}
	defer func() {
		if p := recover(); p != nil {
			report(C.MA97_FAILED, fmt.Sprint("internal error: ", p))
		}
	}()
	c.info.flag = C.MA97_OK
	if err := f(); err != nil {
		report(flagOf(err), err.Error())
	}
}

func flagOf(err error) C.int {
	if f, ok := errors.AsType[*failure](err); ok {
		return f.flag
	}
	if _, ok := errors.AsType[*chol2.MemoryError](err); ok {
		return C.MA97_NO_MEMORY
	}
	return C.MA97_FAILED
}
