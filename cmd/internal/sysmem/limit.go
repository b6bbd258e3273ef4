// Package sysmem finds how much memory this process may use, and reads and
// prints sizes.
package sysmem

import "math/bits"

// Limit returns the least of the machine's memory, the limits of the process's
// control groups, and the room left under its resource limits. Swap does not
// count. The result is Unlimited where none of these can be found.
func Limit() Size {
	if bits.UintSize == 32 {
		return min(systemLimit(), 2<<30) // half of the address space
	}
	return systemLimit()
}
