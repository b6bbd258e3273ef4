package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"runtime/debug"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/diffchol/diffchol/chol2"
	"github.com/diffchol/diffchol/cmd/internal/sysmem"
	"github.com/diffchol/diffchol/internal/dist"
	"github.com/diffchol/diffchol/internal/opaque"
)

// runOnRank runs chol2mpi's command line on one rank, which by default has the given
// threads. Rank 0 does all the reading and printing, and every rank returns its status.
// If it is interrupted, it returns without the others, for the launcher to end them.
func (a *app) runOnRank(ctx context.Context, comm dist.Comm, threads int, args []string) int {
	node, lead := dist.Join(comm, a.ownOptions(threads, args))
	if lead == nil {
		return dist.Serve[int](ctx, node)
	}
	a.lead = lead
	status := a.run(ctx, args)
	if status != exitInterrupted {
		dist.Dismiss(lead, status)
	}
	return status
}

// ownOptions reads the flags that may differ from rank to rank. Rank 0 reports a bad one.
func (a *app) ownOptions(threads int, args []string) dist.Options {
	own := &app{memory: a.memory}
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	flags.SetOutput(io.Discard)
	flags.ParseErrorsAllowlist.UnknownFlags = true
	own.addFlags(flags)
	err := flags.Parse(args)
	if errors.Is(err, pflag.ErrHelp) {
		err = nil
	}
	return dist.Options{
		Threads: cmp.Or(own.threads, threads), MemoryLimit: own.memoryLimit(), Invalid: err,
		Reclaim: debug.FreeOSMemory, Peak: func() int64 { return int64(sysmem.Peak()) },
	}
}

// name returns that of the program.
func (a *app) name() string {
	if a.lead != nil {
		return "chol2mpi"
	}
	return "chol2"
}

// describeRanks turns the root command into that of chol2mpi.
func (a *app) describeRanks(root *cobra.Command) {
	root.Use, root.Short = a.name(), "Solve a sparse symmetric system on the ranks of an MPI job"
	root.Long = `chol2mpi is "chol2 solve" with the factors spread over the ranks of an MPI job.
Rank 0 reads and orders the matrix, and writes the results. --threads and
--memory-limit are for each rank. By default the ranks on a machine share its
cores. "chol2 analyze --ranks P" predicts the memory of each.

Exit status: 0 done, 1 numerical failure, 2 bad input or usage.`
	root.Example = `  mpirun -n 4 chol2mpi solve samples/kkt.mtx --out x.mtx
  mpirun -n 16 chol2mpi solve grid3d:100 --memory-limit 1G --json`
	root.ResetCommands()
	solve := a.solveCommand()
	solve.Example = strings.ReplaceAll(solve.Example, "chol2 ", "mpirun -n 4 chol2mpi ")
	root.AddCommand(solve)
}

// placeFactors puts the factors on the ranks, if there are any.
func (a *app) placeFactors(opts *chol2.Options) error {
	if a.lead == nil {
		return nil
	}
	a.lead.Hold(int64(a.held))
	opts.Threads = a.lead.Threads()
	*opaque.Open(opts) = a.lead
	return a.lead.Check()
}

// explainRankMemory restates a rank's refusal. Any other error is returned as it is.
func explainRankMemory(err error) error {
	e, ok := errors.AsType[*dist.MemoryError](err)
	if !ok {
		return err
	}
	return fmt.Errorf("rank %d needs at least %v of memory, but its limit is %v (see --memory-limit, and chol2 analyze --ranks)",
		e.Rank, sysmem.Size(e.Need), sysmem.Size(e.Limit))
}

// ranksInfo is the part of a result that describes the ranks, as measured or predicted.
type ranksInfo struct {
	Ranks   int        `json:"ranks,omitempty"`
	PerRank []rankInfo `json:"per_rank,omitempty"`
}

type rankInfo struct {
	Threads int64       `json:"threads"`
	Peak    sysmem.Size `json:"peak_bytes"`   // resident
	Memory  sysmem.Size `json:"memory_bytes"` // what counts against --memory-limit
	NNZL    int64       `json:"nnz_l"`
	Flops   number      `json:"flops"`
	Sent    sysmem.Size `json:"bytes_sent"`
}

func ranksOf(usage []dist.Usage) (r ranksInfo, total sysmem.Size) {
	for _, u := range usage {
		r.PerRank = append(r.PerRank, rankInfo{u.Threads, sysmem.Size(u.Peak), sysmem.Size(u.Memory), u.Entries, number(u.Flops), sysmem.Size(u.Sent)})
		total += sysmem.Size(u.Memory)
	}
	r.Ranks = len(usage)
	return r, total
}

// describeUsage records what the ranks have spent, if there are any.
func (a *app) describeUsage(r *solveResult) {
	if a.lead != nil {
		r.ranksInfo, r.Memory = ranksOf(a.lead.Usage())
	}
}

func (r ranksInfo) summarize(s *summary) {
	for rank, u := range r.PerRank {
		s.line(fmt.Sprint("rank ", rank), "peak %v, needs %v, %s, %v sent", u.Peak, u.Memory, flops(float64(u.Flops)), u.Sent)
	}
}

// garbagePercent is how far garbage may grow a rank's heap. Memory is what a rank is short
// of, and collecting is cheap, as its data holds few pointers.
const garbagePercent = 10

// maxRanks bounds --ranks, since a prediction takes time for each.
const maxRanks = 1 << 14

// ranksForecast is the part of analyze's result that --ranks asks for.
type ranksForecast struct {
	ranksInfo
	Span *number `json:"span_flops,omitempty"`
}

// forecastOf adds to the library's prediction what a process of chol2mpi holds beside.
func (a *app) forecastOf(f *dist.Forecast, m matrixInfo) (r ranksForecast, total sysmem.Size) {
	const process = 32 << 20 // the program, the runtime and MPI
	held := int64(a.held) + solveBytes(m.N)
	for rank := range f.Usage {
		u := &f.Usage[rank]
		if u.Peak = process + u.Memory; rank == 0 {
			most := held + max(u.Memory, f.Analysis)
			u.Peak, u.Memory = process+most+most*garbagePercent/100, held+u.Memory
		}
	}
	r.ranksInfo, total = ranksOf(f.Usage)
	r.Span = new(number(f.Span))
	return r, total
}

func (r ranksForecast) summarize(s *summary, total, limit sysmem.Size, fits bool) {
	verdict := ""
	if !fits {
		verdict = fmt.Sprintf("; some need more than the limit of %v", limit)
	}
	s.line("span", "%s that must be done in order", flops(float64(*r.Span)))
	s.line("memory", "%v on %s%s", total, counted(r.Ranks, "rank", "ranks"), verdict)
	r.ranksInfo.summarize(s)
}
