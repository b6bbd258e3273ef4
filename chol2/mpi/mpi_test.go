package mpi

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/diffchol/diffchol/bench/model"
	"github.com/diffchol/diffchol/chol2"
	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/internal/dist"
	"github.com/diffchol/diffchol/internal/dist/standin"
)

var world = flag.Bool("world", false, "run as one rank under mpirun, and not on ranks in this process")

func TestMain(m *testing.M) {
	if flag.Parse(); *world {
		if err := Init(); err != nil {
			fmt.Fprintln(os.Stderr, err)
			os.Exit(2)
		}
		defer Finalize()
	}
	m.Run()
}

// onRanks calls body on every rank, with a way to make solvers. It must not end its
// goroutine, which would leave the other ranks waiting.
func onRanks(t *testing.T, ranks int, body func(rank int, open func(*chol2.Options) *Solver)) {
	t.Helper()
	if *world {
		open := func(opts *chol2.Options) *Solver {
			s, err := New(World(), opts)
			if err != nil {
				panic(err)
			}
			return s
		}
		s := open(nil)
		s.Close()
		body(s.Rank(), open)
		return
	}
	ok(t, standin.Run(ranks, 1<<30, func(comm dist.System) {
		body(comm.Rank(), func(opts *chol2.Options) *Solver { return join(comm, opts) })
	}))
}

func ok(t *testing.T, err error) bool {
	t.Helper()
	if err != nil {
		t.Error(err)
	}
	return err == nil
}

// timesOnes returns A·1, or nil for a nil matrix.
func timesOnes(t *testing.T, a *csc.Symmetric) []float64 {
	if a == nil {
		return nil
	}
	b := make([]float64, a.SymmetricDim())
	ok(t, a.MulVec(b, slices.Repeat([]float64{1}, len(b))))
	return b
}

// gridSpectrum returns the inertia and log|det| of model.Grid3D, from its eigenvalues.
func gridSpectrum(side int, shift float64) (in chol2.Inertia, logDet float64) {
	wave := func(k int) float64 { return 2 - 2*math.Cos(math.Pi*float64(k%side+1)/float64(side+1)) }
	for k := range side * side * side {
		v := wave(k) + wave(k/side) + wave(k/side/side) - shift
		if logDet += math.Log(math.Abs(v)); v > 0 {
			in.Positive++
		} else {
			in.Negative++
		}
	}
	in.Exact = true
	return in, logDet
}

func TestAnalyzeOnceAndRefactorize(t *testing.T) {
	const side = 14
	onRanks(t, 3, func(rank int, open func(*chol2.Options) *Solver) {
		grid := func(shift float64) *csc.Symmetric {
			if rank != 0 {
				return nil
			}
			return model.Grid3D(side, shift)
		}
		s := open(nil)
		defer s.Close()
		p, err := s.Analyze(t.Context(), grid(0))
		if !ok(t, err) || p.N != side*side*side {
			t.Errorf("rank %d has the prediction %+v", rank, p)
		}
		for i, shift := range []float64{0, 0.7, 2.3, 6.01} {
			a := grid(shift)
			var values, diagonal []float64
			if rank == 0 {
				_, _, values = a.Raw()
				diagonal = slices.Repeat([]float64{0.7 - shift}, p.N)
			}
			switch i {
			case 1:
				ok(t, s.FactorizeValues(t.Context(), values))
			case 2:
				ok(t, s.Shift(t.Context(), diagonal))
			default:
				ok(t, s.Factorize(t.Context(), a))
			}
			x := timesOnes(t, a)
			info, err := s.Solve(t.Context(), x, x)
			if !ok(t, err) || !(info.BackwardError <= 1e-14) || slices.ContainsFunc(x, func(v float64) bool { return !(math.Abs(v-1) < 1e-9) }) {
				t.Errorf("rank %d, shift %g: the solve is wrong, with %+v", rank, shift, info)
			}
			want, wantLog := gridSpectrum(side, shift)
			log, sign, err := s.LogDet(t.Context())
			if got := s.Inertia(); !ok(t, err) || got != want || !(math.Abs(log-wantLog) < 1e-7) || sign != float64(1-want.Negative%2*2) {
				t.Errorf("rank %d, shift %g: %+v and %v·e^%v, want %+v and e^%v", rank, shift, got, sign, log, want, wantLog)
			}
			if i == 0 {
				checkStats(t, s, p)
			}
		}
	})
}

func checkStats(t *testing.T, s *Solver, p chol2.Prediction) {
	stats := s.Stats()
	if len(stats.Ranks) != s.Ranks() || stats.NNZ != p.NNZ || stats.Memory != p.Memory {
		t.Errorf("rank %d has %+v after predicting %+v", s.Rank(), stats, p)
	}
	for _, r := range stats.Ranks {
		if s.Ranks() > 1 && (r.NNZ == p.NNZ || r.BytesSent == 0) {
			t.Errorf("a rank has all of L, or sent nothing: %+v", stats)
		}
	}
	if cond, err := s.Cond(t.Context()); !ok(t, err) || !(cond > 50 && cond < 200) {
		t.Errorf("the condition is %g", cond)
	}
}

func TestTinyMatrices(t *testing.T) {
	onRanks(t, 4, func(_ int, open func(*chol2.Options) *Solver) {
		s := open(nil)
		defer s.Close()
		for n := range 4 {
			index := []int{0, 1, 2}[:n]
			a, err := csc.FromTriplets(n, index, index, []float64{2, -4, 0}[:n], nil)
			ok(t, err)
			_, err = s.Analyze(t.Context(), a)
			ok(t, err)
			ok(t, s.Factorize(t.Context(), a))
			x := timesOnes(t, a)
			_, err = s.Solve(t.Context(), x, x)
			want := chol2.Inertia{Positive: min(n, 1), Negative: n / 2, Zero: n / 3, Exact: true}
			if got := s.Inertia(); !ok(t, err) || got != want || s.Rank() == 0 && !slices.Equal(x, []float64{1, 1, 0}[:n]) {
				t.Errorf("order %d: x is %v, with the inertia %+v", n, x, got)
			}
		}
	})
}

func TestEveryRankGetsTheError(t *testing.T) {
	onRanks(t, 3, func(rank int, open func(*chol2.Options) *Solver) {
		expect := func(err, cause error) {
			t.Helper()
			if !errors.Is(err, cause) {
				t.Errorf("rank %d has the error %v, want %v", rank, err, cause)
			}
		}
		s, a := open(nil), model.Grid2D(3, 4) // which is singular
		_, err := s.Solve(t.Context(), nil, nil)
		expect(err, chol2.ErrNotFactorized)
		expect(s.Factorize(t.Context(), nil), chol2.ErrInvalid)
		ok(t, s.Factorize(t.Context(), a))
		expect(s.FactorizeValues(t.Context(), slices.Repeat([]float64{math.NaN()}, a.NNZ())), csc.ErrNotFinite)
		x := []float64{1, 0, 0, 0, 0, 0, 0, 0, 0}
		_, err = s.Solve(t.Context(), x, x)
		expect(err, chol2.ErrInconsistent)

		last := s.Ranks() - 1
		ctx, cancel := context.WithCancel(t.Context())
		if rank == last {
			cancel()
		}
		expect(s.Factorize(ctx, a), context.Canceled)
		cancel()
		ok(t, s.Factorize(t.Context(), a))
		s.Close()
		expect(s.Factorize(t.Context(), a), chol2.ErrInvalid)

		for _, limit := range []int64{-1, 100 << 10} {
			var opts chol2.Options
			if rank == last {
				opts.MemoryLimit = limit
			}
			s = open(&opts)
			err = s.Factorize(t.Context(), model.Grid3D(14, 0))
			if e, refused := errors.AsType[*chol2.MemoryError](err); limit < 0 {
				expect(err, chol2.ErrInvalid)
			} else if !refused || e.Limit != limit || last > 0 && !strings.Contains(err.Error(), fmt.Sprint("rank ", last)) {
				t.Errorf("rank %d has the error %v, want a lack of memory on rank %d", rank, err, last)
			}
			s.Close()
		}
	})
}

func TestNewRefuses(t *testing.T) {
	if s, err := New(Comm(1<<20), nil); err == nil || s != nil {
		t.Error("a bad communicator is accepted")
	}
}
