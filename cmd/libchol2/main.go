// Libchol2 is the C interface of diffchol, which chol2.h documents. scripts/install-c
// installs it. To build the library alone:
//
//	go build -buildmode=c-shared -o libchol2.so ./cmd/libchol2
package main

import (
	"fmt"
	"os"
)

// main never runs in a shared library.
func main() {
	fmt.Fprintln(os.Stderr, "libchol2 is a library: build it with cgo and -buildmode=c-shared")
	os.Exit(2)
}
