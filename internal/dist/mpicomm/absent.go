//go:build !mpi

// Package mpicomm is the system's MPI as a [dist.Comm]. Without the tag mpi it can only
// say that there is none.
package mpicomm

import (
	"errors"

	"github.com/diffchol/diffchol/internal/dist"
)

var errAbsent = errors.New("this program was built without MPI; build it with -tags mpi")

// Init fails.
func Init() error { return errAbsent }

// Finalize does nothing.
func Finalize() {}

// World returns 0.
func World() int { return 0 }

// Open fails.
func Open(int) (dist.System, error) { return nil, errAbsent }
