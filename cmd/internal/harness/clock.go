package harness

import (
	"fmt"
	"time"
)

// Clock selects what a time means.
type Clock string

// The clocks.
const (
	Wall Clock = "wall" // elapsed time
	CPU  Clock = "cpu"  // processor time of all threads, which a busy machine disturbs less
)

// Check reports whether the clock exists on this system.
func (c Clock) Check() error {
	if c != Wall && c != CPU {
		return fmt.Errorf("unknown clock %q: want wall or cpu", string(c))
	}
	if _, ok := ownCPUTime(); c == CPU && !ok {
		return fmt.Errorf("the %s clock needs Linux", CPU)
	}
	return nil
}

// reader returns a function that reads the clock in this process.
func (c Clock) reader() func() time.Duration {
	if c == CPU {
		return func() time.Duration {
			t, _ := ownCPUTime()
			return t
		}
	}
	start := time.Now()
	return func() time.Duration { return time.Since(start) }
}
