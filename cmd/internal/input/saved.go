package input

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/diffchol/diffchol/chol2"
	"github.com/diffchol/diffchol/csc"
)

// readSaved returns the matrix of saved factors, which must be all that src holds.
func readSaved(src io.Reader, name string, opts *Options) (*csc.Symmetric, error) {
	load := opts.Load
	if load == nil {
		load = func(src io.Reader) (*chol2.Factorization, error) {
			return chol2.ReadFactorization(context.Background(), src, &chol2.Options{MemoryLimit: opts.MemoryLimit})
		}
	}
	f, err := load(src)
	if errors.Is(err, chol2.ErrFormat) {
		return nil, fmt.Errorf("%s: %s", name, strings.TrimPrefix(err.Error(), "chol2: "))
	} else if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	switch _, err := io.ReadFull(src, make([]byte, 1)); {
	case err == nil:
		return nil, fmt.Errorf("%s: cannot load the file: it is damaged: it goes on after the factors", name)
	case !errors.Is(err, io.EOF):
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return f.Matrix()
}
