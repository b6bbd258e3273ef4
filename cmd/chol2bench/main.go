// Chol2bench times diffchol on matrices, alone or beside CHOLMOD and MUMPS.
// Run "chol2bench --help" for its flags; docs/benchmarks.md has the method.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/diffchol/diffchol/cmd/internal/harness"
	_ "github.com/diffchol/diffchol/cmd/internal/sysmem/smallthreads"
)

// The exit statuses. Of several, the highest counts.
const (
	exitDone        = 0
	exitNumerical   = 1
	exitBadInput    = 2
	exitInterrupted = 130
)

func main() {
	if len(os.Args) > 1 && os.Args[1] == harness.WorkerFlag {
		if err := harness.Serve(context.Background(), os.Args[2:], os.Stdin, os.Stdout); err != nil {
			os.Exit(exitBadInput) // the last reply has the reason
		}
		return
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	status := run(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr)
	stop()
	os.Exit(status)
}

// run runs the command line and returns the exit status.
func run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	a := &app{stdin: stdin, stdout: stdout, stderr: stderr}
	a.input.Warn = a.warn
	cmd := a.command()
	cmd.SetArgs(append([]string{}, args...)) // cobra takes nil to mean os.Args
	err := cmd.ExecuteContext(ctx)
	if err != nil && ctx.Err() != nil {
		err, a.status = errors.New("interrupted"), exitInterrupted
	}
	if err != nil {
		a.complain(exitBadInput, err.Error())
	}
	return a.status
}

// warn shows a reader's warning.
func (a *app) warn(message string) {
	a.progress.clear()
	_, _ = fmt.Fprintln(a.stderr, "chol2bench: warning:", message) // nowhere else to say it
}

// complain reports a failure and raises the exit status.
func (a *app) complain(status int, message string) {
	a.progress.clear()
	a.status = max(a.status, status)
	_, _ = fmt.Fprintln(a.stderr, "chol2bench:", message) // nowhere else to say it
}
