package chol2

import (
	"context"

	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/internal/compressed"
	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/opaque"
	"github.com/diffchol/diffchol/internal/plan"
	"github.com/diffchol/diffchol/internal/refine"
	"github.com/diffchol/diffchol/numeric"
	"github.com/diffchol/diffchol/ordering"
	"github.com/diffchol/diffchol/symbolic"
)

// Analysis is an ordering of one pattern and the plan for factoring it. It never
// changes, and any number of factorizations may use it at once.
type Analysis struct {
	opts       Options
	colPtr     []int
	rowIdx     []int32
	pattern    *csc.Pattern // nil if the caller's order of entries is the stored one
	symbolic   *symbolic.Analysis
	tree       *plan.Tree // that of symbolic
	prediction Prediction
}

// Prediction is what an analysis expects of a factorization that delays no pivot.
type Prediction struct {
	N        int
	Ordering Ordering // the one chosen; never OrderAuto
	// NNZ counts the entries of L = L1 + L2, with the diagonal and without the
	// padding of supernodes.
	NNZ int64
	// NNZ1 and NNZ2 divide NNZ between L1 and L2. A column counts for L1 if
	// Options.Signs or, failing that, its diagonal entry is positive. A regularized
	// pivot adds one entry to the diagonal of the other factor.
	NNZ1, NNZ2 int64
	Flops      float64 // the sum of the squared column counts
	Memory     int64   // bytes for the analysis, a factorization and a solve, without A
}

// Analyze orders the pattern of a, explicit zeros included, and plans its
// factorization. The values serve only to divide the predicted fill.
func Analyze(ctx context.Context, a *csc.Symmetric, opts *Options) (*Analysis, error) {
	if a == nil {
		return nil, invalid("the matrix is nil")
	}
	return analyze(ctx, matrixOf(a), opts)
}

// analyze is Analyze for a checked matrix, whose values may be nil for all zeros.
func analyze(ctx context.Context, m ldl.Matrix, opts *Options) (*Analysis, error) {
	o, err := opts.resolve(m.N())
	if err != nil {
		return nil, err
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if err := o.checkEntries(m.N(), len(m.RowIdx)); err != nil {
		return nil, err
	}
	an := &Analysis{opts: o, colPtr: m.ColPtr, rowIdx: m.RowIdx}
	o.report("order", 0)
	g := graphOf(m.ColPtr, m.RowIdx)
	var chosen Ordering
	if an.symbolic, chosen, err = order(ctx, g, nil, &o); err != nil {
		return nil, err
	}
	an.tree = treeOf(an.symbolic)
	opaque.Open(an.symbolic).Once = o.Factorizations == 1
	an.opts.Permutation = nil
	if o.Permutation != nil {
		an.opts.Ordering = OrderNatural
	}
	an.predict(g, &m, chosen)
	o.report("order", 1)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return an, nil
}

// AnalyzePattern is [Analyze] for a list of entries whose values come later, to
// [Factorization.FactorizeValues], in the same order.
func AnalyzePattern(ctx context.Context, p *csc.Pattern, opts *Options) (*Analysis, error) {
	if p == nil {
		return nil, invalid("the pattern is nil")
	}
	an, err := analyze(ctx, ldl.Matrix{Columns: opaque.Open(p).Columns}, opts)
	if err != nil {
		return nil, err
	}
	an.pattern = p
	return an, nil
}

func matrixOf(a *csc.Symmetric) ldl.Matrix {
	colPtr, rowIdx, values := a.Raw()
	return ldl.NewMatrix(colPtr, rowIdx, values)
}

// predict fills in the prediction. It makes no plan for factors that cannot fit,
// since the plan might not either.
func (an *Analysis) predict(g *ordering.Graph, m *ldl.Matrix, chosen Ordering) {
	n, o := len(an.tree.Order), &an.opts
	p := Prediction{N: n, Ordering: chosen, NNZ: an.tree.NNZ, Flops: an.tree.Flops, Memory: leastMemory(an.tree)}
	if p.NNZ2 = p.NNZ; o.Signs != nil || m.Values != nil {
		p.NNZ1, p.NNZ2, _ = an.symbolic.Fill(expectedSigns(m, o.Signs)) // which are valid
	}
	if site := o.site(); site != nil {
		site.Plan(opaque.Open(g), an.tree)
	} else if p.Memory <= o.memoryLimit() {
		layout := opaque.Open(an.symbolic).Plan(opaque.Open(g), o.Pivoting != PivotThreshold)
		p.Memory = layout.Memory(layout.TeamSize(o.Threads)) + refine.RowsBytes(layout, len(an.rowIdx), o.Factorizations == 1, o.memoryLimit())
	}
	an.prediction = p
}

// expectedSigns completes the given signs, which may be nil, with those of the diagonal.
func expectedSigns(m *ldl.Matrix, given []int8) []int8 {
	signs := make([]int8, m.N())
	for j := range signs {
		switch {
		case given != nil && given[j] != 0:
			signs[j] = given[j]
		case m.Values != nil && m.Diagonal(j) > 0:
			signs[j] = 1
		default:
			signs[j] = -1
		}
	}
	return signs
}

// newEngine returns an engine for a factorization by the given method, unless L
// alone exceeds the memory limit.
func (an *Analysis) newEngine(method ldl.Method, o *Options) (ldl.Engine, error) {
	if site := o.site(); site != nil {
		return site.Engine()
	}
	if need := leastMemory(an.tree); need > o.memoryLimit() {
		return nil, &MemoryError{Need: max(need, an.prediction.Memory), Limit: o.memoryLimit()}
	}
	layout := opaque.Open(an.symbolic).Plan(nil, method == ldl.Static)
	o.reclaim(layout.Bytes(), an.tree) // the analysis leaves more garbage than plan
	return engineFor(an.symbolic, layout)
}

// engineFor returns the engine of package numeric, set to follow a plan of the
// analyzed pattern.
func engineFor(analysis *symbolic.Analysis, layout *plan.Plan) (ldl.Engine, error) {
	f, err := numeric.New(analysis, nil)
	if err != nil {
		return nil, err
	}
	engine := *opaque.Open(f)
	engine.Follow(layout)
	return engine, nil
}

// Prediction returns the predicted fill, work and memory.
func (an *Analysis) Prediction() Prediction { return an.prediction }

// Permutation returns the ordering: row k of P·A·Pᵀ is row p[k] of A.
func (an *Analysis) Permutation() []int {
	if an.tree == nil {
		return nil
	}
	return compressed.Convert[int](an.tree.Order)
}

// NewFactorization returns an empty factorization of the analyzed pattern. With
// nil opts it has the options of the analysis. The fields of opts that concern
// the ordering are not used.
func (an *Analysis) NewFactorization(opts *Options) (*Factorization, error) {
	if an == nil || an.tree == nil {
		return nil, invalid("the analysis did not come from Analyze")
	}
	f := &Factorization{}
	if opts == nil {
		f.adopt(an, an.opts)
		return f, nil
	}
	o, err := opts.resolve(an.prediction.N)
	if err != nil {
		return nil, err
	}
	o.Ordering, o.Permutation, o.Factorizations = an.opts.Ordering, nil, an.opts.Factorizations
	f.adopt(an, o)
	return f, nil
}
