package input

import (
	"errors"
	"fmt"
	"os"

	"github.com/diffchol/diffchol/bench/model"
	"github.com/diffchol/diffchol/cmd/internal/sysmem"
	"github.com/diffchol/diffchol/csc"
)

// IsGenerated reports whether an argument names a model problem, such as grid3d:50, and no file.
func IsGenerated(arg string) bool {
	if _, err := model.Parse(arg); errors.Is(err, model.ErrUnknown) {
		return false
	}
	_, err := os.Stat(arg)
	return err != nil
}

// Generate returns the model problem that arg names. A limit of 0 is none.
func Generate(arg string, limit sysmem.Size) (*csc.Symmetric, error) {
	spec, err := model.Parse(arg)
	if err != nil {
		return nil, err
	}
	if need := sysmem.Size(spec.Bytes()); limit > 0 && need > limit {
		return nil, fmt.Errorf("%s: the matrix needs %v of memory, but the limit is %v", arg, need, limit)
	}
	return spec.Matrix(), nil
}
