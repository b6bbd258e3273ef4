package dist

import (
	"slices"
	"sort"

	"github.com/diffchol/diffchol/internal/ldl"
)

// pivots are the entries of D and E that one rank has found, on their way to the lead.
type pivots struct {
	columns        []int32 // plan indices
	pivot, inverse []float64
	added          []float64   // for Static; it may stop short of the zeros at its end
	blocks         []ldl.Block // for Threshold
	runs           []run       // for Threshold: the columns, front by front
}

// run is some consecutive pivots that one front took.
type run struct {
	column int32 // the plan index of one that was planned for that front
	count  int32
}

func (p *pivots) reset(expected int) {
	*p = pivots{
		slices.Grow(p.columns[:0], expected), slices.Grow(p.pivot[:0], expected), slices.Grow(p.inverse[:0], expected),
		p.added[:0], p.blocks[:0], p.runs[:0],
	}
}

// add appends some columns of f, whose plan indices global gives.
func (p *pivots) add(f *ldl.Factors, columns, global []int32) {
	if f.Summary.Regularized > 0 {
		p.added = append(p.added, make([]float64, len(p.columns)-len(p.added))...)
		for _, j := range columns {
			p.added = append(p.added, f.Added[j])
		}
	}
	for _, j := range columns {
		p.columns, p.pivot, p.inverse = append(p.columns, global[j]), append(p.pivot, f.Pivot[j]), append(p.inverse, f.Inverse[j])
	}
	if f.Method == ldl.Threshold {
		p.blocks = slices.Grow(p.blocks, cap(p.columns)-len(p.blocks))
		for _, j := range columns {
			b := f.Blocks[j]
			if b.Mate >= 0 {
				b.Mate = global[b.Mate]
			}
			p.blocks = append(p.blocks, b)
		}
	}
}

func (p *pivots) send(l *link) {
	sendList(l, lead, p.columns)
	sendList(l, lead, p.added)
	sendList(l, lead, p.runs)
	l.send(lead, tagCommand, raw(p.pivot), raw(p.inverse), raw(p.blocks))
}

func (p *pivots) receive(l *link, from int, method ldl.Method) {
	p.columns, p.added, p.runs = receiveList(l, from, p.columns), receiveList(l, from, p.added), receiveList(l, from, p.runs)
	n := len(p.columns)
	p.pivot, p.inverse = resized(p.pivot, n), resized(p.inverse, n)
	if p.blocks = p.blocks[:0]; method == ldl.Threshold {
		p.blocks = resized(p.blocks, n)
	}
	l.receive(from, tagCommand, raw(p.pivot), raw(p.inverse), raw(p.blocks))
}

// store puts the pivots in the whole's factors, whose Pivoted then list them, with no L.
func (p *pivots) store(f *ldl.Factors) {
	for k, j := range p.columns {
		f.Pivot[j], f.Inverse[j] = p.pivot[k], p.inverse[k]
	}
	for k, e := range p.added {
		f.Added[p.columns[k]] += e
	}
	for k, b := range p.blocks {
		f.Blocks[p.columns[k]] = b
	}
	columns, fronts := p.columns, f.Plan.Fronts
	for _, r := range p.runs {
		at := &f.Pivoted[sort.Search(len(fronts), func(i int) bool { return fronts[i].Col > r.column })-1]
		at.Columns, columns = append(at.Columns, columns[:r.count]...), columns[r.count:]
		at.L.Cols = len(at.Columns)
	}
}
