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

func options() chol2.Options {
	return chol2.Options{Factorizations: 30, Threads: threads(os.Getenv), MemoryLimit: host.MemoryLimit(), Reclaim: host.Reclaim}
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

// solver factors and solves as an interior-point method needs.
type solver struct {
	*chol2.Factorization
	n int
	u float64 // the caller's latest pivot tolerance
}

func newSolver(an *chol2.Analysis, u float64) (*solver, error) {
	f, err := an.NewFactorization(nil)
	return &solver{Factorization: f, n: an.Prediction().N, u: u}, err
}

func (s *solver) factorize(values []float64, u float64) (chol2.Inertia, error) {
	if u > s.u {
		s.Tighten()
	}
	s.u = u
	if err := s.FactorizeValues(context.Background(), values); err != nil {
		return chol2.Inertia{}, err
	}
	return s.ExactInertia(context.Background())
}

func (s *solver) solve(x []float64) error {
	_, err := s.Solve(context.Background(), x, x)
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
