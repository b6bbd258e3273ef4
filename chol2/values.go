package chol2

import (
	"context"
	"math"
	"slices"

	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/opaque"
	"github.com/diffchol/diffchol/internal/pages"
)

// input is the matrix being factored, and the buffers it may live in.
type input struct {
	matrix ldl.Matrix
	set    bool
	stored []float64 // values in the stored order, unless a csc.Symmetric has them
	given  []float64 // values in the order of the analysis's csc.Pattern, unless it has places
	listed bool      // whether matrix came from values in that order
	shift  []float64
	undo   []float64 // what Update overwrote
}

// Factorize factors a, with no new analysis if f has one. The nonzeros of a must
// then lie in the analyzed pattern; one that does not gets a [PatternError]. f
// keeps a reference to a.
func (f *Factorization) Factorize(ctx context.Context, a *csc.Symmetric) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if a == nil {
		return invalid("the matrix is nil")
	}
	if f.analysis == nil {
		an, err := Analyze(ctx, a, nil)
		if err != nil {
			return err
		}
		f.adopt(an, an.opts)
	}
	values, err := f.analysis.conform(a, &f.input.stored)
	if err != nil {
		return err
	}
	f.setValues(values, false)
	return f.refactorize(ctx)
}

func (f *Factorization) setValues(values []float64, listed bool) {
	f.input.matrix = ldl.NewMatrix(f.analysis.colPtr, f.analysis.rowIdx, values)
	f.input.set, f.input.listed = true, listed
}

func same[T comparable](x, y []T) bool {
	return len(x) == len(y) && (len(x) == 0 || &x[0] == &y[0] || slices.Equal(x, y))
}

func resize(buffer *[]float64, n int) []float64 {
	if cap(*buffer) < n {
		*buffer = pages.Make[float64](n)
	}
	*buffer = (*buffer)[:n]
	return *buffer
}

// conform returns the values of a on the analyzed pattern. It uses the buffer
// only if the patterns differ, and leaves it alone on error.
func (an *Analysis) conform(a *csc.Symmetric, buffer *[]float64) ([]float64, error) {
	n := an.prediction.N
	if a.SymmetricDim() != n {
		return nil, invalid("the matrix has order %d, the analysis %d", a.SymmetricDim(), n)
	}
	colPtr, rowIdx, values := a.Raw()
	if n == 0 || same(colPtr, an.colPtr) && same(rowIdx, an.rowIdx) {
		return values, nil
	}
	each := func(visit func(at int, value float64)) error {
		for j := range n {
			at, end := an.colPtr[j], an.colPtr[j+1]
			for e := colPtr[j]; e < colPtr[j+1]; e++ {
				for at < end && an.rowIdx[at] < rowIdx[e] {
					at++
				}
				if at < end && an.rowIdx[at] == rowIdx[e] {
					visit(at, values[e])
				} else if values[e] != 0 {
					return &PatternError{Row: int(rowIdx[e]), Col: j}
				}
			}
		}
		return nil
	}
	if err := each(func(int, float64) {}); err != nil {
		return nil, err
	}
	stored := resize(buffer, len(an.rowIdx))
	clear(stored)
	return stored, each(func(at int, value float64) { stored[at] = value })
}

// entries returns the length of the caller's list of entries.
func (an *Analysis) entries() int {
	if an.pattern != nil {
		return an.pattern.Len()
	}
	return len(an.rowIdx)
}

// places returns where each entry of the analysis's csc.Pattern is stored, if that has
// exactly one for each place, and else nil.
func (an *Analysis) places() []int32 {
	if an.pattern == nil {
		return nil
	}
	return opaque.Open(an.pattern).Places
}

// FactorizeValues factors the matrix with the given values, which it copies. They
// are in the order of the pattern given to [AnalyzePattern], or of
// [csc.Symmetric.Raw] after [Analyze].
//
// On the static path and one thread, neither this nor Factorize, Update, Shift or
// a Solve of one right-hand side allocates once it has been called.
func (f *Factorization) FactorizeValues(ctx context.Context, values []float64) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	an, in := f.analysis, &f.input
	if an == nil {
		return invalid("values need an analysis, and this factorization has none")
	}
	if len(values) != an.entries() {
		return invalid("%d values are given for %d entries", len(values), an.entries())
	}
	stored := resize(&in.stored, len(an.rowIdx))
	if an.pattern != nil {
		if err := an.pattern.Gather(stored, values); err != nil {
			return err
		}
		if an.places() == nil {
			copy(resize(&in.given, len(values)), values)
		}
	} else {
		m := ldl.NewMatrix(an.colPtr, an.rowIdx, values)
		if err := m.CheckFinite(); err != nil {
			return err
		}
		copy(stored, values)
	}
	f.setValues(stored, true)
	return f.refactorize(ctx)
}

// Update sets entry index[k] to values[k], for each k, and refactorizes. Entries
// are numbered as for [Factorization.FactorizeValues], which must have given the
// others if the analysis is of a pattern. A shift stays in force.
func (f *Factorization) Update(ctx context.Context, index []int, values []float64) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	an, in := f.analysis, &f.input
	switch {
	case !in.set:
		return ErrNotFactorized
	case an.pattern != nil && !in.listed:
		return invalid("Update needs the other values from FactorizeValues")
	case len(index) != len(values):
		return invalid("%d values are given for %d indices", len(values), len(index))
	}
	for k, e := range index {
		if e < 0 || e >= an.entries() {
			return invalid("index[%d] is %d, outside the pattern's %d entries", k, e, an.entries())
		}
	}
	update := in.updateStored
	if an.pattern != nil && an.places() == nil {
		update = in.updateListed
	}
	if err := update(an, index, values); err != nil {
		return err
	}
	return f.refactorize(ctx)
}

func (in *input) updateStored(an *Analysis, index []int, values []float64) error {
	places := an.places()
	place := func(e int) int {
		if places != nil {
			return int(places[e])
		}
		return e
	}
	for k, e := range index {
		if err := in.matrix.CheckEntry(place(e), values[k]); err != nil {
			return err
		}
	}
	copy(resize(&in.stored, len(an.rowIdx)), in.matrix.Values)
	for k, e := range index {
		in.stored[place(e)] = values[k]
	}
	in.matrix.Values = in.stored
	return nil
}

func (in *input) updateListed(an *Analysis, index []int, values []float64) error {
	undo := resize(&in.undo, len(index))
	for k, e := range index {
		undo[k], in.given[e] = in.given[e], values[k]
	}
	err := an.pattern.Gather(in.stored, in.given)
	if err != nil {
		for k, e := range slices.Backward(index) {
			in.given[e] = undo[k]
		}
	}
	return err
}

// Shift factors A + diag(diagonal), where A has the values last given, whether or
// not its pattern holds the diagonal. That sum is then the matrix of all other
// methods. A shift replaces the one before; nil, Factorize and FactorizeValues
// remove it.
func (f *Factorization) Shift(ctx context.Context, diagonal []float64) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	in := &f.input
	if !in.set {
		return ErrNotFactorized
	}
	if diagonal == nil {
		in.matrix.Shift = nil
		return f.refactorize(ctx)
	}
	if n := f.analysis.prediction.N; len(diagonal) != n {
		return invalid("the shift has %d entries for a matrix of order %d", len(diagonal), n)
	}
	for j, v := range diagonal {
		if !(math.Abs(v) <= math.MaxFloat64) {
			return &csc.EntryError{Row: j, Col: j, Value: v, Err: csc.ErrNotFinite}
		}
	}
	in.matrix.Shift = resize(&in.shift, len(diagonal))
	copy(in.shift, diagonal)
	return f.refactorize(ctx)
}
