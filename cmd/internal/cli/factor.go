package cli

import (
	"context"
	"errors"
	"io"
	"time"

	"github.com/spf13/cobra"

	"github.com/diffchol/diffchol/chol2"
	"github.com/diffchol/diffchol/cmd/internal/sysmem"
)

func (a *app) factorCommand() *cobra.Command {
	var (
		f   factorFlags
		out string
	)
	cmd := &cobra.Command{
		Use:   "factor FILE --out FACTORS",
		Short: "Factor a matrix, and save the factors",
		Long: `Factor saves A with its factors, in a file that every command takes in place of A.
Solve, inverse and nullspace then use those factors, unless a flag asks for
another ordering or other pivots. The file can be read on any machine.`,
		Example: `  chol2 factor samples/kkt.mtx --out kkt.chol2
  chol2 solve kkt.chol2 --rhs samples/kkt-rhs.mtx --out x.mtx`,
	}
	cmd.Flags().StringVarP(&out, "out", "o", "", "write the factors to `FILE`")
	f.register(cmd)
	return a.command(cmd, func(ctx context.Context, path string) (result, error) {
		if err := f.check(path); err != nil {
			return nil, usageError(cmd, err)
		}
		if out == "" {
			return nil, usageError(cmd, errors.New("--out must say where to save the factors"))
		}
		return a.factor(ctx, path, &f, out)
	})
}

type factorResult struct {
	matrixInfo
	factorsInfo
	Size      sysmem.Size `json:"file_bytes"`
	WriteTime seconds     `json:"write_s"`
}

func (r *factorResult) summarize(s *summary) {
	r.matrixInfo.summarize(s)
	r.factorsInfo.summarize(s)
	s.line("file", "%v", r.Size)
	s.line("time", "%s, write %v", r.times(r.ReadTime), r.WriteTime)
}

func (a *app) factor(ctx context.Context, path string, f *factorFlags, out string) (result, error) {
	if err := a.checkFile(out); err != nil {
		return nil, err
	}
	s, err := a.readSystem(ctx, path, f, chol2.Options{})
	if err != nil {
		return nil, err
	}
	factors, err := a.factorize(ctx, s)
	if err != nil {
		return nil, err
	}
	r := &factorResult{matrixInfo: s.info, factorsInfo: s.made}
	r.describe(factors)
	start := time.Now()
	err = a.writeFile(ctx, out, func(w io.Writer) error {
		size, err := factors.WriteTo(w)
		r.Size = sysmem.Size(size)
		return err
	})
	if err != nil {
		return nil, err
	}
	r.WriteTime = since(start)
	return r, nil
}
