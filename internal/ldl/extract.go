package ldl

import (
	"cmp"
	"math"
	"slices"

	"github.com/james-bowman/sparse"

	"github.com/diffchol/diffchol/internal/compressed"
	"github.com/diffchol/diffchol/internal/dense"
)

// Difference is P·A·Pᵀ = L1·L1ᵀ − L2·L2ᵀ, unscaled. Both diagonals are nonnegative,
// and no zeros are stored.
type Difference struct {
	Perm   []int32 // by row of P·A·Pᵀ: the original index
	L1, L2 compressed.Columns[int]
	Pivot  []float64 // by row: the diagonal of D
	Added  []float64 // by row: the diagonal of E
}

// entry is a nonzero of a column.
type entry struct {
	row   int32
	value float64
}

// places returns each plan column's place, and the columns in the order of their
// elimination.
func (f *Factors) places() (where []place, order []int32) {
	where, order = make([]place, f.Plan.N), make([]int32, 0, f.Plan.N)
	for j, at := range f.eachPlace {
		where[j], order = at, append(order, j)
	}
	return where, order
}

// Entries returns the number of nonzeros in L, with its diagonal, and the largest
// magnitude below that diagonal.
func (f *Factors) Entries() (nnz int64, largest float64) {
	t := Tally{NNZ: int64(f.Plan.N - f.Plan.Kept)}
	for j := range f.Plan.Thin {
		t.add(f.Slots[f.Plan.SlotPtr[j]+1 : f.Plan.SlotPtr[j+1]])
	}
	for i := range int32(len(f.Plan.Fronts)) {
		l, _ := f.PanelOf(i)
		t.AddPanel(&l)
	}
	return t.NNZ, t.Largest
}

// Tally counts nonzeros, and finds the largest magnitude among them.
type Tally struct {
	NNZ     int64
	Largest float64
}

// add does not branch, since the zeros of a panel are unpredictable. Without their
// signs, the bits of numbers are in the order of their magnitudes, with NaN last.
func (t *Tally) add(values []float64) {
	const sign = 1 << 63
	count, largest := uint64(0), math.Float64bits(t.Largest)
	for _, v := range values {
		bits := math.Float64bits(v) &^ sign
		count += -bits >> 63
		largest = max(largest, bits)
	}
	t.NNZ, t.Largest = t.NNZ+int64(count), math.Float64frombits(largest)
}

// AddPanel counts the entries below the diagonal of l.
func (t *Tally) AddPanel(l *dense.Panel) {
	for s := range l.Strips {
		strip := l.Data[l.Offset(s):l.Offset(s+1)]
		whole := min(l.Cols, dense.Lanes*s)
		t.add(strip[:dense.Lanes*whole])
		for j := whole; j < l.Width(s); j++ {
			t.add(strip[dense.Lanes*j+j&7+1 : dense.Lanes*(j+1)])
		}
	}
}

// Difference reads L1 and L2 off L, D and E. order is the ordering that the plan
// was made from. It is the permutation of the result unless pivoting changed it.
func (f *Factors) Difference(order []int32) (*Difference, error) {
	where, columns := f.places()
	if f.Method != Threshold {
		index := compressed.Invert(f.Plan.Perm)
		for k, j := range order {
			columns[k] = index[j]
		}
	}
	n := len(columns)
	x := extractor{Factors: f, where: where, row: compressed.Invert(columns), unscale: make([]float64, n)}
	out := &Difference{Perm: make([]int32, n), Pivot: make([]float64, n), Added: make([]float64, n)}
	for k, j := range columns {
		out.Perm[k] = f.Plan.Perm[j]
		u := 1 / f.Scale[out.Perm[k]]
		x.unscale[k], out.Pivot[k], out.Added[k] = u, f.Pivot[j]*u*u, f.Added[j]*u*u
	}
	x.reserve(out, columns)
	for k := 0; k < n; k++ {
		if mate := f.Mate(int(columns[k])); mate >= 0 {
			x.double(out, k, columns[k], int32(mate))
			k++
		} else {
			x.single(out, k, columns[k])
		}
	}
	if x.overflow {
		return nil, ErrOverflow
	}
	return out, nil
}

type extractor struct {
	*Factors
	where    []place   // by plan index
	row      []int32   // by plan index: the row of the result
	unscale  []float64 // by row of the result
	entries  []entry
	overflow bool
}

// reserve sizes the factors by an upper bound, so that they never move.
func (x *extractor) reserve(out *Difference, columns []int32) {
	sizes := [2]int{len(columns), len(columns)}
	for _, j := range columns {
		c := x.column(x.where[j])
		count := 1 + c.len()
		if mate := x.Mate(int(j)); mate > int(j) || mate < 0 && x.Pivot[j] > 0 {
			sizes[0] += count
		} else {
			sizes[1] += count
		}
	}
	for side, l := range []*compressed.Columns[int]{&out.L1, &out.L2} {
		*l = compressed.New[int](len(columns), sizes[side])
	}
}

// collect adds factor times column j of L, unit diagonal included, to the entries.
func (x *extractor) collect(j int32, factor float64) {
	c := x.column(x.where[j])
	entries := append(x.entries, entry{x.row[j], factor})
	for i, l := range c.entries() {
		if l != 0 {
			entries = append(entries, entry{x.row[i], l * factor})
		}
	}
	x.entries = entries
}

// emit sums the entries into the next column of l, and empties them.
func (x *extractor) emit(l *compressed.Columns[int]) {
	for k := 1; k < len(x.entries); k++ {
		if x.entries[k].row < x.entries[k-1].row {
			slices.SortFunc(x.entries, func(a, b entry) int { return cmp.Compare(a.row, b.row) })
			break
		}
	}
	for k := 0; k < len(x.entries); k++ {
		e := x.entries[k]
		if k+1 < len(x.entries) && x.entries[k+1].row == e.row {
			k++
			e.value += x.entries[k].value
		}
		if v := e.value * x.unscale[e.row]; v != 0 {
			l.RowIdx, l.Values = append(l.RowIdx, int(e.row)), append(l.Values, v)
			x.overflow = x.overflow || !Finite(v)
		}
	}
	l.ColPtr = append(l.ColPtr, len(l.RowIdx))
	x.entries = x.entries[:0]
}

// single emits a column with pivot d = a + e. It goes to the factor of d's sign,
// and √|e| to the diagonal of the factor that takes e away again. Pivots only
// ever move toward their own sign, so that is the other factor.
func (x *extractor) single(out *Difference, k int, j int32) {
	d, e := x.Pivot[j], x.Added[j]
	if x.IsZero(int(j)) {
		d, e = 0, 0 // a dropped column leaves nothing
	}
	for side, l := range []*compressed.Columns[int]{&out.L1, &out.L2} {
		sign := float64(1 - 2*side)
		if sign*d > 0 {
			x.collect(j, math.Sqrt(sign*d))
		} else if sign*e < 0 {
			x.entries = append(x.entries, entry{int32(k), math.Sqrt(-sign * e)})
		}
		x.emit(l)
	}
}

// double emits a 2×2 pivot, split by its eigenvectors as g1·g1ᵀ − g2·g2ᵀ. Column
// k of each factor takes one term, and column k+1 stays empty.
func (x *extractor) double(out *Difference, k int, first, second int32) {
	a, b, c := x.Pivot[first], x.Blocks[first].Off, x.Pivot[second]
	tau := (c - a) / (2 * b)
	tan := math.Copysign(1, tau) / (math.Abs(tau) + math.Hypot(1, tau))
	cos := 1 / math.Hypot(1, tan)
	pairs := [2][3]float64{{a - tan*b, cos, -tan * cos}, {c + tan*b, tan * cos, cos}} // value, vector
	if pairs[0][0] < 0 {
		pairs[0], pairs[1] = pairs[1], pairs[0]
	}
	for side, l := range []*compressed.Columns[int]{&out.L1, &out.L2} {
		p := pairs[side]
		root := math.Copysign(math.Sqrt(math.Abs(p[0])), p[1])
		x.collect(first, root*p[1])
		x.collect(second, root*p[2])
		x.emit(l)
		x.emit(l)
	}
}

// Sparse returns the square matrix l as package sparse has it, on the same storage.
func Sparse(l compressed.Columns[int]) *sparse.CSC {
	return sparse.NewCSC(l.N(), l.N(), l.ColPtr, l.RowIdx, l.Values)
}
