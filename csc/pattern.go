package csc

import (
	"math"
	"sync"

	"golang.org/x/exp/constraints"

	"github.com/diffchol/diffchol/internal/compressed"
	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/opaque"
)

// Pattern is a caller's list of entries, duplicates allowed, and where a [Symmetric] stores each.
// It turns values in the caller's order into matrices without sorting again. It is safe for
// concurrent use. The zero value is the empty pattern of order 0.
type Pattern struct {
	layout
	storage         //nolint:unused // see package opaque
	slots   []int32 // by the caller's index: see layout.slot

	mu      sync.Mutex
	scratch []float64 // Gather's sums, for a two-sided layout
}

// storage shows the stored pattern to the solver, which would otherwise need a matrix of zeros.
type storage = opaque.Box[compressed.Listed] //nolint:unused // see package opaque

// PatternFromTriplets returns the pattern of order n whose entry k is (rows[k], cols[k]).
func PatternFromTriplets[I constraints.Integer](n int, rows, cols []I, opts *Options) (*Pattern, error) {
	if err := checkTriplets(n, rows, cols); err != nil {
		return nil, err
	}
	return newPattern(n, rows, convert[int32](cols, false), opts.orDefault().Triangle)
}

// PatternFromCSC returns the pattern of order n whose entry k is at position k of the arrays,
// which are as for [FromCSC].
func PatternFromCSC[P, I constraints.Integer](n int, colPtr []P, rowIdx []I, opts *Options) (*Pattern, error) {
	if err := checkCSC(n, colPtr, rowIdx); err != nil {
		return nil, err
	}
	return newPattern(n, rowIdx, columnsOf(colPtr), opts.orDefault().Triangle)
}

// Len returns the number of entries in the caller's list.
func (p *Pattern) Len() int { return len(p.slots) }

// Matrix returns the matrix with the given values, in the caller's order; nil means all zero.
// All matrices of one pattern share their index arrays.
func (p *Pattern) Matrix(values []float64) (*Symmetric, error) {
	a := &Symmetric{p.structure, make([]float64, len(p.rowIdx))}
	if values != nil {
		if err := p.Gather(a.values, values); err != nil {
			return nil, err
		}
	}
	return a, nil
}

// Gather takes values in the caller's order and sets dst, which must not overlap them, to the
// values that [Symmetric.Raw] would return for their matrix. On error dst is unchanged, and an
// [EntryError] may name the mirror image of the caller's entry. Gather allocates only for values
// that are not finite or are close to overflow.
func (p *Pattern) Gather(dst, values []float64) error {
	if err := checkValues(len(values), len(p.slots)); err != nil {
		return err
	}
	if err := checkValues(len(dst), len(p.rowIdx)); err != nil {
		return err
	}
	var sums []float64
	largest := dense.Best().Range(values).Greatest
	switch {
	case p.oneToOne() && finite(largest):
		dense.Best().Scatter(dst, p.slots, values)
		return nil
	case p.twoSided():
		p.mu.Lock()
		defer p.mu.Unlock()
		sums = p.scratch
	case largest <= math.MaxFloat64/2/float64(len(values)+1): // no sum can overflow
		p.sum(dst, values)
		return nil
	default:
		sums = p.newSums()
	}
	p.sum(sums, values)
	stored, err := p.finish(sums)
	if err != nil {
		return err
	}
	copy(dst, stored)
	return nil
}

func (p *Pattern) sum(sums, values []float64) {
	clear(sums)
	for k, slot := range p.slots {
		if slot != ignored {
			sums[slot] += values[k]
		}
	}
}

// oneToOne reports whether each stored value is one of the caller's, as it is.
func (p *Pattern) oneToOne() bool { return !p.twoSided() && len(p.slots) == len(p.rowIdx) }
