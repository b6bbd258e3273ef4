package pages

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"unsafe"

	"golang.org/x/sys/unix"
)

// advised reports whether the kernel has marked the mapping around p for huge pages.
func advised(t *testing.T, p *byte) bool {
	maps, err := os.ReadFile("/proc/self/smaps")
	if err != nil {
		t.Skip(err)
	}
	address, inside := uintptr(unsafe.Pointer(p)), false
	for line := range strings.Lines(string(maps)) {
		var from, to uintptr
		if n, _ := fmt.Sscanf(line, "%x-%x", &from, &to); n == 2 {
			inside = from <= address && address < to
		} else if inside && strings.HasPrefix(line, "VmFlags:") {
			return strings.Contains(line, " hg")
		}
	}
	return false
}

func TestHugePagesCoverAnArrayUnlessTurnedOff(t *testing.T) {
	if _, err := os.Stat("/sys/kernel/mm/transparent_hugepage"); err != nil {
		t.Skip("the kernel has no huge pages")
	}
	for value, want := range map[string]bool{"": true, "0": false} {
		t.Setenv(hugePagesVariable, value)
		b, err := unix.Mmap(-1, 0, 4*hugePage, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON)
		if err != nil {
			t.Fatal(err)
		}
		_, whole, _ := aligned(b, hugePage)
		request(whole[hugePage-bulk/2:][:bulk]) // far smaller than either page that it lies in
		if got := advised(t, &whole[0]) && advised(t, &whole[2*hugePage-1]); got != want || advised(t, &whole[2*hugePage]) {
			t.Errorf("with %s=%q, advised is %v", hugePagesVariable, value, got)
		}
		if err := unix.Munmap(b); err != nil {
			t.Fatal(err)
		}
	}
}
