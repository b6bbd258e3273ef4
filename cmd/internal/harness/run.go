package harness

import (
	"context"
	"fmt"
	"runtime"
	"strings"
	"time"

	"github.com/diffchol/diffchol/csc"
)

// slowFlops is the work up to which the simplicial peer is measured in full for the
// sake of Config.Unchecked, however far it is behind.
const slowFlops = 1e8

// Config says what to measure, and how.
type Config struct {
	Own         Solver
	Unchecked   *Solver // measured apart, to the peers' tolerance; may be nil
	Peers       []Solver
	Dir         string // an existing folder for the problem and solution files
	Clock       Clock
	Repeats     int           // refactorizations to time at least
	Timeout     time.Duration // for each request
	MemoryLimit int64         // on each solver's resident set; 0 for none
	Exhaustive  bool          // never drop or cut short a peer for being behind

	Starting func(solver string) // if not nil, is called before each measurement
}

// Run measures every solver on a. A solver's failure is part of the
// record; an error means that the run itself cannot go on.
func (c *Config) Run(ctx context.Context, name string, a *csc.Symmetric, threads int) (Record, error) {
	n := a.SymmetricDim()
	record := c.newRecord(name, threads)
	record.N, record.NNZ = n, a.NNZ()
	own := trial{config: c, solver: c.Own, threads: threads, tolerance: OwnTolerance}
	record.Result = own.run(ctx, a)
	if record.Status == OK && record.Error != "" { // we answer for the steps too
		record.Status = Inaccurate
	}
	if c.Unchecked != nil {
		t := trial{config: c, solver: *c.Unchecked, threads: threads, tolerance: PeerTolerance}
		record.Unchecked = new(t.run(ctx, a))
	}
	definite := record.Inertia != nil && record.Inertia.Exact && record.Inertia.Positive == n
	for _, s := range c.Peers {
		if s.openMP && threads == 1 && len(c.Peers) > 1 {
			continue // the same as without OpenMP
		}
		t := trial{config: c, solver: s, threads: threads, definite: definite, tolerance: PeerTolerance}
		if !c.Exhaustive && (s.Name != Simplicial || c.Unchecked == nil || record.Unchecked.Flops > slowFlops) {
			t.ahead = record.Peers
		}
		record.Peers = append(record.Peers, t.run(ctx, a))
	}
	return record, ctx.Err()
}

// Unreadable returns the record of an input that gave no matrix.
func (c *Config) Unreadable(name string, threads int, err error) Record {
	record := c.newRecord(name, threads)
	record.Result = Result{Solver: c.Own.Name, Status: Unreadable, Error: err.Error()}
	return record
}

func (c *Config) newRecord(name string, threads int) Record {
	machine := fmt.Sprintf("%s, %d CPUs, %s/%s", processorName(), runtime.NumCPU(), runtime.GOOS, runtime.GOARCH)
	return Record{Name: name, Threads: threads, Clock: c.Clock, Machine: strings.TrimPrefix(machine, ", ")}
}
