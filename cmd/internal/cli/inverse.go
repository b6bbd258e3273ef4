package cli

import (
	"context"
	"errors"
	"io"
	"math"
	"time"

	"github.com/spf13/cobra"

	"github.com/diffchol/diffchol/chol2"
	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/csc/matio"
)

type inverseFlags struct {
	factorFlags
	out       string
	diagonal  bool
	tolerance float64
}

func (a *app) inverseCommand() *cobra.Command {
	var f inverseFlags
	cmd := &cobra.Command{
		Use:   "inverse FILE",
		Short: "Find the entries of the inverse on the pattern of A",
		Long: `Inverse finds the entries of the inverse of A where A has entries, and on the
diagonal, in two to three times the time of a factorization. They are checked
against A. A singular matrix has none, and exits with status 1.`,
		Example: `  chol2 inverse samples/kkt.mtx --out z.mtx
  chol2 inverse samples/kkt.mtx --diagonal --out variances.mtx`,
	}
	cmd.Flags().StringVarP(&f.out, "out", "o", "", "write the entries to `FILE` as a symmetric Matrix Market matrix")
	cmd.Flags().BoolVar(&f.diagonal, "diagonal", false, "keep only the diagonal")
	cmd.Flags().Float64Var(&f.tolerance, "tolerance", 1e-14, "accept errors of 1e5 times `X`, the backward error of solves")
	f.register(cmd)
	return a.command(cmd, func(ctx context.Context, path string) (result, error) {
		if err := f.check(path); err != nil {
			return nil, usageError(cmd, err)
		}
		if !(f.tolerance > 0 && f.tolerance <= math.MaxFloat64) {
			return nil, usageError(cmd, errors.New("--tolerance must be positive and finite"))
		}
		return a.inverse(ctx, path, &f)
	})
}

type inverseResult struct {
	matrixInfo
	factorsInfo
	Entries     int     `json:"nnz_inverse"`
	Trace       number  `json:"trace"`
	InverseTime seconds `json:"inverse_s"`
}

func (r *inverseResult) summarize(s *summary) {
	r.matrixInfo.summarize(s)
	r.factorsInfo.summarize(s)
	s.line("inverse", "%s in one triangle, trace %.10g", counted(r.Entries, "entry", "entries"), r.Trace)
	s.line("time", "%s, invert %v", r.times(r.ReadTime), r.InverseTime)
}

func (a *app) inverse(ctx context.Context, path string, f *inverseFlags) (result, error) {
	if err := a.checkFile(f.out); err != nil {
		return nil, err
	}
	var opts chol2.Options
	if f.matrix.cmd.Flags().Changed("tolerance") {
		opts.Tolerance = f.tolerance
	}
	s, err := a.readSystem(ctx, path, &f.factorFlags, opts)
	if err != nil {
		return nil, err
	}
	factors, err := a.factorize(ctx, s)
	if err != nil {
		return nil, err
	}
	start := time.Now()
	z, err := factors.SelectedInverse(ctx)
	if err != nil {
		return nil, libraryError(err)
	}
	r := &inverseResult{matrixInfo: s.info, factorsInfo: s.made, InverseTime: since(start)}
	r.describe(factors)
	index, diagonal := make([]int, r.N), make([]float64, r.N)
	for j := range index {
		index[j], diagonal[j] = j, z.At(j, j)
		r.Trace += number(diagonal[j])
	}
	if f.diagonal {
		if z, err = csc.FromTriplets(r.N, index, index, diagonal, nil); err != nil {
			return nil, err
		}
	}
	r.Entries = z.NNZ()
	return r, a.writeFile(ctx, f.out, func(w io.Writer) error { return matio.Write(w, z) })
}
