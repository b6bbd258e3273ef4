package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"github.com/diffchol/diffchol/chol2"
	"github.com/diffchol/diffchol/cmd/internal/input"
	"github.com/diffchol/diffchol/csc"
)

// factorFlags are the flags of every command that factors A.
type factorFlags struct {
	orderFlags
	pivoting                 chol2.Pivoting
	threshold, zeroTolerance float64
}

func (f *factorFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.TextVar(&f.pivoting, "pivoting", chol2.PivotAuto, "pivoting `strategy`: auto, static or threshold")
	flags.Float64Var(&f.threshold, "threshold", 0.01, "pivot threshold `U`, at most 0.5; larger is more careful")
	flags.Float64Var(&f.zeroTolerance, "zero-tolerance", 1e-12, "count an eigenvalue as zero if relative changes in A of up to about `X` make it so")
	f.orderFlags.register(cmd)
}

// orderFlags are the flags of a command that can be given an ordering.
type orderFlags struct {
	matrix matrixFlags
	perm   string
}

func (f *orderFlags) register(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.perm, "permutation", "", "take the ordering from `FILE`, as analyze writes it")
	f.matrix.register(cmd)
}

var errOneStdin = errors.New("only one file can come from standard input")

// check refuses what the library would, before a long read and by flag name.
func (f *factorFlags) check(path string) error {
	switch {
	case !(f.threshold > 0 && f.threshold <= 0.5):
		return errors.New("--threshold must be above 0 and at most 0.5")
	case !(f.zeroTolerance >= 0 && f.zeroTolerance < 1):
		return errors.New("--zero-tolerance must be at least 0 and below 1")
	}
	return f.orderFlags.check(path)
}

func (f *orderFlags) check(path string) error {
	switch {
	case f.perm != "" && f.matrix.ordering != chol2.OrderAuto:
		return errors.New("--permutation and --ordering exclude each other")
	case path == "-" && f.perm == "-":
		return errOneStdin
	}
	return nil
}

// system is a matrix on its way to factors.
type system struct {
	flags  *factorFlags
	opts   chol2.Options // those that concern solves
	matrix *csc.Symmetric
	info   matrixInfo
	saved  *chol2.Factorization // those of the file, if they will do
	made   factorsInfo
}

// readSystem reads a matrix or its saved factors. opts has the options for solves.
func (a *app) readSystem(ctx context.Context, path string, f *factorFlags, opts chol2.Options) (s *system, err error) {
	s = &system{flags: f, opts: opts}
	matrix := f.matrix
	matrix.input.Load = func(src io.Reader) (*chol2.Factorization, error) {
		opts := a.optionsOf(s)
		opts.Pivoting, opts.Threshold, opts.ZeroTolerance = 0, 0, 0 // as saved
		factors, err := chol2.ReadFactorization(ctx, src, &opts)
		if reason := a.whyFactorAgain(f); reason == "" {
			s.saved = factors
		} else if err == nil {
			a.warn(fmt.Sprintf("%s: its matrix is factored again, because %s", input.Name(path), reason))
		}
		return factors, err
	}
	s.matrix, s.info, err = a.readMatrix(path, &matrix)
	return s, err
}

// whyFactorAgain returns why saved factors will not do, or nothing if they will.
func (a *app) whyFactorAgain(f *factorFlags) string {
	if a.lead != nil {
		return "the ranks hold factors of their own"
	}
	for _, name := range []string{"ordering", "permutation", "factorizations", "pivoting", "threshold", "zero-tolerance"} {
		if f.matrix.cmd.Flags().Changed(name) {
			return "--" + name + " is given"
		}
	}
	return ""
}

func (a *app) optionsOf(s *system) chol2.Options {
	opts := a.options(&s.flags.matrix)
	opts.Pivoting, opts.Threshold, opts.ZeroTolerance = s.flags.pivoting, s.flags.threshold, s.flags.zeroTolerance
	opts.Tolerance, opts.MaxRefinement, opts.Consistent = s.opts.Tolerance, s.opts.MaxRefinement, s.opts.Consistent
	return opts
}

// factorize returns the factors of s, and records the ordering and times in s.made.
func (a *app) factorize(ctx context.Context, s *system) (*chol2.Factorization, error) {
	r, opts := &s.made, a.optionsOf(s)
	if s.saved != nil {
		r.Ordering, r.Loaded = s.saved.Analysis().Prediction().Ordering.String(), true
		return s.saved, nil
	}
	if s.flags.perm != "" {
		var err error
		if opts.Permutation, err = a.readPermutation(s.flags.perm, s.info.N); err != nil {
			return nil, err
		}
	}
	if err := a.placeFactors(&opts); err != nil {
		return nil, err
	}
	start := time.Now()
	analysis, err := chol2.Analyze(ctx, s.matrix, &opts)
	if err != nil {
		return nil, libraryError(err)
	}
	r.Ordering, r.AnalyzeTime = analysis.Prediction().Ordering.String(), since(start)
	if s.flags.perm != "" {
		r.Ordering = "given"
	}
	start = time.Now()
	factors, err := analysis.NewFactorization(nil)
	if err == nil {
		err = factors.Factorize(ctx, s.matrix)
	}
	r.FactorTime = since(start)
	return factors, libraryError(err)
}
