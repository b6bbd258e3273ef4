// Package ldl is what package numeric shares with the packages above it: the
// settings of the engine, and the factors as they lie in memory. For a diagonal
// scaling S they are
//
//	P·S·A·S·Pᵀ + E = L·D·Lᵀ
//
// with L unit lower triangular, D block diagonal and E diagonal.
package ldl

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/plan"
)

// Engine is the internal side of a numeric.Factorization. After a successful
// Factorize, and until the next, its other methods but Follow may be called
// concurrently.
type Engine interface {
	// Follow sets the plan. It drops the factors and their storage, and keeps the scaling.
	Follow(*plan.Plan)
	// Factorize factors m. After the first call, Static allocates nothing on one thread.
	Factorize(ctx context.Context, m Matrix, s *Settings) error
	// Factors returns the factors, which the next Factorize overwrites.
	Factors() *Factors
	// Solve inverts the given parts of the scaled factors on some vectors, by plan
	// index and in place. The vectors share each pass over L.
	Solve(parts Parts, group [][]float64)
	// SolveUnscaled sets x to the inverse of the given parts of the unscaled factors
	// times b, by original index, and reports whether that is finite. If it is not,
	// x is unchanged. b may be x. The factors are the identity on the kept columns.
	SolveUnscaled(parts Parts, x, b []float64) bool
	// Pairs returns, by original index, the 2×2 pivots that the latest Matched
	// scaling, of m, suggests: each column's mate, or −1.
	Pairs(m Matrix) []int32
	// Bytes returns the plan's Memory plus what delayed pivots have added to it.
	Bytes() int64
}

// Direct is an Engine that can spare a solve its permutations.
type Direct interface {
	// SolveDirectly sets z to the bits that Solve with the Whole would, but by original
	// index. z may be r. It reports false, and does nothing, if that is no faster.
	SolveDirectly(z, r []float64) bool
}

// Parts is a set of the factors L, D and Lᵀ. A zero pivot has the inverse zero.
type Parts uint8

// The parts, in the order in which a solve inverts them.
const (
	Forward Parts = 1 << iota
	Diagonal
	Backward
	Whole = Forward | Diagonal | Backward
)

// Scaling says how S is chosen. Its entries are powers of two, so applying it
// causes no rounding.
type Scaling uint8

const (
	// Unscaled is S = I.
	Unscaled Scaling = iota
	// Equilibrated brings the largest entry of each row near 1 (Ruiz, 2001).
	Equilibrated
	// Matched also brings a maximum-product matching near 1 (Duff and Pralet,
	// 2005), which shows the large entries that can serve as pivots.
	Matched
)

// Method says how pivots are chosen.
type Method uint8

const (
	// Static takes the pivots in order, and replaces those that are too small
	// or have the wrong sign.
	Static Method = iota
	// Threshold takes 1×1 and 2×2 pivots that keep |L| ≤ 1/u, and delays the
	// other columns to the parent front. E is zero. The plan has no thin columns.
	Threshold
	// Ruled takes the pivots in order, and lets a Rule replace each. The plan has
	// no thin columns.
	Ruled
)

// Column is the column about to be eliminated, as a Rule sees it.
type Column struct {
	Index int32     // its original index
	Pivot float64   // its diagonal entry, after all earlier eliminations
	Below []float64 // the entries below the diagonal, likewise; some may be zeros
	Rows  []int32   // their original indices
}

// Rule returns the pivot to eliminate a column with. Zero drops the column,
// entries below the diagonal included. Any other result d must not lie between 0
// and the column's own pivot: (d − Pivot)·d ≥ 0. An error ends the factorization. A rule
// is called concurrently for independent columns, and must not keep the slices.
type Rule func(Column) (float64, error)

// Settings control one factorization. Tolerances apply to the scaled matrix.
type Settings struct {
	Method      Method
	Scaling     Scaling
	Kernels     dense.Kernels
	Threads     int                    // fixed by the first factorization
	MemoryLimit int64                  // bytes of factors and workspace; 0 for no limit
	Progress    func(fraction float64) // called on the caller's goroutine; may be nil

	// Static: a pivot with |d| ≤ Floor, or whose sign is not the one in Signs,
	// becomes ±Delta, or with Strict ends the factorization with ErrPivot.
	// Signs·StaticDelta, unscaled, is first added to the diagonal.
	Signs        []int8 // by original index: +1, −1, or 0 for either; may be nil
	Floor, Delta float64
	StaticDelta  float64
	Strict       bool
	// Lenient keeps two kinds of pivot below Floor: those of a matrix with the
	// diagonal of a definite one, which cause no growth, and those that are small
	// because their diagonal entry is, as in a quasi-definite matrix.
	Lenient bool

	// Threshold: a column with no entry above Zero is a zero pivot. More than
	// MaxFlops operations, if that is positive, end it with ErrBudget.
	Threshold, Zero float64
	MaxFlops        float64

	Rule Rule
}

const (
	// DefaultDelta is the default of Settings.Delta.
	DefaultDelta = 1e-8
	// LeastPivot is the magnitude below which a pivot's inverse may overflow.
	LeastPivot = 0x1p-1000
)

// CheckSize refuses an option that is negative or not finite.
func CheckSize(name string, value float64) error {
	if !(value >= 0 && Finite(value)) {
		return fmt.Errorf("%s is %g; it must be finite and not negative", name, value)
	}
	return nil
}

// Check checks the threads and the regularization that a caller gave for a matrix of
// order n, under their public names. Zeros stand for defaults.
func (s *Settings) Check(n int) error {
	if err := cmp.Or(CheckSize("Threads", float64(s.Threads)), CheckSize("StaticDelta", s.StaticDelta),
		CheckSize("PivotFloor", s.Floor), CheckSize("Delta", s.Delta)); err != nil {
		return err
	}
	switch {
	case s.Delta > 0 && s.Delta < s.Floor:
		return fmt.Errorf("PivotFloor, %g, is more than Delta, %g", s.Floor, s.Delta)
	case s.StaticDelta > 0 && s.Signs == nil && n > 0:
		return errors.New("StaticDelta needs Signs")
	case s.Signs != nil && len(s.Signs) != n:
		return fmt.Errorf("the length of Signs is %d for a matrix of order %d", len(s.Signs), n)
	}
	for i, sign := range s.Signs {
		if sign < -1 || sign > 1 {
			return fmt.Errorf("the sign Signs[%d] is %d, not -1, 0 or 1", i, sign)
		}
	}
	return nil
}

// The ways in which a factorization fails, beside cancellation and pages.LimitError.
var (
	ErrOverflow = errors.New("values overflow")
	ErrPivot    = errors.New("a pivot is too small or has the wrong sign")
	ErrBudget   = errors.New("delayed pivots cost too much")
	ErrSingular = errors.New("the block to eliminate is singular")
)
