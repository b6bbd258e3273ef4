package ordering

import (
	"context"
	"math"
	"slices"

	"github.com/diffchol/diffchol/internal/pages"
)

// node is a variable of the quotient graph until it is eliminated, and an
// element afterwards. The names follow Amestoy, Davis and Duff (1996):
// variable i is adjacent to elements E_i and variables A_i, and element e to
// variables L_e. A node fills half a cache line.
type node struct {
	start, length int32 // its place in lists: E_i then A_i, or L_e
	elements      int32 // |E_i|, or asleep; for an element, the sleepers that end L_e
	weight        int32 // vertices in the supervariable; 0 for any other node
	degree        int32 // the bound on the external degree, or the weight of L_e

	// mark is stamp for a variable of L_p, stamp + |L_e \ L_p| for an element
	// that meets L_p, and absorbed for an element that is gone.
	mark int32

	// next and prev link the variables of one degree. While a variable is in
	// L_p, next links its hash bucket and prev holds its hash. A node that is
	// gone has in next the one that absorbed it.
	next, prev int32
}

const (
	inPivot    = -1 // the length of an element that a pivot had, which is then in prev
	absorbed   = 0
	firstStamp = 2 // above both absorbed and the mark that ensureStamps leaves
)

// pollInterval is roughly how many list entries are scanned between two looks
// at the context.
const pollInterval = 1 << 18

// quotient is the state of a minimum degree elimination.
type quotient struct {
	scratch *pages.Scratch // may be nil
	record  *record        // may be nil

	nodes []node
	free  int32 // nodes from here on are the halo: counted, never eliminated

	// lists[:base] holds the variables' lists, which never grow. Elements that
	// do not fit in their pivot's place follow, in order of creation.
	lists []int32
	base  int32

	member   []int32 // by free node: the next in the ring of its supervariable
	head     []int32 // by degree: the first variable
	buckets  []int32 // by hash: the first variable; all none between pivots
	order    []int32 // the nodes eliminated so far
	sleepers []int32 // the variables of L_p that are asleep

	remaining  int32 // weight of all variables
	minDegree  int32 // no variable has less
	maxDegree  int32 // elimination stops when every variable has more
	maxElement int32 // no element has had more weight
	stamp      int32 // above every mark left by earlier pivots
	work       int   // entries scanned since the context was polled
}

// reset makes room for a graph. The caller fills nodes, lists and remaining.
func (q *quotient) reset(free, nodes, entries int) {
	*q = quotient{
		scratch:   q.scratch,
		record:    q.record,
		nodes:     resizeIn(q.scratch, q.nodes, nodes),
		free:      int32(free),
		lists:     resizeIn(q.scratch, q.lists, entries+min(entries/4+free, entries))[:entries],
		base:      int32(entries),
		member:    resizeIn(q.scratch, q.member, free),
		head:      q.head[:0],
		buckets:   q.buckets,
		sleepers:  q.sleepers,
		stamp:     firstStamp,
		maxDegree: math.MaxInt32,
	}
}

// eliminate returns the free nodes in elimination order, in the storage of
// the empty slice order.
func (q *quotient) eliminate(ctx context.Context, order []int32) ([]int32, error) {
	q.order = order
	for count := q.fillDegreeLists(); len(q.order) < count; {
		if q.work > pollInterval {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			q.work = 0
		}
		p := q.selectPivot()
		if p == none {
			break
		}
		if x := &q.nodes[p]; x.elements == asleep {
			least := x.degree
			if q.wake(p); x.degree > longList && x.degree/2 > least {
				x.elements = asleep
			}
			continue
		}
		from := len(q.order)
		if q.step(p); q.record != nil {
			q.noteStep(from, p, q.nodes[p].degree)
		}
	}
	return q.order, ctx.Err()
}

// fillDegreeLists eliminates the isolated variables and files the others by
// degree. It returns how many there are of both.
func (q *quotient) fillDegreeLists() (count int) {
	long := q.sleepDegree()
	for i := range q.free {
		q.member[i] = i
		x := &q.nodes[i]
		if x.weight == 0 {
			continue
		}
		count++
		if x.length > long {
			x.elements = asleep
		}
		if x.degree == 0 {
			x.length = 0 // of dense rows, if any
			if q.retire(i); q.record != nil {
				q.noteStep(len(q.order)-1, i, 0)
			}
		} else {
			q.link(i, x)
		}
	}
	return count
}

// link puts variable i, whose node is x, first in the list of its degree.
func (q *quotient) link(i int32, x *node) {
	for int(x.degree) >= len(q.head) {
		q.head = append(q.head, none)
	}
	first := q.head[x.degree]
	q.head[x.degree] = i
	x.next, x.prev = first, none
	if first != none {
		q.nodes[first].prev = i
	}
	q.minDegree = min(q.minDegree, x.degree)
}

func (q *quotient) unlink(x *node) {
	if x.next != none {
		q.nodes[x.next].prev = x.prev
	}
	if x.prev != none {
		q.nodes[x.prev].next = x.next
	} else {
		q.head[x.degree] = x.next
	}
}

// retire appends the members of supervariable i to the order. Each comes before
// all that it absorbed.
func (q *quotient) retire(i int32) {
	x := &q.nodes[i]
	q.remaining -= x.weight
	x.weight, x.mark = 0, absorbed
	q.order = append(q.order, i)
	from := len(q.order)
	for j := q.member[i]; j != i; j = q.member[j] {
		q.order = append(q.order, j)
	}
	slices.Reverse(q.order[from:])
}

// selectPivot returns a variable of least approximate degree, unless that
// exceeds maxDegree.
func (q *quotient) selectPivot() int32 {
	d := q.minDegree
	for q.head[d] == none {
		d++
	}
	if d > q.maxDegree {
		return none
	}
	q.minDegree = d
	return q.head[d]
}

// reserve makes room for an element of the given length after the others. A record
// still needs those that were absorbed aggressively.
func (q *quotient) reserve(length int) {
	end := q.base
	for _, e := range q.order {
		if x := &q.nodes[e]; x.start >= q.base && x.length > 0 && (x.mark != absorbed || q.record != nil) {
			copy(q.lists[end:], q.lists[x.start:x.start+x.length])
			x.start = end
			end += x.length
		} else if x.length == 0 {
			x.start = 0
		}
	}
	q.lists = q.lists[:end]
	// The slack pays for the next collection.
	slack := (int(end-q.base) + len(q.order)) / 2
	if need := int(end) + length + slack; need > cap(q.lists) {
		q.lists = append(make([]int32, 0, min(int64(need)+int64(slack), math.MaxInt32)), q.lists...)
	}
}

// ensureStamps restarts the stamps if one more pivot could overflow them.
func (q *quotient) ensureStamps() {
	if q.stamp < math.MaxInt32-max(q.maxElement, q.remaining)-1 {
		return
	}
	for i := range q.nodes {
		x := &q.nodes[i]
		x.mark = min(x.mark, firstStamp-1)
	}
	q.stamp = firstStamp
}
