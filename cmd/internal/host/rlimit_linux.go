package host

import "golang.org/x/sys/unix"

// hasResourceLimit reports whether the process's address space or data is limited.
func hasResourceLimit() bool {
	for _, resource := range [...]int{unix.RLIMIT_AS, unix.RLIMIT_DATA} {
		var r unix.Rlimit
		if unix.Getrlimit(resource, &r) != nil || r.Cur != unix.RLIM_INFINITY {
			return true
		}
	}
	return false
}
