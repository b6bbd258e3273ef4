package split

import (
	"context"
	"math"

	"github.com/diffchol/diffchol/internal/ldl"
)

// eliminateAll runs the methods that eliminate every column: Regularized and LDL.
func (p *problem) eliminateAll(ctx context.Context) (Parts, error) {
	e, err := p.Engine.Analyze(ctx, p.nonzeros(), nil)
	if err != nil {
		return nil, err
	}
	if err := p.checkFill(e.Entries()); err != nil {
		return nil, err
	}
	if err := e.Affordable(); err != nil {
		return nil, err
	}
	s, err := newScreen(ctx, p.nonzeros())
	if err != nil {
		return nil, err
	}
	if len(p.nonzeros().Values) == 0 {
		s.side = p.Side
	}
	if !p.OneSided || s.side == p.Side {
		if f, err := p.cholesky(ctx, e, s); f != nil || err != nil {
			return f, err
		}
	}
	if p.Method == LDL {
		return p.ldl(ctx, e)
	}
	return p.regularized(ctx, e)
}

func (p *problem) ldl(ctx context.Context, e Eliminator) (*Factors, error) {
	if err := e.Pivot(ctx); err != nil {
		return nil, err
	}
	f, err := e.Factors()
	if err != nil {
		return nil, err
	}
	f.Steps.Plain = len(f.Perm) - 2*f.Steps.TwoByTwo
	return p.scale.unscale(f)
}

func (p *problem) regularized(ctx context.Context, e Eliminator) (*Factors, error) {
	r := p.newRegularizer()
	ok, err := e.Eliminate(ctx, r.pivot)
	if err != nil {
		return nil, err
	}
	if !ok {
		return nil, ErrOverflow
	}
	f, err := e.Factors()
	if err != nil {
		return nil, err
	}
	for k, j := range f.Perm {
		side := sideOf(r.lift[j])
		f.Steps.countOneSided(side, r.lift[j] != 0)
		// The engine finds E as d − a, which loses the digits of a small δ.
		if _, diagonal := f.L[side.other()].Column(k); r.lift[j] != 0 {
			diagonal[0] = math.Sqrt(math.Abs(r.lift[j]))
		}
	}
	return p.scale.unscale(f)
}

// regularizer is the rule of the note's one-sided recursion.
type regularizer struct {
	oneSided bool
	side     Side    // of every column if oneSided, and otherwise of a zero pivot
	least    float64 // δ of every column at least
	fixed    float64 // δ of a regularized column, or zero for one on the column's scale
	floor    float64 // least δ of a pivot that has the wrong sign or none, if oneSided
	long     []bool  // by original index, or nil: see longRows
	weight   float64
	lift     []float64 // by original index: E, which has the sign of the pivot
}

func (p *problem) newRegularizer() *regularizer {
	r := &regularizer{oneSided: p.OneSided, side: p.Side, least: p.leastDelta(), lift: make([]float64, p.a.N())}
	if p.Delta > 0 {
		r.fixed = p.fixedDelta()
	} else {
		r.long, r.weight = longRows(p.nonzeros())
	}
	if p.OneSided {
		r.floor = defaultDelta * p.scale.largest
	} else {
		r.side = majority(p.nonzeros())
	}
	return r
}

// longRows returns the rows that endanger the residual, or nil, and how many
// times larger than its entries in them a pivot must be.
//
// With pivots on the scale of their columns, a row with m entries gets about its
// 1-norm on the diagonal of P₊ or P₋, which is up to √m times its share of ‖A‖_F.
// Summing that loses a further √m, here and in every product with the factors.
func longRows(a *Matrix) (long []bool, weight float64) {
	const (
		roundoff  = 0x1p-53
		allowed   = 5e-14 // of ‖A‖_F; sums of equal terms lose several times the estimate
		minLength = 256   // shorter rows cannot reach that
	)
	length, sum := make([]float64, a.N()), make([]float64, a.N())
	for j := range length {
		rows, values := a.column(j)
		for p, i := range rows {
			if int(i) != j {
				length[i], sum[i] = length[i]+1, sum[i]+math.Abs(values[p])
				length[j], sum[j] = length[j]+1, sum[j]+math.Abs(values[p])
			}
		}
	}
	long = make([]bool, a.N())
	var loss float64
	for i, m := range length {
		long[i], loss = m >= minLength, loss+m*sum[i]*sum[i]
	}
	if weight = roundoff * math.Sqrt(loss) / (allowed * a.frobenius()); !(weight > 1) {
		return nil, 0
	}
	return long, weight
}

// majority returns the side of most diagonal entries, or else of the first
// entry. It is the opposite for −A. A zero pivot that goes there draws the
// later pivots toward zero rather than away from it.
func majority(a *Matrix) Side {
	var votes float64
	for j := range a.N() {
		if d := a.diagonal(j); d != 0 {
			votes += math.Copysign(1, d)
		}
	}
	if votes == 0 && len(a.Values) > 0 {
		votes = a.Values[0]
	}
	return sideOf(votes)
}

// pivot lifts a pivot that is smaller than its subcolumn to the subcolumn's
// norm. Where the side is forced, that is the 1-norm: the step then widens no
// Gershgorin disc of M, while the 2-norm lets M grow exponentially.
func (r *regularizer) pivot(j int32, a float64, v []float64, rows []int32) (float64, bool) {
	side, target := r.side, 0.0
	if r.oneSided {
		for _, x := range v {
			target += math.Abs(x)
		}
	} else if target = norm(v); math.Abs(a) > 1e-10*target {
		side = sideOf(a)
	}
	for k := 0; r.long != nil && k < len(v); k++ {
		if r.long[rows[k]] {
			target = max(target, r.weight*math.Abs(v[k]))
		}
	}
	if !(target+math.Abs(a) <= math.MaxFloat64) {
		return 0, false
	}
	// The pivot becomes ±(own + δ), and the other diagonal √(opposed + δ).
	own, opposed := max(side.sign()*a, 0), max(-side.sign()*a, 0)
	delta := max(target-own, r.least)
	if own == 0 {
		delta = max(delta, r.floor)
	}
	if delta > 0 && r.fixed > 0 {
		delta = r.fixed
	}
	if own+delta < ldl.LeastPivot {
		return 0, true
	}
	d := side.sign() * (own + delta)
	if r.lift[j] = side.sign() * (opposed + delta); d == a && delta > 0 {
		d = math.Nextafter(d, 2*d)
	}
	return d, true
}
