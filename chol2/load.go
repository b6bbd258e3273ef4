package chol2

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/internal/compressed"
	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/opaque"
	"github.com/diffchol/diffchol/internal/refine"
	"github.com/diffchol/diffchol/internal/saved"
	"github.com/diffchol/diffchol/symbolic"
)

// ErrFormat reports a saved analysis or factorization that cannot be read: it is
// damaged, truncated, of a newer format, or something else.
var ErrFormat = errors.New("chol2: cannot load the file")

// ReadAnalysis reads what [Analysis.WriteTo] or [Factorization.WriteTo] wrote. Of an
// analysis it reads no byte too many, and of a factorization it leaves L unread. opts is
// as for [ReadFactorization].
func ReadAnalysis(ctx context.Context, r io.Reader, opts *Options) (*Analysis, error) {
	_, an, err := readAnalysis(ctx, r, opts)
	return an, loadError(err, opts)
}

// ReadFactorization reads what [Factorization.WriteTo] wrote, and no byte beyond it. On
// the same CPU and release the factors give the same bits as those that were written.
// The file is not trusted: its factors are tested against its matrix, and its inertia
// is decided again. Any fault in it gets [ErrFormat].
//
// The options are those that were saved, but for the nonzero fields of opts, which may
// be nil. Those that concern the ordering are not used, and those that concern pivots
// wait for the next factorization. Threads, MemoryLimit and the callbacks are never saved.
func ReadFactorization(ctx context.Context, r io.Reader, opts *Options) (*Factorization, error) {
	file, an, err := readAnalysis(ctx, r, opts)
	if err != nil {
		return nil, loadError(err, opts)
	}
	f := &Factorization{}
	f.adopt(an, an.opts)
	if err := f.read(ctx, file); err != nil {
		return nil, loadError(err, opts)
	}
	return f, nil
}

func loadError(err error, opts *Options) error {
	if fault, ok := errors.AsType[saved.Fault](err); ok {
		return fmt.Errorf("%w: %s", ErrFormat, string(fault))
	}
	return publicError(err, cmp.Or(opts, &Options{}), 0)
}

func readAnalysis(ctx context.Context, r io.Reader, opts *Options) (*saved.Reader, *Analysis, error) {
	if r == nil {
		return nil, nil, invalid("the reader is nil")
	}
	opts = cmp.Or(opts, &Options{})
	if opts.MemoryLimit < 0 {
		return nil, nil, invalid("MemoryLimit is negative")
	}
	file, err := saved.NewReader(ctx, r, opts.memoryLimit())
	if err != nil {
		return nil, nil, err
	}
	an, n := &Analysis{}, len(file.Counts)
	if an.opts, err = savedOptions(&file.Options, n); err != nil {
		return nil, nil, saved.Invalid("%v", err)
	}
	if an.opts, err = an.opts.overridden(opts).resolve(n); err != nil {
		return nil, nil, err
	}
	if err := an.opts.checkEntries(n, len(file.Rows)); errors.Is(err, ErrInvalid) {
		return nil, nil, saved.Invalid("%v", err)
	} else if err != nil {
		return nil, nil, err
	}
	if err := an.restore(&file.File); err != nil {
		return nil, nil, saved.Invalid("%v", err)
	}
	return file, an, ctx.Err()
}

// savedOptions returns the options of a file, if they are valid.
func savedOptions(s *saved.Options, n int) (Options, error) {
	clamp := func(v int64) int { return int(min(max(v, math.MinInt), math.MaxInt)) }
	o := Options{
		Ordering: Ordering(s.Ordering), Pivoting: Pivoting(s.Pivoting), Consistent: s.Consistent != 0, Signs: s.Signs,
		Factorizations: clamp(s.Factorizations), MaxRefinement: clamp(s.MaxRefinement),
		Threshold: s.Threshold, ZeroTolerance: s.ZeroTolerance, Tolerance: s.Tolerance,
		StaticDelta: s.StaticDelta, PivotFloor: s.PivotFloor, Delta: s.Delta,
	}
	return o, o.check(n)
}

// overridden returns the caller's options, with those of o for their zeros and for the ordering.
func (o *Options) overridden(by *Options) *Options {
	r := *by
	r.Ordering, r.Permutation, r.Factorizations = o.Ordering, nil, o.Factorizations
	r.Pivoting, r.Threshold = cmp.Or(r.Pivoting, o.Pivoting), cmp.Or(r.Threshold, o.Threshold)
	r.ZeroTolerance, r.Tolerance = cmp.Or(r.ZeroTolerance, o.ZeroTolerance), cmp.Or(r.Tolerance, o.Tolerance)
	r.MaxRefinement, r.Consistent = cmp.Or(r.MaxRefinement, o.MaxRefinement), r.Consistent || o.Consistent
	if r.StaticDelta = cmp.Or(r.StaticDelta, o.StaticDelta); r.Signs == nil {
		r.Signs = o.Signs
	}
	if r.PivotFloor == 0 && r.Delta == 0 { // the one bounds the other
		r.PivotFloor, r.Delta = o.PivotFloor, o.Delta
	}
	return &r
}

// restore checks the pattern and the order of a file, and analyzes them again.
func (an *Analysis) restore(file *saved.File) error {
	n := len(file.Counts)
	an.colPtr, an.rowIdx = make([]int, n+1), file.Rows
	for j, count := range file.Counts {
		rows, least := file.Rows[an.colPtr[j]:], int32(j)
		if count < 0 || int(count) > len(rows) {
			return fmt.Errorf("column %d of the matrix has %d entries", j, count)
		}
		for _, i := range rows[:count] {
			if i < least || int(i) >= n {
				return fmt.Errorf("the rows in column %d of the matrix are out of order or range", j)
			}
			least = i + 1
		}
		an.colPtr[j+1] = an.colPtr[j] + int(count)
	}
	chosen := Ordering(file.Chosen)
	if an.colPtr[n] != len(file.Rows) || len(file.Order) != n || chosen <= OrderAuto || chosen > OrderNatural {
		return errors.New("the pattern and the ordering do not fit together")
	}
	err := an.restoreList(file)
	if err != nil {
		return err
	}
	g := graphOf(an.colPtr, an.rowIdx)
	if an.symbolic, err = symbolic.Analyze(g, compressed.Convert[int](file.Order)); err != nil {
		return err
	}
	if an.tree = treeOf(an.symbolic); file.NNZ1 < 0 || file.NNZ1 > an.tree.NNZ {
		return fmt.Errorf("L1 is to have %d of %d entries", file.NNZ1, an.tree.NNZ)
	}
	opaque.Open(an.symbolic).Once = an.opts.Factorizations == 1
	pattern := ldl.NewMatrix(an.colPtr, an.rowIdx, nil)
	an.predict(g, &pattern, chosen)
	an.prediction.NNZ1, an.prediction.NNZ2 = file.NNZ1, an.tree.NNZ-file.NNZ1
	return nil
}

// restoreList makes the caller's list of entries again, if the file has one.
func (an *Analysis) restoreList(file *saved.File) (err error) {
	if file.Triangle == 0 {
		return nil
	}
	an.pattern, err = csc.PatternFromTriplets(len(file.Counts), file.ListedRows, file.ListedCols, &csc.Options{Triangle: csc.Triangle(file.Triangle)})
	if err != nil {
		return err
	}
	if stored := opaque.Open(an.pattern); !slices.Equal(stored.ColPtr, an.colPtr) || !slices.Equal(stored.RowIdx, an.rowIdx) {
		return errors.New("the list of entries is not that of the matrix")
	}
	return nil
}

// read gives f, which has the analysis of a file, its matrix and factors.
func (f *Factorization) read(ctx context.Context, file *saved.Reader) error {
	if file.Kind != saved.KindFactorization {
		return saved.Fault("it holds an analysis without factors")
	}
	if err := f.restoreValues(&file.File); err != nil {
		return saved.Invalid("%v", err)
	}
	f.opts.report("load", 0)
	read, err := file.Factors(f.input.matrix, func(fraction float64) { f.opts.report("load", fraction) })
	if err != nil {
		return err
	}
	engine, err := engineFor(f.analysis.symbolic, read.Plan)
	if err != nil {
		return err
	}
	engine.(ldl.Installer).Install(read, &f.settings)
	c := &factors{System: refine.New(engine), engine: engine, loaded: true}
	c.Adopt(f.input.matrix, file.Zero, f.opts.memoryLimit())
	return f.load(ctx, c, file.Tightened != 0)
}

// restoreValues checks the values of a file, and makes them f's.
func (f *Factorization) restoreValues(file *saved.File) error {
	an, in, n := f.analysis, &f.input, len(file.Counts)
	if len(file.Values) != len(an.rowIdx) || len(file.Shift) != 0 && len(file.Shift) != n {
		return errors.New("the values do not fit the pattern")
	}
	if !(file.Zero > 0 && ldl.Finite(file.Zero)) {
		return fmt.Errorf("the zero tolerance is %g", file.Zero)
	}
	in.stored, in.given, in.shift = file.Values, file.Listed, file.Shift
	f.setValues(in.stored, an.pattern != nil && len(file.Listed) == an.pattern.Len())
	in.matrix.Shift = in.shift
	if in.listed {
		m, err := an.pattern.Matrix(file.Listed)
		if err != nil {
			return err
		}
		if _, _, values := m.Raw(); !slices.Equal(values, file.Values) {
			return errors.New("the listed values are not those of the matrix")
		}
	}
	return cmp.Or(in.matrix.CheckFinite(), checkFinite("the shift", file.Shift, n))
}
