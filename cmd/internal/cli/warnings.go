package cli

import (
	"fmt"
	"slices"
	"sync"
)

// warnings collects what the readers said of the input. It has a lock because
// an interrupted command is reported while its work may still go on.
type warnings struct {
	mu   sync.Mutex
	list []string
}

func (w *warnings) all() []string {
	w.mu.Lock()
	defer w.mu.Unlock()
	return slices.Clone(w.list)
}

// warn shows a warning at once, even with --quiet, and keeps it for the JSON.
func (a *app) warn(message string) {
	a.warnings.mu.Lock()
	defer a.warnings.mu.Unlock()
	a.warnings.list = append(a.warnings.list, message)
	_, _ = fmt.Fprintf(a.stderr, "%s%s: warning: %s\n", a.progress.eraser(), a.name(), message) // nowhere else to say it
}
