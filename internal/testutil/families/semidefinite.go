package families

import (
	"math"
	"math/rand/v2"
)

// gradedGram is BᵀB for an integer bidiagonal B with one row too few, so that its null
// vector grows or shrinks at each entry. One in four has that row, and is definite.
func gradedGram(rng *rand.Rand, n int) Case {
	var b builder
	digit := func() float64 { return float64(1 + rng.IntN(9)) }
	p, q, constant := digit(), digit(), rng.IntN(3) == 0
	height, peak, top := 0.0, 0, 0.0 // the logarithm of the null vector, and its maximum
	for i := range n - 1 {
		if !constant {
			p, q = digit(), digit()
		}
		b.addSquare(1, []int{i, i + 1}, p, -q)
		if height += math.Log(p / q); height > top {
			peak, top = i+1, height
		}
	}
	if rng.IntN(4) == 0 {
		b.addSquare(1, []int{rng.IntN(n)}, digit())
		return b.finish(rng, Case{Positive: n})
	}
	return b.finish(rng, Case{Positive: n - 1, Zero: 1, Outside: unit(n, peak)})
}

// weightedForest is the Laplacian of a forest with weights of up to 11 decades, in
// which some trees are grounded and some have a few edges more.
func weightedForest(rng *rand.Rand, n int) Case {
	var b builder
	c := Case{Rounded: rng.IntN(2) == 0}
	span, cuts, grounded := oneOf(rng, 1.0, 4, 8, 11), oneOf(rng, 0, 0.02, 0.3), oneOf(rng, 0, 0, 0.5, 1)
	weight := func() float64 {
		if c.Rounded {
			return decades(rng, 0, span)
		}
		return math.Round(decades(rng, 0, span))
	}
	for i, root := 0, 0; i < n; i++ {
		if i > 0 && rng.Float64() >= cuts {
			for range oneOf(rng, 1, 1, 1, 1, 1, 1, 1, 2) {
				b.addSquare(weight(), []int{i, max(root, i-1-rng.IntN(20))}, 1, -1)
			}
		} else if root = i; rng.Float64() < grounded {
			b.addSquare(weight(), []int{i}, 1)
		} else {
			c.Zero, c.Outside = c.Zero+1, unit(n, i)
		}
	}
	c.Positive = n - c.Zero
	return b.finish(rng, c)
}

// freeBeam is an Euler–Bernoulli beam without supports, which can move and turn, under
// a load at its tip. One in four is held at one end.
func freeBeam(rng *rand.Rand, n int) Case {
	var b builder
	nodes, c := max(n/2, 2), Case{Rounded: rng.IntN(3) > 0}
	h, stiffness, varied := 1.0, 1.0, rng.IntN(2) == 0
	if c.Rounded {
		h, stiffness = decades(rng, -1, 1)/float64(nodes), decades(rng, 0, 9)
	}
	for i := range nodes - 1 {
		at, k := []int{2 * i, 2*i + 1, 2*i + 2, 2*i + 3}, stiffness/(h*h*h)
		if varied {
			k *= float64(1 + rng.IntN(4))
		}
		b.addSquare(3*k, at, 2, h, -2, h)
		b.addSquare(k, at, 0, h, 0, -h)
	}
	if c.Positive = 2 * nodes; rng.IntN(4) == 0 {
		b.add(0, 0, 16*stiffness/(h*h*h))
		b.add(1, 1, 16*stiffness/h)
	} else {
		c.Positive, c.Zero, c.Outside = 2*nodes-2, 2, unit(2*nodes, 2*nodes-2)
	}
	return b.finish(rng, c)
}

// freeTruss is a plane grid of triangles without supports, which has three rigid motions.
func freeTruss(rng *rand.Rand, n int) Case {
	var b builder
	width := 2 + rng.IntN(int(math.Sqrt(float64(n)/2)))
	nodes := width * max(n/2/width, 2)
	c := Case{Positive: 2*nodes - 3, Zero: 3, Rounded: rng.IntN(2) == 0, Outside: unit(2*nodes, rng.IntN(2*nodes))}
	x, y, span := make([]float64, nodes), make([]float64, nodes), oneOf(rng, 0.0, 2, 5)
	for i := range x {
		x[i], y[i] = float64(8*(i%width)+rng.IntN(3)), float64(8*(i/width)+rng.IntN(3))
	}
	bar := func(i, j int) {
		dx, dy, k := x[i]-x[j], y[i]-y[j], math.Round(decades(rng, 0, span))
		if length := math.Hypot(dx, dy); c.Rounded {
			dx, dy, k = dx/length, dy/length, 2.1e8*k/length
		}
		b.addSquare(k, []int{2 * i, 2*i + 1, 2 * j, 2*j + 1}, dx, dy, -dx, -dy)
	}
	for i := range nodes {
		if i%width > 0 {
			bar(i, i-1)
		}
		if i >= width {
			bar(i, i-width)
		}
		if i%width > 0 && i >= width {
			bar(i, i-width-1)
		}
	}
	return b.finish(rng, c)
}
