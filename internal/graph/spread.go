package graph

// Spread searches breadth first from a middle vertex until it has reached a few
// thousand, and returns how many of them it has yet to leave. That is a handful
// in a band, a hundred or two in a plane, and several hundred in a solid.
func (g *Graph) Spread() int {
	const reach = 4096
	if g.Order() < reach {
		return 0
	}
	queue := append(make([]int32, 0, 2*reach), int32(g.Order()/2))
	seen := make([]bool, g.Order())
	seen[queue[0]] = true
	head := 0
	for ; head < len(queue) && len(queue) < reach; head++ {
		if g.Degree(queue[head]) > reach/16 { // a hub says nothing of the shape
			continue
		}
		for _, u := range g.Neighbours(queue[head]) {
			if !seen[u] {
				seen[u], queue = true, append(queue, u)
			}
		}
	}
	return len(queue) - head
}
