// Package mpi factors and solves on the ranks of an MPI communicator, for factors that
// do not fit on one machine. It gives the guarantees of package chol2.
//
// It needs cgo and the build tag mpi. Without the tag, [Init] and [New] return an error.
//
// Rank 0 has the matrix, the right-hand sides and the solutions. It orders the matrix,
// and keeps the scaling and D. L is spread over all the ranks. The same number of ranks
// gives the same bits, on any number of threads.
package mpi

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/diffchol/diffchol/chol2"
	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/internal/dist"
	"github.com/diffchol/diffchol/internal/dist/mpicomm"
	"github.com/diffchol/diffchol/internal/opaque"
)

// Comm is a communicator, as the Fortran handle that MPI_Comm_c2f returns.
type Comm int

// Init starts MPI, unless the program has. One that does so itself must ask for
// MPI_THREAD_SERIALIZED or more, or else call this package only from the thread that
// started MPI, under [runtime.LockOSThread].
func Init() error { return prefixed(mpicomm.Init()) }

// Finalize ends MPI. Every [Solver] must have been closed.
func Finalize() { mpicomm.Finalize() }

// World returns MPI_COMM_WORLD, once MPI has been started.
func World() Comm { return Comm(mpicomm.World()) }

func prefixed(err error) error {
	if err != nil {
		return fmt.Errorf("mpi: %w", err)
	}
	return nil
}

// Solver is one rank's handle on a factorization that all share.
//
// Its methods, but for Rank and Ranks, are collective: every rank calls the same ones
// in the same order, one at a time. Matrices and vectors are read and written on rank 0
// alone, and may be nil elsewhere. Every rank gets the same results, and errors with the
// same text and causes; only a [chol2.MemoryError] keeps its type on other ranks than 0.
// A factorization ends on all ranks if the context of any does.
type Solver struct {
	comm        dist.System // nil once closed
	node        *dist.Node
	rank, ranks int

	// On rank 0.
	lead    *dist.Lead
	opts    chol2.Options
	factors *chol2.Factorization
}

// New returns a Solver on a private copy of comm. It is collective. Threads, MemoryLimit
// and Reclaim are each rank's own, and the default of Threads divides a machine between
// its ranks. The other options are those of rank 0. [Solver.Analyze] checks them.
func New(comm Comm, opts *chol2.Options) (*Solver, error) {
	private, err := mpicomm.Open(int(comm))
	if err != nil {
		return nil, prefixed(err)
	}
	return join(private, opts), nil
}

func join(comm dist.System, opts *chol2.Options) *Solver {
	s := &Solver{comm: comm, rank: comm.Rank(), ranks: comm.Size(), opts: *cmp.Or(opts, &chol2.Options{})}
	s.opts.Threads = cmp.Or(s.opts.Threads, comm.Threads())
	s.node, s.lead = dist.Join(comm, dist.Options{Threads: s.opts.Threads, MemoryLimit: s.opts.MemoryLimit, Reclaim: s.opts.Reclaim})
	*opaque.Open(&s.opts) = s.lead
	return s
}

// Rank returns this rank's number in the communicator.
func (s *Solver) Rank() int { return s.rank }

// Ranks returns the size of the communicator.
func (s *Solver) Ranks() int { return s.ranks }

// Close frees the factors and the copy of the communicator. Later calls fail.
func (s *Solver) Close() {
	if s.comm != nil {
		s.comm.Close()
	}
	*s = Solver{rank: s.rank, ranks: s.ranks}
}

// Analyze orders the pattern of a, and gives each rank its part of the plan. It drops
// any earlier analysis and factors, even if it fails.
func (s *Solver) Analyze(ctx context.Context, a *csc.Symmetric) (chol2.Prediction, error) {
	return collective(ctx, s, func() (chol2.Prediction, error) { return s.analyze(ctx, a) })
}

func (s *Solver) analyze(ctx context.Context, a *csc.Symmetric) (chol2.Prediction, error) {
	s.factors = nil
	if err := s.lead.Check(); err != nil {
		return chol2.Prediction{}, fmt.Errorf("%w: %w", chol2.ErrInvalid, err)
	}
	an, err := chol2.Analyze(ctx, a, &s.opts)
	if err != nil {
		return chol2.Prediction{}, err
	}
	p := an.Prediction()
	p.Memory = s.lead.Planned()
	s.factors, err = an.NewFactorization(nil)
	return p, err
}

// Factorize is [chol2.Factorization.Factorize]. It analyzes a only if there is no analysis.
func (s *Solver) Factorize(ctx context.Context, a *csc.Symmetric) error {
	_, err := collective(ctx, s, func() (done bool, err error) {
		if s.factors == nil {
			if _, err := s.analyze(ctx, a); err != nil {
				return false, err
			}
		}
		return true, s.factors.Factorize(ctx, a)
	})
	return err
}

// FactorizeValues is [chol2.Factorization.FactorizeValues].
func (s *Solver) FactorizeValues(ctx context.Context, values []float64) error {
	_, err := ask(ctx, s, func(f *chol2.Factorization) (bool, error) { return true, f.FactorizeValues(ctx, values) })
	return err
}

// Shift is [chol2.Factorization.Shift].
func (s *Solver) Shift(ctx context.Context, diagonal []float64) error {
	_, err := ask(ctx, s, func(f *chol2.Factorization) (bool, error) { return true, f.Shift(ctx, diagonal) })
	return err
}

// Solve is [chol2.Factorization.Solve].
func (s *Solver) Solve(ctx context.Context, x, b []float64) (chol2.SolveInfo, error) {
	return ask(ctx, s, func(f *chol2.Factorization) (chol2.SolveInfo, error) { return f.Solve(ctx, x, b) })
}

// Inertia is [chol2.Factorization.Inertia].
func (s *Solver) Inertia() chol2.Inertia {
	in, _ := ask(context.Background(), s, func(f *chol2.Factorization) (chol2.Inertia, error) { return f.Inertia(), nil })
	return in
}

// LogDet is [chol2.Factorization.LogDet].
func (s *Solver) LogDet(ctx context.Context) (log, sign float64, err error) {
	both, err := ask(ctx, s, func(f *chol2.Factorization) (both [2]float64, err error) {
		both[0], both[1], err = f.LogDet(ctx)
		return both, err
	})
	return both[0], both[1], err
}

// Cond is [chol2.Factorization.Cond].
func (s *Solver) Cond(ctx context.Context) (float64, error) {
	return ask(ctx, s, func(f *chol2.Factorization) (float64, error) { return f.Cond(ctx) })
}

// Stats describes a factorization. Its Memory is the sum over the ranks.
type Stats struct {
	chol2.Stats
	Ranks []RankStats
}

// RankStats is one rank's part in a factorization.
type RankStats struct {
	NNZ       int64 // in its columns of L
	Flops     float64
	Memory    int64 // bytes of factors and workspace
	BytesSent int64 // by all calls so far
}

// Stats returns the zero value if there are no factors. It reads all of L to count it.
func (s *Solver) Stats() Stats {
	stats, _ := ask(context.Background(), s, func(f *chol2.Factorization) (Stats, error) {
		stats := Stats{Stats: f.Stats()}
		if stats.Stats == (chol2.Stats{}) {
			return stats, nil
		}
		stats.Memory = 0
		for _, u := range s.lead.Usage() {
			stats.Ranks = append(stats.Ranks, RankStats{u.Entries, u.Flops, u.Memory, u.Sent})
			stats.Memory += u.Memory
		}
		return stats, nil
	})
	return stats
}

// ask is collective for a question that needs an analysis.
func ask[T any](ctx context.Context, s *Solver, question func(*chol2.Factorization) (T, error)) (T, error) {
	return collective(ctx, s, func() (none T, err error) {
		if s.factors == nil {
			return none, chol2.ErrNotFactorized
		}
		return question(s.factors)
	})
}

// collective runs call on rank 0, while the others serve it, and returns its results to all.
func collective[T any](ctx context.Context, s *Solver, call func() (T, error)) (T, error) {
	type reply struct {
		Result  T
		Failure *failure
	}
	var r reply
	switch {
	case s.comm == nil:
		return r.Result, fmt.Errorf("%w: the solver is closed, or did not come from New", chol2.ErrInvalid)
	case s.lead == nil:
		r = dist.Serve[reply](ctx, s.node)
		return r.Result, r.Failure.err()
	}
	result, err := call()
	if e, refused := errors.AsType[*dist.MemoryError](err); refused {
		err = fmt.Errorf("rank %d: %w", e.Rank, &chol2.MemoryError{Need: e.Need, Limit: e.Limit})
	}
	dist.Dismiss(s.lead, reply{result, failureOf(err)})
	return result, err
}
