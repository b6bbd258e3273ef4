package pages

import "unsafe"

// Scratch lets the phases of one computation, on one goroutine, use the same memory
// in turn, which is then mapped already and often still in the cache. A nil *Scratch
// allocates afresh.
type Scratch struct{ blocks []block }

type block struct {
	words []uint64
	used  int
}

// Borrow returns n zero values, which are the caller's until [Scratch.Reset]. T must
// hold no pointers.
func Borrow[T any](s *Scratch, n int) []T { return borrow[T](s, n, true) }

// BorrowDirty is Borrow for a caller who writes each value before reading it.
func BorrowDirty[T any](s *Scratch, n int) []T { return borrow[T](s, n, false) }

func borrow[T any](s *Scratch, n int, zeroed bool) []T {
	if s == nil || n == 0 {
		return Make[T](n)
	}
	var zero T
	words := s.take(int((int64(n)*int64(unsafe.Sizeof(zero))+7)/8), zeroed)
	return unsafe.Slice((*T)(unsafe.Pointer(&words[0])), n)
}

// take cuts n words from the block with the least room that has enough, or adds one.
func (s *Scratch) take(n int, zeroed bool) []uint64 {
	var best *block
	for i := range s.blocks {
		if b := &s.blocks[i]; b.room() >= n && (best == nil || b.room() < best.room()) {
			best = b
		}
	}
	if best == nil {
		s.blocks = append(s.blocks, block{Make[uint64](n), n})
		return s.blocks[len(s.blocks)-1].words
	}
	words := best.words[best.used:][:n]
	best.used += n
	if zeroed {
		clear(words)
	}
	return words
}

func (b *block) room() int { return len(b.words) - b.used }

// Reset takes back all that was borrowed.
func (s *Scratch) Reset() {
	if s != nil {
		for i := range s.blocks {
			s.blocks[i].used = 0
		}
	}
}
