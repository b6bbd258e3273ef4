package ordering

import (
	"math/bits"

	"github.com/diffchol/diffchol/internal/pages"
)

// step eliminates variable p, with all that are indistinguishable from it.
func (q *quotient) step(p int32) {
	q.ensureStamps()
	before := q.remaining
	q.unlink(&q.nodes[p])
	q.retire(p)
	lp := q.formElement(p)
	if len(q.sleepers) > 0 {
		q.discountSleepers(lp)
	}
	q.measureElements(lp)
	alike := q.updateVariables(p, lp)
	q.stamp += q.maxElement + 1
	if alike {
		q.mergeIndistinguishable(lp)
	}
	q.finishElement(p, lp)
	if len(q.sleepers) > 0 {
		q.lowerSleepers(&q.nodes[p], before-q.remaining)
	}
}

// formElement finds L_p = (A_p ∪ ⋃ L_e) \ p over e in E_p, marks its variables
// and absorbs those elements. It returns the variables that are awake, which
// leave their degree lists.
func (q *quotient) formElement(p int32) []int32 {
	pivot := &q.nodes[p]
	// Each variable weighs at least 1, so the degree bounds the length.
	bound := int(pivot.degree)
	pivot.degree, q.sleepers = 0, q.sleepers[:0]
	own := q.lists[pivot.start : pivot.start+pivot.length]
	if pivot.elements == 0 {
		return q.gather(own[:0], own, pivot)
	}
	if len(q.lists)+bound > cap(q.lists) {
		q.reserve(bound)
	}
	lists := q.lists
	pivot.start = int32(len(lists))
	lp := lists[len(lists):]
	for _, e := range own[:pivot.elements] {
		x := &q.nodes[e]
		lp = q.gather(lp, lists[x.start:x.start+x.length], pivot)
		*x = node{length: inPivot, mark: absorbed, next: p, prev: p}
	}
	if int(pivot.elements) < len(own) {
		lp = q.gather(lp, own[pivot.elements:], pivot)
	}
	return lp
}

// gather adds to L_p the variables of list that it lacks.
func (q *quotient) gather(lp, list []int32, pivot *node) []int32 {
	nodes, stamp, degree := q.nodes, q.stamp, pivot.degree
	for _, i := range list {
		x := &nodes[i]
		if x.weight == 0 || x.mark == stamp {
			continue
		}
		x.mark = stamp
		degree += x.weight
		if x.elements == asleep {
			q.sleepers = append(q.sleepers, i)
			continue
		}
		lp = lp[:len(lp)+1]
		lp[len(lp)-1] = i
		q.unlink(x)
	}
	pivot.degree = degree
	return lp
}

// measureElements finds |L_e \ L_p| for every element that meets L_p
// (Amestoy, Davis and Duff). Those just absorbed weigh nothing, and so come
// out as inside L_p.
func (q *quotient) measureElements(lp []int32) {
	nodes, lists, stamp := q.nodes, q.lists, q.stamp
	for _, i := range lp {
		x := &nodes[i]
		weight := x.weight
		for _, e := range lists[x.start : x.start+x.elements] {
			y := &nodes[e]
			mark, fresh := y.mark, y.degree+stamp
			if mark < stamp {
				mark = fresh
			}
			y.mark = mark - weight
		}
	}
}

// updateVariables prunes the list of each variable of L_p, adds p to it, and
// bounds the part of its degree that lies outside L_p. Elements inside L_p are
// absorbed (aggressive absorption), and a variable left with p alone goes with
// it (mass elimination). It reports whether two lists may now be equal.
func (q *quotient) updateVariables(p int32, lp []int32) (alike bool) {
	nodes, stamp := q.nodes, q.stamp
	pivot := &nodes[p]
	q.maxElement = max(q.maxElement, pivot.degree)
	q.work += 16
	var hashes, repeats uint64 // sets of hashes modulo 64
	for _, i := range lp {
		x := &nodes[i]
		q.work += int(x.length)
		list := q.lists[x.start : x.start+x.length]
		elements, outside, hash := pruneElements(nodes, list[:x.elements], p, stamp)
		length := elements
		for _, j := range list[x.elements:] {
			y := &nodes[j]
			w := y.weight & ((y.mark - stamp) >> 31) // 0 if it is gone or in L_p
			keep := -w >> 31
			outside += int64(w)
			hash += j & keep
			list[length] = j
			length -= int(keep)
		}
		if length == 0 {
			pivot.degree -= x.weight
			q.retire(i)
			x.next = p
			continue
		}
		// The list lost p or an element of E_p, so there is room. The newest
		// element goes first.
		list[length] = list[elements]
		list[elements] = list[0]
		list[0] = p
		x.elements, x.length = int32(elements+1), int32(length+1)
		x.degree = int32(min(int64(x.degree), outside))
		x.prev = hash
		repeats |= hashes & (1 << (hash & 63))
		hashes |= 1 << (hash & 63)
	}
	return repeats != 0
}

// pruneElements moves the elements that reach outside L_p to the front of
// list. It returns their number, Σ |L_e \ L_p| and the sum of their indices.
func pruneElements(nodes []node, list []int32, p, stamp int32) (kept int, outside int64, hash int32) {
	for _, e := range list {
		y := &nodes[e]
		if d := y.mark - stamp; d > 0 {
			outside += int64(d)
			hash += e
			list[kept] = e
			kept++
		} else {
			y.mark, y.next = absorbed, p
		}
	}
	return kept, outside, hash
}

// mergeIndistinguishable joins the variables of L_p that have equal lists into
// supervariables.
func (q *quotient) mergeIndistinguishable(lp []int32) {
	size := 4 << bits.Len(uint(len(lp)))
	if size > len(q.buckets) {
		q.buckets = make([]int32, size)
		pages.Fill(q.buckets, none)
	}
	nodes, buckets, mask := q.nodes, q.buckets, uint32(size-1)
	for k := len(lp) - 1; k >= 0; k-- {
		i := lp[k]
		x := &nodes[i]
		if x.weight == 0 {
			continue
		}
		bucket := &buckets[scramble(uint32(x.prev))&mask]
		j := *bucket
		for j != none && (nodes[j].prev != x.prev || !q.sameList(x, &nodes[j])) {
			j = nodes[j].next
		}
		if j == none {
			x.next, *bucket = *bucket, i
			continue
		}
		nodes[j].weight += x.weight
		x.weight, x.mark, x.next = 0, absorbed, j
		q.member[i], q.member[j] = q.member[j], q.member[i]
	}
	pages.Fill(buckets[:size], none)
}

// sameList reports whether two variables of L_p have the same neighbours.
func (q *quotient) sameList(x, y *node) bool {
	if x.length != y.length || x.elements != y.elements {
		return false
	}
	q.ensureStamps()
	nodes, stamp := q.nodes, q.stamp
	q.stamp++
	// Both lists start with p.
	for _, k := range q.lists[x.start+1 : x.start+x.length] {
		nodes[k].mark = stamp
	}
	for _, k := range q.lists[y.start+1 : y.start+y.length] {
		if nodes[k].mark != stamp {
			return false
		}
	}
	return true
}

// finishElement completes the degrees of the variables left in L_p, files
// them, and drops the others from the element.
func (q *quotient) finishElement(p int32, lp []int32) {
	pivot := &q.nodes[p]
	length := int32(0)
	for _, i := range lp {
		x := &q.nodes[i]
		if x.weight == 0 {
			continue
		}
		lp[length] = i
		length++
		x.degree = min(x.degree+pivot.degree, q.remaining) - x.weight
		q.link(i, x)
	}
	for _, i := range q.sleepers {
		lp[:length+1][length] = i
		length++
	}
	if pivot.elements > 0 {
		q.lists = q.lists[:pivot.start+length]
	}
	pivot.length, pivot.elements, pivot.mark = length, int32(len(q.sleepers)), firstStamp-1
}
