// Libchol2ipopt lets an unmodified Ipopt use diffchol, as "linear_solver ma97".
// It is an independent implementation of that calling convention. It is not HSL,
// and contains none of HSL's code. Build it with
//
//	go build -buildmode=c-shared -o libhsl.so ./cmd/libchol2ipopt
package main

import (
	"fmt"
	"os"
)

// main never runs in a shared library.
func main() {
	fmt.Fprintln(os.Stderr, "libchol2ipopt is a library: build it with cgo and -buildmode=c-shared")
	os.Exit(2)
}
