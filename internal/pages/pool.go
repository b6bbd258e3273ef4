package pages

import "sync"

// Pool lends workspaces to concurrent calls. Unlike a sync.Pool it keeps them, so
// that a call that has been made once allocates nothing. The zero value is empty.
type Pool[T any] struct {
	mu   sync.Mutex
	free []*T
}

// Get returns the workspace that was put back last, or a zero one.
func (p *Pool[T]) Get() *T {
	p.mu.Lock()
	defer p.mu.Unlock()
	last := len(p.free) - 1
	if last < 0 {
		return new(T)
	}
	w := p.free[last]
	p.free = p.free[:last]
	return w
}

// Put takes a workspace back.
func (p *Pool[T]) Put(w *T) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.free = append(p.free, w)
}
