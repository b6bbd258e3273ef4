package reach

import (
	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/ldl"
)

// blockColumns is the width of the pieces in which a front is read.
const blockColumns = 256

// gather returns the entries of x in a front, by position.
func (s *Solver) gather(p *ldl.Supernode) []float64 {
	size := dense.Lanes * p.L.Strips
	if len(s.front) < size {
		s.front = dense.Alloc(2 * size)
	}
	v := s.front[:size]
	clear(v)
	for k := range p.FullySummed {
		v[k] = s.x[p.Summed(k)]
	}
	below := v[p.Head():]
	for k, i := range p.Rows {
		below[k] = s.x[i]
	}
	return v
}

// forward eliminates the columns of a node from x.
func (s *Solver) forward(node int32) {
	if int(node) < s.plan.Thin {
		rows, values := s.factors.ThinColumn(node)
		for k, i := range rows {
			s.x[i] -= values[k] * s.x[node]
		}
		return
	}
	p := s.factors.Supernode(node - int32(s.plan.Thin))
	l, v, first := &p.L, s.gather(&p), 0
	for first < l.Cols && v[first] == 0 {
		first++
	}
	for col := first &^ 7; col < l.Cols; col += blockColumns {
		end := min(col+blockColumns, l.Cols)
		for j := col; j < end; j += dense.Lanes {
			if j > col {
				s.kernels.MulSub(v, l, col, v[col:j], j>>3, j>>3+1)
			}
			tile := l.Data[l.Index(j, j):]
			for c := range min(dense.Lanes, end-j) {
				for r := c + 1; r < dense.Lanes; r++ {
					v[j+r] -= tile[dense.Lanes*c+r] * v[j+c]
				}
			}
		}
		s.kernels.MulSub(v, l, col, v[col:end], dense.StripsFor(end), l.Strips)
	}
	for k := range p.FullySummed {
		s.x[p.Summed(k)] = v[k]
	}
	below := v[p.Head():]
	for k, i := range p.Rows {
		s.x[i] = below[k]
	}
}

// backward solves for the columns of a node, given x at its ancestors.
func (s *Solver) backward(node int32) {
	if int(node) < s.plan.Thin {
		rows, values := s.factors.ThinColumn(node)
		for k, i := range rows {
			s.x[node] -= values[k] * s.x[i]
		}
		return
	}
	p := s.factors.Supernode(node - int32(s.plan.Thin))
	l, v := &p.L, s.gather(&p)
	for end := l.Cols; end > 0; {
		col := (end - 1) / blockColumns * blockColumns
		s.kernels.MulTransSub(v, l, v, dense.StripsFor(end), l.Strips, col, end)
		for j := (end - 1) &^ 7; j >= col; j -= dense.Lanes {
			tile := l.Data[l.Index(j, j):]
			for c := min(dense.Lanes, end-j) - 1; c >= 0; c-- {
				for r := c + 1; r < dense.Lanes; r++ {
					v[j+c] -= tile[dense.Lanes*c+r] * v[j+r]
				}
			}
			s.kernels.MulTransSub(v, l, v, j>>3, j>>3+1, col, j)
		}
		end = col
	}
	for k := range l.Cols {
		s.x[p.Summed(k)] = v[k]
	}
}
