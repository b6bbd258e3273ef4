package dense

import (
	"math"
	"slices"

	"github.com/diffchol/diffchol/internal/pages"
)

// Rows is both triangles of a sparse symmetric matrix, laid out for products with a
// row in each lane of a vector: the sliced ELLPACK format (Monakov, Lokhmotov and
// Avetisyan, 2010). Sums in twice the working precision then cost little more than
// plain ones.
//
// A slice is 8 consecutive rows. Each of its steps holds one entry of each, the
// diagonal first. A row that is much longer than the others keeps only its diagonal
// there, and has a slice of its own, in which it is dealt out to all the lanes.
type Rows struct {
	kernels Kernels
	n       int
	short   slab
	long    slab
	longRow []int32 // by slice of long
	longAt  []int32 // beside it: the place of the row's diagonal entry in short.values
}

// slab is a run of slices.
type slab struct {
	widths  []int32 // by slice: its steps, at least 1
	steps   []step
	filled  []uint8   // by step: the lanes that have an entry
	columns []int32   // 8 for each step that has no window
	source  []int32   // 8 by step: the stored entries
	values  []float64 // beside source
}

// step locates 8 columns. They mostly lie in a window of 16, and are then read with
// two loads and a permutation.
type step struct {
	window int32  // its first column, or −1
	lanes  uint32 // 4 bits for each lane: its column within the window
}

const (
	windowSize = 2 * Lanes
	// maxWidth keeps the rounding of a plain sum along a row small.
	maxWidth = 256
	// longRowSteps is the cost of adding up the lanes of a long row.
	longRowSteps = 6
)

// NewRows lays out the pattern of a lower triangle in compressed columns with
// ascending rows. It returns nil if k has no kernels for it, or it is too large.
func (k Kernels) NewRows(colPtr []int, rowIdx []int32) *Rows {
	n := len(colPtr) - 1
	if k != AVX512 || len(rowIdx) == 0 || len(rowIdx) > math.MaxInt32 {
		return nil
	}
	r := &Rows{kernels: k, n: n}
	cursors := pages.Make[cursor](Pad(n))
	for j := range n {
		rows := rowIdx[colPtr[j]:colPtr[j+1]]
		if len(rows) > 0 && int(rows[0]) == j {
			rows = rows[1:]
		}
		cursors[j].at += int32(len(rows))
		for _, i := range rows {
			cursors[i].at++
		}
	}
	shortSteps, steps := r.shape(cursors)
	if steps > math.MaxInt32/Lanes {
		return nil
	}
	columns, source := pages.Make[int32](Lanes*int(steps)), pages.Make[int32](Lanes*int(steps))
	r.deal(colPtr, rowIdx, cursors, int32(Lanes*shortSteps), columns, source)
	split := Lanes * int(shortSteps)
	r.short.encode(columns[:split], source[:split], n)
	r.long.encode(columns[split:], source[split:], n)
	return r
}

// cursor is where the next entry of a row goes. Before that, at counts its entries.
type cursor struct{ at, stride int32 }

// shape chooses the widths, and returns the steps of the short slab and of both.
func (r *Rows) shape(cursors []cursor) (short, all int64) {
	r.short.widths = make([]int32, len(cursors)/Lanes)
	for s := range r.short.widths {
		rows := cursors[Lanes*s:][:Lanes]
		width := bestWidth(rows)
		for lane, row := range rows {
			at := int32(Lanes*short) + int32(lane)
			rows[lane] = cursor{at + Lanes, Lanes}
			if row.at > width {
				steps := StripsFor(int(row.at))
				rows[lane] = cursor{int32(Lanes * all), 1}
				r.long.widths, r.longRow, r.longAt = append(r.long.widths, int32(steps)), append(r.longRow, int32(Lanes*s+lane)), append(r.longAt, at)
				all += int64(steps)
			}
		}
		r.short.widths[s] = width + 1
		short += int64(width + 1)
	}
	return short, short + all
}

// bestWidth returns the most entries off the diagonal that a slice should hold.
func bestWidth(rows []cursor) int32 {
	best := int32(0)
	for _, row := range rows {
		best = max(best, row.at)
	}
	if best <= longRowSteps {
		return best
	}
	var lengths [Lanes + 1]int32
	for lane, row := range rows {
		lengths[lane] = row.at
	}
	slices.Sort(lengths[:])
	least, moved := int64(math.MaxInt64), int64(0)
	for _, width := range slices.Backward(lengths[:]) {
		if cost := int64(width) + moved; cost < least && width <= maxWidth {
			best, least = width, cost
		}
		moved += longRowSteps + int64(width)/Lanes + 1
	}
	return best
}

// deal lists each entry's column, plus 1, and its place among the stored ones. The
// long slab begins at position long.
func (r *Rows) deal(colPtr []int, rowIdx []int32, cursors []cursor, long int32, columns, source []int32) {
	for _, i := range r.longRow {
		cursors[i].at += long
	}
	source = source[:len(columns)]
	first := int32(0)
	for j := range int32(r.n) {
		e, end := colPtr[j], colPtr[j+1]
		diagonal := first + j&7
		if columns[diagonal], source[diagonal] = j+1, -1; e < end && rowIdx[e] == j {
			source[diagonal] = int32(e)
			e++
		}
		own := cursors[j]
		for ; e < end; e++ {
			i := rowIdx[e]
			other := &cursors[i]
			columns[own.at], source[own.at] = i+1, int32(e)
			columns[other.at], source[other.at] = j+1, int32(e)
			own.at, other.at = own.at+own.stride, other.at+other.stride
		}
		if j&7 == 7 {
			first += Lanes * r.short.widths[j>>3]
		}
	}
}

// encode makes the steps from what deal has listed.
func (s *slab) encode(columns, source []int32, n int) {
	count := len(columns) / Lanes
	s.steps, s.filled, s.source, s.values = pages.Make[step](count), make([]uint8, count), source, Alloc(len(source))
	listed := 0
	for k := range s.steps {
		c, from := *(*[Lanes]int32)(columns[Lanes*k:]), (*[Lanes]int32)(source[Lanes*k:])
		low, high, filled := uint32(math.MaxUint32), int32(0), uint32(0)
		for lane, j := range c {
			low, high = min(low, uint32(j-1)), max(high, j-1)
			filled |= uint32(^((j - 1) | from[lane])) >> 31 << lane
			from[lane] = max(from[lane], 0)
		}
		s.filled[k] = uint8(filled)
		if window := min(int32(low), int32(n-windowSize)); window >= 0 && high-window < windowSize {
			lanes := uint32(0)
			for lane, j := range c {
				lanes |= uint32(j-1-window) & (windowSize - 1) << (4 * lane)
			}
			s.steps[k] = step{window, lanes}
			continue
		}
		s.steps[k].window = -1
		for lane, j := range c {
			columns[listed+lane] = max(j-1, 0)
		}
		listed += Lanes
	}
	if s.columns = columns[:listed]; listed < len(columns)/2 {
		s.columns = slices.Clone(s.columns)
	}
}

// RowsBytes estimates the memory of NewRows for a triangle of the given size.
func (k Kernels) RowsBytes(n, entries int) int64 {
	const perEntry = 17 // with the usual padding
	if k != AVX512 {
		return 0
	}
	return perEntry * max(2*int64(entries)-int64(n), int64(entries)+int64(n))
}

// Scratch returns the length of the scratch space of Load and Residual.
func (r *Rows) Scratch() int { return 3 * Lanes * len(r.longRow) }

// loadArgs: the values of the slab become own[i]·(A + diag(shift))[i,j]·scale[j], where
// i counts lanes. sums[i] is the sum of their magnitudes, and halfSums[i] that before
// the factor scale[j]. shift may be nil.
type loadArgs struct {
	slab
	stored, shift, own, scale []float64
	sums, halfSums            []float64
}

// Load sets the matrix to Â = S·(A + diag(shift))·S, for the stored values of A. It
// sets sums to |Â|·1 and halfSums to |Â|·S⁻¹·1. shift may be nil.
func (r *Rows) Load(values, shift, scale, sums, halfSums, scratch []float64) {
	r.kernels.load(&loadArgs{r.short, values, shift, scale, scale[:r.n], sums[:r.n], halfSums[:r.n]})
	lanes := Lanes * len(r.longRow)
	if lanes == 0 {
		return
	}
	own, whole, half := scratch[:lanes], scratch[lanes:2*lanes], scratch[2*lanes:3*lanes]
	for k := range own {
		own[k] = scale[r.longRow[k/Lanes]]
	}
	r.kernels.load(&loadArgs{r.long, values, nil, own, scale, whole, half})
	for k := range own {
		i := r.longRow[k/Lanes]
		sums[i], halfSums[i] = sums[i]+whole[k], halfSums[i]+half[k]
	}
}

// residualArgs: r = b − Â·x and size = |b| + |Â|·|x|, by lane. b may be nil, for zeros.
// The precise kernel adds the rounding errors to r, or stores them in low if that is
// not nil.
type residualArgs struct {
	slab
	x, b, r, size, low []float64
}

// Residual sets r = b − Â·x and size = |b| + |Â|·|x|. b may be nil, for zeros, and
// must not be r. size may be r, if it is not wanted. Long rows are summed in twice the
// working precision, and with precisely all are.
func (r *Rows) Residual(residual, size, b, x, scratch []float64, precisely bool) {
	if b != nil {
		b = b[:r.n]
	}
	u := residualArgs{r.short, x[:r.n], b, residual[:r.n], size[:r.n], nil}
	if precisely {
		r.kernels.precise(&u)
	} else {
		r.kernels.residual(&u)
	}
	lanes := Lanes * len(r.longRow)
	if lanes == 0 {
		return
	}
	u = residualArgs{r.long, x, nil, scratch[:lanes], scratch[lanes : 2*lanes], scratch[2*lanes : 3*lanes]}
	r.kernels.precise(&u)
	for k, i := range r.longRow {
		var high, low, sum float64
		if b != nil {
			high = b[i]
		}
		high, low = AddProduct(high, 0, -r.short.values[r.longAt[k]], x[i])
		highs, lows, sizes := vectorAt(u.r, Lanes*k), vectorAt(u.low, Lanes*k), vectorAt(u.size, Lanes*k)
		for lane, term := range highs {
			next := high + term
			taken := next - high
			high, low, sum = next, low+((high-(next-taken))+(term-taken)+lows[lane]), sum+sizes[lane]
		}
		size[i] += sum
		residual[i] = high + low
	}
}
