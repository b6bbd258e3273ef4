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

// dislodge gives new random values to the variables around each quadratic constraint
// whose violation a high and rising price has not lowered. That is a local minimum
// of the violation, and among thousands of nonconvex constraints some will meet one.
// It reports whether there was any.
func (c *penalized) dislodge() bool {
	const (
		rise     = 4 // of the price, in vain
		maxTries = 10
		high     = 3 * firmPenalty
		evident  = 3e-3 // violation
	)
	p := c.program
	var x, z []float64
	for i := range c.penalty {
		h, penalty, violation := &c.history[i], c.penalty[i], c.values[i]
		if p.Equality[i] {
			violation = math.Abs(violation)
		}
		if p.Functions[i].Linear() || violation < evident {
			continue
		}
		if h.violation == 0 || violation < 0.8*h.violation {
			h.penalty, h.violation = penalty, violation
		}
		if penalty < max(high, rise*h.penalty) || h.tries >= maxTries {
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
			c.penalty[near], c.history[near] = penalty/(2*rise), history{tries: max(tries, c.history[near].tries)}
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
