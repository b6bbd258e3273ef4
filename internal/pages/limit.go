package pages

import (
	"fmt"
	"math"
)

// LimitError reports work that needs more bytes than it may use.
type LimitError struct{ Need, Limit int64 }

func (e *LimitError) Error() string {
	return fmt.Sprintf("needs %d bytes, and the limit is %d", e.Need, e.Limit)
}

// Addressable is the most bytes that the platform can allocate.
const Addressable = min(math.MaxInt, 1<<47)
