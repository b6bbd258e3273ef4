package saved

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/diffchol/diffchol/internal/compressed"
	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/pages"
	"github.com/diffchol/diffchol/internal/plan"
)

// description is the factors as a file has them, but for the values of L. Indices are
// plan indices, but for those in Perm and of Scale.
type description struct {
	Pivoted, Regularized int32
	Perm                 []int32
	Scale                []float64

	Diagonal, Below, Added []float64 // D; under the first column of each 2×2 pivot; E
	Zeros                  []int32

	ThinCounts, ThinRows []int32
	// By block: the columns that it was planned to eliminate, those that it did, its
	// rows and its parent.
	Own, Pivots, Sizes, Parents []int32
	Indices                     []int32 // the rows of each block in turn
}

func (d *description) fields(c *codec) {
	scalars(c, &d.Pivoted, &d.Regularized)
	arrays(c, &d.Perm)
	arrays(c, &d.Scale, &d.Diagonal, &d.Below, &d.Added)
	arrays(c, &d.Zeros, &d.ThinCounts, &d.ThinRows, &d.Own, &d.Pivots, &d.Sizes, &d.Parents, &d.Indices)
}

func describe(f *ldl.Factors) *description {
	p := f.Plan
	d := &description{Regularized: int32(f.Summary.Regularized), Perm: p.Perm, Scale: f.Scale, Diagonal: f.Pivot}
	if f.Summary.Perturbed {
		d.Added = f.Added
	}
	d.ThinCounts, d.ThinRows = make([]int32, p.Thin), make([]int32, 0, p.SlotPtr[p.Thin]-p.Thin)
	for j := range int32(p.Thin) {
		d.ThinCounts[j], d.ThinRows = int32(len(p.ThinRows(j))), append(d.ThinRows, p.ThinRows(j)...)
	}
	if f.Method == ldl.Threshold {
		d.Pivoted, d.Below = 1, make([]float64, p.N)
	}
	for i, front := range p.Fronts {
		s := f.Supernode(int32(i))
		d.Own, d.Pivots = append(d.Own, front.Pivots), append(d.Pivots, int32(s.L.Cols))
		d.Sizes, d.Parents = append(d.Sizes, int32(s.L.Cols+s.Below())), append(d.Parents, front.Parent)
		for k := range s.FullySummed {
			d.Indices = append(d.Indices, s.Summed(k))
		}
		d.Indices = append(d.Indices, s.Rows...)
		for k := 0; k < s.L.Cols && d.Pivoted == 1; k++ {
			j := s.Summed(k)
			if d.Below[j] = f.Blocks[j].Off; d.Below[j] != 0 {
				k++
			}
		}
	}
	for j := range p.N {
		if f.IsZero(j) {
			d.Zeros = append(d.Zeros, int32(j))
		}
	}
	return d
}

// outline checks the description, and returns the factors of m without room for L.
func (d *description) outline(m *ldl.Matrix) (*ldl.Factors, error) {
	n, blocks := m.N(), len(d.Own)
	switch {
	case d.Pivoted&^1 != 0 || d.Regularized < 0 || int(d.Regularized) > n:
		return nil, errors.New("the method or its counts are out of range")
	case len(d.Perm) != n || len(d.Scale) != n || len(d.Diagonal) != n || len(d.Below) != n*int(d.Pivoted) ||
		len(d.Added) != n && len(d.Added) > 0 || len(d.ThinCounts) > n ||
		len(d.Pivots) != blocks || len(d.Sizes) != blocks || len(d.Parents) != blocks:
		return nil, errors.New("an array of the factors has the wrong length")
	case d.Pivoted == 1 && len(d.Added) > 0 || d.Pivoted == 0 && len(d.Zeros) > 0 || d.Regularized > 0 && len(d.Added) == 0:
		return nil, errors.New("the method does not fit the pivots")
	}
	if _, err := compressed.MarkDistinct("the permutation of the factors", compressed.Convert[int](d.Perm), n); err != nil {
		return nil, err
	}
	for j, s := range d.Scale {
		if fraction, exponent := math.Frexp(s); fraction != 0.5 || exponent < -1000 || exponent > 1000 {
			return nil, fmt.Errorf("the scale of row %d is %g, not a power of two within range", j, s)
		}
	}
	f := &ldl.Factors{Plan: &plan.Plan{N: n, Perm: d.Perm, Thin: len(d.ThinCounts)}, Scale: d.Scale, Pivot: d.Diagonal, Added: d.Added}
	if f.Summary.Regularized, f.Summary.Perturbed = int(d.Regularized), len(d.Added) > 0; len(d.Added) == 0 {
		f.Added = make([]float64, n)
	}
	if d.Pivoted == 1 {
		f.Method, f.Pivoted = ldl.Threshold, make([]ldl.Pivoted, blocks)
	}
	if err := cmp.Or(d.placeThin(f.Plan), d.placeBlocks(f)); err != nil {
		return nil, err
	}
	if err := f.Plan.Connect(m.ColPtr, m.RowIdx); err != nil {
		return nil, err
	}
	return f, d.invertPivots(f)
}

// placeThin gives the thin columns their slots.
func (d *description) placeThin(p *plan.Plan) error {
	p.SlotPtr, p.SlotRow = pages.Make[int](p.Thin+1), pages.Make[int32](p.Thin + len(d.ThinRows))[:0]
	rows := d.ThinRows
	for j, count := range d.ThinCounts {
		if count < 0 || int(count) > len(rows) {
			return fmt.Errorf("column %d has %d rows", j, count)
		}
		p.SlotRow, rows = append(append(p.SlotRow, int32(j)), rows[:count]...), rows[count:]
		p.SlotPtr[j+1] = len(p.SlotRow)
	}
	if len(rows) > 0 {
		return errors.New("some rows belong to no column")
	}
	return nil
}

// placeBlocks makes a front of each block. Its fully summed rows must be its own columns
// and those that its children delayed.
func (d *description) placeBlocks(f *ldl.Factors) error {
	const eliminated = -1
	p, indices := f.Plan, d.Indices
	p.Fronts, p.Rows = make([]plan.Front, len(d.Own)), pages.Make[int32](len(indices))[:0]
	due := pages.Filled[int32](p.N, eliminated) // by column: the block in which it is a candidate next
	inherited, col := make([]int, len(d.Own)), p.Thin
	for i, parent := range d.Parents {
		own, pivots, size := int(d.Own[i]), int(d.Pivots[i]), int(d.Sizes[i])
		summed := own + inherited[i]
		if own < 1 || own > p.N-col || pivots < 0 || pivots > summed || summed > size || size > len(indices) ||
			pivots < summed && (d.Pivoted == 0 || int(parent) <= i || int(parent) >= len(d.Own)) {
			return fmt.Errorf("the sizes of block %d do not fit", i)
		}
		pages.Fill(due[col:col+own], int32(i))
		for k, j := range indices[:summed] {
			if j < 0 || int(j) >= p.N || int(due[j]) != i || d.Pivoted == 0 && int(j) != col+k {
				return fmt.Errorf("column %d is no candidate in block %d", j, i)
			}
			if due[j] = eliminated; k >= pivots {
				due[j] = parent
				inherited[parent]++
			}
		}
		p.Fronts[i] = plan.Front{Col: int32(col), Pivots: int32(own), Rows: int32(size - summed), RowAt: len(p.Rows), Parent: parent}
		if d.Pivoted == 1 {
			strips := dense.StripsFor(summed) + dense.StripsFor(size-summed)
			f.Pivoted[i] = ldl.Pivoted{Columns: indices[:summed:summed], L: dense.Panel{Cols: pivots, Strips: strips}}
			f.Summary.Delayed += summed - pivots
			f.Summary.Flops += float64(plan.ColumnFlops(pivots, size))
		}
		p.Rows, indices, col = append(p.Rows, indices[summed:size]...), indices[size:], col+own
	}
	if col < p.N || len(indices) > 0 {
		return errors.New("some columns or rows belong to no block")
	}
	return nil
}

// invertPivots finds D⁺ and the summary.
func (d *description) invertPivots(f *ldl.Factors) error {
	f.Inverse = pages.Make[float64](f.Plan.N)
	for j, pivot := range f.Pivot {
		f.Inverse[j] = 1 / pivot
	}
	zero, err := compressed.MarkDistinct("the list of zero pivots", compressed.Convert[int](d.Zeros), f.Plan.N)
	if err != nil {
		return err
	}
	if f.Method == ldl.Threshold {
		if err := d.invertPairs(f, zero); err != nil {
			return err
		}
	}
	for j, pivot := range f.Pivot {
		if zero[j] {
			f.Inverse[j] = 0
		}
		if !ldl.Finite(pivot) || !ldl.Finite(f.Inverse[j]) || !ldl.Finite(f.Added[j]) {
			return fmt.Errorf("pivot %d is %g", j, pivot)
		}
	}
	f.CountPivots()
	return nil
}

// invertPairs finds the 2×2 pivots, which must be indefinite unless they count as zero.
func (d *description) invertPairs(f *ldl.Factors, zero []bool) error {
	f.Blocks = pages.Filled(f.Plan.N, ldl.Block{Mate: -1})
	if slices.ContainsFunc(d.Below[:f.Plan.Thin], func(b float64) bool { return b != 0 }) {
		return errors.New("a single column begins a 2×2 pivot")
	}
	for _, front := range f.Pivoted {
		pivots := front.Columns[:front.L.Cols]
		for k, first := range pivots {
			b := d.Below[first]
			if b == 0 {
				continue
			}
			if k+1 == len(pivots) || d.Below[pivots[k+1]] != 0 || zero[first] != zero[pivots[k+1]] {
				return fmt.Errorf("the 2×2 pivot at column %d has no second column", first)
			}
			second := pivots[k+1]
			if f.Blocks[first].Off, f.Blocks[second].Off = b, b; zero[first] {
				continue
			}
			a, c := f.Pivot[first], f.Pivot[second]
			if f.SetPair(first, second, a, b, c); !(a*c <= 0.75*b*b && b*b > 0 && ldl.Finite(a*c-b*b) && ldl.Finite(f.Blocks[first].Inverse)) {
				return fmt.Errorf("the 2×2 pivot at column %d is not safely indefinite", first)
			}
		}
	}
	return nil
}
