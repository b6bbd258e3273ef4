package sysmem

import "golang.org/x/sys/unix"

func systemLimit() Size {
	total, err := unix.SysctlUint64("hw.memsize")
	if err != nil {
		return Unlimited
	}
	return Size(total)
}
