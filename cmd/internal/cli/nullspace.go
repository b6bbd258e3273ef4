package cli

import (
	"context"
	"errors"
	"io"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/diffchol/diffchol/chol2"
	"github.com/diffchol/diffchol/csc/matio"
)

type nullspaceResult struct {
	matrixInfo
	Nullity    int     `json:"nullity"`
	Inertia    inertia `json:"inertia"`
	FactorTime seconds `json:"factor_s"`
	BasisTime  seconds `json:"basis_s"`
}

func (r *nullspaceResult) summarize(s *summary) {
	r.matrixInfo.summarize(s)
	s.line("inertia", "%v", r.Inertia)
	s.line("nullity", "%s", count(r.Nullity))
	s.line("time", "read %v, analyze and factor %v, basis %v", r.ReadTime, r.FactorTime, r.BasisTime)
}

type nullspaceFlags struct {
	matrix        matrixFlags
	out           string
	zeroTolerance float64
}

func (a *app) nullspaceCommand() *cobra.Command {
	var f nullspaceFlags
	cmd := &cobra.Command{
		Use:   "nullspace FILE",
		Short: "Find an orthonormal basis of the null space",
		Long: `Nullspace factors A and finds an orthonormal vector y with A y = 0 for each zero
eigenvalue. A nonsingular matrix has none, and gets an array without columns.`,
		Example: `  chol2 nullspace samples/laplacian.mtx --out y.mtx
  chol2 nullspace samples/kkt.mtx --json`,
	}
	cmd.Flags().StringVarP(&f.out, "out", "o", "", "write the basis to `FILE` as the columns of a Matrix Market array")
	cmd.Flags().Float64Var(&f.zeroTolerance, "zero-tolerance", 1e-12, "count a scaled pivot below `X` as zero")
	f.matrix.register(cmd)
	return a.command(cmd, func(ctx context.Context, path string) (result, error) {
		if !(f.zeroTolerance >= 0 && f.zeroTolerance < 1) {
			return nil, usageError(cmd, errors.New("--zero-tolerance must be at least 0 and below 1"))
		}
		return a.nullspace(ctx, path, &f)
	})
}

func (a *app) nullspace(ctx context.Context, path string, f *nullspaceFlags) (result, error) {
	if err := a.checkFile(f.out); err != nil {
		return nil, err
	}
	m, info, err := a.readMatrix(path, &f.matrix)
	if err != nil {
		return nil, err
	}
	opts, start := a.options(&f.matrix), time.Now()
	opts.ZeroTolerance = f.zeroTolerance
	factors, err := chol2.Factorize(ctx, m, &opts)
	if err != nil {
		return nil, libraryError(err)
	}
	in, err := factors.ExactInertia(ctx)
	if err != nil {
		return nil, libraryError(err)
	}
	r := &nullspaceResult{matrixInfo: info, Nullity: in.Zero, Inertia: inertia(in), FactorTime: since(start)}
	if f.out == "" {
		return r, nil
	}

	// The library's vectors, and the array that is written.
	if need := factors.Stats().Memory + 2*8*min(int64(r.N)*int64(r.Nullity), 1<<58); opts.MemoryLimit > 0 && need > opts.MemoryLimit {
		return r, &chol2.MemoryError{Need: need, Limit: opts.MemoryLimit}
	}

	a.progress.set("null vectors", unknown)
	start = time.Now()
	basis, err := factors.NullSpace(ctx)
	if r.BasisTime = since(start); err != nil {
		return r, libraryError(err)
	}
	y := &matio.Dense{Rows: r.N, Cols: len(basis), Data: slices.Concat(basis...)}
	return r, a.writeFile(ctx, f.out, func(w io.Writer) error { return matio.WriteDense(w, y) })
}
