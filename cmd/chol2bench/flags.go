package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/diffchol/diffchol/chol2"
	"github.com/diffchol/diffchol/cmd/internal/harness"
	"github.com/diffchol/diffchol/cmd/internal/harness/collection"
	"github.com/diffchol/diffchol/cmd/internal/input"
	"github.com/diffchol/diffchol/cmd/internal/sysmem"
	"github.com/diffchol/diffchol/internal/atomicfile"
	"github.com/diffchol/diffchol/internal/version"
)

const (
	collectionURL      = "https://sparse.tamu.edu/MM"
	collectionVariable = "DIFFCHOL_COLLECTION_URL"
)

// app is one run of the program.
type app struct {
	stdin          io.Reader
	stdout, stderr io.Writer
	progress       progress
	status         int

	config   harness.Config
	input    input.Options
	cache    collection.Cache
	peers    []string
	threads  []int
	ordering chol2.Ordering
	pivoting chol2.Pivoting
	memory   sysmem.Size

	json, csv, quiet, gemm, unchecked bool
	out, charts, from                 string
}

func (a *app) command() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "chol2bench [MATRIX...]",
		Short: "Time the sparse solver, alone or beside CHOLMOD and MUMPS",
		Long: `chol2bench times an optimizer's step (new values, their inertia and two solves)
and a single solve on each matrix, alone or beside CHOLMOD and MUMPS.
With no matrix it runs a quick built-in suite.

A MATRIX is a file, - for standard input, a folder of files, a name from the
SuiteSparse Matrix Collection such as GHS_indef/tuma2, or a generated problem:

  grid2d:SIDE[:SHIFT]   the 5-point Laplacian, minus SHIFT on the diagonal
  grid3d:SIDE[:SHIFT]   the 7-point Laplacian, likewise
  kkt:ROWS[:REG]        a KKT system whose fill is linear in ROWS
  gridkkt:SIDE[:REG]    the KKT system of a control problem on a 2D grid

The peers need: ` + harness.InstallCommand + `

Exit status: 0 done, 1 a matrix was not solved, 2 bad input or usage. A peer's
failure does not count.`,
		Example: `  chol2bench grid3d:40 kkt:1e6 --threads 1,2
  chol2bench matrices/ --peers all --out results
  chol2bench --from results/results.jsonl --csv`,
		Version:       version.String(),
		SilenceErrors: true,
		SilenceUsage:  true,
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := a.check(args); err != nil {
				return err
			}
			return a.run(cmd.Context(), args)
		},
	}
	cmd.CompletionOptions.DisableDefaultCmd = true
	cmd.SetOut(a.stdout)
	cmd.SetErr(a.stderr)
	cmd.SetFlagErrorFunc(func(_ *cobra.Command, err error) error { return fmt.Errorf("%w (see chol2bench --help)", err) })
	a.addFlags(cmd.Flags())
	return cmd
}

func (a *app) addFlags(f *pflag.FlagSet) {
	f.SortFlags = false
	f.StringSliceVar(&a.peers, "peers", nil, "also run this `list`: all, or some of "+strings.Join(harness.PeerNames(), ","))
	f.IntSliceVar(&a.threads, "threads", []int{1}, "measure with each thread count in the `list`; 0 is all cores")
	f.TextVar(&a.ordering, "ordering", chol2.OrderAuto, "our `ordering`: auto, amd, nd or natural")
	f.TextVar(&a.pivoting, "pivoting", chol2.PivotAuto, "our `pivoting`: auto, static or threshold")
	f.BoolVar(&a.unchecked, "unchecked", false, "also time package numeric, which checks nothing, against the peer ldl")
	a.input.AddFlags(f)

	f.BoolVar(&a.json, "json", false, "print a line of JSON per matrix and thread count, instead of tables")
	f.BoolVar(&a.csv, "csv", false, "print CSV instead of tables")
	f.StringVar(&a.out, "out", "", "also write the JSON, CSV, tables and charts to `DIR`")
	f.StringVar(&a.charts, "charts", "svg", "the `format` of the charts: svg or png")
	f.StringVar(&a.from, "from", "", "measure nothing, and report the JSON saved in `FILE`")
	f.BoolVar(&a.gemm, "gemm", false, "time dense matrix products instead; with --peers, OpenBLAS's too")
	f.BoolVarP(&a.quiet, "quiet", "q", false, "show no progress")

	a.memory = sysmem.Limit()
	f.IntVar(&a.config.Repeats, "repeats", 3, "take the best of `N` repeats, or more of a quick refactorization")
	f.StringVar((*string)(&a.config.Clock), "clock", string(harness.Wall), "the `clock`: wall, or cpu on a busy machine")
	f.DurationVar(&a.config.Timeout, "timeout", 10*time.Minute, "stop a solver when one task takes this long")
	f.Var(&a.memory, "memory-limit", "stop a solver that needs more, as in 512MiB, 8G or none")
	f.BoolVar(&a.config.Exhaustive, "exhaustive", false, "measure in full even a peer that is far behind another")

	a.cache = collection.Cache{Stall: 30 * time.Second, Attempts: 4, Pause: time.Second}
	address, set := os.LookupEnv(collectionVariable)
	if !set {
		address = collectionURL
	}
	f.StringVar(&a.cache.URL, "collection-url", address, "download from this `URL`, or never if empty; also $"+collectionVariable)
	f.StringVar(&a.cache.Dir, "cache", "", "keep downloads in `DIR` (default diffchol/collection in the user's cache folder)")
}

// check refuses bad flags before any work, and fills in what follows from them.
func (a *app) check(args []string) error {
	switch {
	case a.json && a.csv:
		return errors.New("--json and --csv both want standard output; --out writes both")
	case a.from != "" && (len(args) > 0 || a.gemm || len(a.peers) > 0):
		return errors.New("--from takes no matrices, --peers or --gemm")
	case a.gemm && (len(args) > 0 || a.csv || a.out != "" || !slices.Equal(a.threads, []int{1})):
		return errors.New("--gemm runs on one thread, and takes no matrices, --csv or --out")
	case a.charts != "svg" && a.charts != "png":
		return fmt.Errorf("unknown chart format %q: want svg or png", a.charts)
	case len(a.threads) == 0 || slices.Min(a.threads) < 0:
		return errors.New("--threads must list numbers that are not negative")
	case a.config.Repeats < 1 || a.config.Timeout <= 0:
		return errors.New("--repeats and --timeout must be positive")
	}
	for i, t := range a.threads {
		if t == 0 {
			a.threads[i] = runtime.GOMAXPROCS(0)
		}
	}
	slices.Sort(a.threads)
	a.threads = slices.Compact(a.threads)
	if a.memory != sysmem.Unlimited {
		a.config.MemoryLimit, a.input.MemoryLimit = int64(a.memory), int64(a.memory)
	}
	if home, err := os.UserCacheDir(); err == nil && a.cache.Dir == "" {
		a.cache.Dir = filepath.Join(home, "diffchol", "collection")
	}
	if a.out != "" {
		if err := atomicfile.CheckDir(a.out); err != nil {
			return err
		}
	}
	return a.config.Clock.Check()
}
