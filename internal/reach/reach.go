// Package reach solves with the factors where few entries of b are nonzero, or few
// of x are wanted. L⁻¹·b is nonzero only on the paths from the entries of b to the
// root (Gilbert, 1994), and an entry of L⁻ᵀ·y depends only on its own path.
//
// Like the factors, it works on the scaled matrix, and it checks no accuracy.
package reach

import (
	"slices"

	"github.com/diffchol/diffchol/internal/compressed"
	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/plan"
)

// Solver is the workspace of one goroutine. Only its creation takes time in
// proportion to the order of the matrix. Its sparse vectors are by plan index, and list
// both columns of a 2×2 pivot or neither, the one right after the other.
type Solver struct {
	factors *ldl.Factors
	plan    *plan.Plan
	kernels dense.Kernels

	index []int32   // by original index: the plan index
	x     []float64 // by plan index; zero between calls
	seen  []bool    // by node; false between calls
	nodes []int32
	front []float64 // by position in the current front
}

// New returns a solver that serves for as long as f keeps its plan.
func New(f *ldl.Factors, kernels dense.Kernels) *Solver {
	return &Solver{
		factors: f, plan: f.Plan, kernels: kernels, index: compressed.Invert(f.Plan.Perm),
		x: make([]float64, f.Plan.N), seen: make([]bool, f.Plan.Nodes()),
	}
}

// Serves reports whether s can be used with f.
func (s *Solver) Serves(f *ldl.Factors) bool { return s.factors == f && s.plan == f.Plan }

// Forward returns L⁻¹·P·S·b, where b is the sum of the values in the given rows, by
// original index.
func (s *Solver) Forward(rows []int32, values []float64) compressed.Vector {
	for k, i := range rows {
		s.x[s.index[i]] += values[k] * s.factors.Scale[i]
	}
	var y compressed.Vector
	nodes := s.reach(rows)
	for _, node := range nodes {
		s.forward(node)
	}
	for _, node := range nodes {
		for j := range s.pivots(node) {
			if mate := s.factors.Mate(int(j)); s.x[j] != 0 || mate >= 0 && s.x[mate] != 0 {
				y.Index, y.Values = append(y.Index, j), append(y.Values, s.x[j])
			}
		}
	}
	s.clear(y, nil)
	return y
}

// Diagonal sets y = D⁺·y.
func (s *Solver) Diagonal(y compressed.Vector) {
	f, v := s.factors, y.Values
	for k := 0; k < len(v); k++ {
		j := y.Index[k]
		if mate := f.Mate(int(j)); mate >= 0 {
			off := f.Blocks[j].Inverse
			v[k], v[k+1] = f.Inverse[j]*v[k]+off*v[k+1], off*v[k]+f.Inverse[mate]*v[k+1]
			k++
		} else {
			v[k] *= f.Inverse[j]
		}
	}
}

// Backward sets x[k] to entry rows[k] of S·Pᵀ·L⁻ᵀ·y, by original index.
func (s *Solver) Backward(x []float64, rows []int32, y compressed.Vector) {
	for k, j := range y.Index {
		s.x[j] = y.Values[k]
	}
	nodes := s.reach(rows)
	for _, node := range slices.Backward(nodes) {
		s.backward(node)
	}
	for k, i := range rows {
		x[k] = s.x[s.index[i]] * s.factors.Scale[i]
	}
	s.clear(y, nodes)
}

// Entries returns how many values of L a pass from or to the given rows reads.
func (s *Solver) Entries(rows []int32) (entries int64) {
	for _, node := range s.reach(rows) {
		if int(node) < s.plan.Thin {
			entries += int64(1 + len(s.plan.ThinRows(node)))
		} else {
			l, _ := s.factors.PanelOf(node - int32(s.plan.Thin))
			entries += dense.PanelSize(l.Cols, l.Strips)
		}
	}
	return entries
}

// reach returns the nodes on the paths from some rows to the root, ascending. A
// column that was delayed is eliminated further up its own path.
func (s *Solver) reach(rows []int32) []int32 {
	s.nodes = s.nodes[:0]
	for _, i := range rows {
		for node := s.plan.NodeOf(s.index[i]); node >= 0 && !s.seen[node]; node = s.plan.ParentOf(node) {
			s.seen[node], s.nodes = true, append(s.nodes, node)
		}
	}
	for _, node := range s.nodes {
		s.seen[node] = false
	}
	slices.Sort(s.nodes)
	return s.nodes
}

// pivots yields the columns that a node eliminated, in order.
func (s *Solver) pivots(node int32) func(func(int32) bool) {
	return func(yield func(int32) bool) {
		if int(node) < s.plan.Thin {
			yield(node)
			return
		}
		p := s.factors.Supernode(node - int32(s.plan.Thin))
		for k := 0; k < p.L.Cols && yield(p.Summed(k)); k++ {
		}
	}
}

// clear zeroes x at the entries of y and the pivots of the nodes.
func (s *Solver) clear(y compressed.Vector, nodes []int32) {
	for _, j := range y.Index {
		s.x[j] = 0
	}
	for _, node := range nodes {
		for j := range s.pivots(node) {
			s.x[j] = 0
		}
	}
}
