// Package standin is a communicator between goroutines, for tests. It is as strict as
// MPI may be: no send ends before its receive has begun.
package standin

import (
	"fmt"
	"sync"
	"time"

	"github.com/diffchol/diffchol/internal/dist"
)

type route struct{ from, to, tag int }

type world struct {
	size, maxMessage int

	mu              sync.Mutex
	sends, receives map[route][]*request
}

type comm struct {
	*world
	rank int
}

type request struct {
	data []byte
	done chan struct{}
}

// Run calls body for each rank, side by side, with messages of at most maxMessage
// bytes. It returns an error if any send or receive is left unmatched.
func Run(ranks, maxMessage int, body func(dist.System)) error {
	w := &world{size: ranks, maxMessage: maxMessage, sends: map[route][]*request{}, receives: map[route][]*request{}}
	var wg sync.WaitGroup
	for rank := range ranks {
		wg.Go(func() { body(comm{w, rank}) })
	}
	wg.Wait()
	if len(w.sends)+len(w.receives) > 0 {
		return fmt.Errorf("the sends %v and the receives %v are unmatched", w.sends, w.receives)
	}
	return nil
}

func (c comm) Rank() int       { return c.rank }
func (c comm) Size() int       { return c.size }
func (comm) Threads() int      { return 1 }
func (comm) Close()            {}
func (c comm) MaxMessage() int { return c.maxMessage }

func (c comm) Send(to, tag int, data []byte) dist.Request {
	return c.match(route{c.rank, to, tag}, data, true)
}

func (c comm) Receive(from, tag int, data []byte) dist.Request {
	return c.match(route{from, c.rank, tag}, data, false)
}

// match completes a request with the oldest of the other kind, or else queues it.
func (w *world) match(by route, data []byte, sending bool) *request {
	w.mu.Lock()
	defer w.mu.Unlock()
	r, own, others := &request{data, make(chan struct{})}, w.receives, w.sends
	if sending {
		own, others = others, own
	}
	if len(others[by]) == 0 {
		own[by] = append(own[by], r)
		return r
	}
	other := others[by][0]
	if others[by] = others[by][1:]; len(others[by]) == 0 {
		delete(others, by)
	}
	if len(data) != len(other.data) || len(data) == 0 || len(data) > w.maxMessage {
		panic(fmt.Sprintf("standin: the ends of %+v have %d and %d bytes", by, len(data), len(other.data)))
	}
	if sending {
		copy(other.data, data)
	} else {
		copy(data, other.data)
	}
	close(r.done)
	close(other.done)
	return r
}

func (r *request) Wait(patience time.Duration) bool {
	select {
	case <-r.done:
		return true
	default:
	}
	select {
	case <-r.done:
		return true
	case <-time.After(patience):
		return false
	}
}
