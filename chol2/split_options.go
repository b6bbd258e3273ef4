package chol2

import (
	"math"

	"github.com/diffchol/diffchol/internal/split"
)

// SplitMethod names a way to split a matrix.
type SplitMethod int

const (
	// SplitAuto gives a semidefinite matrix its Cholesky factor. For any other it
	// chooses a step for each column that keeps both curvature and fill low.
	SplitAuto SplitMethod = iota
	// SplitRegularized is the one-sided recursion of Park's note: each column goes
	// to one factor, and a pivot that is too small is lifted by δ.
	SplitRegularized
	// SplitCancel puts each column in both factors, so that the updates cancel. It
	// has no fill and takes linear time.
	SplitCancel
	// SplitLDL separates L·D·Lᵀ, with threshold pivoting, by the signs of D.
	SplitLDL
	// SplitShift is (A + tI, tI) or (tI, tI − A), whichever has the smaller trace.
	SplitShift
	// SplitEigen separates the eigenvalues by sign, which adds no curvature. It is
	// dense, and refuses an order above 3000.
	SplitEigen
)

// SplitGoal says whose entries a split keeps few.
type SplitGoal int

const (
	// MinimizeTotal favours neither factor.
	MinimizeTotal SplitGoal = iota
	// MinimizeL1 sends every column to L2 and leaves L1 diagonal.
	MinimizeL1
	// MinimizeL2 sends every column to L1 and leaves L2 diagonal, which is a
	// modified Cholesky factorization.
	MinimizeL2
)

const (
	splitMethodNames = "auto regularized cancel ldl shift eigen"
	splitGoalNames   = "total l1 l2"
)

// String returns auto, regularized, cancel, ldl, shift or eigen.
func (m SplitMethod) String() string { return enumString(m, splitMethodNames) }

// MarshalText returns the same name as String.
func (m SplitMethod) MarshalText() ([]byte, error) { return enumMarshal(m, splitMethodNames) }

// UnmarshalText accepts the names that String returns, in any case.
func (m *SplitMethod) UnmarshalText(text []byte) error { return enumParse(m, text, splitMethodNames) }

// String returns total, l1 or l2.
func (g SplitGoal) String() string { return enumString(g, splitGoalNames) }

// MarshalText returns the same name as String.
func (g SplitGoal) MarshalText() ([]byte, error) { return enumMarshal(g, splitGoalNames) }

// UnmarshalText accepts the names that String returns, in any case.
func (g *SplitGoal) UnmarshalText(text []byte) error { return enumParse(g, text, splitGoalNames) }

// SplitOptions control a split. A zero field, or a nil *SplitOptions, means the default.
type SplitOptions struct {
	Method SplitMethod
	// Minimize other than MinimizeTotal needs SplitRegularized, and turns SplitAuto into it.
	Minimize SplitGoal
	// Delta fixes δ, in the units of A, for the columns that SplitRegularized
	// regularizes, and turns SplitAuto into that method. By default δ is on the
	// scale of the column; a tiny one costs curvature and accuracy. With Definite it
	// is instead the δ of every column, or for the other methods the least δ.
	Delta float64
	// Definite makes δ > 0 in every column, by default at least 1e-8·max|A|, so
	// that both parts are positive definite. SplitLDL cannot do that.
	Definite bool
	// MaxFill, which must be at least 2, caps [SplitStats.Fill]. SplitAuto always
	// meets it, in time proportional to it, and uses what it allows. A method that
	// would exceed it fails with [ErrInvalid].
	MaxFill float64

	// These are as in [Options]. Under OrderAuto the columns that are not all
	// eliminated are ordered for low curvature, not for low fill. SplitAuto treats
	// MemoryLimit as a further cap.
	Ordering       Ordering
	Permutation    []int
	Factorizations int
	Threads        int
	MemoryLimit    int64
	Progress       func(Progress)
	Reclaim        func()
}

// resolve checks the options for a matrix of order n, and divides them between
// the split and the engine.
func (o *SplitOptions) resolve(n int) (split.Options, Options, error) {
	if o == nil {
		o = &SplitOptions{}
	}
	if err := o.check(); err != nil {
		return split.Options{}, Options{}, err
	}
	engine, err := (&Options{
		Ordering: o.Ordering, Permutation: o.Permutation, Factorizations: o.Factorizations,
		Threads: o.Threads, MemoryLimit: o.MemoryLimit, Progress: o.Progress, Reclaim: o.Reclaim,
	}).resolve(n)
	opts := split.Options{
		Method: split.Method(o.Method), OneSided: o.Minimize != MinimizeTotal,
		Delta: o.Delta, Definite: o.Definite, MaxFill: o.MaxFill, MemoryLimit: engine.memoryLimit(),
		Ordered:  o.Ordering != OrderAuto || o.Permutation != nil,
		Progress: func(fraction float64) { engine.report("split", fraction) },
	}
	if o.Minimize == MinimizeL1 {
		opts.Side = split.Minus
	}
	if o.Method == SplitAuto && (opts.OneSided || o.Delta > 0 && !o.Definite) {
		opts.Method = split.Regularized
	}
	return opts, engine, err
}

func (o *SplitOptions) check() error {
	if _, err := o.Method.MarshalText(); err != nil {
		return err
	}
	if _, err := o.Minimize.MarshalText(); err != nil {
		return err
	}
	regularizes := o.Method == SplitAuto || o.Method == SplitRegularized
	switch {
	case !(o.Delta >= 0 && o.Delta <= math.MaxFloat64):
		return invalid("delta is %g; it must be finite and not negative", o.Delta)
	case o.MaxFill != 0 && !(o.MaxFill >= 2):
		return invalid("the cap on fill is %g; it must be at least 2", o.MaxFill)
	case o.Minimize != MinimizeTotal && !regularizes:
		return invalid("the method %v cannot minimize %v; use regularized", o.Method, o.Minimize)
	case o.Method == SplitLDL && (o.Definite || o.Delta > 0):
		return invalid("the method ldl has delta 0, so its parts cannot be made definite; use regularized")
	case o.Delta > 0 && !regularizes && !o.Definite:
		return invalid("the method %v takes a delta only for definite parts", o.Method)
	}
	return nil
}
