package saved

import (
	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/pages"
)

// A file has the entries below the diagonal of L, column after column.

// countValues returns how many there are.
func (d *description) countValues() int64 {
	count := int64(len(d.ThinRows))
	for i, pivots := range d.Pivots {
		k := int64(pivots)
		count += k*int64(d.Sizes[i]) - k*(k+1)/2
	}
	return count
}

// allocate provides the storage of L, if the factors then fit in the given bytes.
func allocate(f *ldl.Factors, room int64) error {
	p, size := f.Plan, f.Plan.PanelSize
	if f.Method == ldl.Threshold {
		size = 0
		for _, front := range f.Pivoted {
			size += dense.PanelSize(front.L.Cols, front.L.Strips)
		}
	}
	most := max(size, p.PanelSize)
	if most > room/8 {
		return &pages.LimitError{Need: 8 * min(most, 1<<59), Limit: room}
	}
	if need := p.Memory(1) + 8*(most-p.PanelSize); need > room {
		return &pages.LimitError{Need: need, Limit: room}
	}
	f.Slots, f.Panels = dense.Alloc(len(p.SlotRow)), dense.Alloc(int(size))
	free := f.Panels
	for i := range f.Pivoted {
		l := &f.Pivoted[i].L
		l.Data, free = free[:l.Offset(l.Strips)], free[l.Offset(l.Strips):]
	}
	return nil
}

// eachRun visits the entries of column j of a front, in runs that lie side by side.
func eachRun(s *ldl.Supernode, j int, visit func(run []float64)) {
	for _, rows := range [2][2]int{{j + 1, s.FullySummed}, {s.Head(), s.Head() + len(s.Rows)}} {
		for i, end := rows[0], rows[1]; i < end; {
			next := min(i&^7+dense.Lanes, end)
			visit(s.L.Data[s.L.Index(i, j):][:next-i])
			i = next
		}
	}
}

func writeValues(c *codec, f *ldl.Factors) {
	buffer := make([]float64, 0, chunk/8)
	flush := func(least int) {
		if len(buffer) >= least {
			elements(c, buffer)
			buffer = buffer[:0]
		}
	}
	for j := range int32(f.Plan.Thin) {
		_, values := f.ThinColumn(j)
		buffer = append(buffer, values...)
		flush(chunk / 8)
	}
	for i := 0; i < len(f.Plan.Fronts) && c.err == nil; i++ {
		s := f.Supernode(int32(i))
		for j := range s.L.Cols {
			eachRun(&s, j, func(run []float64) { buffer = append(buffer, run...) })
			flush(chunk / 8)
		}
	}
	flush(0)
}

// source hands out the values of L, which it reads in chunks.
type source struct {
	codec         *codec
	buffer, ready []float64
	unread, total int64
	progress      func(fraction float64)
}

// take returns the next n values, which are valid until the next call.
func (s *source) take(n int) []float64 {
	if held := len(s.ready); n > held {
		more := int(min(int64(max(n-held, chunk/8)), s.unread))
		if held+more > len(s.buffer) {
			s.buffer = make([]float64, 2*(held+more))
		}
		copy(s.buffer, s.ready)
		s.ready, s.unread = s.buffer[:held+more], s.unread-int64(more)
		if elements(s.codec, s.ready[held:]); s.progress != nil {
			s.progress(1 - float64(s.unread)/float64(s.total))
		}
	}
	values := s.ready[:n]
	s.ready = s.ready[n:]
	return values
}

// readValues fills in L, and multiplies by it on the way. It reports whether L is zero
// within each 2×2 pivot.
func readValues(c *codec, f *ldl.Factors, count int64, p *product, progress func(float64)) (paired bool) {
	in, paired := source{codec: c, unread: count, total: count, progress: progress}, true
	for j := int32(0); int(j) < f.Plan.Thin && c.err == nil; j++ {
		_, values := f.ThinColumn(j)
		copy(values, in.take(len(values)))
		p.addThin(j)
	}
	for i := 0; i < len(f.Plan.Fronts) && c.err == nil; i++ {
		s := f.Supernode(int32(i))
		p.open(&s)
		store := func(j int, values []float64) {
			eachRun(&s, j, func(run []float64) { values = values[copy(run, values):] })
		}
		for j := 0; j < s.L.Cols && c.err == nil; j++ {
			below := s.L.Cols + s.Below() - j - 1
			if p.below == nil || p.below[s.Summed(j)] == 0 {
				column := in.take(below)
				store(j, column)
				p.addSingle(j, column)
				continue
			}
			both := in.take(2*below - 1)
			store(j, both[:below])
			store(j+1, both[below:])
			p.addPair(j, both[:below], both[below:])
			paired, j = paired && both[0] == 0, j+1
		}
		p.close()
	}
	return paired
}
