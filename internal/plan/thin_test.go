package plan

import (
	"slices"
	"testing"
)

// Twenty million short columns must stay thin, though as many long ones would not fit.
func TestThinColumnsAreLimitedByTheirOwnSize(t *testing.T) {
	tree := Tree{Count: slices.Concat(slices.Repeat([]int32{3}, 1000), []int32{7, 7, 500})}
	for room, want := range map[int64]int{1e6: 12, 9098: 12, 9097: 6, 9000: 6, 8999: 2} {
		if got := tree.longestThin(12, room); got != want {
			t.Errorf("in room for %d, a thin column may have %d entries; want %d", room, got, want)
		}
	}
}
