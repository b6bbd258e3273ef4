package ordering

// Minimum degree scans a variable's list whenever a neighbour is eliminated,
// which is quadratic in the length of a long list. So a variable with a long
// list sleeps: it belongs to elements and counts in degrees as usual, but its
// own list goes stale and its degree is only a lower bound. When that bound
// becomes the minimum, the variable wakes and catches up. The halo never wakes.

// asleep stands in node.elements for a sleeping variable.
const asleep = -1

// longList is the least degree at which sleeping saves more than it costs.
const longList = 48

// sleepDegree returns the degree above which a variable starts asleep: only
// lists well above the mean length do.
func (q *quotient) sleepDegree() int32 {
	return max(longList, 4*(q.base/max(q.free, 1)))
}

// discountSleepers starts the count of |L_e \ L_p| for the elements next to lp
// by taking off their sleepers in L_p. Those are found from the element's side,
// as their own lists are stale.
func (q *quotient) discountSleepers(lp []int32) {
	nodes, lists, stamp := q.nodes, q.lists, q.stamp
	for _, i := range lp {
		x := &nodes[i]
		for _, e := range lists[x.start : x.start+x.elements] {
			y := &nodes[e]
			if y.elements == 0 || y.mark >= stamp {
				continue
			}
			y.mark = stamp + y.degree
			end := y.start + y.length
			for _, j := range lists[end-y.elements : end] {
				if z := &nodes[j]; z.mark == stamp && z.elements == asleep {
					y.mark -= z.weight
				}
			}
			q.work += int(y.elements)
		}
	}
}

// lowerSleepers accounts for the elimination of the given weight of neighbours
// of the sleepers of L_p.
func (q *quotient) lowerSleepers(pivot *node, eliminated int32) {
	for _, i := range q.sleepers {
		if x := &q.nodes[i]; i < q.free {
			q.unlink(x)
			x.degree = max(x.degree-eliminated, pivot.degree-x.weight)
			q.link(i, x)
		}
	}
}

// wake brings the list of sleeper i up to date and finds its exact degree.
func (q *quotient) wake(i int32) {
	q.ensureStamps()
	nodes, stamp := q.nodes, q.stamp
	q.stamp++
	x := &nodes[i]
	q.unlink(x)
	list := q.lists[x.start : x.start+x.length]
	q.work += len(list)
	x.mark, x.degree, x.elements = stamp, 0, 0
	// Each element moves to the front once, and its variables are counted.
	for k, j := range list {
		e := q.successor(j)
		list[k] = e
		if e == none || nodes[e].weight != 0 {
			continue
		}
		y := &nodes[e]
		if y.mark == stamp {
			list[k] = none
			continue
		}
		y.mark = stamp
		list[k] = list[x.elements]
		list[x.elements] = e
		x.elements++
		q.work += int(y.length)
		for _, j := range q.lists[y.start : y.start+y.length] {
			if z := &nodes[j]; z.weight != 0 && z.mark != stamp {
				z.mark = stamp
				x.degree += z.weight
			}
		}
	}
	// The variables that no element covers follow.
	x.length = x.elements
	for _, j := range list[x.elements:] {
		if j != none && nodes[j].mark != stamp {
			nodes[j].mark = stamp
			x.degree += nodes[j].weight
			list[x.length] = j
			x.length++
		}
	}
	q.link(i, x)
}

// successor returns the variable or element that node j has become part of, or
// none for a dense row.
func (q *quotient) successor(j int32) int32 {
	root := j
	for root != none && q.nodes[root].weight == 0 && q.nodes[root].mark == absorbed {
		root = q.nodes[root].next
	}
	for j != root {
		x := &q.nodes[j]
		j, x.next = x.next, root
	}
	return root
}
