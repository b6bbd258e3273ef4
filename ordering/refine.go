package ordering

// maxPasses bounds the time spent on a cut that keeps improving by a little.
const maxPasses = 20

// refiner improves cuts by moves in the manner of Fiduccia and Mattheyses,
// adapted to vertex separators by Ashcraft and Liu (1994). A move takes a
// vertex from the separator to one side, and pulls its neighbours on the other
// side into the separator.
type refiner struct {
	loss  []int32 // by separator vertex: what its move adds to the separator's weight
	queue bucketQueue
	log   []int32 // the moves of this pass: a vertex pulled in, or the complement of one moved out
}

// refine pushes the separator left and right in turn until neither helps.
func (r *refiner) refine(g *level, c *cut) {
	to := uint8(left)
	if c.weight[right] < c.weight[left] {
		to = right
	}
	for pass, failures := 0, 0; pass < maxPasses && failures < 2; pass++ {
		failures++
		if r.push(g, c, to) {
			failures = 0
		}
		to ^= 1
	}
}

// push moves vertices to one side, least loss first, until about a whole layer
// has moved without finding a better cut, or more where the stake is large. It
// keeps the best, and reports whether that is a new one.
func (r *refiner) push(g *level, c *cut, to uint8) bool {
	side, from := c.side, to^1
	r.loss = resize(r.loss, g.Order())
	r.queue.reset(g.total / int32(g.Order()))
	for _, v := range c.boundary {
		loss := -g.weight[v]
		for _, u := range g.Neighbours(v) {
			w := g.weight[u]
			if side[u] != from {
				w = 0
			}
			loss += w
		}
		r.loss[v] = loss
		r.queue.push(v, loss)
	}
	r.log = r.log[:0]
	now, bestCost, kept := c.weight, c.weight.cost(), 0
	limit, patience := maxSide(g.total), len(c.boundary)+len(c.boundary)/4
	if stake(g, c) > largeStake {
		patience *= 3
	}
	for idle := 0; idle < patience; idle++ {
		v := r.queue.pop(side)
		if v == none || now[to]+g.weight[v] > limit {
			break
		}
		side[v] = to
		r.log = append(r.log, ^v)
		now[to] += g.weight[v]
		now[from] -= r.loss[v] + g.weight[v]
		now[separator] += r.loss[v]
		for _, u := range g.Neighbours(v) {
			if side[u] == from {
				r.pull(g, side, u)
			}
		}
		if !now.mayBeat(bestCost) {
			continue
		}
		if cost := now.cost(); cost < bestCost {
			c.weight, bestCost, kept, idle = now, cost, len(r.log), -1
		}
	}
	r.rollBack(c, kept, from)
	return kept > 0
}

// pull takes v into the separator, which makes its neighbours there cheaper to move.
func (r *refiner) pull(g *level, side []uint8, v int32) {
	from, weight := side[v], g.weight[v]
	side[v] = separator
	r.log = append(r.log, v)
	loss := -weight
	for _, u := range g.Neighbours(v) {
		switch side[u] {
		case from:
			loss += g.weight[u]
		case separator:
			r.loss[u] -= weight
			r.queue.push(u, r.loss[u])
		}
	}
	r.loss[v] = loss
	r.queue.push(v, loss)
}

// rollBack undoes all but the first kept entries of the log, and brings the
// boundary up to date.
func (r *refiner) rollBack(c *cut, kept int, from uint8) {
	for k := len(r.log) - 1; k >= kept; k-- {
		if v := r.log[k]; v < 0 {
			c.side[^v] = separator
		} else {
			c.side[v] = from
		}
	}
	if kept == 0 {
		return
	}
	boundary := c.boundary[:0]
	for _, list := range [][]int32{c.boundary, r.log[:kept]} {
		for _, v := range list {
			if v >= 0 && c.side[v] == separator {
				boundary = append(boundary, v)
			}
		}
	}
	c.boundary = boundary
}

// bucketQueue yields separator vertices by least loss, rounded to a fraction of
// the mean vertex weight, and last in first out among equals. Within a pass a
// loss only falls, so a vertex is simply pushed again: its older entries
// surface after it has left the separator.
type bucketQueue struct {
	head      [bucketCount]int32 // by bucket: the newest entry, or 0
	entries   []queueEntry
	low, high int32 // buckets outside [low, high] are empty
	shift     uint8
}

type queueEntry struct{ vertex, next int32 }

const bucketCount = 1024

func (q *bucketQueue) reset(meanWeight int32) {
	if q.low <= q.high {
		clear(q.head[q.low : q.high+1])
	}
	q.entries = append(q.entries[:0], queueEntry{})
	q.low, q.high, q.shift = bucketCount, 0, 0
	for meanWeight>>q.shift > 8 {
		q.shift++
	}
}

func (q *bucketQueue) push(v, loss int32) {
	b := min(max(loss>>(q.shift&31)+bucketCount/8, 0), bucketCount-1)
	q.entries = append(q.entries, queueEntry{v, q.head[b]})
	q.head[b] = int32(len(q.entries) - 1)
	q.low, q.high = min(q.low, b), max(q.high, b)
}

// pop returns the best vertex that is still in the separator, or none.
func (q *bucketQueue) pop(side []uint8) int32 {
	for ; q.low <= q.high; q.low++ {
		for head := &q.head[q.low]; *head != 0; {
			e := q.entries[*head]
			*head = e.next
			if side[e.vertex] == separator {
				return e.vertex
			}
		}
	}
	return none
}
