// Package bench measures a sparse direct solver on one matrix, as an optimizer uses
// it: a step with new values, their inertia and two solves, and a single solve from
// scratch. It checks the answers itself. Package bench/model generates matrices,
// and the command chol2bench applies [Measure] to diffchol and its peers.
package bench

import (
	"context"
	"errors"

	"github.com/diffchol/diffchol/csc"
)

// ErrInvalid reports a bad option or argument.
var ErrInvalid = errors.New("bench: invalid argument")

// Solver is what [Measure] directs. It keeps its own time, so that it may run in
// another process. [Local] is diffchol in this one.
type Solver interface {
	// Load gives the system for the tasks that follow. All the matrices of one
	// measurement share a pattern. a and b may change just before the next Load.
	Load(ctx context.Context, a *csc.Symmetric, b []float64) error
	// Do performs a task. The first is a [Start]. A solver that has no setting for
	// a [Single] returns errors.ErrUnsupported, and its starts count instead.
	Do(ctx context.Context, task Task) (Seconds, error)
	// Solution sets x to the result of the last solve.
	Solution(ctx context.Context, x []float64) error
	// Describe returns the facts of the last factorization.
	Describe(ctx context.Context) (Facts, error)
}

// Task is a piece of work that is timed. Each ends in a solve, so that nothing a
// solver puts off until then is missed.
type Task string

// The tasks.
const (
	Start    Task = "start"    // forget everything; analyze, factor and solve
	Single   Task = "single"   // the same, knowing that no other factorization follows
	Refactor Task = "refactor" // factor the same values again, and solve
	Step     Task = "step"     // factor new values, find their inertia, and solve twice
)

// Seconds is the time of each part of a task.
type Seconds struct{ Analyze, Factor, Solve float64 }

// Times are in seconds. Each is the best of its repeats, or zero if it was never
// measured.
type Times struct {
	Step       float64 `json:"step_s"`        // the mean of a sequence of steps
	StepFactor float64 `json:"step_factor_s"` // its factorization and inertia
	StepSolves float64 `json:"step_solves_s"` // its two solves
	Single     float64 `json:"single_s"`

	Analyze     float64 `json:"analyze_s"`
	FirstFactor float64 `json:"first_factor_s"`
	Factor      float64 `json:"factor_s"` // a refactorization of unchanged values
	Solve       float64 `json:"solve_s"`
	Total       float64 `json:"total_s"` // a whole start
	Repeats     int     `json:"repeats"` // the refactorizations timed
}

// Facts is what a solver says of itself and of its factorization.
type Facts struct {
	Version        string   `json:"version,omitempty"`
	Ordering       string   `json:"ordering,omitempty"`
	Pivoting       string   `json:"pivoting,omitempty"`
	NNZL           int64    `json:"nnz_l,omitempty"`
	Flops          float64  `json:"flops,omitempty"`
	PredictedBytes int64    `json:"predicted_bytes,omitempty"`
	Inertia        *Inertia `json:"inertia,omitempty"`
}

// Inertia counts the eigenvalues by sign.
type Inertia struct {
	Positive int  `json:"positive"`
	Negative int  `json:"negative"`
	Zero     int  `json:"zero"`
	Exact    bool `json:"exact"`
}

// Result is one solver's measurement on one matrix.
type Result struct {
	Times
	Facts
	// The worst of ‖b − Ax‖∞ / (‖A‖∞‖x‖∞ + ‖b‖∞) on the matrix itself, and over the
	// steps. Each is +Inf if a solution was not finite, and NaN if none was checked.
	BackwardError, StepError float64
}

// Options control a measurement. A zero field, or a nil *Options, means the default.
type Options struct {
	// Repeats is how often each figure is measured, by default 3. Quick
	// refactorizations are repeated more often, and slow tasks less.
	Repeats int
	// Rival has the best times of other solvers. A task that takes twice as long as
	// the rival's is not repeated, and no steps are timed if a refactorization takes
	// twice as long as the rival's step.
	Rival Times
}
