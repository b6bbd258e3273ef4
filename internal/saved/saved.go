// Package saved reads and writes analyses and factorizations in the format that
// docs/saved.md defines. A file has a matrix, its ordering, and L in the blocks in which
// it was computed, but no map, address or padding. Reading trusts nothing: it checks the
// indices, builds a plan on the file's own blocks, and tests the factors against the
// matrix.
package saved

import (
	"context"
	"fmt"
	"io"

	"github.com/diffchol/diffchol/internal/ldl"
)

// Magic begins every file.
const Magic = "\x89CHOL2\r\n"

// version is that of the format.
const version = 1

// The kinds of file.
const (
	KindAnalysis int32 = 1 + iota
	KindFactorization
)

// Fault says what is wrong with a file.
type Fault string

func (f Fault) Error() string { return string(f) }

func faultf(format string, args ...any) error { return Fault(fmt.Sprintf(format, args...)) }

// Invalid returns the Fault of a file whose checksum is right.
func Invalid(format string, args ...any) error { return faultf("it is invalid: "+format, args...) }

// Options are those of package chol2 that do not concern the machine.
type Options struct {
	Ordering, Pivoting, Consistent      int32
	Factorizations, MaxRefinement       int64
	Threshold, ZeroTolerance, Tolerance float64
	StaticDelta, PivotFloor, Delta      float64
	Signs                               []int8
}

// File is all of a file but the factors.
type File struct {
	Kind    int32
	Options Options

	// The analysis.
	Counts, Rows           []int32 // the lower triangle of A: by column, and by entry
	Chosen                 int32   // the ordering that Order is
	Order                  []int32
	NNZ1                   int64
	Triangle               int32 // of the caller's list of entries; 0 if there is none
	ListedRows, ListedCols []int32

	// The factorization.
	Values, Shift, Listed []float64
	Tightened             int32   // 1 if the next factorization is to pivot
	Zero                  float64 // the zero tolerance of these factors
}

// fields moves the header, and the description of the factors if there are any.
func (f *File) fields(c *codec, d *description) {
	magic, v := []byte(Magic), uint32(version)
	c.transfer(magic)
	if got := string(magic[:c.bytes]); c.r != nil && got != Magic[:c.bytes] {
		c.err = Fault("it holds no saved analysis or factors")
	}
	if scalars(c, &v); c.err == nil && v != version {
		c.err = faultf("it has version %d of the format, and this release reads version %d: it is newer, or damaged", v, version)
	}
	o := &f.Options
	scalars(c, &f.Kind, &o.Ordering, &o.Pivoting, &o.Consistent)
	scalars(c, &o.Factorizations, &o.MaxRefinement)
	scalars(c, &o.Threshold, &o.ZeroTolerance, &o.Tolerance, &o.StaticDelta, &o.PivotFloor, &o.Delta)
	arrays(c, &o.Signs)
	arrays(c, &f.Counts, &f.Rows, &f.Order, &f.ListedRows, &f.ListedCols)
	scalars(c, &f.Chosen, &f.Triangle)
	scalars(c, &f.NNZ1)
	if f.Kind == KindFactorization {
		arrays(c, &f.Values, &f.Shift, &f.Listed)
		scalars(c, &f.Tightened)
		scalars(c, &f.Zero)
		d.fields(c)
	}
	c.checksum()
}

// Write writes a file, with the given factors if it is of that kind, and returns the
// bytes written.
func Write(ctx context.Context, w io.Writer, f *File, factors *ldl.Factors) (int64, error) {
	c := &codec{ctx: ctx, w: w}
	if f.Kind == KindAnalysis {
		f.fields(c, nil)
		return c.bytes, c.err
	}
	f.fields(c, describe(factors))
	writeValues(c, factors)
	c.checksum()
	return c.bytes, c.err
}

// Reader reads one file, and no byte beyond it. Its errors are a [Fault], a
// [pages.LimitError], or those of the context and the source.
type Reader struct {
	File
	codec       codec
	description description
}

// NewReader reads all of a file but the values of L, into at most about room bytes. It
// checks the checksum and the kind. The rest of File is the caller's to check.
func NewReader(ctx context.Context, src io.Reader, room int64) (*Reader, error) {
	r := &Reader{codec: codec{ctx: ctx, r: src, room: room}}
	if r.fields(&r.codec, &r.description); r.codec.err != nil {
		return nil, r.codec.err
	}
	if r.Kind != KindAnalysis && r.Kind != KindFactorization {
		return nil, Invalid("its kind is %d", r.Kind)
	}
	return r, nil
}

// Factors reads the factors of m, which is the file's matrix. Progress may be nil.
func (r *Reader) Factors(m ldl.Matrix, progress func(fraction float64)) (*ldl.Factors, error) {
	c, d := &r.codec, &r.description
	f, err := d.outline(&m)
	if err != nil {
		return nil, Invalid("%v", err)
	}
	values := d.countValues()
	if c.expect(8*min(values, 1<<59) + 4); c.err != nil {
		return nil, c.err
	}
	if err := allocate(f, c.room); err != nil {
		return nil, err
	}
	p := newProduct(f, d.Below, r.Zero, uint64(c.sum))
	paired := readValues(c, f, values, p, progress)
	if c.checksum(); c.err != nil {
		return nil, c.err
	}
	if row := p.disagreement(&m); row >= 0 {
		return nil, Invalid("the factors are not those of its matrix, in row %d", row)
	}
	if !paired {
		return nil, Invalid("L is not zero within a 2×2 pivot")
	}
	return f, nil
}
