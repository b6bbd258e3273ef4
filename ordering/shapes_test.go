package ordering

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/diffchol/diffchol/internal/graph"
)

// build returns the graph on n vertices with the edges that each reports.
// Loops and repeats are dropped.
func build(n int, each func(edge func(u, v int))) *graph.Graph {
	columns := make([][]int32, n)
	each(func(u, v int) { columns[min(u, v)] = append(columns[min(u, v)], int32(max(u, v))) })
	colPtr, rowIdx := []int{0}, []int32(nil)
	for _, c := range columns {
		slices.Sort(c)
		rowIdx = append(rowIdx, slices.Compact(c)...)
		colPtr = append(colPtr, len(rowIdx))
	}
	return graph.New(colPtr, rowIdx)
}

func isolated(n int) *graph.Graph { return build(n, func(func(u, v int)) {}) }

func path(n int) *graph.Graph { return grid(n, 1, 1) }

// stars returns count stars of the given number of vertices each.
func stars(count, size int) *graph.Graph {
	return build(count*size, func(edge func(u, v int)) {
		for v := range count * size {
			edge(v, v-v%size)
		}
	})
}

func cliques(count, size int) *graph.Graph { return blocks(isolated(count), size) }

// grid returns the graph of the 7-point stencil.
func grid(nx, ny, nz int) *graph.Graph {
	n := nx * ny * nz
	return build(n, func(edge func(u, v int)) {
		for v := range n {
			if v%nx > 0 {
				edge(v, v-1)
			}
			if v/nx%ny > 0 {
				edge(v, v-nx)
			}
			if v >= nx*ny {
				edge(v, v-nx*ny)
			}
		}
	})
}

// bricks returns the graph of the 27-point stencil on a cube.
func bricks(side int) *graph.Graph {
	n := side * side * side
	return build(n, func(edge func(u, v int)) {
		for v := range n {
			for k := range 13 {
				x, y, z := v%side+k%3-1, v/side%side+k/3%3-1, v/(side*side)+k/9-1
				if min(x, y, z) >= 0 && max(x, y, z) < side {
					edge(v, x+side*(y+side*z))
				}
			}
		}
	})
}

// union puts graphs side by side.
func union(graphs ...*graph.Graph) *graph.Graph {
	all := &graph.Graph{Ptr: []int{0}}
	for _, g := range graphs {
		offset := int32(all.Order())
		for v := range int32(g.Order()) {
			for _, u := range g.Neighbours(v) {
				all.Adj = append(all.Adj, offset+u)
			}
			all.Ptr = append(all.Ptr, len(all.Adj))
		}
	}
	return all
}

// blocks replaces each vertex of g by a clique of identical ones.
func blocks(g *graph.Graph, size int) *graph.Graph {
	return build(g.Order()*size, func(edge func(u, v int)) {
		for v := range g.Order() * size {
			for u := v - v%size; u < v; u++ {
				edge(u, v)
			}
			for _, u := range g.Neighbours(int32(v / size)) {
				for k := range size {
					edge(int(u)*size+k, v)
				}
			}
		}
	})
}

// bordered puts rows in front of g that each meet one in stride of its vertices.
func bordered(g *graph.Graph, rows, stride int) *graph.Graph {
	return build(g.Order()+rows, func(edge func(u, v int)) {
		for v := range g.Order() {
			for _, u := range g.Neighbours(int32(v)) {
				edge(int(u)+rows, v+rows)
			}
			for r := v % stride; r < rows; r += stride {
				edge(r, v+rows)
			}
		}
	})
}

func randomGraph(rng *rand.Rand, n, edges int) *graph.Graph {
	return build(n, func(edge func(u, v int)) {
		for range edges {
			edge(rng.IntN(n), rng.IntN(n))
		}
	})
}

func randomTree(rng *rand.Rand, n int) *graph.Graph {
	return build(n, func(edge func(u, v int)) {
		for v := 1; v < n; v++ {
			edge(v, rng.IntN(v))
		}
	})
}

// assorted returns a graph of a random kind with up to a few times n vertices.
func assorted(rng *rand.Rand, n int) *graph.Graph {
	n = 1 + rng.IntN(n)
	g := randomGraph(rng, n, rng.IntN(1+n<<rng.IntN(4)))
	if rng.IntN(3) == 0 {
		nx, ny := 1+rng.IntN(20), 1+rng.IntN(20)
		g = grid(nx, ny, 1+n/(nx*ny))
	}
	if rng.IntN(3) == 0 {
		g = blocks(g, 2+rng.IntN(2))
	}
	if rng.IntN(3) == 0 {
		g = bordered(g, 1+rng.IntN(8), 1+rng.IntN(4))
	}
	return g
}

// factorSize checks that perm is a permutation. It returns the entries of L,
// diagonal included, and the sum of the squares of its column counts, found by
// merging each column's pattern into its parent's.
func factorSize(tb testing.TB, g *graph.Graph, perm []int32) (nnz int64, flops float64) {
	tb.Helper()
	n := g.Order()
	position := slices.Repeat([]int32{none}, n)
	if len(perm) != n {
		tb.Fatalf("ordered %d of %d vertices", len(perm), n)
	}
	for k, v := range perm {
		if position[v] != none {
			tb.Fatalf("vertex %d is ordered twice", v)
		}
		position[v] = int32(k)
	}
	children := make([][][]int32, n)
	seen := slices.Repeat([]int{none}, n)
	for k, v := range perm {
		var column []int32
		if len(children[k]) > 0 {
			column = children[k][0][:0]
		}
		add := func(i int32) {
			if int(i) > k && seen[i] != k {
				seen[i] = k
				column = append(column, i)
			}
		}
		for _, child := range children[k] {
			for _, i := range child {
				add(i)
			}
		}
		children[k] = nil
		for _, u := range g.Neighbours(v) {
			add(position[u])
		}
		count := int64(len(column) + 1)
		nnz += count
		flops += float64(count * count)
		if len(column) > 0 {
			parent := slices.Min(column)
			children[parent] = append(children[parent], column)
		}
	}
	return nnz, flops
}
