// Package matio reads and writes matrix files.
//
// It reads Matrix Market, Rutherford-Boeing and Harwell-Boeing files, and right-hand sides that are
// plain columns of numbers. Input may be compressed with gzip or bzip2, or be a bundle from the
// SuiteSparse Matrix Collection. All of this is recognized by content. It writes Matrix Market.
// docs/formats.md in the repository lists what is accepted, and the limits.
package matio

import (
	"cmp"
	"errors"
	"io"

	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/internal/textio"
)

// Options controls reading. A nil *Options means the zero value.
type Options struct {
	// Triangle says how to take a file that is otherwise refused: a general one that holds one
	// triangle or an unsymmetric matrix, or a symmetric one that holds both triangles. It
	// does not apply to right-hand sides.
	Triangle csc.Triangle

	// MemoryLimit is the most bytes that reading may hold. Zero means no limit.
	MemoryLimit int64

	// Warnings, if not nil, has the warnings of each read appended to it.
	Warnings *[]Warning
}

// ErrLimit is the cause when input exceeds [Options.MemoryLimit] or a fixed limit.
var ErrLimit = textio.ErrLimit

// Error is the type of every failure to read. Where one applies, its cause matches [ErrLimit],
// [errors.ErrUnsupported], one of package csc's errors or the error of the underlying reader.
// Its text counts rows and columns from 1, as files do.
type Error struct {
	File string // the path; empty for a stream
	Line int    // counted from 1; 0 if no single line is at fault
	Err  error  // the cause
}

func (e *Error) Error() string { return (*textio.Error)(e).Error() }

// Unwrap returns the cause.
func (e *Error) Unwrap() error { return e.Err }

// Warning is something in a file that was skipped, or that could be read in another way. Of many
// that are alike only the first few are given, and the last of those counts the rest.
type Warning struct {
	File string // the path; empty for a stream
	Line int    // counted from 1; 0 if it concerns no single line
	Text string
}

// String returns the file, the line and the text.
func (w Warning) String() string { return textio.Warning(w).String() }

// Dense is a matrix stored by columns, the layout in which the solver takes right-hand sides.
type Dense struct {
	Rows, Cols int
	Data       []float64 // entry (i, j) is Data[i+j*Rows]
}

// Read reads a symmetric matrix from r, to its end.
func Read(r io.Reader, opts *Options) (*csc.Symmetric, error) {
	in, err := textio.NewReader(r, textio.Options{})
	return parse(in, err, opts, readSymmetric)
}

// ReadFile reads a symmetric matrix from the file at path.
func ReadFile(path string, opts *Options) (*csc.Symmetric, error) {
	in, err := textio.Open(path, textio.Options{})
	if err == nil {
		defer in.Close() //nolint:errcheck // nothing was written
	}
	return parse(in, err, opts, readSymmetric)
}

// ReadDense reads right-hand sides from r, to its end: a Matrix Market matrix or vector of any
// shape, or plain numbers with one row to a line. Of a bundle it reads the member NAME_b.
func ReadDense(r io.Reader, opts *Options) (*Dense, error) {
	in, err := textio.NewReader(r, textio.Options{RightHandSide: true})
	return parse(in, err, opts, readDense)
}

// ReadDenseFile is [ReadDense] for the file at path.
func ReadDenseFile(path string, opts *Options) (*Dense, error) {
	in, err := textio.Open(path, textio.Options{RightHandSide: true})
	if err == nil {
		defer in.Close() //nolint:errcheck // nothing was written
	}
	return parse(in, err, opts, readDense)
}

// parse runs read on in, unless opening it failed with err, and gives any failure the public type.
func parse[T any](in *textio.Reader, err error, opts *Options, read func(*textio.Reader, Options) (*T, error)) (*T, error) {
	var result *T
	if err == nil {
		o := *cmp.Or(opts, &Options{})
		if result, err = read(in, o); o.Warnings != nil {
			for _, w := range in.Warnings() {
				*o.Warnings = append(*o.Warnings, Warning(w))
			}
		}
	}
	if e, ok := errors.AsType[*textio.Error](err); ok {
		return nil, (*Error)(e)
	}
	return result, err
}

func readSymmetric(in *textio.Reader, o Options) (*csc.Symmetric, error) {
	read := readMarketEntries
	switch format := in.Format(); format {
	case textio.MatrixMarket:
	case textio.RutherfordBoeing:
		read = readBoeingEntries
	default:
		return nil, wrongFormat(in, format)
	}
	list, err := read(in, budget(o.MemoryLimit))
	if err != nil {
		return nil, err
	}
	a, line, err := list.matrix(o.Triangle)
	if err != nil {
		return nil, in.ErrorAt(line, err)
	}
	return a, nil
}

func readDense(in *textio.Reader, o Options) (*Dense, error) {
	switch format := in.Format(); format {
	case textio.MatrixMarket:
		return readMarketDense(in, budget(o.MemoryLimit))
	case textio.Unknown:
		return readColumns(in, budget(o.MemoryLimit))
	case textio.RutherfordBoeing:
		return nil, in.ErrorAt(0, unsupported("right-hand sides must be Matrix Market or plain numbers, not Rutherford-Boeing"))
	default:
		return nil, wrongFormat(in, format)
	}
}

func wrongFormat(in *textio.Reader, format textio.Format) error {
	if format.IsQP() {
		return in.ErrorAt(0, unsupported("this is an optimization problem (MPS, QPS or QPLIB), not a matrix file"))
	}
	line, ok := nextText(in)
	if !ok {
		return in.ErrorAt(0, errors.New("the file is empty"))
	}
	return in.Errorf("expected a banner such as \"%%%%MatrixMarket matrix coordinate real symmetric\" "+
		"or a Rutherford-Boeing header, found %s", textio.Quote(line))
}

func unsupported(format string, args ...any) error {
	return textio.Causef(errors.ErrUnsupported, format, args...)
}

// nextText returns the next line that is not blank.
func nextText(in *textio.Reader) ([]byte, bool) {
	for {
		line, ok := in.Line()
		if !ok || len(textio.TrimSpace(line)) > 0 {
			return line, ok
		}
	}
}
