package cli

import (
	"context"
	"fmt"

	"github.com/diffchol/diffchol/chol2"
	"github.com/diffchol/diffchol/cmd/internal/sysmem"
)

type solveResult struct {
	matrixInfo
	Columns int `json:"rhs_columns"`
	factorsInfo
	BackwardError number  `json:"backward_error"`
	Componentwise number  `json:"componentwise_error"`
	Residual      number  `json:"residual"`
	Steps         int     `json:"refinement_steps"`
	ForwardError  *number `json:"forward_error,omitempty"`
	LogDet        *number `json:"log_det,omitempty"`
	DetSign       *number `json:"det_sign,omitempty"`
	Condition     *number `json:"condition,omitempty"`
	SolveTime     seconds `json:"solve_s"`
	ranksInfo
}

// factorsInfo is the part of a result that describes the factors.
type factorsInfo struct {
	Ordering    string         `json:"ordering"`
	Pivoting    chol2.Pivoting `json:"pivoting"`
	NNZL        int64          `json:"nnz_l"`
	Flops       number         `json:"flops"`
	Memory      sysmem.Size    `json:"memory_bytes"`
	Regularized int            `json:"regularized"`
	Delayed     int            `json:"delayed"`
	TwoByTwo    int            `json:"two_by_two"`
	Inertia     inertia        `json:"inertia"`
	Loaded      bool           `json:"loaded"` // whether they came from the file, in read_s
	AnalyzeTime seconds        `json:"analyze_s"`
	FactorTime  seconds        `json:"factor_s"`
}

type inertia struct {
	Positive int  `json:"positive"`
	Negative int  `json:"negative"`
	Zero     int  `json:"zero"`
	Exact    bool `json:"exact"`
}

func (i inertia) String() string {
	text := fmt.Sprintf("%s positive, %s negative, %s zero", count(i.Positive), count(i.Negative), count(i.Zero))
	if !i.Exact {
		text += " (not exact: of a nearby matrix)"
	}
	return text
}

// describe records what the factorization says of itself.
func (r *factorsInfo) describe(f *chol2.Factorization) {
	i, s := f.Inertia(), f.Stats() // the first may change the factors
	r.Pivoting, r.NNZL, r.Flops, r.Memory = s.Pivoting, s.NNZ, number(s.Flops), sysmem.Size(s.Memory)
	r.Regularized, r.Delayed, r.TwoByTwo = s.Regularized, s.Delayed, s.TwoByTwo
	r.Inertia = inertia{i.Positive, i.Negative, i.Zero, i.Exact}
}

// addExtras computes the figures that are reported on request.
func (r *solveResult) addExtras(ctx context.Context, factors *chol2.Factorization, f *solveFlags) error {
	if f.logDet {
		log, sign, err := factors.LogDet(ctx)
		if err != nil {
			return err
		}
		r.LogDet, r.DetSign = new(number(log)), new(number(sign))
	}
	if f.cond {
		cond, err := factors.Cond(ctx)
		if err != nil {
			return err
		}
		r.Condition = new(number(cond))
	}
	return nil
}

func (r *factorsInfo) summarize(s *summary) {
	s.line("ordering", "%s", r.Ordering)
	if r.Pivoting == chol2.PivotThreshold {
		s.line("pivoting", "%v: %s of order 2, %s delayed", r.Pivoting, counted(r.TwoByTwo, "pivot", "pivots"), count(r.Delayed))
	} else {
		s.line("pivoting", "%v: %s regularized", r.Pivoting, counted(r.Regularized, "pivot", "pivots"))
	}
	s.line("factors", "%s, %s, %v", counted(r.NNZL, "entry", "entries"), flops(float64(r.Flops)), r.Memory)
	s.line("inertia", "%v", r.Inertia)
}

// times says how long the factors took, after reading for the given time.
func (r *factorsInfo) times(read seconds) string {
	if r.Loaded {
		return fmt.Sprintf("load %v", read)
	}
	return fmt.Sprintf("read %v, analyze %v, factor %v", read, r.AnalyzeTime, r.FactorTime)
}

func (r *solveResult) summarize(s *summary) {
	r.matrixInfo.summarize(s)
	r.factorsInfo.summarize(s)
	worst := ""
	if r.Columns > 1 {
		worst = ", the worst of " + count(r.Columns) + " columns"
	}
	s.line("backward error", "%.2g after %s of refinement%s", r.BackwardError, counted(r.Steps, "step", "steps"), worst)
	s.line("residual", "%.2g of b, and %.2g row by row", r.Residual, r.Componentwise)
	if r.ForwardError != nil {
		s.line("forward error", "%.2g from x = ones, with b = A times ones", *r.ForwardError)
	}
	if r.LogDet != nil {
		s.line("log|det A|", "%.15g, sign %g", *r.LogDet, *r.DetSign)
	}
	if r.Condition != nil {
		s.line("condition", "%.3g (1-norm estimate)", *r.Condition)
	}
	r.ranksInfo.summarize(s)
	s.line("time", "%s, solve %v", r.times(r.ReadTime), r.SolveTime)
}
