//go:build !linux && !darwin && !windows

package sysmem

func systemLimit() Size { return Unlimited }
