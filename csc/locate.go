package csc

import (
	"fmt"
	"math"
	"slices"

	"golang.org/x/exp/constraints"

	"github.com/diffchol/diffchol/internal/opaque"
	"github.com/diffchol/diffchol/internal/pages"
)

// maxListed keeps the slots of a [Pattern] within 32 bits, two-sided ones included.
const maxListed = math.MaxInt32 / 2

// newPattern locates the entries (rows[k], slots[k]), whose indices are in range, and
// replaces each column index by the entry's slot. A counting sort by column gives the
// slots as it goes, and is all the work if it leaves every column ascending, as it does
// for either triangle listed by rows or by columns.
func newPattern[I constraints.Integer](n int, rows []I, slots []int32, triangle Triangle) (*Pattern, error) {
	if err := triangle.check(); err != nil {
		return nil, err
	}
	if len(rows) > maxListed {
		return nil, fmt.Errorf("%w: a pattern may list %d entries, not %d", ErrShape, maxListed, len(rows))
	}
	p := &Pattern{layout: layout{structure{n: n, colPtr: pages.Make[int](n + 1)}, triangle}, slots: slots}
	below, above := countColumns(p.colPtr, rows, slots)
	if below != above { // then one entry off the diagonal tells whether all are ignored
		k := len(rows) - 1
		for int32(rows[k]) == slots[k] {
			k--
		}
		if i, j := int(rows[k]), int(slots[k]); p.ignores(i, j) {
			return nil, &EntryError{Row: i, Col: j, Err: ErrWrongTriangle}
		}
	}
	p.detect(below, above)
	if below && above && p.triangle != Mixed || p.twoSided() {
		placeSided(&p.layout, rows, slots)
	} else {
		place(&p.layout, rows, slots)
	}
	if !p.ascending() {
		p.mergeSlots()
	}
	if p.twoSided() {
		p.scratch = p.newSums()
	}
	listed := opaque.Open(p)
	if listed.ColPtr, listed.RowIdx = p.colPtr, p.rowIdx; p.oneToOne() {
		listed.Places = p.slots
	}
	return p, nil
}

// countColumns counts the entries in each column of the lower triangle, and reports on
// which sides of the diagonal there are any.
func countColumns[I constraints.Integer](counts []int, rows []I, cols []int32) (below, above bool) {
	var down, up int32 // their signs tell
	rows = rows[:len(cols)]
	for k, j := range cols {
		i := int32(rows[k])
		down, up = down|(j-i), up|(i-j)
		counts[j+(i-j)&((i-j)>>31)]++
	}
	return down < 0, up < 0
}

// place fills each column from its end, which leaves colPtr at its start.
func place[I constraints.Integer](l *layout, rows []I, slots []int32) {
	accumulate(l.colPtr)
	l.rowIdx = pages.Make[int32](len(slots))
	colPtr, rowIdx := l.colPtr, l.rowIdx
	rows = rows[:len(slots)]
	for k := len(slots) - 1; k >= 0; k-- {
		i, j := int32(rows[k]), slots[k]
		swap := (i - j) & ((i - j) >> 31)
		at := colPtr[j+swap] - 1
		colPtr[j+swap], rowIdx[at], slots[k] = at, i-swap, int32(at)
	}
}

// placeSided is place for a layout that ignores one side, or keeps the two apart.
func placeSided[I constraints.Integer](l *layout, rows []I, slots []int32) {
	for k, j := range slots {
		if i := int32(rows[k]); l.ignores(int(i), int(j)) {
			l.colPtr[min(i, j)]--
		}
	}
	accumulate(l.colPtr)
	l.rowIdx = pages.Make[int32](l.colPtr[l.n])
	for k, j := range slices.Backward(slots) {
		i := int32(rows[k])
		if l.ignores(int(i), int(j)) {
			slots[k] = ignored
			continue
		}
		l.colPtr[min(i, j)]--
		at := l.colPtr[min(i, j)]
		if l.rowIdx[at] = max(i, j); i < j && l.twoSided() {
			at += len(l.rowIdx)
		}
		slots[k] = int32(at)
	}
}

// ascending reports whether the rows of every column ascend strictly.
func (s *structure) ascending() bool {
	rows, descents := s.rowIdx, 0
	for p := 1; p < len(rows); p++ {
		descents += int(uint32(rows[p]-rows[p-1]-1) >> 31)
	}
	previous := 0
	for _, p := range s.colPtr {
		if p > previous && p < len(rows) && rows[p] <= rows[p-1] {
			descents--
		}
		previous = p
	}
	return descents == 0
}

// mergeSlots sorts each column, drops its duplicates, and renumbers the slots to match.
func (p *Pattern) mergeSlots() {
	placed := structure{p.n, slices.Clone(p.colPtr), slices.Clone(p.rowIdx)}
	p.sortAndMerge()
	position := make([]int32, p.n) // by row: where the current column stores it
	for j := range p.n {
		for k, i := range p.column(j) {
			position[i] = int32(p.colPtr[j] + k)
		}
		for k, i := range placed.column(j) {
			placed.column(j)[k] = position[i]
		}
	}
	moved, count := placed.rowIdx, int32(len(placed.rowIdx))
	for k, slot := range p.slots {
		switch {
		case slot >= count:
			p.slots[k] = moved[slot-count] + int32(len(p.rowIdx))
		case slot != ignored:
			p.slots[k] = moved[slot]
		}
	}
}

// columnsOf returns the column of each position, without a branch for each column.
func columnsOf[P constraints.Integer](colPtr []P) []int32 {
	n := len(colPtr) - 1
	cols := pages.Make[int32](int(colPtr[n]) + 1)
	for _, p := range colPtr[1:] {
		cols[p]++
	}
	j := int32(0)
	for p, ended := range cols {
		j += ended
		cols[p] = j
	}
	return cols[:colPtr[n]]
}
