// Package data holds what the file readers and the methods of package qp share:
// lists of entries, the meaning of a large bound, and names for messages.
package data

import (
	"fmt"
	"math"

	"github.com/diffchol/diffchol/internal/textio"
)

// InfiniteBound is the magnitude from which a bound counts as infinite.
const InfiniteBound = 1e20

// Widen returns an infinity in place of a bound that stands for one.
func Widen(bound, infinity float64) float64 {
	if math.Abs(bound) >= infinity {
		return math.Copysign(math.Inf(1), bound)
	}
	return bound
}

// Label returns the k-th name for use in a message, or k if there is none.
func Label(names []string, k int) string {
	if k >= 0 && k < len(names) {
		return textio.Quote([]byte(names[k]))
	}
	return fmt.Sprint(k)
}
