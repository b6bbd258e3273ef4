package barrier

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// damping·μ is a price on the distance from a bound whose opposite is far off or
// missing, or the barrier would push the variable a long way out.
const damping = 0.5

// bound is a finite bound of variable j.
type bound struct {
	j           int32
	sign, value float64 // sign is +1 for a lower bound
	damping     float64
}

func (b bound) gap(x []float64) float64 { return b.sign * (x[b.j] - b.value) }

// Solver iterates on one program. The caller may change the exported fields, and
// the program's constants, slopes and centre, and must then call Restart.
type Solver struct {
	*Program
	Lenient    bool // lets the merit rise now and then, by less than it has fallen
	Mu         float64
	Penalty    []float64 // by constraint: τ
	Multiplier []float64 // by constraint: λ in f + λᵀc; below τ, and above 0 or −τ

	*system
	bounds   []bound
	z        []float64 // by bound: its multiplier
	at, next trial
	gradient [][]float64 // by function, then position
	size     float64     // the work of an evaluation
	shift    inertiaShift
	credit   float64 // by how much the merit may yet rise

	step, curve []float64 // a trial point is x + α·step + curve; step ends with the change in λ
	slope       []float64 // of the merit function
	diagonal    []float64 // D₁ and −D₂, without regularization
	shifted     []float64 // scratch of offset
	rates       []float64 // by constraint: its slope along step
}

// New returns a solver for p, which has the pattern that a was made from.
func New(p *Program, a *Analysis, threads int) (*Solver, error) {
	system, err := newSystem(a, threads)
	if err != nil {
		return nil, err
	}
	s := &Solver{Program: p, system: system}
	for j, lower := range p.Lower {
		upper := p.Upper[j]
		for _, b := range [...]bound{{int32(j), 1, lower, 0}, {int32(j), -1, upper, 0}} {
			if b.sign*(lower+upper) > 10+2*math.Abs(b.value) {
				b.damping = damping
			}
			if !math.IsInf(b.value, 0) {
				s.bounds = append(s.bounds, b)
			}
		}
	}
	vector := func(n int) []float64 { return make([]float64, n) }
	s.Penalty, s.Multiplier, s.rates, s.z = vector(a.m), vector(a.m), vector(a.m), vector(len(s.bounds))
	s.at, s.next = trial{x: vector(a.n), values: vector(a.m + 1)}, trial{x: vector(a.n), values: vector(a.m + 1)}
	s.step, s.diagonal = vector(a.n+a.m), vector(a.n+a.m)
	s.curve, s.slope, s.shifted = vector(a.n), vector(a.n), vector(a.n)
	for _, f := range p.Functions {
		s.gradient = append(s.gradient, slices.Clone(f.Slope))
	}
	s.size = float64(len(a.gradients) + 2*len(a.terms) + len(a.squares) + 20*a.m + 5*len(s.bounds) + 5*a.n)
	return s, nil
}

// X returns the iterate, which the solver goes on using.
func (s *Solver) X() []float64 { return s.at.x }

// Values returns the constraints and then the objective at the iterate.
func (s *Solver) Values() []float64 { return s.at.values }

// Merit returns the merit function at the iterate.
func (s *Solver) Merit() float64 { return s.at.merit }

// Work returns a count of the operations so far that is the same on any machine.
// A unit takes a nanosecond or two.
func (s *Solver) Work() float64 { return s.work }

// Gap returns μ times the number of bounds and inequalities. That is about how
// far the barrier raises the objective.
func (s *Solver) Gap() float64 { return s.Mu * float64(max(1, len(s.bounds)+s.m)) }

// BoundMultipliers sets dst, by variable, to those of the bounds: positive for a lower one.
func (s *Solver) BoundMultipliers(dst []float64) {
	clear(dst)
	for k, b := range s.bounds {
		dst[b.j] += b.sign * s.z[k]
	}
}

// MoveTo forgets the past and starts from x, as far inside the bounds as suits μ
// and their multipliers z, which may be nil.
func (s *Solver) MoveTo(x, z []float64) {
	for j, v := range x {
		lower, upper, force := s.Lower[j], s.Upper[j], math.Sqrt(s.Mu)
		if z != nil {
			force = max(force, math.Abs(z[j]))
		}
		room := min(max(s.Mu/force, 1e-14*math.Abs(v)), (upper-lower)/4)
		s.at.x[j] = min(max(v, lower+room), upper-room)
	}
	for k, b := range s.bounds {
		s.z[k] = s.Mu / b.gap(s.at.x)
	}
	s.shift, s.pivots = inertiaShift{}, false
}

// Follow takes over x, μ and the bounds' multipliers from a solver with the same bounds.
func (s *Solver) Follow(other *Solver) {
	copy(s.at.x, other.at.x)
	copy(s.z, other.z)
	s.Mu, s.shift, s.pivots = other.Mu, inertiaShift{}, false
}

// Restart takes note of the caller's changes.
func (s *Solver) Restart() {
	s.evaluate(&s.at)
	if s.Lenient {
		s.credit = s.Gap()
	}
}

// Estimate sets the inequalities' multipliers from their slacks, but to at most 1.
func (s *Solver) Estimate() {
	for i, equality := range s.Equality {
		if !equality {
			_, n := elastic(s.at.values[i], s.Mu/s.Penalty[i])
			s.Multiplier[i] = min(s.Mu/n, s.Penalty[i]/2, 1)
		}
	}
}

// Progress describes an iteration.
type Progress struct {
	// Decrement is the fall in merit that the Newton step promised to first order.
	// It is infinite if no shift made the system solvable.
	Decrement float64
	Length    float64 // the share of the step that was taken; 0 if none could be
	Capped    bool    // the step was far longer than x
}

// Iterate takes one Newton step.
func (s *Solver) Iterate(ctx context.Context) (Progress, error) {
	s.linearize()
	ok, err := s.direction(ctx)
	if !ok || err != nil {
		return Progress{Decrement: math.Inf(1)}, err
	}
	var p Progress
	for j, g := range s.slope {
		p.Decrement -= g * s.step[j]
	}
	s.stepBoundMultipliers()
	s.setRates()
	blocked := s.blockingLength()
	p.Length, p.Capped = s.search(p.Decrement, blocked)
	s.stepMultipliers(p.Length)
	s.shift.judge(p.Length/blocked, math.Abs(p.Decrement)/(floats.Dot(s.step[:s.n], s.step[:s.n])+1e-300))
	return p, nil
}

// stepBoundMultipliers takes the whole Newton step in z. Multipliers only weight
// the Newton system, so each may stop short of zero on its own.
func (s *Solver) stepBoundMultipliers() {
	const growth = 1e3
	for k, b := range s.bounds {
		z, gap := s.z[k], b.gap(s.at.x)
		s.z[k] = min(max((s.Mu-z*b.sign*s.step[b.j])/gap, (1-toBoundary)*z), growth*max(z, s.Mu/gap))
	}
}

// stepMultipliers does the same for λ, but those of equalities keep pace with x.
func (s *Solver) stepMultipliers(length float64) {
	const keep = 1 - toBoundary
	for i, lambda := range s.Multiplier {
		ofP, ofN := s.prices(i)
		change := s.step[s.n+i]
		if s.Equality[i] {
			change *= length
		}
		s.Multiplier[i] = min(max(lambda+change, keep*(ofN+lambda)-ofN), ofP-keep*(ofP-lambda))
	}
}
