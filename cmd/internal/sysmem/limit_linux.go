package sysmem

import (
	"io/fs"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
)

// arena is the step in which the Go runtime reserves address space. Up to one
// step is lost to rounding, and another to alignment.
const arena = 64 << 20

func systemLimit() Size { return procLimit(os.DirFS("/")) }

func procLimit(root fs.FS) Size {
	limits, status := read(root, "proc/self/limits"), read(root, "proc/self/status")
	room := func(limit, used string, reserve Size) Size {
		total := field(limits, limit)
		if total == Unlimited {
			return total
		}
		if inUse := field(status, used); inUse != Unlimited {
			total -= inUse
		}
		return max(total-reserve, total/2, 1)
	}
	return min(
		field(read(root, "proc/meminfo"), "MemTotal:"),
		room("Max address space", "VmSize:", 2*arena),
		room("Max data size", "VmData:", arena),
		cgroupLimit(root),
	)
}

// cgroupLimit returns the least memory limit of the process's control group
// and its ancestors, in either version of the interface.
func cgroupLimit(root fs.FS) Size {
	limit := Unlimited
	mounts := read(root, "proc/self/mountinfo")
	for line := range strings.Lines(read(root, "proc/self/cgroup")) {
		f := strings.SplitN(strings.TrimSuffix(line, "\n"), ":", 3) // id, controllers, group
		if len(f) < 3 {
			continue
		}
		fsType, file := "cgroup2", "memory.max"
		if hasMemory(f[1]) {
			fsType, file = "cgroup", "memory.limit_in_bytes"
		} else if f[1] != "" {
			continue
		}
		for mount := range strings.Lines(mounts) {
			before, after, _ := strings.Cut(mount, " - ")
			where, what := strings.Fields(before), strings.Fields(after)
			if len(where) < 5 || len(what) < 3 || what[0] != fsType || fsType == "cgroup" && !hasMemory(what[2]) {
				continue
			}
			// A container sees only the subtree that is mounted.
			group := path.Clean("/" + strings.TrimPrefix(f[2], where[3]))
			for ; ; group = path.Dir(group) {
				limit = min(limit, field(read(root, path.Join(".", where[4], group, file)), ""))
				if group == "/" {
					break
				}
			}
		}
	}
	return limit
}

func hasMemory(list string) bool { return slices.Contains(strings.Split(list, ","), "memory") }

// read returns the text of a file, which is empty if there is none.
func read(root fs.FS, name string) string {
	text, _ := fs.ReadFile(root, name)
	return string(text)
}

// field returns the size that follows key at the start of a line. It is
// Unlimited if the line is missing or has a word there, such as "max".
func field(text, key string) Size {
	for line := range strings.Lines(text) {
		rest, ok := strings.CutPrefix(line, key)
		words := strings.Fields(rest)
		if !ok || len(words) == 0 {
			continue
		}
		v, err := strconv.ParseInt(words[0], 10, 64)
		if err != nil {
			break
		}
		if words[len(words)-1] == "kB" {
			v <<= 10
		}
		return Size(v)
	}
	return Unlimited
}
