package host

import (
	"runtime/debug"
	"runtime/metrics"
	"sync"
	"time"

	"github.com/diffchol/diffchol/cmd/internal/sysmem"
)

// Reclaim collects garbage and gives free memory back to the system. The heap is
// the library's alone, so the host's own memory adds nothing to the cost.
func Reclaim() { debug.FreeOSMemory() }

// worthwhile is the least memory that is given back at once. The collection, and
// the page faults of the next use, would be a large share of a smaller problem's time.
const worthwhile = 32 << 20

// ballast is never touched, and so takes no memory. The runtime counts it as live, and so
// lets as much garbage gather. It would otherwise collect at every 4 MiB, which takes a
// tenth of the time of a small solve.
var ballast = make([]byte, 12<<20)

var garbage struct {
	sync.Mutex
	kept  int64 // what the heap held after the last collection
	freed int64 // by the caller since then
}

// Freed notes that an object of about the given size has become garbage, and
// reclaims memory if enough has. The runtime would wait for minutes, since an idle
// library allocates nothing that starts a collection.
func Freed(bytes int64) {
	garbage.Lock()
	defer garbage.Unlock()
	garbage.freed += bytes
	// The objects may be older than the last collection, and then the heap has not grown.
	if held := heapHeld(); min(held, held-garbage.kept+garbage.freed) >= worthwhile {
		Reclaim()
		garbage.kept, garbage.freed = heapHeld(), 0
	}
}

// heapHeld returns the bytes of heap that the system has not been given back.
func heapHeld() (bytes int64) {
	samples := []metrics.Sample{
		{Name: "/memory/classes/heap/objects:bytes"},
		{Name: "/memory/classes/heap/unused:bytes"},
		{Name: "/memory/classes/heap/free:bytes"},
	}
	metrics.Read(samples)
	for _, sample := range samples {
		bytes += int64(sample.Value.Uint64())
	}
	return bytes - int64(len(ballast))
}

var limit struct {
	sync.Mutex
	bytes int64
	found time.Time
}

// MemoryLimit returns the bytes that the process may use: Go cannot recover from
// running out. Finding that takes longer than a small analysis, so the answer is
// kept for a second, unless it depends on what the host has allocated meanwhile.
func MemoryLimit() int64 {
	limit.Lock()
	defer limit.Unlock()
	if time.Since(limit.found) > time.Second || hasResourceLimit() {
		limit.bytes, limit.found = int64(sysmem.Limit()), time.Now()
	}
	return limit.bytes
}
