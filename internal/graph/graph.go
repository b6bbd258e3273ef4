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
	// Worker, if not nil, is the one that reads the graph, in a team that a phase
	// is to use rather than start its own.
	Worker *sched.Worker
}

// New returns the graph of the matrix whose lower triangle has the given
// compressed columns, which must be free of duplicates.
func New(colPtr []int, rowIdx []int32) *Graph {
	n := max(len(colPtr)-1, 0)
	// ptr[v+2] first counts the neighbours of v. Then ptr[v+1] is the next
	// free place in its list, which leaves it at the start of the next list.
	ptr := pages.Make[int](n + 2)
	for j := range n {
		below := 0
		for _, i := range rowIdx[colPtr[j]:colPtr[j+1]] {
			if int(i) != j {
				ptr[int(i)+2]++
				below++
			}
		}
		ptr[j+2] += below
	}
	for v := range n {
		ptr[v+2] += ptr[v+1]
	}
	adj := pages.Make[int32](ptr[n+1])
	for j := range n {
		at := ptr[j+1]
		for _, i := range rowIdx[colPtr[j]:colPtr[j+1]] {
			if int(i) != j {
				adj[at] = i
				at++
				adj[ptr[i+1]] = int32(j)
				ptr[i+1]++
			}
		}
		ptr[j+1] = at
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
