package split

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/diffchol/diffchol/internal/compressed"
)

// MaxEigenOrder is the largest order that the eigenvalue split accepts.
const MaxEigenOrder = 3000

// blocks is the partition of a matrix into its connected components.
type blocks struct {
	members [][]int32 // by block: its rows, ascending
	block   []int32   // by row
	local   []int32   // by row: its index among the members
}

func findBlocks(a *Matrix) *blocks {
	n := a.N()
	root := make([]int32, n) // a union-find forest; a tree's root is its least row
	for j := range root {
		root[j] = int32(j)
	}
	find := func(i int32) int32 {
		for root[i] != i {
			root[i] = root[root[i]]
			i = root[i]
		}
		return i
	}
	for j := range n {
		rows, _ := a.column(j)
		for _, i := range rows {
			x, y := find(i), find(int32(j))
			root[max(x, y)] = min(x, y)
		}
	}
	b := &blocks{block: make([]int32, n), local: make([]int32, n)}
	for j := range int32(n) {
		if find(j) == j {
			b.block[j] = int32(len(b.members))
			b.members = append(b.members, nil)
		}
		k := b.block[find(j)]
		b.block[j], b.local[j] = k, int32(len(b.members[k]))
		b.members[k] = append(b.members[k], j)
	}
	return b
}

// sumOfPowers returns the sum of the blocks' orders, each raised to the given power.
func (b *blocks) sumOfPowers(power float64) float64 {
	var sum float64
	for _, rows := range b.members {
		sum += math.Pow(float64(len(rows)), power)
	}
	return sum
}

// decompose returns the eigenvalues of block k, and its eigenvectors if asked.
func (b *blocks) decompose(ctx context.Context, a *Matrix, k int, vectors bool) (*spectrum, error) {
	columns := newTriangle(len(b.members[k]))
	for c, j := range b.members[k] {
		rows, values := a.column(int(j))
		for p, i := range rows {
			columns[c][int(b.local[i])-c] = values[p]
		}
	}
	return decompose(ctx, columns, vectors)
}

// eigen returns Q Λ₊ Qᵀ and Q Λ₋ Qᵀ, block by block.
func (p *problem) eigen(ctx context.Context) (Parts, error) {
	n := p.a.N()
	if n > MaxEigenOrder {
		return nil, fmt.Errorf("%w: the order is %d, and the eigenvalue split takes at most %d", ErrTooLarge, n, MaxEigenOrder)
	}
	a := p.nonzeros()
	b := findBlocks(a)
	if err := checkMemory(int64(b.sumOfPowers(2))*(2*8+entryBytes), p.MemoryLimit); err != nil {
		return nil, err
	}
	spectra := make([]*spectrum, len(b.members))
	for k := range spectra {
		var err error
		if spectra[k], err = b.decompose(ctx, a, k, true); err != nil {
			return nil, err
		}
	}
	var parts explicitParts
	scratch := make([]float64, n)
	for side := range parts {
		out := compressed.New[int32](n, (int(b.sumOfPowers(2))+n)/2)
		for j := range n {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			rows := b.members[b.block[j]][b.local[j]:]
			column := scratch[:len(rows)]
			spectra[b.block[j]].partColumn(column, Side(side))
			column[0] += p.leastDelta()
			for r, i := range rows {
				out.Push(i, p.scale.up(column[r]))
			}
			out.CloseColumn()
		}
		parts[side] = Matrix(out)
	}
	return parts.finite()
}

// partColumn sets dst to the column of its length, from the diagonal down, of
// Σ |λ| q qᵀ over the eigenvalues of one sign that are more than rounding errors.
func (s *spectrum) partColumn(dst []float64, side Side) {
	j, noise := len(s.values)-len(dst), 0x1p-48*maxAbs(s.values)
	clear(dst)
	for k, q := range s.vectors {
		if lambda := side.sign() * s.values[k]; lambda > noise {
			floats.AddScaled(dst, lambda*q[j], q[j:])
		}
	}
}
