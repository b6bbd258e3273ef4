//go:build !linux

package harness

import (
	"os/exec"
	"time"
)

// Other systems have the wall clock only, and no figures for memory.

func tieToParent(*exec.Cmd)             {}
func peakBytes(int) int64               { return 0 }
func resetPeak(int)                     {}
func ownCPUTime() (time.Duration, bool) { return 0, false }
func cpuTime(int) (time.Duration, bool) { return 0, false }
func processorName() string             { return "" }
