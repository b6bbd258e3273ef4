package host

import "sync"

// Table keeps objects alive for C, which may not hold Go pointers, and numbers
// them. No number is used twice, in this process or in a child of fork. The zero
// value is an empty table, and it is safe for concurrent use.
type Table[T any] struct {
	mu      sync.RWMutex
	count   uint64
	objects map[uint64]T
}

// Add returns the number of a new object: first, which tells this process from
// its parents, plus a count from 1.
func (t *Table[T]) Add(first uint64, object T) uint64 {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.objects == nil {
		t.objects = map[uint64]T{}
	}
	t.count++
	t.objects[first+t.count] = object
	return first + t.count
}

// Get returns the object with the given number, or the zero value.
func (t *Table[T]) Get(number uint64) T {
	t.mu.RLock()
	defer t.mu.RUnlock()
	return t.objects[number]
}

// Remove forgets an object, and returns it if there was one.
func (t *Table[T]) Remove(number uint64) (object T, found bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	object, found = t.objects[number]
	delete(t.objects, number)
	return object, found
}
