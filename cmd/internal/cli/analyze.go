package cli

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/diffchol/diffchol/chol2"
	"github.com/diffchol/diffchol/cmd/internal/sysmem"
	"github.com/diffchol/diffchol/internal/dist"
	"github.com/diffchol/diffchol/internal/opaque"
)

type analyzeFlags struct {
	orderFlags
	out   string
	ranks int
}

func (a *app) analyzeCommand() *cobra.Command {
	var f analyzeFlags
	cmd := &cobra.Command{
		Use:   "analyze FILE",
		Short: "Order a matrix and predict the cost of factoring it",
		Long: `Analyze finds a fill-reducing ordering and predicts the entries, operations and
memory of the factorization, without computing it. Delayed pivots add to these.`,
		Example: `  chol2 analyze samples/kkt.mtx
  chol2 analyze samples/kkt.mtx --ordering nd --out order --json
  chol2 analyze samples/portfolio.qps --qp-matrix kkt`,
	}
	cmd.Flags().StringVarP(&f.out, "out", "o", "", "write perm.mtx to the directory `DIR`")
	cmd.Flags().IntVar(&f.ranks, "ranks", 0, "predict for chol2mpi on `P` ranks, each with --threads (default 1)")
	f.register(cmd)
	return a.command(cmd, func(ctx context.Context, path string) (result, error) {
		if cmd.Flags().Changed("ranks") && (f.ranks < 1 || f.ranks > maxRanks) {
			return nil, usageError(cmd, fmt.Errorf("--ranks must be from 1 to %d", maxRanks))
		}
		if err := f.check(path); err != nil {
			return nil, usageError(cmd, err)
		}
		return a.analyze(ctx, path, &f)
	})
}

type analyzeResult struct {
	matrixInfo
	Ordering    string      `json:"ordering"`
	NNZL        int64       `json:"nnz_l"`
	NNZL1       int64       `json:"nnz_l1"`
	NNZL2       int64       `json:"nnz_l2"`
	Flops       number      `json:"flops"`
	Memory      sysmem.Size `json:"memory_bytes"`
	Fits        bool        `json:"fits_memory"`
	AnalyzeTime seconds     `json:"analyze_s"`
	ranksForecast

	limit sysmem.Size
}

func (a *app) analyze(ctx context.Context, path string, f *analyzeFlags) (result, error) {
	if err := a.checkDir(f.out); err != nil {
		return nil, err
	}
	m, info, err := a.readMatrix(path, &f.matrix)
	if err != nil {
		return nil, err
	}
	opts := a.options(&f.matrix)
	if f.perm != "" {
		if opts.Permutation, err = a.readPermutation(f.perm, info.N); err != nil {
			return nil, err
		}
	}
	start := time.Now()
	forecast := &dist.Forecast{Ranks: f.ranks, Threads: max(a.threads, 1)}
	if f.ranks > 0 {
		*opaque.Open(&opts) = forecast
	}
	analysis, err := chol2.Analyze(ctx, m, &opts)
	if err != nil {
		return nil, libraryError(err)
	}
	p := analysis.Prediction()
	r := &analyzeResult{
		matrixInfo: info, Ordering: p.Ordering.String(), NNZL: p.NNZ, NNZL1: p.NNZ1, NNZL2: p.NNZ2, Flops: number(p.Flops),
		Memory: sysmem.Size(p.Memory), Fits: sysmem.Size(p.Memory) <= a.memory-a.held, AnalyzeTime: since(start), limit: a.memory,
	}
	if f.perm != "" {
		r.Ordering = "given"
	}
	if f.ranks > 0 {
		r.ranksForecast, r.Memory = a.forecastOf(forecast, info)
		r.Fits = !slices.ContainsFunc(r.PerRank, func(u rankInfo) bool { return u.Memory > a.memory })
	}
	return r, a.writeDir(ctx, f.out, permutationFile(analysis.Permutation()))
}

func (r *analyzeResult) summarize(s *summary) {
	r.matrixInfo.summarize(s)
	s.line("ordering", "%v", r.Ordering)
	s.line("factors", "%s: %s in L1 and %s in L2", counted(r.NNZL, "entry", "entries"), count(r.NNZL1), count(r.NNZL2))
	s.line("work", "%s", flops(float64(r.Flops)))
	if r.Ranks > 0 {
		r.ranksForecast.summarize(s, r.Memory, r.limit, r.Fits)
	} else if r.Fits {
		s.line("memory", "%v", r.Memory)
	} else {
		s.line("memory", "at least %v; with the matrix, above the limit of %v", r.Memory, r.limit)
	}
	s.line("time", "read %v, analyze %v", r.ReadTime, r.AnalyzeTime)
}
