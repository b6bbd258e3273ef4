package border

import "slices"

// Costs are estimates, in the time that a triangular solve spends on one entry of L.
// They come from counts alone, so that no result depends on a clock or on threads.

// Sizes describe A and its factors.
type Sizes struct {
	N, A, L float64 // the order, and the entries
	Flops   float64
}

// pass is the cost of a triangular solve.
func (s Sizes) pass() float64 { return s.L + 10*s.N }

// Products is what refining and certifying cost more against a changed matrix, whose
// entries are not laid out for the fast products.
func (s Sizes) Products() float64 { return 30 * (s.N + s.A) }

// Factorization is the cost of factoring A, with or without a new analysis.
func (s Sizes) Factorization(analysis bool) float64 {
	cost := s.Flops/40 + 5*s.L + 20*(s.N+s.A) + 2e3
	if analysis {
		cost += 200*(s.N+s.A) + 5e4
	}
	return cost
}

// PathCost is the cost of the columns of Y that Factor has yet to compute.
func (b *Border) PathCost() (cost float64) {
	for _, c := range b.columns[b.ready:] {
		rows := slices.DeleteFunc(slices.Clone(c.v.Index), func(id int32) bool { return id >= b.order })
		cost += float64(b.inverse.paths.Entries(rows)) + float64(b.order)/4
	}
	return cost
}

// entries returns the nonzeros of Y, with the pending columns taken to be as the others.
func (b *Border) entries() (count float64) {
	for _, c := range b.columns[:b.ready] {
		count += float64(len(c.y.Index))
	}
	return count * float64(len(b.columns)) / float64(max(b.ready, 1))
}

// FactorCost is the cost of the next Factor, beside PathCost.
func (b *Border) FactorCost() float64 {
	if b.inverse.current {
		return 0
	}
	k := float64(len(b.columns))
	return 1.5*float64(len(b.columns)-b.ready)*b.entries() + k*k*(k/3+10)
}

// SolveCost is what a solve that took so many steps of refinement has cost beyond one
// with fresh factors. Those need a step or two themselves. The products of the first
// solve after a change do not count, since any change has them, however small the border.
func (b *Border) SolveCost(s Sizes, steps int) float64 {
	const usualSteps = 2
	k := float64(len(b.columns))
	cost := float64(1+steps)*(3*b.entries()+k*(k+30)) + float64(2*max(steps-usualSteps, 0))*s.pass()
	if b.inverse.solved {
		cost += s.Products() / 2
	}
	b.inverse.solved = true
	return cost
}

// Bytes estimates the memory that the border holds after Factor.
func (b *Border) Bytes() int64 {
	k := int64(len(b.columns))
	return 12*int64(b.entries()) + 8*k*k + 200*int64(b.order)
}
