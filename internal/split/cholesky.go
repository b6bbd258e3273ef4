package split

import (
	"context"
	"math"
	"slices"
	"sync/atomic"

	"github.com/diffchol/diffchol/internal/compressed"
	"github.com/diffchol/diffchol/internal/graph"
	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/opaque"
	"github.com/diffchol/diffchol/ordering"
)

// slack is the relative change to the diagonal of A that may be put down to
// rounding errors. It bounds the residual of a singular Cholesky factor.
const slack = 2e-13

// semidefinite factors ±A + tI by Cholesky's method, and reports whether it could.
func semidefinite(ctx context.Context, e Eliminator, a *Matrix, side Side, t float64) (bool, error) {
	sign := side.sign()
	pivots, err := e.Plain(ctx, sign*t)
	if err != nil {
		return false, err
	}
	if pivots != nil {
		positive, distinct := true, true
		for j, d := range pivots {
			positive = positive && sign*d > 0
			distinct = distinct && math.Abs(d) > margin*(sign*a.diagonal(int(j))+t)
		}
		if positive || distinct {
			return positive, nil
		}
	}
	return singular(ctx, e, a, sign, t)
}

// singular is semidefinite for a matrix with a pivot near zero.
func singular(ctx context.Context, e Eliminator, a *Matrix, sign, t float64) (bool, error) {
	// A negative pivot proves A indefinite unless a pivot near zero has blurred
	// it. Only such a proof ends the pass, so that the threads' race decides nothing.
	blurred := make([]atomic.Bool, a.N()) // by original index
	var failed atomic.Bool
	ok, err := e.Eliminate(ctx, func(j int32, pivot float64, v []float64, rows []int32) (float64, bool) {
		d, scale := sign*pivot+t, sign*a.diagonal(int(j))+t
		if !blurred[j].Load() && math.Abs(d) > margin*scale && math.Abs(d) > ldl.LeastPivot {
			return sign * d, d > 0
		}
		for _, i := range rows {
			blurred[i].Store(true)
		}
		switch {
		case t == 0 && d <= max(0x1p-49*scale, ldl.LeastPivot) && max(-d, norm(v)) <= max(slack*scale, negligible):
			return 0, true
		case d > ldl.LeastPivot && maxAbs(v) < d/negligible:
			return sign * d, true
		}
		failed.Store(true)
		return 0, true
	})
	if !ok || err != nil || !failed.Load() {
		return ok, err
	}
	// Without pivoting, the errors in a singular matrix's Schur complement can be
	// far too large to drop. Cholesky's method is backward stable whenever it gets
	// to the end, and a slightly larger diagonal lets it.
	return e.Eliminate(ctx, func(j int32, pivot float64, v []float64, _ []int32) (float64, bool) {
		d := sign*pivot + t + slack*(sign*a.diagonal(int(j))+t)
		if d > ldl.LeastPivot {
			return sign * d, true
		}
		return 0, max(-d, norm(v)) <= negligible
	})
}

// cholesky returns the factor of a semidefinite matrix with an empty other
// factor, or with √δ·I if both must be definite. Otherwise it returns nil.
func (p *problem) cholesky(ctx context.Context, e Eliminator, s *screen) (Parts, error) {
	if err := s.finish(ctx, e.Flops()); s.indefinite || err != nil {
		return nil, err
	}
	side, delta, scale := s.side, p.leastDelta(), p.scale
	if ok, err := semidefinite(ctx, e, p.nonzeros(), side, delta); !ok || err != nil {
		return nil, err
	}
	extract := func() (*Factors, error) {
		f, err := e.Factors()
		if err != nil {
			return nil, err
		}
		// What E holds beyond δ is rounding error, and is left to the residual.
		other := compressed.New[int](len(f.Perm), 0)
		for k := range f.Perm {
			other.Push(int32(k), math.Sqrt(delta))
			other.CloseColumn()
			f.Steps.countOneSided(side, delta > 0)
		}
		f.L[side.other()] = other
		return scale.unscale(f)
	}
	if delta == 0 && scale.root == 1 {
		return newResident(e, side, p.a.N(), extract), nil
	}
	f, err := extract()
	if err != nil {
		return nil, err
	}
	return f, nil
}

// affordableCholesky is cholesky for a matrix not yet analyzed. It also returns
// nil if the factor would break the cap.
func (p *problem) affordableCholesky(ctx context.Context) (Parts, error) {
	s, err := newScreen(ctx, p.nonzeros())
	if err != nil || s.indefinite {
		return nil, err
	}
	limit := p.cap()
	if p.Definite {
		limit -= int64(p.a.N())
	}
	var perm []int32
	if p.MaxFill > 0 && p.MaxFill < analysisFill && !p.Ordered {
		if perm, err = p.cheapOrder(ctx, limit); perm == nil || err != nil {
			return nil, err
		}
	}
	e, err := p.Engine.Analyze(ctx, p.nonzeros(), perm)
	if err != nil || p.MaxFill > 0 && e.Entries() > limit {
		return nil, err
	}
	if err := e.Affordable(); err != nil {
		return nil, err
	}
	return p.cholesky(ctx, e, s)
}

// The work must stay in proportion to the cap. A cap of analysisFill pays for
// any ordering, and one of amdFill for minimum degree, which a matrix of up to
// amdSize entries gets in any case.
const (
	analysisFill = 8
	amdFill      = 3
	amdSize      = 1 << 21
)

// cheapOrder returns an order whose Cholesky factor has at most limit entries,
// or nil if none of those that the cap pays for has.
func (p *problem) cheapOrder(ctx context.Context, limit int64) ([]int32, error) {
	a := p.nonzeros()
	g, plan := graph.New(a.ColPtr, a.RowIdx), make([]Step, a.N())
	orders := []func(context.Context, *graph.Graph) ([]int32, error){naturalOrder, leavesFirst}
	if p.MaxFill >= amdFill || p.size <= amdSize {
		orders = slices.Insert(orders, 0, minimumDegree)
	}
	for _, order := range orders {
		perm, err := order(ctx, g)
		if err != nil {
			return nil, err
		}
		if lengths, err := columnLengths(ctx, g, perm, plan, limit); lengths != nil || err != nil {
			return perm, err
		}
	}
	return nil, nil
}

func minimumDegree(ctx context.Context, g *graph.Graph) ([]int32, error) {
	perm, err := ordering.AMD(ctx, opaque.Wrap[ordering.Graph](g), nil)
	return compressed.Convert[int32](perm), err
}

func naturalOrder(_ context.Context, g *graph.Graph) ([]int32, error) {
	perm := make([]int32, len(g.Ptr)-1)
	for k := range perm {
		perm[k] = int32(k)
	}
	return perm, nil
}

// leavesFirst returns a breadth-first order reversed, which has no fill on a
// tree and little on a narrow band, however it is numbered. Rows much denser
// than the mean go last.
func leavesFirst(ctx context.Context, g *graph.Graph) ([]int32, error) {
	n := len(g.Ptr) - 1
	perm, seen := make([]int32, 0, n), make([]bool, n)
	dense := 10 * int(math.Sqrt(float64(n)))
	for j := range n {
		if seen[j] = g.Ptr[j+1]-g.Ptr[j] > dense; seen[j] {
			perm = append(perm, int32(j))
		}
	}
	next := len(perm)
	for root := range n {
		if !seen[root] {
			seen[root], perm = true, append(perm, int32(root))
		}
		for ; next < len(perm); next++ {
			for _, i := range g.Adj[g.Ptr[perm[next]]:g.Ptr[perm[next]+1]] {
				if !seen[i] {
					seen[i], perm = true, append(perm, i)
				}
			}
		}
	}
	slices.Reverse(perm)
	return perm, ctx.Err()
}
