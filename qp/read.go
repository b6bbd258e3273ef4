package qp

import (
	"errors"
	"io"

	"github.com/diffchol/diffchol/csc/matio"
	"github.com/diffchol/diffchol/internal/textio"
	"github.com/diffchol/diffchol/qp/internal/qpfile"
)

// Read reads a problem in MPS or QPS format, fixed or free, or in QPLIB format.
// The format, any gzip or bzip2 compression and the encoding are recognized by
// content. The Hessian of the result is never nil. Look at its Warnings: they say
// what was skipped, and where other readers may see another problem.
//
// Every failure is a [*matio.Error], which gives the line and the cause.
func Read(r io.Reader) (*Problem, error) {
	in, err := textio.NewReader(r, textio.Options{})
	return read(in, err)
}

// ReadFile is like [Read] for the file at path.
func ReadFile(path string) (*Problem, error) {
	in, err := textio.Open(path, textio.Options{})
	if err == nil {
		defer in.Close() //nolint:errcheck // nothing was written
	}
	return read(in, err)
}

// read parses in, unless opening it failed with err, and gives any failure the public type.
func read(in *textio.Reader, err error) (*Problem, error) {
	var f *qpfile.Problem
	if err == nil {
		f, err = qpfile.Read(in)
	}
	if fault, ok := errors.AsType[*textio.Error](err); ok {
		return nil, (*matio.Error)(fault)
	} else if err != nil {
		return nil, err
	}
	p := &Problem{
		Name: f.Name, Maximize: f.Maximize, Hessian: f.Hessian, Linear: f.Linear, Constant: f.Constant,
		RowLower: f.RowLower, RowUpper: f.RowUpper, Lower: f.Lower, Upper: f.Upper,
		VariableNames: f.VariableNames, RowNames: f.RowNames, Integer: f.Integer, QuadraticRows: f.QuadraticRows,
		Start: f.Start,
	}
	for _, t := range f.Quadratic {
		p.Quadratic = append(p.Quadratic, Term(t))
	}
	for _, w := range in.Warnings() {
		p.Warnings = append(p.Warnings, matio.Warning(w))
	}
	if f.Constraints != nil {
		p.Constraints = f.Constraints
	}
	return p, nil
}
