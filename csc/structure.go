package csc

import "slices"

// structure is the pattern of a lower triangle, with rows ascending and distinct in each column.
type structure struct {
	n      int
	colPtr []int   // by column, n+1 long: the position of its first entry
	rowIdx []int32 // by position: the row
}

func (s *structure) column(j int) []int32 { return s.rowIdx[s.colPtr[j]:s.colPtr[j+1]] }

// shortColumn is the length up to which scanning a column beats bisecting it.
const shortColumn = 8

// find returns the position that stores (i, j) and its mirror image.
func (s *structure) find(i, j int) (p int, ok bool) {
	row, col := int32(max(i, j)), min(i, j)
	p, end := s.colPtr[col], s.colPtr[col+1]
	// Bisect down to a few rows, which most columns have from the start, and scan those.
	for last := end; last-p > shortColumn; {
		if middle := (p + last) / 2; s.rowIdx[middle] <= row {
			p = middle
		} else {
			last = middle
		}
	}
	for p < end && s.rowIdx[p] < row {
		p++
	}
	return p, p < end && s.rowIdx[p] == row
}

// entryAt returns the row and column of position p.
func (s *structure) entryAt(p int) (i, j int) {
	next, _ := slices.BinarySearch(s.colPtr, p+1)
	return int(s.rowIdx[p]), next - 1
}

// accumulate turns counts into running totals.
func accumulate(counts []int) {
	for j := 1; j < len(counts); j++ {
		counts[j] += counts[j-1]
	}
}

// entries visits the caller's entries, whose indices are in range. It is called several times.
type entries func(visit func(i, j int, v float64))

// layout is a structure with the rule that takes the caller's entries to it.
type layout struct {
	structure
	triangle Triangle // never Detect
}

// ignores reports whether entry (i, j) is outside the chosen triangle.
func (l *layout) ignores(i, j int) bool {
	return l.triangle == Lower && i < j || l.triangle == Upper && i > j
}

// twoSided reports whether the two triangles are summed apart and then averaged.
func (l *layout) twoSided() bool { return l.triangle == Both || l.triangle == Average }

// detect replaces Detect, given the sides of the diagonal that have entries.
func (l *layout) detect(below, above bool) {
	switch {
	case l.triangle == Detect && below && above:
		l.triangle = Both
	case l.triangle == Detect:
		l.triangle = Mixed
	}
}

// newLayout folds the entries into the lower triangle with a counting sort by column.
func newLayout(n int, each entries, triangle Triangle) (*layout, error) {
	if err := triangle.check(); err != nil {
		return nil, err
	}
	l := &layout{structure{n: n, colPtr: make([]int, n+1)}, triangle}
	var below, above bool
	var row, col int // of some off-diagonal entry
	each(func(i, j int, _ float64) {
		if i != j {
			below, above, row, col = below || i > j, above || i < j, i, j
		}
		if !l.ignores(i, j) {
			l.colPtr[min(i, j)]++
		}
	})
	if below != above && l.ignores(row, col) {
		return nil, &EntryError{Row: row, Col: col, Err: ErrWrongTriangle}
	}
	l.detect(below, above)

	// Each column fills from its end, which leaves colPtr at its start.
	accumulate(l.colPtr)
	l.rowIdx = make([]int32, l.colPtr[n])
	each(func(i, j int, _ float64) {
		if !l.ignores(i, j) {
			l.colPtr[min(i, j)]--
			l.rowIdx[l.colPtr[min(i, j)]] = int32(max(i, j))
		}
	})
	for j := range n {
		slices.Reverse(l.column(j)) // back to the caller's order, which is often sorted
	}
	l.sortAndMerge()
	return l, nil
}

// sortAndMerge sorts each column's rows and drops the duplicates.
func (s *structure) sortAndMerge() {
	kept := 0
	for j := range s.n {
		rows := s.column(j)
		slices.Sort(rows)
		s.colPtr[j] = kept
		kept += copy(s.rowIdx[kept:], slices.Compact(rows))
	}
	s.colPtr[s.n] = kept
	if kept < len(s.rowIdx) {
		s.rowIdx = slices.Clip(slices.Clone(s.rowIdx[:kept]))
	}
}
