// Package cli is the command line of chol2, whose solve command chol2mpi shares.
package cli

import (
	"context"
	"os"
	"os/signal"
	"runtime/debug"
	"time"

	"github.com/diffchol/diffchol/cmd/internal/sysmem"
	_ "github.com/diffchol/diffchol/cmd/internal/sysmem/smallthreads"
)

// Main runs chol2 and ends the process.
func Main() {
	ctx, cancel := context.WithCancelCause(context.Background())
	signals := make(chan os.Signal, 1)
	for _, s := range stopSignals {
		if !signal.Ignored(s) {
			signal.Notify(signals, s)
		}
	}
	go func() { cancel(interruption{<-signals}) }()

	memory := sysmem.Limit()
	if os.Getenv("GOMEMLIMIT") == "" {
		// Without this, garbage may grow to the size of the live data.
		debug.SetMemoryLimit(int64(memory - memory/8))
	}
	a := &app{stdin: os.Stdin, stdout: os.Stdout, stderr: os.Stderr, memory: memory}
	status := a.run(ctx, os.Args[1:])
	if stop, ok := context.Cause(ctx).(interruption); ok && status == exitInterrupted { //nolint:errorlint // set above, unwrapped
		stop.resume()
	}
	os.Exit(status)
}

// interruption is the cause of a cancellation by a signal.
type interruption struct{ signal os.Signal }

func (interruption) Error() string { return "interrupted" }

// resume lets the signal end the process, where the system allows it. A shell
// leaves a loop on Ctrl-C only if the command died that way.
func (i interruption) resume() {
	signal.Reset(i.signal)
	if self, err := os.FindProcess(os.Getpid()); err == nil && self.Signal(i.signal) == nil {
		time.Sleep(time.Second)
	}
}
