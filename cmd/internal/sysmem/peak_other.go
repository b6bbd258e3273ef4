//go:build !linux

package sysmem

// Peak returns 0, since only Linux is asked for the largest resident set.
func Peak() Size { return 0 }
