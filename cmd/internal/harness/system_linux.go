package harness

import (
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// tieToParent has the kernel end the process if this one is killed.
func tieToParent(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
}

// peakBytes returns the largest resident set since resetPeak, or 0. The figure
// that wait4 gives will not do: it starts from the parent's.
func peakBytes(pid int) int64 {
	field := procField(fmt.Sprintf("/proc/%d/status", pid), "VmHWM")
	kib, _ := strconv.ParseInt(strings.TrimSuffix(field, " kB"), 10, 64)
	return kib << 10
}

// resetPeak lowers the peak to the present resident set. Where that is not
// permitted, the peak includes the loading of the matrix, for every solver.
func resetPeak(pid int) {
	_ = os.WriteFile(fmt.Sprintf("/proc/%d/clear_refs", pid), []byte("5"), 0)
}

func ownCPUTime() (time.Duration, bool) {
	return readClock(unix.CLOCK_PROCESS_CPUTIME_ID)
}

// cpuTime reads the clock that clock_getcpuclockid(3) would name.
func cpuTime(pid int) (time.Duration, bool) {
	return readClock(^int32(pid)<<3 | 2)
}

func readClock(id int32) (time.Duration, bool) {
	var t unix.Timespec
	err := unix.ClockGettime(id, &t)
	return time.Duration(t.Nano()), err == nil
}

func processorName() string {
	return procField("/proc/cpuinfo", "model name")
}

// procField returns the value on the first "key: value" line, or "".
func procField(path, key string) string {
	text, _ := os.ReadFile(path)
	for line := range strings.Lines(string(text)) {
		if k, value, _ := strings.Cut(line, ":"); strings.TrimSpace(k) == key {
			return strings.TrimSpace(value)
		}
	}
	return ""
}
