package main

import (
	"fmt"
	"io"
	"os"
	"sync"

	"golang.org/x/term"

	"github.com/diffchol/diffchol/cmd/internal/harness/report"
	"github.com/diffchol/diffchol/cmd/internal/sysmem"
)

// progress keeps one line of status on a terminal. It is not animated, so that
// nothing runs beside a measurement.
type progress struct {
	mu       sync.Mutex
	terminal *os.File // nil if there is none
	line     string
}

func (p *progress) start(w io.Writer) {
	if f, ok := w.(*os.File); ok && term.IsTerminal(int(f.Fd())) && os.Getenv("TERM") != "dumb" {
		p.terminal = f
	}
}

func (p *progress) show(line string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.terminal == nil || line == p.line {
		return
	}
	p.line = line
	width, _, err := term.GetSize(int(p.terminal.Fd()))
	if err != nil || width < 2 {
		width = 80
	}
	_, _ = fmt.Fprintf(p.terminal, "\r\x1b[K%.*s", width-1, report.Printable(line))
}

func (p *progress) clear() { p.show("") }

// downloaded describes a download, whose total may be unknown.
func downloaded(received, total int64) string {
	if total <= 0 {
		return fmt.Sprintf("downloading, %d MiB so far", received>>20)
	}
	return fmt.Sprintf("downloading, %d%% of %v", 100*received/total, sysmem.Size(total))
}
