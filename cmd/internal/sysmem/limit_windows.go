package sysmem

import (
	"unsafe"

	"golang.org/x/sys/windows"
)

func systemLimit() Size {
	var status struct { // MEMORYSTATUSEX
		length, _     uint32
		totalPhysical uint64
		_             [6]uint64
	}
	status.length = uint32(unsafe.Sizeof(status))
	query := windows.NewLazySystemDLL("kernel32.dll").NewProc("GlobalMemoryStatusEx")
	if ok, _, _ := query.Call(uintptr(unsafe.Pointer(&status))); ok == 0 {
		return Unlimited
	}
	return Size(status.totalPhysical)
}
