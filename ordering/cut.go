package ordering

// The places of a vertex in a cut. No edge joins left and right.
const (
	left = iota
	right
	separator
)

// cut is a vertex separator of a level.
type cut struct {
	side     []uint8 // by vertex
	boundary []int32 // the vertices of the separator
	weight   balance
}

// balance holds the weights of left, right and separator.
type balance [3]int32

// maxSide returns the most that one side of a balanced cut may weigh.
func maxSide(total int32) int32 { return total - total/5 }

func (b *balance) balanced() bool {
	l, r := b[left], b[right]
	return min(l, r) > 0 && max(l, r) <= maxSide(l+r+b[separator])
}

// cost is lower for the better cut. It is |S|/|L| + |S|/|R|, which trades the
// separator's size against balance. Unbalanced cuts rank after all others, by
// their lighter side.
func (b *balance) cost() float64 {
	l, r := float64(b[left]), float64(b[right])
	if !b.balanced() {
		return 1e30 / float64(1+min(b[left], b[right]))
	}
	return float64(b[separator]) * (l + r) / (l * r)
}

// mayBeat is false for most cuts that cost no less than the given one, and spares
// them the division.
func (b *balance) mayBeat(cost float64) bool {
	l, r := float64(b[left]), float64(b[right])
	return float64(b[separator])*(l+r) <= cost*l*r
}

// takeIfBetter exchanges c with other if that is the better cut.
func (c *cut) takeIfBetter(other *cut) {
	if other.weight.cost() < c.weight.cost() {
		*c, *other = *other, *c
	}
}

// project makes c the cut of g that coarse is of the next level.
func (c *cut) project(g *level, coarse *cut) {
	c.side, c.boundary, c.weight = resize(c.side, g.Order()), c.boundary[:0], coarse.weight
	for v, u := range g.coarse {
		side := coarse.side[u]
		c.side[v] = side
		if side == separator {
			c.boundary = append(c.boundary, int32(v))
		}
	}
}
