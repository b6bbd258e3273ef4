package pages

import (
	"slices"
	"testing"
)

func TestScratchLendsDisjointZerosAgain(t *testing.T) {
	s := new(Scratch)
	first := Borrow[int32](s, 100)
	Fill(first, -1)
	s.Reset()
	a, b, c := Borrow[int32](s, 33), Borrow[int32](s, 60), Borrow[int32](s, 60)
	if &a[0] != &first[0] {
		t.Error("the memory was not used again")
	}
	for k, x := range [][]int32{a, b, c} {
		if slices.Max(x) != 0 || slices.Min(x) != 0 || cap(x) != len(x) {
			t.Errorf("loan %d is %v, with capacity %d", k, x, cap(x))
		}
		Fill(x, 1)
	}
}
