//go:build !linux

package host

func hasResourceLimit() bool { return false }
