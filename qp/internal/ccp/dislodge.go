package ccp

import (
	"math"
	"slices"
)

// history tells whether raising a constraint's price has been in vain.
type history struct {
	penalty, violation float64 // when the violation last fell much
	tries              int     // times that the constraint was dislodged
}

// violated lists the constraints that the centre violates clearly, or at a price so
// high that the barrier cannot be to blame.
func (c *penalized) violated() (list []int) {
	const evident, dear = 3e-3, 100 * firmPenalty
	for i, v := range c.values[:len(c.penalty)] {
		if c.program.Equality[i] {
			v = math.Abs(v)
		}
		if v > evident || c.penalty[i] > dear && v > c.Mu/30 {
			list = append(list, i)
		}
	}
	return list
}

// local reports whether the violated constraints are few.
func (c *penalized) local(violated []int) bool { return len(violated) <= 8+len(c.penalty)/25 }

// dislodge gives new random values to the variables around each quadratic constraint
// whose violation a high and rising price has not lowered. That is a local minimum
// of the violation, and among thousands of nonconvex constraints some will meet one.
// It reports whether there was any.
func (c *penalized) dislodge() bool {
	const high, rise, maxTries = 2 * firmPenalty, 4, 10
	p, violated := c.program, c.violated()
	if !c.local(violated) {
		return false
	}
	var x, z []float64
	for _, i := range violated {
		h, penalty, violation := &c.history[i], c.penalty[i], math.Abs(c.values[i])
		if h.violation == 0 || violation < 0.8*h.violation {
			h.penalty, h.violation = penalty, violation
		}
		if penalty < max(high, rise*h.penalty) || h.tries >= maxTries || p.Functions[i].Linear() {
			continue
		}
		if x == nil {
			x, z = slices.Clone(c.X()), make([]float64, len(p.vars))
			c.BoundMultipliers(z)
		}
		tries := h.tries + 1
		for _, near := range c.around(int32(i), h.tries*h.tries+1) {
			for _, k := range p.Functions[near].Vars {
				x[k], z[k] = c.sample(p.vars[k])/p.unit[k], 0
			}
			c.penalty[near], c.history[near] = min(penalty/rise, 10*firmPenalty), history{tries: max(tries, c.history[near].tries)}
		}
	}
	if x != nil {
		c.MoveTo(x, z)
		c.convexify()
	}
	return x != nil
}

// around returns the quadratic constraint i and those nearest to it, at most count in all.
func (c *penalized) around(i int32, count int) []int32 {
	found := []int32{i}
	for next := 0; next < len(found); next++ {
		for _, k := range c.program.Functions[found[next]].Vars {
			for _, other := range c.incident[k] {
				if len(found) == count {
					return found
				}
				if !slices.Contains(found, other) {
					found = append(found, other)
				}
			}
		}
	}
	return found
}
