package main

// #include "bridge.h"
import "C"

import (
	"bytes"
	"context"
	"errors"
	"io"
	"os"

	"github.com/diffchol/diffchol/chol2"
	"github.com/diffchol/diffchol/cmd/internal/host"
)

// savable is a factorization or an analysis.
type savable interface {
	io.WriterTo
	WriteFile(ctx context.Context, path string) error
}

func (a *arguments) savable(o object, what C.int) savable {
	return choose[savable](a, "what", C.int64_t(what), o.solver, o.solver.Analysis())
}

//export go_save
func go_save(c *C.caller, solver C.chol2_handle, what C.int, path *C.char) C.int {
	return withSolver(c, solver, func(o object) error {
		var a arguments
		from := a.savable(o, what)
		if a.require(path != nil, "path is NULL"); a.err != nil {
			return a.err
		}
		ctx, stop := fullContextOf(c)
		defer stop()
		return from.WriteFile(ctx, C.GoString(path))
	})
}

// fixedBuffer is a writer that keeps what fits.
type fixedBuffer struct {
	ctx  context.Context
	free []byte
}

func (b *fixedBuffer) Write(p []byte) (int, error) {
	b.free = b.free[copy(b.free, p):]
	return len(p), b.ctx.Err()
}

//export go_save_to_memory
func go_save_to_memory(c *C.caller, solver C.chol2_handle, what C.int, buffer C.address, capacity C.int64_t, size *C.int64_t) C.int {
	return withSolver(c, solver, func(o object) error {
		var a arguments
		from, room := a.savable(o, what), array[byte](&a, "buffer", buffer, capacity)
		if a.require(size != nil, "size is NULL"); a.err != nil {
			return a.err
		}
		written, err := from.WriteTo(&fixedBuffer{contextOf(c), room})
		if err != nil {
			return err
		}
		*size = C.int64_t(written)
		a.require(capacity == 0 || *size <= capacity, "the buffer has %d bytes, and needs %d", capacity, written)
		return a.err
	})
}

//export go_load
func go_load(c *C.caller, path *C.char, what C.int, options C.address, solver *C.chol2_handle) C.int {
	return guard(c, func() error {
		if path == nil {
			return errors.New("path is NULL")
		}
		file, err := os.Open(C.GoString(path))
		if err != nil {
			return err
		}
		defer file.Close() //nolint:errcheck // only read from
		return load(c, &arguments{}, file, what, options, solver)
	})
}

//export go_load_from_memory
func go_load_from_memory(c *C.caller, buffer C.address, size C.int64_t, what C.int, options C.address, solver *C.chol2_handle) C.int {
	return guard(c, func() error {
		var a arguments
		return load(c, &a, bytes.NewReader(array[byte](&a, "buffer", buffer, size)), what, options, solver)
	})
}

func load(c *caller, a *arguments, src io.Reader, what C.int, options C.address, solver *C.chol2_handle) error {
	a.require(solver != nil, "solver is NULL")
	given := readStruct[C.chol2_options](a, "options", options)
	a.require(field(&given.signs) == 0, "options.signs cannot replace those that were saved")
	opts, read := a.solverOptions(given), choose(a, "what", C.int64_t(what), chol2.ReadFactorization, readAnalysis)
	if a.err != nil {
		return a.err
	}
	ctx, stop := fullContextOf(c)
	defer stop()
	f, err := read(ctx, src, &opts)
	if err != nil {
		host.Freed(0)
		return err
	}
	*solver = newHandle(c, object{solver: f, n: f.Analysis().Prediction().N})
	return nil
}

// readAnalysis returns a solver that has yet to factor.
func readAnalysis(ctx context.Context, src io.Reader, opts *chol2.Options) (*chol2.Factorization, error) {
	analysis, err := chol2.ReadAnalysis(ctx, src, opts)
	if err != nil {
		return nil, err
	}
	return analysis.NewFactorization(nil)
}
