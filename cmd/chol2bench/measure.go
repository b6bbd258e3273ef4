package main

import (
	"context"
	"fmt"
	"os"

	"github.com/diffchol/diffchol/cmd/internal/harness"
	"github.com/diffchol/diffchol/cmd/internal/harness/report"
)

func (a *app) run(ctx context.Context, args []string) (err error) {
	if a.from != "" {
		return a.redraw(ctx)
	}
	if !a.quiet {
		a.progress.start(a.stderr)
	}
	if a.config.Dir, err = os.MkdirTemp("", "chol2bench"); err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(a.config.Dir) }()
	if a.gemm {
		return a.measureGEMM(ctx)
	}
	program, err := os.Executable()
	if err != nil {
		return err
	}
	a.config.Own = harness.OwnSolver(harness.Own, program, a.ordering, a.pivoting, a.config.MemoryLimit)
	if a.unchecked {
		a.config.Unchecked = new(harness.OwnSolver(harness.Unchecked, program, a.ordering, a.pivoting, a.config.MemoryLimit))
	}
	if a.config.Peers, err = harness.BuildPeers(ctx, a.config.Dir, a.peers); err != nil {
		return err
	}
	records, err := a.measureAll(ctx, a.sources(args))
	a.progress.clear()
	if err != nil {
		_ = a.print(records) // what is done is worth showing, but err is what to report
		return err
	}
	return a.finish(ctx, records)
}

// measureAll returns the records so far, also with an error.
func (a *app) measureAll(ctx context.Context, sources []source) (records []harness.Record, _ error) {
	for i, s := range sources {
		show := func(what string) { a.progress.show(fmt.Sprintf("[%d/%d] %s: %s", i+1, len(sources), s.name, what)) }
		a.config.Starting = show
		a.cache.Progress = func(received, total int64) { show(downloaded(received, total)) }
		show("loading")
		matrix, loadErr := s.load(ctx)
		if ctx.Err() != nil {
			return records, ctx.Err()
		}
		for _, threads := range a.threads {
			var r harness.Record
			var err error
			if loadErr != nil {
				r = a.config.Unreadable(s.name, threads, loadErr)
			} else if r, err = a.config.Run(ctx, s.name, matrix, threads); err != nil {
				return records, err
			}
			records = append(records, r)
			if err := a.announce(&r); err != nil {
				return records, err
			}
		}
	}
	return records, nil
}

// announce reports a record as soon as it is there.
func (a *app) announce(r *harness.Record) error {
	a.progress.clear()
	switch r.Status {
	case harness.OK:
	case harness.Unreadable:
		a.complain(exitBadInput, report.Printable(r.Error))
	case harness.OverMemory:
		a.complain(exitBadInput, report.Printable(r.Name+": "+r.Error))
	default:
		a.complain(exitNumerical, report.Printable(r.Name+": "+r.Error))
	}
	if a.json {
		return writeJSON(a.stdout, r)
	}
	return nil
}

func (a *app) measureGEMM(ctx context.Context) error {
	rates := []harness.Rate{harness.OwnGEMM(a.config.Clock)}
	if len(a.peers) > 0 {
		rate, err := harness.OpenBLASGEMM(ctx, a.config.Dir, a.config.Clock)
		if err != nil {
			return err
		}
		rates = append(rates, rate)
	}
	if a.json {
		return writeJSON(a.stdout, rates...)
	}
	for _, r := range rates {
		if _, err := fmt.Fprintf(a.stdout, "%-8s %6.1f GFLOP/s  %s\n", r.Solver, r.GFlops, r.Version); err != nil {
			return err
		}
	}
	return nil
}
