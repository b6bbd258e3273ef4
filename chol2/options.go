package chol2

import (
	"cmp"
	"fmt"
	"runtime"
	"slices"
	"strings"

	"github.com/diffchol/diffchol/internal/compressed"
	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/refine"
)

// Ordering names a way to order the columns.
type Ordering int

const (
	// OrderAuto is AMD, or nested dissection where that is expected to repay its
	// time over [Options.Factorizations] factorizations and does lower the work.
	OrderAuto Ordering = iota
	// OrderAMD is approximate minimum degree.
	OrderAMD
	// OrderND is multilevel nested dissection.
	OrderND
	// OrderNatural keeps the order of the matrix, or of [Options.Permutation].
	OrderNatural
)

// Pivoting names a way to choose pivots.
type Pivoting int

const (
	// PivotAuto is PivotStatic for as long as its factors can be trusted, and
	// PivotThreshold from then on. If that had only a rank to decide, static
	// pivoting is tried again, at ever longer intervals.
	PivotAuto Pivoting = iota
	// PivotStatic keeps the order of the analysis, and factors A + E for a tiny
	// diagonal E that removes the pivots that are too small.
	PivotStatic
	// PivotThreshold factors A itself with 1×1 and 2×2 pivots, delaying those that
	// are not stable. It finds the inertia and the rank.
	PivotThreshold
)

const (
	orderingNames = "auto amd nd natural"
	pivotingNames = "auto static threshold"
)

// String returns auto, amd, nd or natural.
func (o Ordering) String() string { return enumString(o, orderingNames) }

// MarshalText returns the same name as String.
func (o Ordering) MarshalText() ([]byte, error) { return enumMarshal(o, orderingNames) }

// UnmarshalText accepts the names that String returns, in any case.
func (o *Ordering) UnmarshalText(text []byte) error { return enumParse(o, text, orderingNames) }

// String returns auto, static or threshold.
func (p Pivoting) String() string { return enumString(p, pivotingNames) }

// MarshalText returns the same name as String.
func (p Pivoting) MarshalText() ([]byte, error) { return enumMarshal(p, pivotingNames) }

// UnmarshalText accepts the names that String returns, in any case.
func (p *Pivoting) UnmarshalText(text []byte) error { return enumParse(p, text, pivotingNames) }

// enumMarshal returns the v-th of some names that spaces separate.
func enumMarshal[E ~int](v E, names string) ([]byte, error) {
	list := strings.Fields(names)
	if v < 0 || int(v) >= len(list) {
		return nil, invalid("%T has no value %d", v, int(v))
	}
	return []byte(list[v]), nil
}

func enumString[E ~int](v E, names string) string {
	text, err := enumMarshal(v, names)
	if err != nil {
		return fmt.Sprintf("%T(%d)", v, int(v))
	}
	return string(text)
}

func enumParse[E ~int](v *E, text []byte, names string) error {
	list := strings.Fields(names)
	i := slices.Index(list, strings.ToLower(string(text)))
	if i < 0 {
		return invalid("%q is not one of %s", text, strings.Join(list, ", "))
	}
	*v = E(i)
	return nil
}

// Progress says how far long work has come.
type Progress struct {
	Phase    string  // such as "order" or "factorize"
	Fraction float64 // of that phase, from 0 to 1
}

// Options control an analysis and its factorizations. A zero field, or a nil
// *Options, means the default. The slices are copied.
//
// "Equilibrated" refers to S·A·S, where the diagonal S brings the largest entry
// of every row near 1. Such tolerances do not depend on the units of A.
type Options struct {
	Ordering Ordering
	// Permutation, if not nil, is the order to use: column Permutation[k] is
	// eliminated k-th. Ordering must then be OrderAuto or OrderNatural.
	Permutation []int
	// Factorizations is how many to expect from one analysis. The default is 10.
	Factorizations int

	// Threads bounds the workers of each call. The default is GOMAXPROCS.
	Threads int
	// MemoryLimit is the most bytes that a factorization may take; by default
	// there is no limit. One that needs more fails with a [MemoryError] before it
	// allocates them. The matrix itself is not counted. Near the limit, solves do
	// without a copy of A that speeds them, and the prediction is that much less.
	MemoryLimit int64
	// Progress is called now and then on the calling goroutine. It must not call
	// the methods of the object at work.
	Progress func(Progress)

	Pivoting Pivoting
	// Threshold is u in (0, 0.5]: threshold pivoting keeps |L| ≤ 1/u in the
	// equilibrated factors. The default is 0.01. More is steadier but adds fill.
	Threshold float64
	// ZeroTolerance decides which eigenvalues count as zero: those that a small relative
	// change in each entry of A makes zero. With the default, 1e-12, small means at most
	// 5e-15, or 5e-14 for an inertia that is not exact, so that no matrix of condition
	// below 1e12 is called singular. A tolerance well above the default is about the
	// size of the change itself. No scaling of A affects this.
	ZeroTolerance float64

	// Signs, if not nil, is the sign expected of each column's pivot: +1, −1, or 0
	// for either. Static pivoting replaces a pivot of the other sign, so that the
	// column goes to L1 for +1 and to L2 for −1. Threshold pivoting ignores this
	// field and the next three.
	Signs []int8
	// StaticDelta·Signs[i] is added to each diagonal entry before it is factored.
	// It is in the units of A, and solves are still refined against A itself.
	StaticDelta float64
	// An equilibrated pivot of magnitude at most PivotFloor is replaced by ±Delta.
	// Delta defaults to 1e-8, or PivotFloor if that is more. By default the floor is
	// Delta, but smaller pivots of a definite or quasi-definite matrix are kept.
	PivotFloor, Delta float64

	// Tolerance is the backward error that a solve must reach. The default is 1e-14.
	Tolerance float64
	// MaxRefinement bounds the steps of refinement in a solve. The default is 100.
	// A negative number allows none.
	MaxRefinement int
	// Consistent vouches that every right-hand side is A·x for some x, but for
	// rounding. If that x is nearly a null vector of a singular A, b is mostly
	// rounding error and would get [ErrInconsistent]. With Consistent, a solve adds
	// the null vector that explains it. It explains no more than an error of
	// 1e-12·|A|·(|x| + 1) in b, which covers null vectors with entries up to about 1e4.
	// A right-hand side further from the range of A is refused all the same.
	Consistent bool

	// Reclaim, if not nil, is called when much garbage has been left and large
	// storage is about to be allocated. The library never forces a collection. A
	// program that owns its process can lower its peak memory by passing
	// [runtime/debug.FreeOSMemory]. It is called as Progress is.
	Reclaim func()

	placement //nolint:unused // see package opaque
}

const (
	defaultFactorizations = 10
	defaultThreshold      = 0.01
	maxThreshold          = 0.5
	defaultTolerance      = 1e-14
	defaultRefinement     = 100
)

// resolve checks the options for a matrix of order n, and returns a copy with
// the defaults filled in, but for PivotFloor's.
func (o *Options) resolve(n int) (Options, error) {
	var r Options
	if o != nil {
		r = *o
	}
	if err := r.check(n); err != nil {
		return r, err
	}
	r.Signs, r.Permutation = slices.Clone(r.Signs), slices.Clone(r.Permutation)
	r.Factorizations = cmp.Or(r.Factorizations, defaultFactorizations)
	r.Threads = cmp.Or(r.Threads, runtime.GOMAXPROCS(0))
	r.Threshold = cmp.Or(r.Threshold, defaultThreshold)
	r.ZeroTolerance = cmp.Or(r.ZeroTolerance, refine.DefaultZero)
	r.Delta = cmp.Or(r.Delta, max(ldl.DefaultDelta, r.PivotFloor))
	r.Tolerance = cmp.Or(r.Tolerance, defaultTolerance)
	r.MaxRefinement = cmp.Or(r.MaxRefinement, defaultRefinement)
	return r, nil
}

func (o *Options) check(n int) error {
	if _, err := o.Ordering.MarshalText(); err != nil {
		return err
	}
	if _, err := o.Pivoting.MarshalText(); err != nil {
		return err
	}
	engine := ldl.Settings{Threads: o.Threads, Signs: o.Signs, StaticDelta: o.StaticDelta, Floor: o.PivotFloor, Delta: o.Delta}
	if err := cmp.Or(
		ldl.CheckSize("Factorizations", float64(o.Factorizations)), ldl.CheckSize("MemoryLimit", float64(o.MemoryLimit)),
		ldl.CheckSize("Threshold", o.Threshold), ldl.CheckSize("ZeroTolerance", o.ZeroTolerance),
		ldl.CheckSize("Tolerance", o.Tolerance), engine.Check(n),
	); err != nil {
		return invalid("%v", err)
	}
	if o.Threshold > maxThreshold {
		return invalid("Threshold is %g; the most is %g", o.Threshold, maxThreshold)
	}
	if o.Permutation == nil {
		return nil
	}
	if o.Ordering != OrderAuto && o.Ordering != OrderNatural {
		return invalid("both a Permutation and the ordering %s are given", o.Ordering)
	}
	if len(o.Permutation) != n {
		return invalid("Permutation has %d entries for a matrix of order %d", len(o.Permutation), n)
	}
	_, err := markDistinct("Permutation", o.Permutation, n)
	return err
}

// markDistinct returns the set of the indices, which must be distinct and below n.
func markDistinct(name string, indices []int, n int) ([]bool, error) {
	seen, err := compressed.MarkDistinct(name, indices, n)
	if err != nil {
		return nil, invalid("%v", err)
	}
	return seen, nil
}

func (o *Options) report(phase string, fraction float64) {
	if o.Progress != nil {
		o.Progress(Progress{phase, fraction})
	}
}
