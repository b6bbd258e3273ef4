package ccp

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/diffchol/diffchol/qp/internal/barrier"
	"github.com/diffchol/diffchol/qp/internal/ipm"
)

// subproblem is the pattern of the penalty procedure's convex problems. With
// d = x − xₖ, each function c becomes its upper bound c(xₖ) + ∇c(xₖ)ᵀd + ½dᵀP₊d. A
// quadratic equality becomes two inequalities, the second being the bound on −c.
type subproblem struct {
	barrier.Program
	source   []signed  // by function
	incident [][]int32 // by variable: the program's quadratic constraints that it is in
	analysis *barrier.Analysis
}

// signed names a function of the program, or its negative.
type signed struct {
	function int
	sign     float64
}

func newSubproblem(ctx context.Context, p *program, splits []parts) (sub *subproblem, err error) {
	sub = &subproblem{Program: barrier.Program{Lower: p.Lower, Upper: p.Upper}}
	sub.incident = make([][]int32, len(p.vars))
	for i, f := range p.Functions {
		if i < len(p.rows) && !f.Linear() {
			for _, k := range f.Vars {
				sub.incident[k] = append(sub.incident[k], int32(i))
			}
		}
		add := func(sign float64, convex part) {
			sub.source = append(sub.source, signed{i, sign})
			sub.Functions = append(sub.Functions, barrier.Function{Vars: f.Vars, Terms: convex.terms, Squares: convex.squares})
		}
		if add(1, splits[i].plus); i == len(p.rows) {
			break
		}
		if sub.Equality = append(sub.Equality, p.Equality[i] && f.Linear()); p.Equality[i] && !f.Linear() {
			add(-1, splits[i].minus)
			sub.Equality = append(sub.Equality, false)
		}
	}
	sub.analysis, err = barrier.Analyze(ctx, &sub.Program, p.linear)
	return sub, err
}

// penalized is the penalty convex-concave procedure (Lipp and Boyd 2016, algorithm
// 3.1). Its convex problems may violate their constraints at a price, so it can
// start anywhere. Each constraint has its own price, which rises only while it is
// too low: the price also weights the curvature that the split adds.
type penalized struct {
	*barrier.Solver
	program  *program
	source   []signed
	incident [][]int32
	sample   func(j int) float64 // a random value for a variable of the model

	values, lasting []float64 // by function of the program: at the centre, and scratch
	floor           float64   // of all prices; it rises while violations are widespread
	// These are by constraint of the program.
	penalty, lambda []float64
	history         []history
}

func (sub *subproblem) newPenalized(p *program, sample func(int) float64) (*penalized, error) {
	own := sub.Program
	own.Functions, own.Centre = slices.Clone(own.Functions), make([]float64, len(p.vars))
	for i := range own.Functions {
		own.Functions[i].Slope = make([]float64, len(own.Functions[i].Vars))
	}
	s, err := barrier.New(&own, sub.analysis, p.linear.Threads)
	m := len(p.rows)
	return &penalized{
		Solver: s, program: p, source: sub.source, incident: sub.incident, sample: sample, values: make([]float64, m+1), lasting: make([]float64, m+1),
		penalty: make([]float64, m), lambda: make([]float64, m), history: make([]history, m),
	}, err
}

// firmPenalty is well above the multipliers of a well-scaled program.
const firmPenalty = 100

// temper says how freely a descent may leave its starting point.
type temper struct {
	mu      float64 // the barrier's first weight; a high one smooths over small basins
	penalty float64 // the first price of a quadratic constraint; a low one lets x pass through it
	insist  bool    // a descent has failed already
}

func (c *penalized) begin(x []float64, t temper) {
	for i := range c.penalty {
		if c.penalty[i] = t.penalty; c.program.Functions[i].Linear() {
			c.penalty[i] = max(t.penalty, firmPenalty)
		}
	}
	c.Mu = t.mu
	c.MoveTo(c.program.scale(x), nil)
	clear(c.Multiplier)
	clear(c.history)
	c.floor = t.penalty
	c.convexify()
	c.Estimate()
}

// convexify centres the subproblem at the iterate.
func (c *penalized) convexify() {
	copy(c.Centre, c.X())
	for k, from := range c.source {
		f, g := &c.program.Functions[from.function], &c.Functions[k]
		c.values[from.function] = f.Value(c.Centre)
		g.Constant = from.sign * c.values[from.function]
		f.Gradient(g.Slope, c.Centre)
		if from.sign < 0 {
			floats.Scale(-1, g.Slope)
		}
	}
	c.reprice()
}

func (c *penalized) reprice() {
	for k := range c.Penalty {
		c.Penalty[k] = c.penalty[c.source[k].function]
	}
	c.Restart()
}

// step solves the subproblem, as accurately as its gain deserves, then raises the
// prices that are too low and centres it anew. It returns the gain in merit.
func (c *penalized) step(ctx context.Context) (gain float64, raised bool, err error) {
	const maxInner, accuracy = 15, 0.1
	for k := range maxInner {
		before := c.Merit()
		p, err := c.Iterate(ctx)
		if err != nil {
			return 0, false, err
		}
		if gain += before - c.Merit(); p.Capped && k >= 2 || p.Length == 0 || p.Decrement <= max(accuracy*gain, centred*c.Gap()) {
			break
		}
	}
	clear(c.lambda)
	for k, lambda := range c.Multiplier {
		c.lambda[c.source[k].function] += c.source[k].sign * lambda
	}
	copy(c.lasting, c.values)
	c.convexify()
	return gain, c.raisePrices(), nil
}

// raisePrices raises those of the violations that last, given the values before the
// step. While violations are widespread it raises all, as the algorithm of Lipp
// and Boyd does. It reports whether it raised any.
func (c *penalized) raisePrices() bool {
	const falling, highestFloor = 0.7, 10 * firmPenalty
	for i, before := range c.lasting {
		if c.lasting[i] = c.values[i]; math.Abs(c.values[i]) < falling*math.Abs(before) {
			c.lasting[i] = 0
		}
	}
	local, growth := c.local(c.violated()), 2.0
	if local {
		growth = 4
	}
	if raise(c.penalty, c.lambda, c.lasting, c.Mu, growth) == 0 {
		return false
	}
	if !local {
		c.floor *= growth
		for i, v := range c.penalty {
			c.penalty[i] = max(v, min(c.floor, highestFloor))
		}
	}
	c.reprice()
	return true
}

func (c *penalized) measure() ipm.Result {
	z := make([]float64, len(c.Centre))
	c.BoundMultipliers(z)
	return c.program.measure(c.X(), z, c.lambda)
}

// descend takes steps from x until they gain little, or visit, which it calls after
// each, returns false. It passes the limit only to dislodge constraints.
func (c *penalized) descend(ctx context.Context, x []float64, t temper, limit int, visit func() bool) error {
	const recovery, mostSteps = 6, 100 // after a constraint was dislodged, and with all of those
	c.begin(x, t)
	for k, end := 0, limit; k < end; k++ {
		gain, raised, err := c.step(ctx)
		if err != nil || !visit() {
			return err
		}
		slow := gain <= max(slowGain*math.Abs(c.Values()[len(c.Penalty)]), centred*c.Gap())
		if slow && !raised || k >= limit && !raised && len(c.violated()) == 0 {
			break
		}
		// Where all prices had to be high, a high one is no sign of a trap.
		if (t.insist || c.floor < firmPenalty) && c.dislodge() {
			end = max(end, min(k+1+recovery, mostSteps))
		}
	}
	return nil
}

// handOver starts Newton's method from where the procedure stands.
func (c *penalized) handOver(n *newton) {
	least := 10.0 // penalty
	if n.Crowded() {
		least = firmPenalty
	}
	n.Follow(c.Solver)
	copy(n.Multiplier, c.lambda)
	for i, penalty := range c.penalty {
		n.Penalty[i] = max(least, 2*penalty, 3*math.Abs(c.lambda[i]))
	}
}
