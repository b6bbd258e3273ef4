package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/diffchol/diffchol/cmd/internal/sysmem"
	"github.com/diffchol/diffchol/internal/dist"
	"github.com/diffchol/diffchol/internal/version"
)

// The exit statuses.
const (
	exitDone        = 0
	exitNumerical   = 1
	exitBadInput    = 2
	exitInterrupted = 130
)

// app is one run of the program: its streams and the flags of all commands.
type app struct {
	stdin          io.Reader
	stdout, stderr io.Writer

	threads int
	json    bool
	quiet   bool
	memory  sysmem.Size

	held        sysmem.Size // of memory, by the input and the solution
	progress    progress
	warnings    warnings
	writing     sync.Mutex // held while output files are incomplete
	stdoutTaken bool       // an output file goes to standard output
	lead        *dist.Lead // for chol2mpi
	result      result     // what the command has to report, if anything
}

// commands lists the subcommands in the order of the help.
func (a *app) commands() []*cobra.Command {
	return []*cobra.Command{
		a.analyzeCommand(),
		a.splitCommand(),
		a.compareCommand(),
		a.spyCommand(),
		a.solveCommand(),
		a.factorCommand(),
		a.inverseCommand(),
		a.nullspaceCommand(),
		a.qpCommand(),
	}
}

func (a *app) rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "chol2",
		Short: "Factor, split and solve sparse symmetric matrices",
		Long: `chol2 factors a sparse symmetric matrix, definite or not, as
P A P' = L1 L1' - L2 L2', and solves linear systems and quadratic programs.

It reads Matrix Market, Rutherford-Boeing, Harwell-Boeing, QPS, MPS and QPLIB
files, plain or compressed, and recognizes them by content. The file name -
means standard input or output.

Exit status: 0 done, 1 numerical failure, 2 bad input or usage.`,
		Example: `  chol2 solve samples/kkt.mtx --out x.mtx
  chol2 split samples/kkt.mtx --out factors
  chol2 analyze samples/kkt.mtx --json`,
		Version:       version.String(),
		SilenceErrors: true,
		SilenceUsage:  true,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if !a.json {
				cmd.SetOut(a.stderr)
				_ = cmd.Help() // the error below is the one to report
			}
			return errors.New("no command given")
		},
	}
	a.addFlags(root.PersistentFlags())
	root.SetFlagErrorFunc(usageError)
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	root.AddCommand(a.commands()...)
	if a.lead != nil {
		a.describeRanks(root)
	}
	return root
}

// addFlags registers the flags of all commands.
func (a *app) addFlags(flags *pflag.FlagSet) {
	flags.IntVar(&a.threads, "threads", 0, "use at most `N` threads (default all cores)")
	flags.BoolVar(&a.json, "json", false, "print one JSON object instead of the summary")
	flags.BoolVarP(&a.quiet, "quiet", "q", false, "print no summary and no progress bar")
	flags.Var(&a.memory, "memory-limit", "refuse work that needs more, as in 512MiB, 8G or none")
}

// action is the work of a subcommand on its one file. It may return a result
// together with an error, and then both are reported.
type action func(ctx context.Context, path string) (result, error)

// command completes cmd as a subcommand that runs do on its argument.
func (a *app) command(cmd *cobra.Command, do action) *cobra.Command {
	cmd.Flags().SortFlags = false
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		switch {
		case len(args) == 0:
			return usageError(cmd, errors.New("no file given; - means standard input"))
		case len(args) > 1:
			return usageError(cmd, fmt.Errorf("want one file, but got %q", args))
		case a.threads < 0:
			return usageError(cmd, errors.New("--threads must not be negative"))
		}
		return nil
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		if !a.quiet {
			a.progress.start(a.stderr)
			defer a.progress.stop()
		}
		a.result, err = a.interruptibly(cmd.Context(), args[0], do)
		return err
	}
	return cmd
}

// interruptibly runs do. On cancellation it waits only for output files to be
// cleaned up, since do may be blocked on its input.
func (a *app) interruptibly(ctx context.Context, path string, do action) (result, error) {
	var (
		r    result
		err  error
		done = make(chan struct{})
	)
	go func() {
		defer close(done)
		r, err = do(ctx, path)
		err = a.explainMemory(err)
	}()
	select {
	case <-done:
		return r, err
	case <-ctx.Done():
		a.writing.Lock()
		defer a.writing.Unlock()
		return nil, ctx.Err()
	}
}

// run runs the command line and returns the exit status.
func (a *app) run(ctx context.Context, args []string) int {
	root := a.rootCommand()
	root.SetArgs(append([]string{}, args...)) // cobra takes nil to mean os.Args
	err := root.ExecuteContext(ctx)
	status := exitStatus(err)
	if err != nil {
		if ctx.Err() != nil {
			err, status = context.Cause(ctx), exitInterrupted
		}
		// Parsing stops at a bad flag, perhaps before it has seen this one.
		a.json = a.json || slices.Contains(args, "--json") || slices.Contains(args, "--json=true")
	}
	if printErr := a.print(a.result, err); printErr != nil && err == nil {
		err, status = printErr, exitBadInput
	}
	if err != nil {
		_, _ = fmt.Fprintln(a.stderr, a.name()+":", message(err)) // nowhere else to say it
	}
	return status
}

// message returns the text of err without the library's name, which is also
// the program's.
func message(err error) string {
	return strings.TrimSpace(strings.Replace(strings.TrimPrefix(err.Error(), "chol2: "), " flag: chol2: ", " flag: ", 1))
}

func usageError(cmd *cobra.Command, err error) error {
	return fmt.Errorf("%w (see %s --help)", err, cmd.CommandPath())
}

// numericalError marks a failure of the computation, not of its input.
type numericalError struct{ error }

func (e numericalError) Unwrap() error { return e.error }

func exitStatus(err error) int {
	if err == nil {
		return exitDone
	}
	if _, ok := errors.AsType[numericalError](err); ok {
		return exitNumerical
	}
	return exitBadInput
}
