// Package harness measures diffchol beside other sparse direct solvers.
//
// Every solver, ours included, runs in a process of its own behind one small
// protocol. The process only performs and times the tasks it is asked for, and
// bench.Measure directs them all. This package adds when to give up, the memory
// used, and the comparison.
package harness

import (
	"bufio"
	"errors"
	"io"
	"os"
	"unsafe"

	"github.com/diffchol/diffchol/bench"
	"github.com/diffchol/diffchol/csc"
)

// A solver's last three arguments are the clock, the problem file and the
// solution file. It loads the problem and replies. It then reads one request a
// line from standard input and replies to each, until the input ends. A request
// is a bench.Task or one of these.
type request string

const (
	load     request = "load"     // never sent: the first reply answers it
	reload   request = "reload"   // read the values and b from the problem file again
	save     request = "save"     // write the last solution to the solution file
	describe request = "describe" // reply with the facts of the last factorization
)

// reply is one line of JSON on the solver's standard output.
type reply struct {
	bench.Facts
	Seconds  bench.Seconds `json:"seconds"`
	Negative int           `json:"negative"`           // negative pivots, from a solver that gives no inertia
	Analyzed bool          `json:"analyzed,omitempty"` // not yet the reply: the factorization starts, or starts over
	Refused  bool          `json:"refused,omitempty"`  // the error is that the memory limit would be passed
	Error    string        `json:"error,omitempty"`    // the request failed and the process ends
}

// writeProblem stores A and b in native byte order: as int64 n, nnz, 1 if A is known
// to be positive definite or else 0, and the n+1 column pointers; the row indices as
// int32; the values; and b.
func writeProblem(path string, a *csc.Symmetric, b []float64, definite bool) error {
	colPtr, rowIdx, values := a.Raw()
	head := append(make([]int64, 0, len(colPtr)+3), int64(len(b)), int64(len(values)), 0)
	if definite {
		head[2] = 1
	}
	for _, p := range colPtr {
		head = append(head, int64(p))
	}
	return writeFile(path, func(w io.Writer) error {
		return errors.Join(writeArray(w, head), writeArray(w, rowIdx), writeArray(w, values), writeArray(w, b))
	})
}

func readProblem(path string) (a *csc.Symmetric, b []float64, err error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, nil, err
	}
	defer func() { _ = f.Close() }()
	sizes := make([]int64, 3)
	if err := readArray(f, sizes); err != nil {
		return nil, nil, err
	}
	n, nnz := int(sizes[0]), int(sizes[1])
	colPtr, rowIdx, values := make([]int64, n+1), make([]int32, nnz), make([]float64, nnz)
	b = make([]float64, n)
	if err := errors.Join(readArray(f, colPtr), readArray(f, rowIdx), readArray(f, values), readArray(f, b)); err != nil {
		return nil, nil, err
	}
	a, err = csc.FromCSC(n, colPtr, rowIdx, values, &csc.Options{Triangle: csc.Lower, Share: true})
	return a, b, err
}

func rewriteValues(path string, a *csc.Symmetric, b []float64) error {
	return transferValues(path, a, b, func(f *os.File, x []float64) error { return writeArray(f, x) })
}

// rereadValues overwrites the values of a, and b.
func rereadValues(path string, a *csc.Symmetric, b []float64) error {
	return transferValues(path, a, b, func(f *os.File, x []float64) error { return readArray(f, x) })
}

func transferValues(path string, a *csc.Symmetric, b []float64, transfer func(*os.File, []float64) error) error {
	f, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		return err
	}
	_, _, values := a.Raw()
	if _, err = f.Seek(-8*(int64(len(values))+int64(len(b))), io.SeekEnd); err == nil {
		err = errors.Join(transfer(f, values), transfer(f, b))
	}
	return errors.Join(err, f.Close())
}

func writeSolution(path string, x []float64) error {
	return writeFile(path, func(w io.Writer) error { return writeArray(w, x) })
}

// takeSolution reads the file into x and removes it, so that one solver's
// answer can never be taken for the next one's.
func takeSolution(path string, x []float64) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(readArray(f, x), f.Close(), os.Remove(path))
}

func writeFile(path string, write func(io.Writer) error) error {
	f, err := os.Create(path)
	if err != nil {
		return err
	}
	w := bufio.NewWriter(f)
	return errors.Join(write(w), w.Flush(), f.Close())
}

type element interface{ int32 | int64 | float64 }

// bytesOf lets arrays pass without a buffer, whose garbage would count towards a
// solver's memory and time.
func bytesOf[T element](x []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(x))), len(x)*int(unsafe.Sizeof(x[0])))
}

func writeArray[T element](w io.Writer, x []T) error {
	_, err := w.Write(bytesOf(x))
	return err
}

func readArray[T element](r io.Reader, x []T) error {
	_, err := io.ReadFull(r, bytesOf(x))
	return err
}
