package pages

import (
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

const hugePage = 2 << 20

// hugePagesVariable turns the request for huge pages off if it is 0. The choice is the
// whole process's, as the advice stays with the heap's addresses when they are reused.
const hugePagesVariable = "DIFFCHOL_HUGE_PAGES"

// request asks for 2 MiB pages under as much of b as they can cover, and maps the
// ends at once. The huge pages stay untouched until some worker needs them. Both
// are hints that change no contents, and a kernel may decline either.
func request(b []byte) {
	before, middle, after := aligned(b, hugePage)
	if len(middle) > 0 && os.Getenv(hugePagesVariable) != "0" {
		_ = unix.Madvise(middle, unix.MADV_HUGEPAGE)
	}
	for _, end := range [...][]byte{before, after} {
		if _, whole, _ := aligned(end, os.Getpagesize()); len(whole) > 0 {
			_ = unix.Madvise(whole, unix.MADV_POPULATE_WRITE)
		}
	}
}

// aligned cuts b around the whole pages of the given size that lie in it.
func aligned(b []byte, size int) (before, middle, after []byte) {
	skip := int(-uintptr(unsafe.Pointer(unsafe.SliceData(b))) & uintptr(size-1))
	if skip+size > len(b) {
		return b, nil, nil
	}
	end := skip + (len(b)-skip)&^(size-1)
	return b[:skip], b[skip:end], b[end:]
}
