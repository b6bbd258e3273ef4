package main

// #include "bridge.h"
import "C"

import (
	"context"
	"sync/atomic"
	"time"
	"unsafe"
)

// watcher is a context that is cancelled by the caller's flag. It costs no
// allocation, but has no Done channel, so it suits only work that polls Err.
type watcher struct{ caller *C.caller }

func (watcher) Deadline() (time.Time, bool) { return time.Time{}, false }
func (watcher) Done() <-chan struct{}       { return nil }
func (watcher) Value(any) any               { return nil }

// Err keeps reporting a flag that it has seen, even if the caller clears it.
func (w watcher) Err() error {
	seen := (*int32)(unsafe.Pointer(&w.caller.cancelled))
	if atomic.LoadInt32(seen) == 0 {
		if atomic.LoadInt32((*int32)(unsafe.Pointer(w.caller.flag))) == 0 {
			return nil
		}
		atomic.StoreInt32(seen, 1)
	}
	return context.Canceled
}

// contextOf returns the context of a call that may be repeated in a tight loop.
func contextOf(c *C.caller) context.Context {
	if c.flag == nil {
		return context.Background()
	}
	return watcher{c}
}

// fullContextOf is contextOf for long work, which may derive other contexts from
// it. The caller calls stop when the work is over.
func fullContextOf(c *C.caller) (ctx context.Context, stop func()) {
	const period = 2 * time.Millisecond
	if c.flag == nil {
		return context.Background(), func() {}
	}
	ctx, cancel := context.WithCancel(context.Background())
	w := watcher{c}
	if w.Err() != nil {
		cancel()
		return ctx, cancel
	}
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		ticker := time.NewTicker(period)
		defer ticker.Stop()
		for ctx.Err() == nil && w.Err() == nil {
			select {
			case <-ticker.C:
			case <-ctx.Done():
			}
		}
		cancel()
	}()
	return ctx, func() { cancel(); <-stopped }
}
