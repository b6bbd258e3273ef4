package cli

import (
	"errors"
	"math"
	"runtime/debug"
	"time"

	"github.com/spf13/cobra"

	"github.com/diffchol/diffchol/chol2"
	"github.com/diffchol/diffchol/cmd/internal/input"
	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/csc/matio"
	"github.com/diffchol/diffchol/internal/atomicfile"
	"github.com/diffchol/diffchol/internal/dist"
)

// matrixFlags are the flags of every command that takes a matrix.
type matrixFlags struct {
	input          input.Options
	ordering       chol2.Ordering
	factorizations uint
	cmd            *cobra.Command
}

func (f *matrixFlags) register(cmd *cobra.Command) {
	f.cmd = cmd
	cmd.Flags().TextVar(&f.ordering, "ordering", chol2.OrderAuto, "fill-reducing `ordering`: auto, amd, nd or natural")
	cmd.Flags().UintVar(&f.factorizations, "factorizations", 10, "let the auto ordering repay its time over `N` factorizations")
	f.input.AddFlags(cmd.Flags())
}

// matrixInfo is the part of a result that describes the input.
type matrixInfo struct {
	File     string     `json:"file"`
	QPMatrix input.Part `json:"qp_matrix,omitempty"`
	N        int        `json:"n"`
	NNZ      int        `json:"nnz"`
	ReadTime seconds    `json:"read_s"`
}

// name says which matrix this is.
func (m matrixInfo) name() string {
	return map[input.Part]string{input.Hessian: "Hessian of ", input.KKT: "KKT matrix of "}[m.QPMatrix] + input.Name(m.File)
}

func (m matrixInfo) summarize(s *summary) {
	s.line("matrix", "%s: order %s, %s in one triangle", m.name(), count(m.N), counted(m.NNZ, "entry", "entries"))
}

// readMatrix loads the matrix that a command's argument names.
func (a *app) readMatrix(path string, f *matrixFlags) (*csc.Symmetric, matrixInfo, error) {
	a.progress.set("reading", unknown)
	start, opts := time.Now(), f.input
	opts.MemoryLimit, opts.Warn = a.memoryLimit(), a.warn
	m, part, err := input.Matrix(path, a.stdin, opts)
	if err != nil {
		return nil, matrixInfo{}, err
	}
	a.hold(8*int64(m.SymmetricDim()) + 12*int64(m.NNZ()))
	return m, matrixInfo{path, part, m.SymmetricDim(), m.NNZ(), since(start)}, nil
}

// options returns the library's options for the shared flags.
func (a *app) options(f *matrixFlags) chol2.Options {
	return chol2.Options{
		Ordering: f.ordering, Factorizations: int(min(f.factorizations, math.MaxInt)),
		Threads: a.threads, MemoryLimit: a.memoryLimit(), Progress: a.onProgress, Reclaim: debug.FreeOSMemory,
	}
}

func (a *app) onProgress(p chol2.Progress) { a.progress.set(p.Phase, p.Fraction) }

// libraryError gives an error of package chol2 its exit status.
func libraryError(err error) error {
	if _, refused := errors.AsType[*dist.MemoryError](err); refused {
		return err
	}
	if _, refused := errors.AsType[*chol2.MemoryError](err); refused || err == nil || errors.Is(err, chol2.ErrInvalid) {
		return err
	}
	return numericalError{err}
}

func permutationFile(perm []int) atomicfile.File {
	return fileOf("perm.mtx", matio.WritePermutation, perm)
}
