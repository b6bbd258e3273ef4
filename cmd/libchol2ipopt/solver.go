//go:build cgo

package main

import (
	"context"
	"errors"
	"math"
	"os"
	"runtime"
	"strconv"
	"strings"

	"github.com/diffchol/diffchol/chol2"
	"github.com/diffchol/diffchol/cmd/internal/host"
)

const (
	// expected is how many factorizations an analysis can expect.
	expected = 30
	// tolerance is the residual ratio at which Ipopt stops refining.
	tolerance = 1e-10
	// Ipopt and MadNLP keep u between these. So small a u makes sense only for a
	// caller that checks and refines each solution.
	leastU, refiningU = 1e-8, 1e-4
)

func options() chol2.Options {
	return chol2.Options{Factorizations: expected, Threads: threads(os.Getenv), MemoryLimit: host.MemoryLimit(), Reclaim: host.Reclaim}
}

// threads obeys the variables by which users limit the other solvers of Ipopt.
func threads(getenv func(string) string) int {
	count := runtime.GOMAXPROCS(0)
	for _, name := range [...]string{"OMP_NUM_THREADS", "OMP_THREAD_LIMIT"} {
		outermost, _, _ := strings.Cut(getenv(name), ",")
		if limit, err := strconv.Atoi(strings.TrimSpace(outermost)); err == nil && limit > 0 {
			count = min(count, limit)
		}
	}
	return count
}

// thresholdFor returns our threshold for the caller's u. Ipopt's range becomes 1e-6,
// which it gives to MUMPS, up to our default of 0.01.
func thresholdFor(u float64) float64 {
	if !(u >= leastU) {
		u = leastU
	}
	return min(max(u, 100*min(u, refiningU)), 0.5)
}

// solver factors and solves as an interior-point method needs.
type solver struct {
	*chol2.Factorization
	n     int
	u     float64 // the caller's latest pivot tolerance
	stats chol2.Stats
}

func newSolver(an *chol2.Analysis, u float64) (*solver, error) {
	f, err := an.NewFactorization(nil)
	return &solver{Factorization: f, n: an.Prediction().N, u: u}, err
}

// factorize takes a rise in u as a request to leave static pivoting, which has no
// threshold to raise.
func (s *solver) factorize(values []float64, u float64) (chol2.Inertia, error) {
	if u > s.u {
		s.Tighten()
	}
	s.u = u
	goal := 0.0 // the default
	if s.callerRefines() {
		goal = tolerance
	}
	if err := errors.Join(s.SetThreshold(thresholdFor(u)), s.SetTolerance(goal)); err != nil {
		return chol2.Inertia{}, err
	}
	if err := s.FactorizeValues(context.Background(), values); err != nil {
		return chol2.Inertia{}, err
	}
	inertia, err := s.ExactInertia(context.Background())
	s.stats = s.Stats()
	return inertia, err
}

func (s *solver) callerRefines() bool { return s.u <= refiningU }

// solve replaces right-hand sides by the best solutions it can find. A failure would
// end Ipopt, which can recover from a poor solution and from one that is not finite.
func (s *solver) solve(x []float64) (err error) {
	// Every caller takes the factors for those of its own matrix, so a
	// regularization is always refined away.
	if s.callerRefines() && s.stats.Regularized == 0 {
		err = s.SolveUnrefined(x, x)
	} else {
		_, err = s.Solve(context.Background(), x, x)
	}
	if missed, ok := errors.AsType[*chol2.AccuracyError](err); ok {
		copy(x, missed.X)
		return nil
	}
	if errors.Is(err, chol2.ErrOverflow) || errors.Is(err, chol2.ErrInvalid) {
		for i := range x {
			x[i] = math.NaN()
		}
		return nil
	}
	return err
}
