package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"

	"github.com/diffchol/diffchol/cmd/internal/harness"
	"github.com/diffchol/diffchol/cmd/internal/harness/report"
	"github.com/diffchol/diffchol/cmd/internal/input"
	"github.com/diffchol/diffchol/internal/atomicfile"
)

// redraw reports saved records.
func (a *app) redraw(ctx context.Context) error {
	records, err := interruptibly(ctx, func() ([]harness.Record, error) {
		if a.from == "-" {
			return harness.ReadRecords(a.stdin)
		}
		f, err := os.Open(a.from)
		if err != nil {
			return nil, err
		}
		defer func() { _ = f.Close() }()
		return harness.ReadRecords(f)
	})
	if err != nil {
		return fmt.Errorf("%s: %w", input.Name(a.from), err)
	}
	if a.json {
		if err := writeJSON(a.stdout, records...); err != nil {
			return err
		}
	}
	return a.finish(ctx, records)
}

// finish prints the records and writes the files of --out.
func (a *app) finish(ctx context.Context, records []harness.Record) error {
	if err := a.print(records); err != nil || a.out == "" {
		return err
	}
	files := []atomicfile.File{
		{Path: "results.jsonl", Write: func(w io.Writer) error { return writeJSON(w, records...) }},
		{Path: "results.csv", Write: func(w io.Writer) error { return report.WriteCSV(w, records) }},
		{Path: "results.md", Write: func(w io.Writer) error { return report.Write(w, records) }},
	}
	for _, chart := range report.Charts(records) {
		files = append(files, atomicfile.File{Path: chart.Name + "." + a.charts, Write: func(w io.Writer) error { return chart.Write(w, a.charts) }})
	}
	return atomicfile.WriteDir(ctx, a.out, files...)
}

func (a *app) print(records []harness.Record) error {
	switch {
	case a.json:
		return nil // each record was printed as it came
	case a.csv:
		return report.WriteCSV(a.stdout, records)
	}
	return report.Write(a.stdout, records)
}

// writeJSON writes one line for each value.
func writeJSON[T harness.Record | *harness.Record | harness.Rate](w io.Writer, values ...T) error {
	for _, v := range values {
		if err := json.NewEncoder(w).Encode(v); err != nil {
			return err
		}
	}
	return nil
}
