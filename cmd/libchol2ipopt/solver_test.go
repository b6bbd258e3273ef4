//go:build cgo

package main

import (
	"context"
	"math"
	"runtime"
	"testing"

	"github.com/diffchol/diffchol/chol2"
	"github.com/diffchol/diffchol/csc"
)

// The exported functions are tested from C, in testdata.

func TestThreadsObeyOpenMPVariables(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(8))
	for _, c := range []struct {
		number, limit string
		want          int
	}{{"", "", 8}, {"4,2", "", 4}, {" 4", "3", 3}, {"0", "many", 8}, {"64", "", 8}} {
		env := map[string]string{"OMP_NUM_THREADS": c.number, "OMP_THREAD_LIMIT": c.limit}
		if got := threads(func(name string) string { return env[name] }); got != c.want {
			t.Errorf("%v: %d threads, want %d", env, got, c.want)
		}
	}
}

func TestThresholdIsValidAndAtLeastU(t *testing.T) {
	for u, want := range map[float64]float64{math.NaN(): 1e-6, 0: 1e-6, 1e-8: 1e-6, 1e-4: 0.01, 1e-3: 0.01, 0.1: 0.1, 1: 0.5} {
		if got := thresholdFor(u); !(math.Abs(got-want) <= 1e-15*want) {
			t.Errorf("u = %g gives %g, want %g", u, got, want)
		}
	}
}

// saddle returns a solver for [0 1; 1 3], whose first static pivot is regularized.
func saddle(t *testing.T) (*solver, []float64) {
	t.Helper()
	pattern, err := csc.PatternFromTriplets(2, []int{1, 1}, []int{0, 1}, nil)
	if err != nil {
		t.Fatal(err)
	}
	an, err := chol2.AnalyzePattern(context.Background(), pattern, &chol2.Options{Ordering: chol2.OrderNatural})
	if err != nil {
		t.Fatal(err)
	}
	s, err := newSolver(an, leastU)
	if err != nil {
		t.Fatal(err)
	}
	return s, []float64{1, 3}
}

func TestRaisingULeavesStaticPivoting(t *testing.T) {
	s, values := saddle(t)
	for _, step := range []struct {
		u    float64
		want chol2.Pivoting
	}{{1e-8, chol2.PivotStatic}, {1e-8, chol2.PivotStatic}, {1e-6, chol2.PivotThreshold}} {
		inertia, err := s.factorize(values, step.u)
		if err != nil || inertia.Negative != 1 || s.stats.Pivoting != step.want {
			t.Fatalf("u = %g: %v pivoting, inertia %v, error %v", step.u, s.stats.Pivoting, inertia, err)
		}
		x := []float64{2, 7}
		if err := s.solve(x); err != nil || !(math.Abs(x[0]-1)+math.Abs(x[1]-2) <= 10*tolerance) {
			t.Errorf("u = %g: x = %v, error %v", step.u, x, err)
		}
	}
}

func TestSolveDoesNotFailOnNumbersThatAreNotFinite(t *testing.T) {
	s, values := saddle(t)
	if _, err := s.factorize(values, leastU); err != nil {
		t.Fatal(err)
	}
	for _, x := range [][]float64{{math.Inf(1), 0}, {math.MaxFloat64, 0}} {
		if err := s.solve(x); err != nil || !math.IsNaN(x[0]) {
			t.Errorf("x = %v, error %v", x, err)
		}
	}
}
