package selinv

import (
	"cmp"
	"slices"
)

// List is some entries of the inverse, by original index.
type List struct {
	Rows, Cols []int32
	Values     []float64
}

// Column is the entries of a list that one solve gives.
type Column struct {
	Col     int32
	Rows    []int32
	Entries []int32 // beside Rows: the place in the list
}

// Columns groups the entries that were not found, which for nil are all. By symmetry
// each may join either of its indices, and joins the one that more entries have.
func (l *List) Columns(found []bool) (columns []Column) {
	var entries []int32
	uses := map[int32]int{}
	for e := range int32(len(l.Rows)) {
		if found == nil || !found[e] {
			entries = append(entries, e)
			uses[l.Rows[e]]++
			uses[l.Cols[e]]++
		}
	}
	col := make([]int32, len(l.Rows))
	for _, e := range entries {
		if col[e] = l.Cols[e]; uses[l.Rows[e]] > uses[l.Cols[e]] {
			col[e] = l.Rows[e]
		}
	}
	slices.SortFunc(entries, func(a, b int32) int { return cmp.Compare(col[a], col[b]) })
	rows, start := make([]int32, len(entries)), 0
	for k, e := range entries {
		rows[k] = l.Rows[e] + l.Cols[e] - col[e]
		if k+1 == len(entries) || col[entries[k+1]] != col[e] {
			columns, start = append(columns, Column{col[e], rows[start : k+1], entries[start : k+1]}), k+1
		}
	}
	return columns
}
