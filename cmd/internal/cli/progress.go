package cli

import (
	"io"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

const (
	// unknown is the fraction done of a phase that cannot tell.
	unknown = -1.0

	progressDelay = 400 * time.Millisecond // quicker work shows no bar
	progressTick  = 100 * time.Millisecond
)

// progress shows the phase of long work on a terminal. Its methods may be
// called from any goroutine, and do nothing unless start found a terminal.
type progress struct {
	state      atomic.Pointer[phase]
	stopOnce   sync.Once
	quit, done chan struct{}
}

type phase struct {
	name     string
	fraction float64
}

func (p *progress) start(w io.Writer) {
	if f, ok := w.(*os.File); ok && term.IsTerminal(int(f.Fd())) && os.Getenv("TERM") != "dumb" {
		p.quit, p.done = make(chan struct{}), make(chan struct{})
		go p.show(w)
	}
}

// set records what is being done, and what fraction of it is, or unknown.
func (p *progress) set(name string, fraction float64) {
	if p.quit != nil {
		p.state.Store(&phase{name, fraction})
	}
}

// eraser returns the text that clears the bar's line for a message. The bar comes back below it.
func (p *progress) eraser() string {
	if p.quit == nil {
		return ""
	}
	return "\r\x1b[K"
}

// stop erases the bar for good, so that something else can be printed.
func (p *progress) stop() {
	if p.quit != nil {
		p.stopOnce.Do(func() { close(p.quit) })
		<-p.done
	}
}

// show draws until stop. A terminal that cannot be written to is no reason to
// give up the work, so errors are dropped.
func (p *progress) show(w io.Writer) {
	const steps = 1000
	defer close(p.done)
	var (
		bar   *progressbar.ProgressBar
		shown phase
	)
	erase := func() {
		if bar != nil {
			_ = bar.Clear()
		}
	}
	defer erase()
	for wait := progressDelay; ; wait = progressTick {
		select {
		case <-p.quit:
			return
		case <-time.After(wait):
		}
		now := p.state.Load()
		if now == nil {
			continue
		}
		if bar == nil || now.name != shown.name || (now.fraction < 0) != (shown.fraction < 0) {
			erase()
			total := steps
			if now.fraction < 0 {
				total = -1 // a spinner
			}
			bar = progressbar.NewOptions(total, progressbar.OptionSetWriter(w), progressbar.OptionSetDescription(now.name),
				progressbar.OptionSetWidth(30), progressbar.OptionSetPredictTime(false), progressbar.OptionSetElapsedTime(true),
				progressbar.OptionSetSpinnerChangeInterval(0))
		}
		shown = *now
		_ = bar.Set(min(max(int(now.fraction*steps), 1), steps-1)) // a full bar would finish itself
	}
}
