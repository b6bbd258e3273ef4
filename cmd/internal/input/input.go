// Package input loads the matrix that a command's argument names, from a
// matrix file or from a quadratic program.
package input

import (
	"errors"
	"io"
	"strings"

	"github.com/spf13/pflag"

	"github.com/diffchol/diffchol/chol2"
	"github.com/diffchol/diffchol/cmd/internal/sysmem"
	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/csc/matio"
	"github.com/diffchol/diffchol/internal/saved"
	"github.com/diffchol/diffchol/internal/textio"
	"github.com/diffchol/diffchol/qp"
)

// Part selects the matrix of a quadratic program.
type Part string

// The parts of a quadratic program. The empty Part means Hessian.
const (
	Hessian Part = "hessian"
	KKT     Part = "kkt"
)

// MarshalText returns the part's name.
func (p Part) MarshalText() ([]byte, error) { return []byte(p), nil }

// UnmarshalText accepts a part's name in any case.
func (p *Part) UnmarshalText(text []byte) error {
	part := Part(strings.ToLower(string(text)))
	if part != Hessian && part != KKT {
		return errors.New("want hessian or kkt")
	}
	*p = part
	return nil
}

// Options says how to take a file.
type Options struct {
	Triangle    csc.Triangle // of a matrix file
	Part        Part         // of a quadratic program
	MemoryLimit int64        // in bytes; zero means no limit

	// Warn, if not nil, gets each warning of the reader, also when reading fails.
	Warn func(message string)
	// Load, if not nil, reads saved factors in place of [chol2.ReadFactorization], so that
	// the caller can keep them.
	Load func(io.Reader) (*chol2.Factorization, error)
}

// AddFlags binds --triangle and --qp-matrix to o.
func (o *Options) AddFlags(flags *pflag.FlagSet) {
	flags.TextVar(&o.Triangle, "triangle", csc.Detect, "the `part` of the file to use: detect, lower, upper, both, average or mixed")
	flags.TextVar(&o.Part, "qp-matrix", Hessian, "the `matrix` to take from a QPS, MPS or QPLIB file: hessian or kkt")
}

// Name returns what messages call the argument path.
func Name(path string) string {
	if path == "-" {
		return "standard input"
	}
	return path
}

// Open opens the file at path, or stdin if path is "-". opts.Name is set here.
func Open(path string, stdin io.Reader, opts textio.Options) (*textio.Reader, error) {
	if path == "-" {
		opts.Name = Name(path)
		return textio.NewReader(stdin, opts)
	}
	return textio.Open(path, opts)
}

// Report passes the warnings that reading r gave to warn.
func Report(r *textio.Reader, warn func(message string)) {
	for _, w := range r.Warnings() {
		warn(w.String())
	}
}

// Matrix reads the file at path, or stdin if path is "-", in the format that
// its content shows, or generates the model problem that path names.
// Of saved factors it returns their matrix. The Part returned is empty but for a program.
func Matrix(path string, stdin io.Reader, opts Options) (*csc.Symmetric, Part, error) {
	if IsGenerated(path) {
		a, err := Generate(path, sysmem.Size(opts.MemoryLimit))
		return a, "", err
	}
	r, err := Open(path, stdin, textio.Options{})
	if err != nil {
		return nil, "", err
	}
	defer r.Close() //nolint:errcheck // only read from
	if opts.Warn != nil {
		defer Report(r, opts.Warn)
	}
	if src := r.Binary(saved.Magic); src != nil {
		a, err := readSaved(src, r.Name(), &opts)
		return a, "", err
	}
	if !r.Format().IsQP() {
		a, err := matio.Read(r, &matio.Options{Triangle: opts.Triangle, MemoryLimit: opts.MemoryLimit})
		return a, "", err
	}
	p, err := qp.Read(r)
	if err != nil {
		return nil, "", err
	}
	if opts.Part != KKT {
		return p.Hessian, Hessian, nil
	}
	a, err := p.KKT()
	if err != nil {
		return nil, "", &matio.Error{File: r.Name(), Err: err}
	}
	return a, KKT, nil
}
