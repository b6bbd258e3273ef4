package cli

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/diffchol/diffchol/chol2"
)

type compareFlags struct {
	matrix  matrixFlags
	methods []string
}

func (a *app) compareCommand() *cobra.Command {
	var f compareFlags
	cmd := &cobra.Command{
		Use:   "compare FILE",
		Short: "Split a matrix by every method, and show them side by side",
		Long: `Compare prints the time, memory, fill, residual and curvature of each method of
chol2 split. A method that fails or refuses the matrix gets its reason instead.
The eigenvalue split is by far the slowest; --methods can leave it out.`,
		Example: `  chol2 compare samples/kkt.mtx
  chol2 compare samples/kkt.mtx --methods auto,cancel,shift --json`,
	}
	all := []string{"auto", "regularized", "cancel", "ldl", "shift", "eigen"}
	cmd.Flags().StringSliceVar(&f.methods, "methods", all, "the `methods` to compare")
	f.matrix.register(cmd)
	return a.command(cmd, func(ctx context.Context, path string) (result, error) {
		methods := make([]chol2.SplitMethod, len(f.methods))
		for k, name := range f.methods {
			if err := methods[k].UnmarshalText([]byte(name)); err != nil {
				return nil, usageError(cmd, fmt.Errorf("--methods: %s", plainMessage(err)))
			}
		}
		if len(methods) == 0 {
			return nil, usageError(cmd, fmt.Errorf("--methods needs some of %s", strings.Join(all, ", ")))
		}
		return a.compare(ctx, path, &f.matrix, methods)
	})
}

func plainMessage(err error) string { return strings.TrimPrefix(err.Error(), "chol2: ") }

type compareResult struct {
	matrixInfo
	Methods []comparison `json:"methods"`
}

// comparison is one method's measures, or its error.
type comparison struct {
	Method chol2.SplitMethod `json:"method"`
	*splitMeasures
	Error string `json:"error,omitempty"`
}

// compare fails only if every method does.
func (a *app) compare(ctx context.Context, path string, matrix *matrixFlags, methods []chol2.SplitMethod) (result, error) {
	m, info, err := a.readMatrix(path, matrix)
	if err != nil {
		return nil, err
	}
	r := &compareResult{matrixInfo: info}
	var failure error
	for _, method := range methods {
		_, measures, err := a.measuredSplit(ctx, m, matrix, chol2.SplitOptions{Method: method})
		switch {
		case ctx.Err() != nil:
			return nil, ctx.Err()
		case err != nil:
			failure = err
			r.Methods = append(r.Methods, comparison{Method: method, Error: plainMessage(a.explainMemory(err))})
		default:
			r.Methods = append(r.Methods, comparison{Method: method, splitMeasures: &measures})
		}
	}
	best := r.reference()
	if best == nil {
		return r, failure
	}
	for _, c := range r.Methods {
		if c.splitMeasures != nil && !c.NuclearExact {
			c.NuclearNorm, c.NuclearExact = best.NuclearNorm, best.NuclearExact
			c.Rho, c.Added = max(c.Trace/c.NuclearNorm, 1), max(c.Trace-c.NuclearNorm, 0)
		}
	}
	return r, nil
}

// reference returns the measures with the best value of the nuclear norm: an
// exact one, or else the least estimate, which no method's trace is below.
func (r *compareResult) reference() (best *splitMeasures) {
	for _, c := range r.Methods {
		if c.splitMeasures != nil && (best == nil || !best.NuclearExact && (c.NuclearExact || c.NuclearNorm < best.NuclearNorm)) {
			best = c.splitMeasures
		}
	}
	return best
}

func (r *compareResult) summarize(s *summary) {
	r.matrixInfo.summarize(s)
	if best := r.reference(); best != nil {
		s.line("nuclear norm", "%.6g%s", best.NuclearNorm, estimated(best.NuclearExact))
	}
	const row = "%9v %11v %8v %9v %8v %16v"
	s.WriteByte('\n')
	s.line("method", row, "time", "memory", "fill", "residual", "rho", "added curvature")
	for _, c := range r.Methods {
		if c.splitMeasures == nil {
			s.line(c.Method.String(), "%s", c.Error)
			continue
		}
		s.line(c.Method.String(), row, c.SplitTime, c.Memory, fmt.Sprintf("%.2f", c.Fill),
			fmt.Sprintf("%.1e", c.Residual), fmt.Sprintf("%#.4g", c.Rho), fmt.Sprintf("%.4g", c.Added))
	}
}
