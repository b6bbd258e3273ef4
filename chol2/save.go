package chol2

import (
	"context"
	"io"
	"slices"

	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/internal/atomicfile"
	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/saved"
)

// WriteTo writes the analysis, with its pattern and options, for [ReadAnalysis] on any
// machine and in any later release.
func (an *Analysis) WriteTo(w io.Writer) (int64, error) { return an.write(context.Background(), w) }

// WriteFile is [Analysis.WriteTo] for a file, which is replaced whole or not at all.
func (an *Analysis) WriteFile(ctx context.Context, path string) error {
	return writeFile(ctx, path, an.write)
}

// WriteTo writes the factors with their matrix, analysis and options, for
// [ReadFactorization] on any machine and in any later release. Solves may run meanwhile.
func (f *Factorization) WriteTo(w io.Writer) (int64, error) { return f.write(context.Background(), w) }

// WriteFile is [Factorization.WriteTo] for a file, which is replaced whole or not at all.
func (f *Factorization) WriteFile(ctx context.Context, path string) error {
	return writeFile(ctx, path, f.write)
}

// Matrix returns the matrix that was factored, with any shift added.
func (f *Factorization) Matrix() (*csc.Symmetric, error) {
	f.mu.RLock()
	defer f.mu.RUnlock()
	if f.state.phase == phaseEmpty {
		return nil, ErrNotFactorized
	}
	m := f.input.matrix.Merged()
	return csc.FromCSC(m.N(), m.ColPtr, m.RowIdx, slices.Clone(m.Values), &csc.Options{Triangle: csc.Lower, Share: true})
}

func writeFile(ctx context.Context, path string, write func(context.Context, io.Writer) (int64, error)) error {
	return atomicfile.Write(ctx, atomicfile.File{Path: path, Write: func(w io.Writer) error {
		_, err := write(ctx, w)
		return err
	}})
}

func (an *Analysis) write(ctx context.Context, w io.Writer) (int64, error) {
	if an == nil || an.tree == nil {
		return 0, invalid("the analysis did not come from Analyze")
	}
	if w == nil {
		return 0, invalid("the writer is nil")
	}
	return saved.Write(ctx, w, an.file(&an.opts), nil)
}

func (f *Factorization) write(ctx context.Context, w io.Writer) (int64, error) {
	if w == nil {
		return 0, invalid("the writer is nil")
	}
	c, err := f.acquire(ctx)
	if err != nil {
		return 0, err
	}
	defer f.mu.RUnlock()
	o, in := f.opts, &f.input
	o.Threshold, o.ZeroTolerance = f.settings.Threshold, f.settings.Zero
	file := f.analysis.file(&o)
	file.Kind, file.Values, file.Shift, file.Zero = saved.KindFactorization, in.matrix.Values, in.matrix.Shift, c.ZeroTolerance()
	if f.state.next == ldl.Threshold {
		file.Tightened = 1
	}
	if in.listed && f.analysis.pattern != nil {
		file.Listed = in.given
		if places := f.analysis.places(); places != nil {
			file.Listed = make([]float64, len(places))
			for k, e := range places {
				file.Listed[k] = in.matrix.Values[e]
			}
		}
	}
	return saved.Write(ctx, w, file, c.Factors)
}

// file returns the analysis as a file has it, with the given options.
func (an *Analysis) file(o *Options) *saved.File {
	file := &saved.File{
		Kind: saved.KindAnalysis,
		Options: saved.Options{
			Ordering: int32(o.Ordering), Pivoting: int32(o.Pivoting), Signs: o.Signs,
			Factorizations: int64(o.Factorizations), MaxRefinement: int64(o.MaxRefinement),
			Threshold: o.Threshold, ZeroTolerance: o.ZeroTolerance, Tolerance: o.Tolerance,
			StaticDelta: o.StaticDelta, PivotFloor: o.PivotFloor, Delta: o.Delta,
		},
		Counts: make([]int32, an.prediction.N), Rows: an.rowIdx,
		Chosen: int32(an.prediction.Ordering), Order: an.tree.Order, NNZ1: an.prediction.NNZ1,
	}
	if o.Consistent {
		file.Options.Consistent = 1
	}
	for j := range file.Counts {
		file.Counts[j] = int32(an.colPtr[j+1] - an.colPtr[j])
	}
	if an.pattern != nil {
		var triangle csc.Triangle
		file.ListedRows, file.ListedCols, triangle = an.pattern.Triplets()
		file.Triangle = int32(triangle)
	}
	return file
}
