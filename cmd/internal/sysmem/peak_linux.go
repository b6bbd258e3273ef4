package sysmem

import "os"

// Peak returns the largest resident set that the process has had, or 0 if it cannot tell.
func Peak() Size {
	if peak := field(read(os.DirFS("/"), "proc/self/status"), "VmHWM:"); peak != Unlimited {
		return peak
	}
	return 0
}
