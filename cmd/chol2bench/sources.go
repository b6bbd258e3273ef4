package main

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/diffchol/diffchol/cmd/internal/harness/collection"
	"github.com/diffchol/diffchol/cmd/internal/input"
	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/internal/textio"
)

// quickSuite runs when no matrix is named: definite, indefinite, quasi-definite
// and saddle-point matrices, from tiny fronts to large ones.
const quickSuite = "grid2d:200 grid3d:24 grid3d:20:0.75 kkt:50000 kkt:50000:0 gridkkt:80"

// source is a matrix that has not been loaded yet.
type source struct {
	name string
	load func(context.Context) (*csc.Symmetric, error)
}

// sources interprets the arguments. What exists on disk takes precedence.
func (a *app) sources(args []string) []source {
	if len(args) == 0 {
		args = strings.Fields(quickSuite)
	}
	var sources []source
	for _, arg := range args {
		info, err := os.Stat(arg)
		switch {
		case arg != "-" && err == nil && info.IsDir():
			sources = append(sources, a.folder(arg)...)
		case input.IsGenerated(arg):
			sources = append(sources, a.generated(arg))
		case err != nil && isCollectionName(arg):
			sources = append(sources, a.fromCollection(arg))
		default:
			sources = append(sources, a.file(arg))
		}
	}
	return sources
}

// isCollectionName tells GROUP/NAME from a mistyped path, which must not start
// a download: that has a matrix file's extension, or is in a folder that exists.
func isCollectionName(arg string) bool {
	_, err := os.Stat(filepath.Dir(arg))
	return collection.IsName(arg) && err != nil && stem(arg) == filepath.Base(arg)
}

// stem returns a file's name without the extensions of formats and archives.
func stem(path string) string {
	known := strings.Fields(".gz .bz2 .tgz .tar .mtx .mm .rb .hb .rsa .rua .psa .isa .qps .mps .sif .qplib .txt")
	name := filepath.Base(path)
	for ext := filepath.Ext(name); ext != name && slices.Contains(known, strings.ToLower(ext)); ext = filepath.Ext(name) {
		name = strings.TrimSuffix(name, ext)
	}
	return name
}

func (a *app) file(path string) source {
	return source{stem(path), func(ctx context.Context) (*csc.Symmetric, error) {
		return interruptibly(ctx, func() (*csc.Symmetric, error) {
			matrix, _, err := input.Matrix(path, a.stdin, a.input)
			return matrix, err
		})
	}}
}

// folder returns the files in and below dir, by name. It passes over hidden
// ones, and those in no format for matrices, such as notes.
func (a *app) folder(dir string) []source {
	var sources []source
	// The separator makes the walk follow dir if it is a link.
	root := dir + string(filepath.Separator)
	_ = filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		hidden := err == nil && path != root && strings.HasPrefix(entry.Name(), ".")
		switch {
		case err != nil:
			sources = append(sources, failed(path, err))
		case hidden && entry.IsDir():
			return fs.SkipDir
		case !hidden && mayHoldMatrix(path):
			sources = append(sources, a.file(path))
		}
		return nil // so the walk cannot fail
	})
	if len(sources) == 0 {
		return []source{failed(dir, fmt.Errorf("%s: the folder holds no matrix file", dir))}
	}
	return sources
}

// mayHoldMatrix is also true of a file that is named as a matrix but is
// damaged, so that the damage is reported.
func mayHoldMatrix(path string) bool {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return false
	}
	if stem(path) != filepath.Base(path) && !strings.EqualFold(filepath.Ext(path), ".txt") {
		return true
	}
	r, err := textio.Open(path, textio.Options{})
	if err != nil {
		return false
	}
	defer func() { _ = r.Close() }()
	return r.Format() != textio.Unknown
}

func (a *app) generated(text string) source {
	return source{text, func(context.Context) (*csc.Symmetric, error) { return input.Generate(text, a.memory) }}
}

func (a *app) fromCollection(name string) source {
	if a.cache.Dir == "" {
		return failed(name, errors.New("there is no user cache folder; give one with --cache"))
	}
	return source{name, func(ctx context.Context) (*csc.Symmetric, error) {
		path, err := a.cache.Fetch(ctx, name)
		if err != nil {
			return nil, err
		}
		return a.file(path).load(ctx)
	}}
}

func failed(name string, err error) source {
	return source{name, func(context.Context) (*csc.Symmetric, error) { return nil, err }}
}

// interruptibly abandons read on cancellation, since it may be blocked.
func interruptibly[T any](ctx context.Context, read func() (T, error)) (T, error) {
	var value, zero T
	done := make(chan error, 1)
	go func() {
		var err error
		value, err = read()
		done <- err
	}()
	select {
	case err := <-done:
		return value, err
	case <-ctx.Done():
		return zero, ctx.Err()
	}
}
