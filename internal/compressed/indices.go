package compressed

import (
	"fmt"

	"github.com/diffchol/diffchol/internal/pages"
)

// Convert copies indices between the width that callers use and the stored one.
func Convert[To, From int | int32](indices []From) []To {
	out := pages.Make[To](len(indices))
	for k, i := range indices {
		out[k] = To(i)
	}
	return out
}

// Invert returns the inverse of a permutation.
func Invert(perm []int32) []int32 {
	pinv := pages.Make[int32](len(perm))
	for k, v := range perm {
		pinv[v] = int32(k)
	}
	return pinv
}

// MarkDistinct returns the set of the indices, which must be distinct and below n.
// An error calls them by the given name.
func MarkDistinct(name string, indices []int, n int) ([]bool, error) {
	seen := make([]bool, n)
	for k, i := range indices {
		if i < 0 || i >= n {
			return nil, fmt.Errorf("%s[%d] is %d, outside a matrix of order %d", name, k, i, n)
		}
		if seen[i] {
			return nil, fmt.Errorf("%s[%d] repeats %d", name, k, i)
		}
		seen[i] = true
	}
	return seen, nil
}
