// Package compressed is the unchecked form of a sparse matrix that the internal
// packages share. Package csc has the validated one.
package compressed

// Columns is a matrix in compressed columns, with rows ascending. Its indices are
// int32, or int where package sparse is to take the slices without a copy.
type Columns[I int | int32] struct {
	ColPtr []int
	RowIdx []I
	Values []float64
}

// Listed is the pattern of a caller's list of entries.
type Listed struct {
	Columns[int32]
	Places []int32 // by the caller's index: the stored entry; nil unless they are one to one
}

// New returns a matrix without columns that has room for n of them.
func New[I int | int32](n, entries int) Columns[I] {
	return Columns[I]{make([]int, 1, n+1), make([]I, 0, entries), make([]float64, 0, entries)}
}

// N returns the number of columns.
func (c *Columns[I]) N() int { return max(len(c.ColPtr)-1, 0) }

// Push appends an entry to the open column, unless it is zero.
func (c *Columns[I]) Push(row int32, x float64) {
	if x != 0 {
		c.RowIdx = append(c.RowIdx, I(row))
		c.Values = append(c.Values, x)
	}
}

// CloseColumn ends the open column.
func (c *Columns[I]) CloseColumn() { c.ColPtr = append(c.ColPtr, len(c.Values)) }

// Column returns the rows and values of column j.
func (c *Columns[I]) Column(j int) ([]I, []float64) {
	from, to := c.ColPtr[j], c.ColPtr[j+1]
	return c.RowIdx[from:to], c.Values[from:to]
}
