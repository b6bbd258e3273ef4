package split

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/diffchol/diffchol/internal/compressed"
)

func searched(t *testing.T, a *Matrix, maxFill float64, improve bool) *Factors {
	t.Helper()
	p := &problem{Options: Options{MaxFill: maxFill, Progress: func(float64) {}}, a: a, size: a.Size(), scale: newScaling(a)}
	f, err := p.sparseSplit(t.Context(), improve)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func totalTrace(f *Factors) float64 { return f.Trace(Plus) + f.Trace(Minus) }

// Compute would turn a broken cap into an error; here the search itself must keep it.
func TestSearchKeepsTheCapAndBeatsCancelling(t *testing.T) {
	var steps Steps
	for seed := range uint64(1500) {
		random := rand.New(rand.NewPCG(seed, 4))
		a := randomMatrix(random, 1+random.IntN(45), math.Pow(random.Float64(), 2), float64(seed%4*2))
		maxFill := 2 + float64(seed%3)*random.Float64()
		f := searched(t, a, maxFill, true)
		if entries := f.Entries(Plus) + f.Entries(Minus); float64(entries) > maxFill*float64(a.Size()) {
			t.Fatalf("seed %d: %d entries for size %d and cap %g", seed, entries, a.Size(), maxFill)
		}
		if got, cancel := totalTrace(f), totalTrace(searched(t, a, 0, false)); !(got <= cancel*(1+1e-5)) {
			t.Fatalf("seed %d: trace %g, and cancelling gives %g", seed, got, cancel)
		}
		steps.V1Only += f.Steps.V1Only
		steps.V2Only += f.Steps.V2Only
		steps.Mixed += f.Steps.Mixed
	}
	if steps.V1Only == 0 || steps.V2Only == 0 || steps.Mixed == 0 {
		t.Errorf("some step was never taken: %+v", steps)
	}
}

// The columns of [0 B; Bᵀ 0] with B = 1·1ᵀ are parallel, and no two are joined.
// Cancelling gives ρ = √m; only multipliers on outsiders can do better.
func TestSearchCombinesParallelColumns(t *testing.T) {
	const m, long = 6, 500
	out := compressed.New[int32](m+long, 0)
	for j := range m + long {
		for i := m; j < m && i < m+long; i++ {
			out.Push(int32(i), 1)
		}
		out.CloseColumn()
	}
	nuclear := 2 * math.Sqrt(m*long)
	near(t, "ρ of cancel", totalTrace(searched(t, (*Matrix)(&out), 0, false))/nuclear, math.Sqrt(m), 1e-12)
	near(t, "ρ of the search", totalTrace(searched(t, (*Matrix)(&out), 0, true))/nuclear, 1, 0.25)
}

func eigenvalues(t *testing.T, a *Matrix) []float64 {
	t.Helper()
	dense := mat.NewSymDense(a.N(), nil)
	for j := range a.N() {
		rows, values := a.column(j)
		for p, i := range rows {
			dense.SetSym(j, int(i), values[p])
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(dense, false) {
		t.Fatal("no eigenvalues")
	}
	return eigen.Values(nil)
}

func TestLanczosEstimates(t *testing.T) {
	for _, shift := range []float64{0, 3, -3} {
		a := randomMatrix(rand.New(rand.NewPCG(5, 5)), 250, 0.03, 1).shifted(1, shift)
		values := eigenvalues(t, a)
		var nuclear float64
		for _, lambda := range values {
			nuclear += math.Abs(lambda)
		}
		estimate, err := estimateNuclear(t.Context(), a)
		if err != nil {
			t.Fatal(err)
		}
		near(t, "nuclear norm", estimate, nuclear, 0.03)
		bounds, _, err := ritzBounds(t.Context(), a)
		if err != nil {
			t.Fatal(err)
		}
		near(t, "−λmin", bounds[Plus], -values[0], 1e-6)
		near(t, "λmax", bounds[Minus], values[len(values)-1], 1e-6)
	}
}

func TestResidualSeesAWrongEntry(t *testing.T) {
	a := randomMatrix(rand.New(rand.NewPCG(6, 6)), 80, 0.1, 1)
	f, scale := searched(t, a, 0, true), newScaling(a)
	wrong := a.shifted(1, 0.01)
	want := scale.down(0.01 * math.Sqrt(80))
	exact, err := exactResidual(t.Context(), scale.apply(wrong), f, scale)
	if err != nil {
		t.Fatal(err)
	}
	near(t, "exact residual", exact, want, 1e-10)
	probed, err := probedResidual(t.Context(), scale.apply(wrong), f, scale)
	if err != nil {
		t.Fatal(err)
	}
	near(t, "probed residual", probed, want, 0.1)
}
