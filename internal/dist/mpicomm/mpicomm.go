//go:build mpi

// Package mpicomm is the system's MPI as a [dist.Comm]. It uses point-to-point
// messages alone, and leaves failures to MPI, which then ends the job.
package mpicomm

// The folders are where Debian links the MPI that it has selected. With CC=mpicc the
// wrapper's own come first.

/*
#cgo linux,amd64 CFLAGS: -isystem /usr/include/x86_64-linux-gnu/mpi
#cgo linux,arm64 CFLAGS: -isystem /usr/include/aarch64-linux-gnu/mpi
#cgo LDFLAGS: -lmpi
#include "mpicomm.h"
*/
import "C"

import (
	"errors"
	"runtime"
	"time"
	"unsafe"

	"github.com/diffchol/diffchol/internal/dist"
)

// Init starts MPI, unless it has been started.
func Init() error {
	if C.comm_finalized() != 0 || C.comm_init() != C.MPI_SUCCESS {
		return errors.New("MPI cannot be started")
	}
	return nil
}

// Finalize ends MPI, if it is running.
func Finalize() {
	if running() {
		C.MPI_Finalize()
	}
}

func running() bool { return C.comm_initialized() != 0 && C.comm_finalized() == 0 }

// World returns the Fortran handle of MPI_COMM_WORLD, or 0 if MPI is not running.
func World() int {
	if !running() {
		return 0
	}
	return int(C.comm_world())
}

// private implements [dist.System] on a copy of a communicator.
type private struct{ c C.comm }

// Open copies the communicator with the given Fortran handle. All its ranks call it.
func Open(handle int) (dist.System, error) {
	switch {
	case !running():
		return nil, errors.New("MPI is not running")
	case C.comm_may_call() == 0:
		return nil, errors.New("MPI was started below MPI_THREAD_SERIALIZED, and this is not the thread that started it")
	}
	c := new(private)
	if C.comm_open(C.MPI_Fint(handle), &c.c) != C.MPI_SUCCESS {
		return nil, errors.New("the handle is not that of an intracommunicator")
	}
	return c, nil
}

func (c *private) Close() { C.MPI_Comm_free(&c.c.handle) }

func (c *private) Threads() int {
	return max(min(runtime.GOMAXPROCS(0), int(c.c.processors/c.c.neighbours)), 1)
}

func (c *private) Rank() int { return int(c.c.rank) }

func (c *private) Size() int { return int(c.c.size) }

// MaxMessage is within the C int in which MPI counts.
func (c *private) MaxMessage() int { return 1 << 30 }

// request pins its data, which MPI uses between calls.
type request struct {
	handle *C.MPI_Request
	data   runtime.Pinner
}

func (c *private) start(sending C.int, peer, tag int, data []byte) *request {
	r := &request{handle: new(C.MPI_Request)}
	r.data.Pin(&data[0])
	C.comm_start(c.c.handle, sending, C.uintptr_t(uintptr(unsafe.Pointer(&data[0]))), C.int(len(data)), C.int(peer), C.int(tag), r.handle)
	return r
}

func (c *private) Send(to, tag int, data []byte) dist.Request { return c.start(1, to, tag, data) }

func (c *private) Receive(from, tag int, data []byte) dist.Request {
	return c.start(0, from, tag, data)
}

func (r *request) Wait(patience time.Duration) bool {
	if C.comm_wait(r.handle, C.int64_t(patience)) == 0 {
		return false
	}
	r.data.Unpin()
	return true
}
