package cli

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/diffchol/diffchol/chol2"
	"github.com/diffchol/diffchol/cmd/internal/sysmem"
	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/csc/matio"
	"github.com/diffchol/diffchol/internal/atomicfile"
	"github.com/diffchol/diffchol/internal/split"
)

// worstResidual is the residual beyond which a split counts as a failure. Only a
// tiny --delta or the growth of ldl can come near it.
const worstResidual = 1e-4

// splitFlags choose a split.
type splitFlags struct {
	opts chol2.SplitOptions
	cmd  *cobra.Command
}

func (f *splitFlags) register(cmd *cobra.Command) {
	f.cmd = cmd
	flags := cmd.Flags()
	flags.TextVar(&f.opts.Method, "method", chol2.SplitAuto, "`method`: auto, regularized, cancel, ldl, shift or eigen")
	flags.Float64Var(&f.opts.MaxFill, "max-fill", 0, "at most `R` (2 or more) entries in the factors for each entry of the matrix")
	flags.TextVar(&f.opts.Minimize, "minimize", chol2.MinimizeTotal, "whose entries to keep few: total, or l1 or l2 to leave that `factor` diagonal")
	flags.Float64Var(&f.opts.Delta, "delta", 0, "regularize with this `delta` (default on the scale of each column)")
	flags.BoolVar(&f.opts.Definite, "definite", false, "make both parts positive definite")
}

// check refuses the zeros that the library would take for its defaults.
func (f *splitFlags) check() error {
	switch {
	case f.cmd.Flags().Changed("delta") && f.opts.Delta == 0:
		return usageError(f.cmd, errors.New("--delta must be positive; --method ldl has delta 0"))
	case f.cmd.Flags().Changed("max-fill") && !(f.opts.MaxFill >= 2):
		return usageError(f.cmd, errors.New("--max-fill must be at least 2"))
	}
	return nil
}

// newSplit splits m by the given options and the shared flags.
func (a *app) newSplit(ctx context.Context, m *csc.Symmetric, matrix *matrixFlags, opts chol2.SplitOptions) (*chol2.Split, error) {
	shared := a.options(matrix)
	opts.Ordering, opts.Factorizations = shared.Ordering, shared.Factorizations
	opts.Threads, opts.MemoryLimit, opts.Progress, opts.Reclaim = shared.Threads, shared.MemoryLimit, shared.Progress, shared.Reclaim
	s, err := chol2.NewSplit(ctx, m, &opts)
	return s, libraryError(err)
}

type splitCommandFlags struct {
	matrix          matrixFlags
	split           splitFlags
	out             string
	parts, sqrtFree bool
}

func (a *app) splitCommand() *cobra.Command {
	var f splitCommandFlags
	cmd := &cobra.Command{
		Use:   "split FILE",
		Short: "Write a matrix as the difference of two semidefinite matrices",
		Long: fmt.Sprintf(`Split finds semidefinite Pplus and Pminus with A = Pplus - Pminus, as the factors
of P A P' = L1 L1' - L2 L2'. Rho is their trace over the least possible, and fill
their entries over those of A.

  auto         low rho at low fill; Cholesky for a semidefinite matrix
  regularized  each column goes to one factor, and small pivots are lifted
  cancel       no fill, in linear time
  ldl          L D L' separated by sign
  shift        A + tI and tI, or tI and tI - A; no factors
  eigen        rho = 1, but dense and for orders up to %d; no factors`, split.MaxEigenOrder),
		Example: `  chol2 split samples/kkt.mtx --out factors
  chol2 split samples/kkt.mtx --max-fill 2 --json
  chol2 split samples/kkt.mtx --minimize l2`,
	}
	f.split.register(cmd)
	cmd.Flags().StringVarP(&f.out, "out", "o", "", "write perm.mtx, L1.mtx and L2.mtx, or Pplus.mtx and Pminus.mtx, to the directory `DIR`")
	cmd.Flags().BoolVar(&f.parts, "parts", false, "write Pplus.mtx and Pminus.mtx beside the factors")
	cmd.Flags().BoolVar(&f.sqrtFree, "sqrt-free", false, "write factors with unit diagonals, and D1.mtx and D2.mtx")
	f.matrix.register(cmd)
	return a.command(cmd, func(ctx context.Context, path string) (result, error) {
		return a.split(ctx, path, &f)
	})
}

func (a *app) split(ctx context.Context, path string, f *splitCommandFlags) (result, error) {
	if err := f.split.check(); err != nil {
		return nil, err
	}
	if f.sqrtFree && !hasFactors(f.split.opts.Method) {
		return nil, usageError(f.split.cmd, fmt.Errorf("--sqrt-free needs factors, and --method %v has none", f.split.opts.Method))
	}
	if err := a.checkDir(f.out); err != nil {
		return nil, err
	}
	m, info, err := a.readMatrix(path, &f.matrix)
	if err != nil {
		return nil, err
	}
	s, measures, err := a.measuredSplit(ctx, m, &f.matrix, f.split.opts)
	if err != nil {
		return nil, err
	}
	r := &splitResult{info, measures}
	if !(r.Residual <= worstResidual) {
		return r, numericalError{fmt.Errorf("the residual is %.2g: the pivots were too small for this matrix", r.Residual)}
	}
	if f.out == "" {
		return r, nil
	}
	files, err := splitFiles(ctx, s, f)
	if err != nil {
		return r, libraryError(err)
	}
	return r, a.writeDir(ctx, f.out, files...)
}

func hasFactors(m chol2.SplitMethod) bool { return m != chol2.SplitShift && m != chol2.SplitEigen }

func splitFiles(ctx context.Context, s *chol2.Split, f *splitCommandFlags) (files []atomicfile.File, err error) {
	factored := hasFactors(f.split.opts.Method)
	if factored {
		if files, err = factorFiles(s, f.sqrtFree); err != nil || !f.parts {
			return files, err
		}
	}
	plus, err := s.Plus(ctx)
	if err != nil {
		return nil, err
	}
	minus, err := s.Minus(ctx)
	return append(files, fileOf("Pplus.mtx", matio.Write, plus), fileOf("Pminus.mtx", matio.Write, minus)), err
}

func factorFiles(s *chol2.Split, sqrtFree bool) ([]atomicfile.File, error) {
	form := s.Factors
	if sqrtFree {
		form = s.SqrtFree
	}
	f, err := form()
	if err != nil {
		return nil, err
	}
	files := []atomicfile.File{
		permutationFile(f.Perm), fileOf("L1.mtx", matio.WriteSparse, f.L1), fileOf("L2.mtx", matio.WriteSparse, f.L2),
	}
	if sqrtFree {
		files = append(files, vectorFile("D1.mtx", f.D1), vectorFile("D2.mtx", f.D2))
	}
	return files, nil
}

// splitMeasures is what split and compare report of one split.
type splitMeasures struct {
	Method        chol2.SplitMethod `json:"method"`
	NNZL1         int64             `json:"nnz_l1"`
	NNZL2         int64             `json:"nnz_l2"`
	Fill          number            `json:"fill"`
	Steps         splitSteps        `json:"steps"`
	Trace         number            `json:"trace"`
	TracePlus     number            `json:"trace_plus"`
	TraceMinus    number            `json:"trace_minus"`
	NuclearNorm   number            `json:"nuclear_norm"`
	NuclearExact  bool              `json:"nuclear_norm_exact"`
	Rho           number            `json:"rho"`
	Added         number            `json:"added_curvature"`
	Residual      number            `json:"residual"`
	ResidualExact bool              `json:"residual_exact"`
	Memory        sysmem.Size       `json:"memory_bytes"`
	SplitTime     seconds           `json:"split_s"`
	MeasureTime   seconds           `json:"measure_s"`
}

type splitSteps struct {
	Plain    int `json:"plain"`
	V1Only   int `json:"v1_only"`
	V2Only   int `json:"v2_only"`
	Cancel   int `json:"cancel"`
	Mixed    int `json:"mixed"`
	TwoByTwo int `json:"two_by_two"`
}

func (a *app) measuredSplit(ctx context.Context, m *csc.Symmetric, matrix *matrixFlags, opts chol2.SplitOptions) (*chol2.Split, splitMeasures, error) {
	start := time.Now()
	s, err := a.newSplit(ctx, m, matrix, opts)
	if err != nil {
		return nil, splitMeasures{}, err
	}
	elapsed, start := since(start), time.Now()
	a.progress.set("measuring", unknown)
	stats := s.Stats()
	report, err := s.Report(ctx)
	return s, splitMeasures{
		Method: stats.Method, NNZL1: stats.NNZ1, NNZL2: stats.NNZ2, Fill: number(stats.Fill), Steps: splitSteps(stats.Steps),
		Trace: number(stats.TracePlus + stats.TraceMinus), TracePlus: number(stats.TracePlus), TraceMinus: number(stats.TraceMinus),
		NuclearNorm: number(report.NuclearNorm), NuclearExact: report.NuclearExact,
		Rho: number(report.Rho), Added: number(report.AddedCurvature),
		Residual: number(report.Residual), ResidualExact: report.ResidualExact,
		Memory: sysmem.Size(stats.Memory), SplitTime: elapsed, MeasureTime: since(start),
	}, libraryError(err)
}

type splitResult struct {
	matrixInfo
	splitMeasures
}

func (r *splitResult) summarize(s *summary) {
	r.matrixInfo.summarize(s)
	s.line("method", "%v", r.Method)
	if hasFactors(r.Method) {
		s.line("factors", "%s in L1 and %s in L2: fill %.2f, %v", counted(r.NNZL1, "entry", "entries"), count(r.NNZL2), r.Fill, r.Memory)
		s.line("steps", "%v", r.Steps)
	} else {
		s.line("parts", "%s in Pplus and %s in Pminus: fill %.2f, %v", counted(r.NNZL1, "entry", "entries"), count(r.NNZL2), r.Fill, r.Memory)
	}
	s.line("trace", "%.6g: %.6g in Pplus and %.6g in Pminus", r.Trace, r.TracePlus, r.TraceMinus)
	s.line("curvature", "rho %.4g: %.4g added to a nuclear norm of %.6g%s", r.Rho, r.Added, r.NuclearNorm, estimated(r.NuclearExact))
	s.line("residual", "%.2g%s", r.Residual, estimated(r.ResidualExact))
	s.line("time", "read %v, split %v, measure %v", r.ReadTime, r.SplitTime, r.MeasureTime)
}

func estimated(exact bool) string {
	if exact {
		return ""
	}
	return " (estimated)"
}

func (c splitSteps) String() string {
	var kinds []string
	names := []string{"plain", "v1-only", "v2-only", "cancel", "mixed", "2x2"}
	for k, n := range []int{c.Plain, c.V1Only, c.V2Only, c.Cancel, c.Mixed, c.TwoByTwo} {
		if n > 0 {
			kinds = append(kinds, count(n)+" "+names[k])
		}
	}
	if kinds == nil {
		return "none"
	}
	return strings.Join(kinds, ", ")
}
