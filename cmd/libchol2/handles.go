package main

// #include "bridge.h"
import "C"

import (
	"errors"
	"fmt"

	"github.com/diffchol/diffchol/chol2"
	"github.com/diffchol/diffchol/cmd/internal/host"
)

// object is what a handle names: a solver, a split or a modified matrix.
type object struct {
	solver *chol2.Factorization
	split  *chol2.Split
	n      int
	base   int // the caller's first index, for messages

	modified *chol2.Modified
	held     int64 // bytes, of the solver that modified came from
}

// bytes estimates the memory that o holds.
func (o object) bytes() int64 {
	if o.solver != nil {
		return o.solver.Analysis().Prediction().Memory
	}
	if o.modified != nil {
		return o.held
	}
	return o.split.Stats().Memory
}

var handles host.Table[object]

func newHandle(c *caller, o object) C.chol2_handle {
	return C.chol2_handle(handles.Add(uint64(c.generation)<<C.GENERATION_SHIFT, o))
}

var errInherited = errors.New("it was made before fork, and a child must make its own")

// badHandle explains why h does not name an object of the given kind.
func badHandle(c *caller, h C.chol2_handle, kind string) error {
	if h != 0 && h>>C.GENERATION_SHIFT < c.generation {
		return fmt.Errorf("handle %d cannot be used: %w", h, errInherited)
	}
	return fmt.Errorf("handle %d is %s, or was freed", h, kind)
}

// withSolver guards f, which it calls with the solver that h names.
func withSolver(c *caller, h C.chol2_handle, f func(o object) error) C.int {
	return guard(c, func() error {
		o := handles.Get(uint64(h))
		if o.solver == nil {
			return badHandle(c, h, "not a solver")
		}
		return rebase(f(o), o.base)
	})
}

// withSplit is withSolver for a split.
func withSplit(c *caller, h C.chol2_handle, f func(o object) error) C.int {
	return guard(c, func() error {
		o := handles.Get(uint64(h))
		if o.split == nil {
			return badHandle(c, h, "not a split")
		}
		return f(o)
	})
}

//export go_free
func go_free(c *C.caller, h C.chol2_handle) C.int {
	return guard(c, func() error {
		o, found := handles.Remove(uint64(h))
		if !found {
			return badHandle(c, h, "unknown")
		}
		host.Freed(o.bytes())
		return nil
	})
}
