package cli

import (
	"context"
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
	factorFlags
	out string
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
	f.register(cmd)
	return a.command(cmd, func(ctx context.Context, path string) (result, error) {
		if err := f.check(path); err != nil {
			return nil, usageError(cmd, err)
		}
		return a.nullspace(ctx, path, &f)
	})
}

func (a *app) nullspace(ctx context.Context, path string, f *nullspaceFlags) (result, error) {
	if err := a.checkFile(f.out); err != nil {
		return nil, err
	}
	s, err := a.readSystem(ctx, path, &f.factorFlags, chol2.Options{})
	if err != nil {
		return nil, err
	}
	start := time.Now()
	factors, err := a.factorize(ctx, s)
	if err != nil {
		return nil, err
	}
	in, err := factors.ExactInertia(ctx)
	if err != nil {
		return nil, libraryError(err)
	}
	r := &nullspaceResult{matrixInfo: s.info, Nullity: in.Zero, Inertia: inertia(in), FactorTime: since(start)}
	if f.out == "" {
		return r, nil
	}

	// The library's vectors, and the array that is written.
	need := factors.Stats().Memory + 2*8*min(int64(r.N)*int64(r.Nullity), 1<<58)
	if limit := a.memoryLimit(); limit > 0 && need > limit {
		return r, &chol2.MemoryError{Need: need, Limit: limit}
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
