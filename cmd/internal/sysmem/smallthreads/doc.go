// Package smallthreads lets a command start under a tight limit on address
// space. Only commands import it, for its side effect.
//
// With cgo enabled, package net and package archive/tar link the C library,
// which then starts the runtime's threads. glibc reserves 72 MiB of address
// space for each, so that under "ulimit -v 1048576" the program would abort
// before it could refuse anything. A build with CGO_ENABLED=0 needs none of this.
package smallthreads
