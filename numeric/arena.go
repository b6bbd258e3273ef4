package numeric

import (
	"slices"
	"sync"
)

// arena hands out pieces of a few large buffers, first fit from either end.
// Used in stack order from both ends, it wastes nothing.
type arena struct {
	mu     sync.Mutex
	chunks [][]float64
	free   []extent // ascending, and never adjacent
}

type extent struct{ chunk, start, end int }

// lease is a piece of an arena. Its values are arbitrary at first.
type lease struct {
	data []float64
	extent
}

func (a *arena) adopt(chunk []float64) {
	a.chunks = append(a.chunks, chunk)
	a.reset()
}

// reset ends all leases.
func (a *arena) reset() {
	a.free = a.free[:0]
	for c, chunk := range a.chunks {
		a.free = append(a.free, extent{c, 0, len(chunk)})
	}
}

func (a *arena) size() int64 {
	a.mu.Lock()
	defer a.mu.Unlock()
	total := int64(0)
	for _, chunk := range a.chunks {
		total += int64(len(chunk))
	}
	return total
}

func (a *arena) take(n int64, fromEnd bool) (lease, bool) {
	if n == 0 {
		return lease{}, true
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	for i := range a.free {
		if fromEnd {
			i = len(a.free) - 1 - i
		}
		gap := &a.free[i]
		if int64(gap.end-gap.start) < n {
			continue
		}
		e := *gap
		if fromEnd {
			gap.end -= int(n)
			e.start = gap.end
		} else {
			gap.start += int(n)
			e.end = gap.start
		}
		if gap.start == gap.end {
			a.free = slices.Delete(a.free, i, i+1)
		}
		return lease{a.chunks[e.chunk][e.start:e.end], e}, true
	}
	return lease{}, false
}

// grow adds a chunk and leases its first n values.
func (a *arena) grow(chunk []float64, n int64) lease {
	a.mu.Lock()
	a.chunks = append(a.chunks, chunk)
	l := lease{chunk, extent{len(a.chunks) - 1, 0, len(chunk)}}
	a.mu.Unlock()
	a.shrink(&l, int(n))
	return l
}

// shrink gives back all but the first n values of a lease.
func (a *arena) shrink(l *lease, n int) {
	e := extent{l.chunk, l.start + n, l.end}
	l.data, l.end = l.data[:n], e.start
	if e.start == e.end {
		return
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	i, _ := slices.BinarySearchFunc(a.free, e, func(x, y extent) int {
		if x.chunk != y.chunk {
			return x.chunk - y.chunk
		}
		return x.start - y.start
	})
	j := i
	if i > 0 && a.free[i-1].chunk == e.chunk && a.free[i-1].end == e.start {
		i--
		e.start = a.free[i].start
	}
	if j < len(a.free) && a.free[j].chunk == e.chunk && a.free[j].start == e.end {
		e.end = a.free[j].end
		j++
	}
	a.free = slices.Replace(a.free, i, j, e)
}
