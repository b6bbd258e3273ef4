package chol2

import (
	"errors"
	"fmt"

	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/pages"
	"github.com/diffchol/diffchol/internal/refine"
)

// The causes of failure, for [errors.Is]. Values that are not finite get a
// csc.EntryError, and cancelled work the context's error.
var (
	// ErrInvalid reports a bad option or argument.
	ErrInvalid = errors.New("chol2: invalid argument")
	// ErrNotFactorized reports that there are no factors: none was computed yet,
	// or the latest attempt failed or was cancelled.
	ErrNotFactorized = errors.New("chol2: not factorized")
	// ErrOverflow reports factors or a result beyond the range of float64.
	ErrOverflow = errors.New("chol2: values overflow")
	// ErrInaccurate matches every [AccuracyError].
	ErrInaccurate = errors.New("chol2: the solve missed its tolerance")
	// ErrInconsistent matches an [AccuracyError] for a singular matrix and a
	// right-hand side outside its range.
	ErrInconsistent = errors.New("chol2: the matrix is singular and the system has no solution")
	// ErrSingular reports a singular matrix where a nonsingular one is needed.
	ErrSingular = errors.New("chol2: the matrix is singular")
	// ErrWrongInertia reports a nonsingular matrix with another inertia than expected.
	ErrWrongInertia = errors.New("chol2: wrong inertia")
)

type invalidError string

func (e invalidError) Error() string { return "chol2: " + string(e) }
func (e invalidError) Unwrap() error { return ErrInvalid }

func invalid(format string, args ...any) error { return invalidError(fmt.Sprintf(format, args...)) }

// AccuracyError reports a solve that did not reach its tolerance.
type AccuracyError struct {
	BackwardError float64   // the worst over the right-hand sides
	Tolerance     float64   // what was asked for
	X             []float64 // the best solutions found, for callers who can use them

	verdict refine.Verdict
}

func (e *AccuracyError) Error() string {
	switch e.verdict {
	case refine.Inconsistent:
		return fmt.Sprintf("%v (backward error %.2g)", ErrInconsistent, e.BackwardError)
	case refine.Runaway:
		return fmt.Sprintf("chol2: the solution grows without fitting the right-hand side (backward error %.2g); "+
			"the matrix may be singular, which threshold pivoting can tell", e.BackwardError)
	case refine.RowUnsolved:
		return fmt.Sprintf("chol2: some rows are not solved, and larger ones hide that from the backward error of %.2g", e.BackwardError)
	}
	return fmt.Sprintf("chol2: the solve reached a backward error of %.2g, not %.2g", e.BackwardError, e.Tolerance)
}

// Is matches [ErrInaccurate], and [ErrInconsistent] where that is the cause.
func (e *AccuracyError) Is(target error) bool {
	return target == ErrInaccurate || target == ErrInconsistent && e.verdict == refine.Inconsistent
}

// MemoryError reports work that was refused because it needs more memory than
// the limit in the options, or than the platform can address.
type MemoryError struct {
	Need, Limit int64 // bytes; Need may be a lower bound
}

func (e *MemoryError) Error() string {
	return fmt.Sprintf("chol2: the factorization needs %.1f MiB of memory, and the limit is %.1f MiB",
		float64(e.Need)/(1<<20), float64(e.Limit)/(1<<20))
}

// PatternError names a nonzero outside the pattern that was analyzed. It matches
// [ErrInvalid].
type PatternError struct {
	Row, Col int
}

func (e *PatternError) Error() string {
	return fmt.Sprintf("chol2: entry (%d, %d) is outside the analyzed pattern", e.Row, e.Col)
}

// Unwrap returns [ErrInvalid].
func (e *PatternError) Unwrap() error { return ErrInvalid }

// publicError translates an error of the engine, beside which some bytes were held.
func publicError(err error, o *Options, held int64) error {
	if err == nil {
		return nil
	}
	var memory *pages.LimitError
	switch {
	case errors.Is(err, ldl.ErrOverflow):
		return ErrOverflow
	case errors.Is(err, ldl.ErrSingular):
		return ErrSingular
	case errors.As(err, &memory):
		return &MemoryError{Need: memory.Need + held, Limit: o.memoryLimit()}
	}
	return err
}
