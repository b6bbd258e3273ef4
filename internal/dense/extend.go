package dense

// Segment is a run of consecutive rows of a child's matrix that all fall in one
// strip of its parent's front.
type Segment struct {
	Strip int32  // the parent's strip
	First int32  // the child's first row
	Mask  uint32 // the lanes of the strip that receive rows First, First+1, …
}

// AppendSegments appends the segments for a child whose row i goes to row
// position[i] of its parent, or nowhere if that is negative. The other
// positions ascend.
func AppendSegments(segments []Segment, position []int32) []Segment {
	for i := 0; i < len(position); {
		if position[i] < 0 {
			i++
			continue
		}
		seg := Segment{Strip: position[i] >> 3, First: int32(i)}
		for ; i < len(position) && position[i]>>3 == seg.Strip; i++ {
			seg.Mask |= 1 << (position[i] & 7)
		}
		segments = append(segments, seg)
	}
	return segments
}

// ExtendAdd adds src[i,j] to dst[position[i]−shift, position[j]−shift] for the
// rows i in the segments and the columns col0 ≤ j < col1 with j ≤ i. shift is a
// multiple of 8, and no segment lies above it.
func (k Kernels) ExtendAdd(dst, src *Panel, segments []Segment, position []int32, col0, col1, shift int) {
	if len(segments) == 0 || col0 >= col1 {
		return
	}
	k.extend(&extendArgs{dst.Data, src.Data, dst.Cols, src.Cols, segments, position[:col1], col0, col1, shift})
}

// columnsArgs: entry (i, j) of the panel is at data[strips[i/8] + i + 8j].
type columnsArgs struct {
	Thin
	data   []float64
	strips []int
}

// AddColumns adds the sparse columns of a to the first of dst. Each has an entry.
// scratch has room for dst.Strips values.
func (k Kernels) AddColumns(dst *Panel, a *Thin, scratch []int) {
	strips, at := scratch[:dst.Strips], 0
	for s := range strips {
		strips[s] = at - Lanes*s
		at += Lanes * dst.Width(s)
	}
	if len(a.Ptr) > 1 {
		k.addColumns(&columnsArgs{*a, dst.Data, strips})
	}
}

func addColumnsPortable(u *columnsArgs) {
	for j, end := range u.Ptr[1:] {
		values, column := u.Values[u.Ptr[j]:end], u.data[Lanes*j:]
		for k, i := range u.Rows[u.Ptr[j]:end] {
			column[u.strips[i>>3]+int(i)] += values[k]
		}
	}
}
