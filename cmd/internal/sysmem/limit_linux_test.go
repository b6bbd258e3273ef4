package sysmem

import (
	"syscall"
	"testing"
	"testing/fstest"
)

func TestLimitOfEachKind(t *testing.T) {
	const (
		v1 = "36 32 0:33 /docker/c1 /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory\n"
		v2 = "42 32 0:39 / /sys/fs/cgroup rw shared:9 - cgroup2 cgroup2 rw\n"
	)
	for name, c := range map[string]struct {
		files map[string]string
		want  Size
	}{
		"machine": {nil, 8 << 30},
		"version 1 in a container": {map[string]string{
			"proc/self/cgroup": "5:cpu:/other\n4:memory:/docker/c1\n", "proc/self/mountinfo": v1,
			"sys/fs/cgroup/memory/memory.limit_in_bytes": "1000\n"}, 1000},
		"version 2, set on a parent": {map[string]string{
			"proc/self/cgroup": "0::/a/b\n", "proc/self/mountinfo": v2,
			"sys/fs/cgroup/a/b/memory.max": "max\n", "sys/fs/cgroup/a/memory.max": "2000\n"}, 2000},
		"version 2, above the machine": {map[string]string{
			"proc/self/cgroup": "0::/\n", "proc/self/mountinfo": v2, "sys/fs/cgroup/memory.max": "99999999999\n"}, 8 << 30},
		"address space": {map[string]string{
			"proc/self/limits": "Max data size  unlimited  unlimited  bytes\nMax address space  2147483648  unlimited  bytes\n",
			"proc/self/status": "VmSize:\t 1048576 kB\n"}, 1<<30 - 2*arena},
	} {
		root := fstest.MapFS{"proc/meminfo": {Data: []byte("MemTotal:  8388608 kB\nMemFree: 1 kB\n")}}
		for path, text := range c.files {
			root[path] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := procLimit(root); got != c.want {
			t.Errorf("%s: got %d, want %d", name, got, c.want)
		}
	}
}

func TestLimitIsWithinTheMachine(t *testing.T) {
	var info syscall.Sysinfo_t
	if err := syscall.Sysinfo(&info); err != nil {
		t.Fatal(err)
	}
	if got, total := Limit(), Size(info.Totalram)*Size(info.Unit); got <= 0 || got > total {
		t.Errorf("limit %v on a machine with %v", got, total)
	}
}
