// Package families generates singular and badly scaled systems whose answers are
// known by construction.
package families

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/diffchol/diffchol/csc"
)

// Case is a matrix with its inertia.
type Case struct {
	A                        *csc.Symmetric
	Positive, Negative, Zero int
	// Rounded says that the zero eigenvalues are those of A before its entries were
	// rounded. Otherwise the inertia is that of A as stored.
	Rounded bool
	// Outside, for a singular A, is a right-hand side well outside its range.
	Outside []float64
}

// Family makes cases of about the given order.
type Family struct {
	Name string
	Make func(rng *rand.Rand, n int) Case
}

// All returns every family.
func All() []Family {
	return []Family{
		{"graded Gram", gradedGram}, {"weighted forest", weightedForest}, {"free beam", freeBeam}, {"free truss", freeTruss},
		{"near eigenvalue", nearEigenvalue}, {"penalty", penalty}, {"late KKT", lateKKT}, {"dependent constraints", dependent},
	}
}

// builder sums entries of a lower triangle.
type builder struct {
	rows, cols []int
	values     []float64
}

func (b *builder) add(i, j int, v float64) {
	b.rows, b.cols, b.values = append(b.rows, max(i, j)), append(b.cols, min(i, j)), append(b.values, v)
}

// addSquare adds weight·v·vᵀ, where v has the given entries at distinct indices.
func (b *builder) addSquare(weight float64, at []int, v ...float64) {
	for p, i := range at {
		for q, j := range at[:p+1] {
			b.add(i, j, weight*v[p]*v[q])
		}
	}
}

// finish returns the case, in a random numbering half of the time.
func (b *builder) finish(rng *rand.Rand, c Case) Case {
	n := c.Positive + c.Negative + c.Zero
	if rng.IntN(2) == 0 {
		perm, outside := rng.Perm(n), slices.Clone(c.Outside)
		for e := range b.rows {
			i, j := perm[b.rows[e]], perm[b.cols[e]]
			b.rows[e], b.cols[e] = max(i, j), min(i, j)
		}
		for i, v := range outside {
			c.Outside[perm[i]] = v
		}
	}
	var err error
	if c.A, err = csc.FromTriplets(n, b.rows, b.cols, b.values, &csc.Options{Triangle: csc.Lower}); err != nil {
		panic(err)
	}
	return c
}

func unit(n, i int) []float64 {
	v := make([]float64, n)
	v[i] = 1
	return v
}

// decades returns 10 to a power that is uniform between the bounds.
func decades(rng *rand.Rand, from, to float64) float64 {
	return math.Pow(10, from+(to-from)*rng.Float64())
}

func oneOf[T any](rng *rand.Rand, choices ...T) T { return choices[rng.IntN(len(choices))] }
