// Package graph is the adjacency structure that the orderings and the symbolic
// analysis read.
package graph

import (
	"github.com/diffchol/diffchol/internal/pages"
	"github.com/diffchol/diffchol/internal/sched"
)

// none stands for no vertex.
const none = -1

// Graph is the adjacency structure of a symmetric matrix. The neighbours of v
// are Adj[Ptr[v]:Ptr[v+1]]. Each edge appears once in each direction, and no
// vertex is its own neighbour.
type Graph struct {
	Ptr []int
	Adj []int32

	// The lower triangle that it was made from, if any.
	ColPtr []int
	RowIdx []int32

	// Scratch is nil in a graph that may be shared. Otherwise each phase that reads
	// the graph borrows from it, and resets it when it ends.
	Scratch *pages.Scratch
	// Found is what AMD learned of its latest order, if the graph has a Scratch.
	Found *Elimination
	// Worker, if not nil, is the one that reads the graph, in a team that a phase
	// is to use rather than start its own.
	Worker *sched.Worker
}

// Elimination is an order with its tree and column counts, as in a plan.Tree.
type Elimination struct{ Order, Parent, Count []int32 }

// New returns the graph of the matrix whose lower triangle has the given
// compressed columns, whose rows must ascend.
func New(colPtr []int, rowIdx []int32) *Graph {
	n := max(len(colPtr)-1, 0)
	// ptr[v+2] first counts the neighbours of v. Then ptr[v+1] is the next
	// free place in its list, which leaves it at the start of the next list.
	ptr := pages.Make[int](n + 2)
	for _, i := range rowIdx {
		ptr[int(i)+2]++
	}
	for j := range n {
		from, to := colPtr[j], colPtr[j+1]
		if from < to && int(rowIdx[from]) == j {
			from += 2 // the diagonal entry counts neither in its row nor in its column
		}
		ptr[j+2] += ptr[j+1] + to - from
	}
	adj, next := pages.Make[int32](ptr[n+1]), ptr[1:]
	for j := range n {
		rows, at := rowIdx[colPtr[j]:colPtr[j+1]], next[j]
		if len(rows) > 0 && int(rows[0]) == j {
			rows = rows[1:]
		}
		list := adj[at:][:len(rows)]
		for k, i := range rows {
			list[k], adj[next[i]] = i, int32(j)
			next[i]++
		}
		next[j] = at + len(rows)
	}
	return &Graph{Ptr: ptr[:n+1], Adj: adj, ColPtr: colPtr, RowIdx: rowIdx}
}

// Order returns the number of vertices.
func (g *Graph) Order() int { return max(len(g.Ptr)-1, 0) }

// Neighbours returns the vertices adjacent to v.
func (g *Graph) Neighbours(v int32) []int32 { return g.Adj[g.Ptr[v]:g.Ptr[v+1]] }

// Degree returns the number of neighbours of v.
func (g *Graph) Degree(v int32) int { return g.Ptr[v+1] - g.Ptr[v] }

// MaxSize is the most that the order and the stored entries of a matrix may sum to.
// Its slots, and the positions in its quotient graph, then fit in 32 bits.
const MaxSize = 1<<29 - 1

// PeelDegree is the highest degree at which an elimination cannot add more
// edges than it removes.
const PeelDegree = 3

// Min is min for indices. It never branches, as the compiler's does when the result
// is an address, and which of two neighbours comes first cannot be predicted.
func Min(a, b int32) int32 { return b + (a-b)&((a-b)>>31) }
