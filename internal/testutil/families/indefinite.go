package families

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"
)

// nearEigenvalue is A − σI, with σ from 1e-12 to 1e-3 away from an eigenvalue that is
// often repeated. A is the adjacency matrix or the Laplacian of a square grid, or the
// adjacency matrix of some complete bipartite graphs.
func nearEigenvalue(rng *rand.Rand, n int) Case {
	var b builder
	var eigenvalues []float64
	diagonal := 0.0
	if rng.IntN(3) == 0 {
		for first := 0; first < n; first = len(eigenvalues) {
			p, q := 1+rng.IntN(5), 1+rng.IntN(8)
			for k := range p * q {
				b.add(first+k%p, first+p+k/p, 1)
			}
			root := math.Sqrt(float64(p * q))
			eigenvalues = append(append(eigenvalues, root, -root), make([]float64, p+q-2)...)
		}
	} else {
		side := max(int(math.Sqrt(float64(n))), 2)
		diagonal = oneOf(rng, 0.0, 4)
		mode := func(k int) float64 { return 2 * math.Cos(float64(k+1)*math.Pi/float64(side+1)) }
		for i := range side * side {
			if i%side > 0 {
				b.add(i, i-1, -1)
			}
			if i >= side {
				b.add(i, i-side, -1)
			}
			eigenvalues = append(eigenvalues, diagonal+mode(i%side)+mode(i/side))
		}
	}
	shift := oneOf(rng, oneOf(rng, eigenvalues...), diagonal) + oneOf(rng, -1.0, 1)*decades(rng, -12, -3)
	var c Case
	for i, value := range eigenvalues {
		if b.add(i, i, diagonal-shift); value > shift {
			c.Positive++
		} else {
			c.Negative++
		}
	}
	return b.finish(rng, c)
}

// constraints returns m sparse rows over n ≥ m variables. They have full rank, since
// row k is the first to have variable k.
func constraints(rng *rand.Rand, m, n int, integer bool) []map[int]float64 {
	value := func() float64 {
		if integer {
			return oneOf(rng, -2.0, -1, -1, 1, 1, 3)
		}
		return oneOf(rng, -1.0, 1) * (0.1 + 2*rng.Float64())
	}
	rows := make([]map[int]float64, m)
	for k := range rows {
		rows[k] = map[int]float64{k: value()}
		if k > 0 && rng.IntN(2) == 0 {
			rows[k][max(k-1-rng.IntN(8), 0)] = value()
		}
		for range min(1+rng.IntN(3), n-m) {
			rows[k][m+(k*(n-m)/m+rng.IntN(8))%(n-m)] = value()
		}
	}
	return rows
}

// addConstraints puts the rows below n variables.
func (b *builder) addConstraints(n int, rows []map[int]float64) {
	for k, row := range rows {
		for _, j := range slices.Sorted(maps.Keys(row)) {
			b.add(n+k, j, row[j])
		}
	}
}

// addStiffness adds a definite band matrix of order n.
func (b *builder) addStiffness(rng *rand.Rand, n int) {
	reach := 2 + rng.IntN(6)
	for i := range n {
		b.add(i, i, 4.5)
		for _, j := range []int{i - 1, i - reach} {
			if j >= 0 {
				b.add(i, j, -1)
			}
		}
	}
}

// penalty is a saddle point in which boundary values are imposed by huge diagonal entries.
func penalty(rng *rand.Rand, order int) Case {
	var b builder
	m := max(order/3, 1)
	n, size := max(order-m, m+1), oneOf(rng, 1e12, 1e16, 1e20, 1e30, 1e30)
	b.addStiffness(rng, n)
	b.addConstraints(n, constraints(rng, m, n, rng.IntN(2) == 0))
	for i := m; i < n; i++ {
		if i == m || rng.IntN(4) == 0 {
			b.add(i, i, size)
		}
	}
	return b.finish(rng, Case{Positive: n, Negative: m})
}

// lateKKT is the system of an interior-point method near its end, when each barrier
// term has gone far toward zero or infinity.
func lateKKT(rng *rand.Rand, order int) Case {
	var b builder
	m := max(order/3, 1)
	n, far := max(order-m, m+1), oneOf(rng, 6.0, 10, 15, 20, 20)
	b.addConstraints(n, constraints(rng, m, n, rng.IntN(3) == 0))
	degenerate, spread := oneOf(rng, 0, 0, 0.1, 0.5), oneOf(rng, 2, 2, far)
	for i := range n {
		size := decades(rng, far-spread, far)
		if basic := i < m; basic != (rng.Float64() < degenerate) {
			size = 1 / size
		}
		b.add(i, i, size)
	}
	return b.finish(rng, Case{Positive: n, Negative: m})
}

// dependent is a saddle point in which some constraints are combinations of others.
func dependent(rng *rand.Rand, order int) Case {
	var b builder
	m := max(order/4, 1)
	c := Case{Positive: max(order/2, m+1), Negative: m, Zero: 1 + rng.IntN(oneOf(rng, 1, min(m, 4), m)), Rounded: rng.IntN(2) == 0}
	n := c.Positive
	rows := constraints(rng, m, n, !c.Rounded)
	for range c.Zero {
		row, first := map[int]float64{}, rng.IntN(m)
		for k := first; k < min(first+1+rng.IntN(4), m); k++ {
			weight := oneOf(rng, -1.0, 1, 2)
			if c.Rounded {
				weight *= 0.5 + rng.Float64()
			}
			for j, v := range rows[k] {
				row[j] += weight * v
			}
		}
		rows = append(rows, row)
	}
	b.addConstraints(n, rows)
	b.addStiffness(rng, n)
	for i, far := 0, oneOf(rng, 0.0, 0, 4, 8); i < n; i++ {
		b.add(i, i, decades(rng, -far, far))
	}
	c.Outside = unit(n+len(rows), n+len(rows)-1)
	return b.finish(rng, c)
}
