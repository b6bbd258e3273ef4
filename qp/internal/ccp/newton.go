package ccp

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/diffchol/diffchol/qp/internal/barrier"
	"github.com/diffchol/diffchol/qp/internal/ipm"
)

const (
	// An iterate is centred once its Newton decrement is the share centred of the barrier's gap.
	centred = 0.1
	// Beyond largestPenalty, the iterate is taken to be stuck at an infeasible point.
	largestPenalty = 1e10
	leastMu        = 1e-16
	// A run takes at most maxNewton iterations, and maxLevel of them with one value of μ.
	maxNewton, maxLevel = 600, 100
	// At a solution it takes up to maxExtra more, to bring the violation to the share
	// sharp of the tolerance. Rows with large terms then hold in absolute terms too.
	maxExtra, sharp = 10, 1e-4
)

// newton is Newton's method with inertia correction on the problem itself. It
// replaces the slow, linear tail of the convex-concave procedure.
type newton struct {
	*barrier.Solver
	program   *program
	tolerance float64
	z         []float64 // scratch
	pause     float64   // the next run ends once it is centred with a μ this small
	course
}

// course is the state of one run.
type course struct {
	level    int     // iterations with the present μ
	extra    int     // iterations since a solution was found
	retreats int     // times that μ was raised
	rounds   int     // times that penalties were raised
	floor    float64 // of all penalties, once raising them one by one has failed
	best     ipm.Result
}

func (p *program) newNewton(tolerance float64) (*newton, error) {
	s, err := barrier.New(&p.Program, p.analysis, p.linear.Threads)
	if err != nil {
		return nil, err
	}
	s.Lenient = true
	return &newton{Solver: s, program: p, tolerance: tolerance, z: make([]float64, len(p.vars))}, nil
}

// refine starts from a point near a solution, backing away from the bounds by about
// as much as that misses stationarity.
func (n *newton) refine(ctx context.Context, from ipm.Point) (ipm.Result, error) {
	const retreat, least, most = 0.3, 1e-4, 0.03
	p := n.program
	r := make([]float64, len(from.X))
	p.model.Stationarity(r, from.X, from.Y)
	root := least
	for k, j := range p.vars {
		root = min(max(root, retreat*math.Abs(r[j])*p.unit[k]*p.cost), most)
		n.z[k] = from.Y[j] * p.unit[k] * p.cost
	}
	n.Mu = root * root
	for i, side := range p.rows {
		n.Multiplier[i] = -from.Y[side.k] * p.cost / side.factor
		n.Penalty[i] = firmPenalty * max(1, math.Abs(n.Multiplier[i]))
	}
	n.MoveTo(p.scale(from.X), n.z)
	return n.run(ctx, math.Inf(1))
}

// run follows the barrier's path from the solver's state to a solution. It returns
// the best point that it measured, even with an error. It gives up, with no point
// at all, once the objective is not likely to end below cutoff.
func (n *newton) run(ctx context.Context, cutoff float64) (ipm.Result, error) {
	rng := rand.New(rand.NewPCG(0, 0))
	n.course = course{}
	n.Restart()
	for range maxNewton {
		step, err := n.Iterate(ctx)
		if err != nil || math.IsInf(step.Decrement, 0) || !(floats.Norm(n.X(), math.Inf(1)) < remote) {
			return n.measure(), err
		}
		if n.best.Status == ipm.Solved {
			if n.extra++; n.measure().Primal <= sharp*n.tolerance || n.extra == maxExtra {
				break
			}
		}
		n.level++
		n.retreat(step)
		settled := step.Decrement <= max(centred*n.Gap(), n.Noise())
		if settled && n.LeaveSaddle(rng) {
			continue
		}
		if settled && n.hopeless(cutoff) {
			return ipm.Result{}, nil
		}
		if raised := n.steer(step, settled); raised > largestPenalty {
			break
		} else if raised > 0 || !settled && n.level < maxLevel {
			continue
		}
		if n.solved() {
			return n.best, nil
		}
		if n.Mu <= n.pause {
			n.pause = 0
			n.best = ipm.Result{} // the caller needs this iterate
			break
		}
		if n.Mu <= leastMu {
			break
		}
		n.lowerMu()
	}
	return n.measure(), nil
}

func (n *newton) objective() float64 { return n.Values()[len(n.Penalty)] }

// measure judges the iterate as a point of the model, and returns the best so far.
func (n *newton) measure() ipm.Result {
	n.BoundMultipliers(n.z)
	res := n.program.measure(n.X(), n.z, n.Multiplier)
	if res.Worst() <= n.tolerance {
		res.Status = ipm.Solved
	}
	if both := res.Status == ipm.Solved && n.best.Status == ipm.Solved; n.best.X == nil ||
		both && res.Primal < n.best.Primal || !both && better(res, n.best, n.tolerance) {
		n.best = res
	}
	return n.best
}

// solved measures the iterate if μ is small enough for it to meet the tolerance.
func (n *newton) solved() bool {
	const margin = 1e3
	near := n.Gap() <= margin*n.tolerance*(n.program.cost+math.Abs(n.objective()))
	return near && n.measure().Status == ipm.Solved && n.best.Primal <= sharp*n.tolerance
}

// hopeless estimates from a centred iterate whether the objective will end above cutoff.
func (n *newton) hopeless(cutoff float64) bool {
	const hope = 1.5 // for a convex problem, 1 would make this a proof
	lagrangian := n.objective()
	for i, lambda := range n.Multiplier {
		if c := n.Values()[i]; n.Equality[i] || c > 0 {
			lagrangian += lambda * c
		}
	}
	return lagrangian-hope*n.Gap() > cutoff*n.program.cost
}

// retreat raises μ if the steps are short and the solution is far off by its
// measure, for the iterate would then creep along the bounds.
func (n *newton) retreat(step barrier.Progress) {
	const far, short, maxRetreats = 10, 0.3, 20
	if excess := step.Decrement / (far * n.Gap()); excess > 1 && step.Length < short && n.level > 2 && n.retreats < maxRetreats {
		n.Mu = max(n.Mu, min(n.Mu*min(3*excess, 100), 1e-4*floats.Norm(n.Penalty, math.Inf(1))))
		n.level, n.retreats = 0, n.retreats+1
		n.Restart()
	}
}

// steer raises the penalties that are too low, once the steps no longer promise to
// remove much of the violation. It returns the largest that it raised, or 0.
func (n *newton) steer(step barrier.Progress, settled bool) (raised float64) {
	const factor, promise, alone = 3, 0.1, 6
	price := 0.0
	for i, c := range n.Values()[:len(n.Penalty)] {
		if c > 0 || n.Equality[i] {
			price += n.Penalty[i] * math.Abs(c)
		}
	}
	if !settled && !step.Capped && step.Decrement > promise*price {
		return 0
	}
	if raised = raise(n.Penalty, n.Multiplier, n.Values(), n.Mu, factor); raised == 0 {
		return 0
	}
	// Along a chain of constraints, a violation can pass from each to the next.
	if n.rounds++; n.rounds > alone {
		n.floor = max(1.5*n.floor, raised/factor)
		for i, v := range n.Penalty {
			n.Penalty[i] = max(v, n.floor)
		}
	}
	n.Restart()
	return max(raised, n.floor)
}

// raise multiplies by factor each penalty that its multiplier nearly reaches, and
// returns the largest of them, or 0. Where the constraints leave no interior, the
// barrier does that to any penalty, but with a violation that vanishes with μ.
func raise(penalty, lambda, values []float64, mu, factor float64) (largest float64) {
	const saturated, evident = 0.7, 30
	small := math.Sqrt(mu) / evident
	for i, v := range lambda {
		if size := math.Abs(v); size > saturated*penalty[i] && v*values[i] > max(min(evident*mu, size*small), size*mu/evident) {
			penalty[i] *= factor
			largest = max(largest, penalty[i])
		}
	}
	return largest
}

// lowerMu goes on to the next barrier problem, further if this one was easy. It also
// lowers needlessly high penalties, which make steps along curved constraints short.
func (n *newton) lowerMu() {
	const easy, margin = 2, 30
	if n.level <= easy {
		n.Mu /= 4
	}
	n.Mu, n.level = n.Mu/5, 0
	n.floor = min(n.floor, floats.Norm(n.Multiplier, 1)/float64(max(1, len(n.Multiplier))))
	least := max(n.floor, min(1, 1e3*math.Sqrt(n.Mu)))
	if n.Crowded() {
		least = max(least, firmPenalty)
	}
	for i, lambda := range n.Multiplier {
		n.Penalty[i] = min(n.Penalty[i], max(least, margin*math.Abs(lambda)))
	}
	n.Restart()
}
