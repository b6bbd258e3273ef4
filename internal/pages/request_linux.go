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

// request asks for 2 MiB pages under all of b, and so under its neighbours in the heap:
// the many arrays of a sparse solve are mostly smaller than one. It maps the ends at once,
// and leaves the rest untouched until some worker needs it. Both are hints that change no
// contents, and a kernel may decline either.
func request(b []byte) {
	if os.Getenv(hugePagesVariable) != "0" {
		start := uintptr(unsafe.Pointer(unsafe.SliceData(b)))
		skip := start % hugePage
		_, _, _ = unix.Syscall(unix.SYS_MADVISE, start-skip, (skip+uintptr(len(b))+hugePage-1)&^(hugePage-1), unix.MADV_HUGEPAGE)
	}
	before, _, after := aligned(b, hugePage)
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
