package cli

import (
	"context"
	"errors"
	"io"
	"os"

	"github.com/diffchol/diffchol/csc/matio"
	"github.com/diffchol/diffchol/internal/atomicfile"
)

// checkFile finds out before the work whether writeFile can succeed.
func (a *app) checkFile(path string) error {
	switch {
	case path == "":
		return nil
	case !a.isStdout(path):
		return atomicfile.Check(path)
	case a.json:
		return errors.New("--json and --out cannot both use standard output")
	}
	a.stdoutTaken = true
	return nil
}

// checkDir finds out before the work whether writeDir can succeed.
func (a *app) checkDir(dir string) error {
	switch dir {
	case "":
		return nil
	case "-":
		return errors.New("--out names a directory here, so it cannot be standard output")
	}
	return atomicfile.CheckDir(dir)
}

// isStdout reports whether writing to path would mix with the report.
func (a *app) isStdout(path string) bool {
	f, ok := a.stdout.(*os.File)
	if path == "-" || path == os.DevNull || !ok {
		return path == "-"
	}
	named, err1 := os.Stat(path)
	open, err2 := f.Stat()
	return err1 == nil && err2 == nil && os.SameFile(named, open)
}

func fileOf[T any](name string, write func(io.Writer, T) error, content T) atomicfile.File {
	return atomicfile.File{Path: name, Write: func(w io.Writer) error { return write(w, content) }}
}

func vectorFile(path string, v []float64) atomicfile.File {
	return fileOf(path, matio.WriteDense, &matio.Dense{Rows: len(v), Cols: 1, Data: v})
}

// writeFile is writeFiles for one file.
func (a *app) writeFile(ctx context.Context, path string, write func(io.Writer) error) error {
	return a.writeFiles(ctx, atomicfile.File{Path: path, Write: write})
}

// writeFiles writes all the files whole, or none. The path "-" means standard
// output, which is written first, and an empty one that the file is not wanted.
func (a *app) writeFiles(ctx context.Context, files ...atomicfile.File) error {
	var named []atomicfile.File
	for _, f := range files {
		if a.isStdout(f.Path) {
			a.progress.stop()
			if err := f.Write(a.stdout); err != nil {
				return err
			}
		} else if f.Path != "" {
			named = append(named, f)
		}
	}
	return a.guarded(ctx, func() error { return atomicfile.Write(ctx, named...) })
}

// writeDir writes all the files in dir, or none. An empty dir means that none
// is wanted.
func (a *app) writeDir(ctx context.Context, dir string, files ...atomicfile.File) error {
	if dir == "" {
		return nil
	}
	return a.guarded(ctx, func() error { return atomicfile.WriteDir(ctx, dir, files...) })
}

// guarded keeps an interrupt from ending the process while write runs.
func (a *app) guarded(ctx context.Context, write func() error) error {
	a.writing.Lock()
	defer a.writing.Unlock()
	if err := ctx.Err(); err != nil {
		return err
	}
	a.progress.set("writing", unknown)
	return write()
}
