package model

import (
	"math"
	"math/rand/v2"

	"github.com/diffchol/diffchol/csc"
)

// KKT returns an interior-point system of order n for a multistage problem,
//
//	[ H + reg·I   Cᵀ    ]
//	[ C          −reg·I ]
//
// with m = ⌊2n/5⌋ rows in C. H is tridiagonal and positive definite,
// with barrier weights from 1e-3 to 1e3. C has full rank, and each of its rows
// couples neighbouring stages only, so the fill grows linearly with n.
//
// For reg ≥ 0 there are n−m positive and m negative eigenvalues. With reg > 0
// the matrix is quasi-definite; with reg = 0 the last block is not stored.
func KKT(n int, reg float64) *csc.Symmetric {
	if !valid(1, n, 1, reg) {
		return nil
	}
	m := constraints(n)
	variables := n - m
	rng := rand.New(rand.NewPCG(1, 2))
	b := newBuilder(n, 4)
	for j := range variables {
		b.add(j, 1+barrierWeight(rng)+reg)
		if j+1 < variables {
			b.add(j+1, rng.Float64()-0.5)
		}
		// A stage has two states and a control. The states' columns of C are
		// diagonally dominant, which gives the rank.
		stage, kind := j/3, j%3
		for i := 2 * stage; i < min(2*stage+4, m); i++ {
			switch {
			case kind < 2 && i == 2*stage+kind:
				b.add(variables+i, -1)
			case i >= 2*stage+2:
				b.add(variables+i, 0.9*(rng.Float64()-0.5))
			}
		}
		b.endColumn()
	}
	b.dualBlock(variables, n, reg)
	return b.matrix()
}

// constraints returns the number of constraint rows of KKT(n, reg), which
// are its last: two in five, rounded down.
func constraints(n int) int {
	return int(2 * int64(n) / 5)
}

// GridKKT returns an interior-point system for the distributed control of
// Poisson's equation on a side×side grid. Its blocks are those of [KKT], with
// side² states, controls and constraints each: H is diagonal and C = [Δ −I].
// The fill grows as that of a 2D grid.
func GridKKT(side int, reg float64) *csc.Symmetric {
	if !valid(3, side, 2, reg) {
		return nil
	}
	points := side * side
	dual := 2 * points
	rng := rand.New(rand.NewPCG(3, 4))
	b := newBuilder(3*points, 3)
	for p := range points {
		b.add(p, barrierWeight(rng)+reg)
		x, y := p%side, p/side
		if y > 0 {
			b.add(dual+p-side, -1)
		}
		if x > 0 {
			b.add(dual+p-1, -1)
		}
		b.add(dual+p, 4)
		if x < side-1 {
			b.add(dual+p+1, -1)
		}
		if y < side-1 {
			b.add(dual+p+side, -1)
		}
		b.endColumn()
	}
	for p := range points {
		b.add(points+p, barrierWeight(rng)+reg)
		b.add(dual+p, -1)
		b.endColumn()
	}
	b.dualBlock(dual, 3*points, reg)
	return b.matrix()
}

// barrierWeight is log-uniform on [1e-3, 1e3].
func barrierWeight(rng *rand.Rand) float64 {
	return math.Exp((6*rng.Float64() - 3) * math.Ln10)
}

// dualBlock appends the columns from first to n−1, which hold −reg·I.
func (b *builder) dualBlock(first, n int, reg float64) {
	for j := first; j < n; j++ {
		if reg != 0 {
			b.add(j, -reg)
		}
		b.endColumn()
	}
}
