package dist

import (
	"slices"

	"github.com/diffchol/diffchol/internal/ldl"
)

// pivots are the entries of D and E that one rank has found, on their way to the lead.
type pivots struct {
	columns        []int32 // plan indices
	pivot, inverse []float64
	added          []float64   // for Static; it may stop short of the zeros at its end
	blocks         []ldl.Block // for Threshold
}

func (p *pivots) reset(expected int) {
	*p = pivots{
		slices.Grow(p.columns[:0], expected), slices.Grow(p.pivot[:0], expected), slices.Grow(p.inverse[:0], expected),
		p.added[:0], p.blocks[:0],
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
	l.send(lead, tagCommand, raw(p.pivot), raw(p.inverse), raw(p.blocks))
}

func (p *pivots) receive(l *link, from int, method ldl.Method) {
	p.columns, p.added = receiveList(l, from, p.columns), receiveList(l, from, p.added)
	n := len(p.columns)
	p.pivot, p.inverse = resized(p.pivot, n), resized(p.inverse, n)
	if p.blocks = p.blocks[:0]; method == ldl.Threshold {
		p.blocks = resized(p.blocks, n)
	}
	l.receive(from, tagCommand, raw(p.pivot), raw(p.inverse), raw(p.blocks))
}

// store puts the pivots in the whole's factors.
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
}
