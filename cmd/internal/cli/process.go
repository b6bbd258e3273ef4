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
	"github.com/diffchol/diffchol/internal/dist"
)

// Main runs chol2 and ends the process.
func Main() {
	ctx, a := onSignals(""), newApp()
	status := a.run(ctx, os.Args[1:])
	endIfInterrupted(ctx, status)
	os.Exit(status)
}

// MainOnRank runs chol2mpi on one rank, which by default has the given threads, and
// returns the exit status.
func MainOnRank(comm dist.Comm, threads int) int {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(garbagePercent)
	}
	ctx := context.Background()
	if comm.Rank() == 0 { // which has files to clean up, and the last word
		ctx = onSignals(", as when another rank dies or the job is cancelled")
	}
	status := newApp().runOnRank(ctx, comm, threads, os.Args[1:])
	endIfInterrupted(ctx, status)
	return status
}

// onSignals returns a context that a signal ends, with a hint for the message.
func onSignals(hint string) context.Context {
	ctx, cancel := context.WithCancelCause(context.Background())
	signals := make(chan os.Signal, 1)
	for _, s := range stopSignals {
		if !signal.Ignored(s) {
			signal.Notify(signals, s)
		}
	}
	go func() { cancel(interruption{<-signals, hint}) }()
	return ctx
}

func newApp() *app {
	memory := sysmem.Limit()
	if os.Getenv("GOMEMLIMIT") == "" {
		// Without this, garbage may grow to the size of the live data.
		debug.SetMemoryLimit(int64(memory - memory/8))
	}
	return &app{stdin: os.Stdin, stdout: os.Stdout, stderr: os.Stderr, memory: memory}
}

func endIfInterrupted(ctx context.Context, status int) {
	if stop, ok := context.Cause(ctx).(interruption); ok && status == exitInterrupted { //nolint:errorlint // set above, unwrapped
		stop.resume()
		os.Exit(status)
	}
}

// interruption is the cause of a cancellation by a signal.
type interruption struct {
	signal os.Signal
	hint   string
}

func (i interruption) Error() string { return "interrupted" + i.hint }

// resume lets the signal end the process, where the system allows it. A shell
// leaves a loop on Ctrl-C only if the command died that way.
func (i interruption) resume() {
	signal.Reset(i.signal)
	if self, err := os.FindProcess(os.Getpid()); err == nil && self.Signal(i.signal) == nil {
		time.Sleep(time.Second)
	}
}
