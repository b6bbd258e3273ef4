package csc

import (
	"fmt"
	"math"
	"slices"

	"golang.org/x/exp/constraints"
)

// maxOrder keeps row indices within 32 bits, and arrays of length n addressable on 32-bit machines.
const maxOrder = min(math.MaxInt32-1, math.MaxInt/16)

// FromTriplets returns the matrix of order n with the entries (rows[k], cols[k], values[k]).
// Duplicates are summed in the order given. The slices are not kept.
func FromTriplets[I constraints.Integer](n int, rows, cols []I, values []float64, opts *Options) (*Symmetric, error) {
	if err := checkTriplets(n, rows, cols); err != nil {
		return nil, err
	}
	if err := checkValues(len(values), len(rows)); err != nil {
		return nil, err
	}
	each := tripletEntries(rows, cols, values)
	if scattered(rows, cols) {
		each = grouped(n, each)
	}
	return assemble(n, each, opts)
}

// FromCSC returns the matrix of order n whose column j has the rows rowIdx[colPtr[j]:colPtr[j+1]]
// and the values at the same positions. Rows may be unsorted, and duplicates are summed. The slices
// are not kept unless [Options.Share] is set.
func FromCSC[P, I constraints.Integer](n int, colPtr []P, rowIdx []I, values []float64, opts *Options) (*Symmetric, error) {
	if err := checkCSC(n, colPtr, rowIdx); err != nil {
		return nil, err
	}
	if err := checkValues(len(values), len(rowIdx)); err != nil {
		return nil, err
	}
	o := opts.orDefault()
	if !isStructure(colPtr, rowIdx) || o.Triangle != Detect && o.Triangle != Lower && o.Triangle != Mixed {
		return assemble(n, cscEntries(colPtr, rowIdx, values), opts)
	}
	l := layout{structure{n, convert[int](colPtr, o.Share), convert[int32](rowIdx, o.Share)}, Lower}
	if !o.Share {
		values = slices.Clone(values)
	}
	return l.matrix(values)
}

// assemble builds a matrix from entries in any order.
func assemble(n int, each entries, opts *Options) (*Symmetric, error) {
	l, err := newLayout(n, each, opts.orDefault().Triangle)
	if err != nil {
		return nil, err
	}
	sums := l.newSums()
	each(func(i, j int, v float64) {
		slot := l.slot(i, j)
		if slot == ignored {
			return
		}
		sums[slot] += v
		if !finite(v) && err == nil {
			err = &EntryError{Row: i, Col: j, Value: v, Err: ErrNotFinite}
		}
	})
	if err != nil {
		return nil, err
	}
	return l.matrix(sums)
}

// matrix returns the matrix with the given sums, which it takes over.
func (l *layout) matrix(sums []float64) (*Symmetric, error) {
	values, err := l.finish(sums)
	if err != nil {
		return nil, err
	}
	if l.twoSided() {
		values = slices.Clone(values) // lets the upper triangle's sums go
	}
	return &Symmetric{l.structure, values}, nil
}

// convert returns src as a []To: itself if that is its type and share is set, otherwise a copy.
func convert[To, From constraints.Integer](src []From, share bool) []To {
	if same, ok := any(src).([]To); ok && share {
		return same
	}
	dst := make([]To, len(src))
	for k, v := range src {
		dst[k] = To(v)
	}
	return dst
}

func tripletEntries[I constraints.Integer](rows, cols []I, values []float64) entries {
	return func(visit func(i, j int, v float64)) {
		for k, i := range rows {
			visit(int(i), int(cols[k]), values[k])
		}
	}
}

func cscEntries[P, I constraints.Integer](colPtr []P, rowIdx []I, values []float64) entries {
	return func(visit func(i, j int, v float64)) {
		for j := range len(colPtr) - 1 {
			for p := int(colPtr[j]); p < int(colPtr[j+1]); p++ {
				visit(int(rowIdx[p]), j, values[p])
			}
		}
	}
}

func checkOrder(n int) error {
	if n < 0 || n > maxOrder {
		return fmt.Errorf("%w: order %d is not between 0 and %d", ErrShape, n, maxOrder)
	}
	return nil
}

func checkValues(values, entries int) error {
	if values != entries {
		return fmt.Errorf("%w: %d values for %d entries", ErrShape, values, entries)
	}
	return nil
}

// inRange reports whether 0 ≤ i < n. A negative i converts to more than any n.
func inRange[I constraints.Integer](i I, n int) bool { return uint64(i) < uint64(n) }

func outOfRange[I, J constraints.Integer](i I, j J) error {
	return &EntryError{Row: saturate(i), Col: saturate(j), Err: ErrOutOfRange}
}

// saturate returns the int nearest to i, so that a wrapped index never looks valid in a message.
func saturate[I constraints.Integer](i I) int {
	if i < 0 {
		return int(max(int64(i), math.MinInt))
	}
	return int(min(uint64(i), math.MaxInt))
}

func checkTriplets[I constraints.Integer](n int, rows, cols []I) error {
	if err := checkOrder(n); err != nil {
		return err
	}
	if len(rows) != len(cols) {
		return fmt.Errorf("%w: %d row indices but %d column indices", ErrShape, len(rows), len(cols))
	}
	for k, i := range rows {
		if !inRange(i, n) || !inRange(cols[k], n) {
			return outOfRange(i, cols[k])
		}
	}
	return nil
}

func checkCSC[P, I constraints.Integer](n int, colPtr []P, rowIdx []I) error {
	if err := checkOrder(n); err != nil {
		return err
	}
	if len(colPtr) != n+1 {
		return fmt.Errorf("%w: %d column pointers for order %d, want %d", ErrShape, len(colPtr), n, n+1)
	}
	if colPtr[0] != 0 || saturate(colPtr[n]) != len(rowIdx) {
		return fmt.Errorf("%w: column pointers run from %d to %d, want 0 to %d",
			ErrShape, colPtr[0], colPtr[n], len(rowIdx))
	}
	for j := range n {
		if colPtr[j+1] < colPtr[j] || colPtr[j+1] > colPtr[n] {
			return fmt.Errorf("%w: column %d runs from position %d to %d of %d",
				ErrShape, j, colPtr[j], colPtr[j+1], colPtr[n])
		}
	}
	for p, i := range rowIdx {
		if !inRange(i, n) {
			return outOfRange(i, slices.IndexFunc(colPtr, func(end P) bool { return int(end) > p })-1)
		}
	}
	return nil
}

// isStructure reports whether valid arrays are a lower triangle with ascending rows.
func isStructure[P, I constraints.Integer](colPtr []P, rowIdx []I) bool {
	for j := range len(colPtr) - 1 {
		previous := j - 1
		for _, i := range rowIdx[colPtr[j]:colPtr[j+1]] {
			if int(i) <= previous {
				return false
			}
			previous = int(i)
		}
	}
	return true
}
