package chol2

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/diffchol/diffchol/bench/model"
	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/internal/testutil"
)

func TestSplitInvariants(t *testing.T) {
	eachSeed(t, 120, func(rng *rand.Rand) {
		a := randomKind(rng)
		if rng.IntN(4) == 0 {
			a = a.Scaled(rng, 3)
		}
		for _, o := range everySplit {
			if o.Definite && nuclearNormOf(a) == 0 {
				continue // no residual is relative to zero; see the edge cases
			}
			s := splitOf(t, sparseOf(a), o)
			checkParts(t, rng, a, s, o)
			checkReport(t, a, s, o)
			if o.factored() {
				checkFactors(t, a, s, o)
			}
			if t.Failed() {
				t.Errorf("options %+v", o)
				return
			}
		}
	})
}

// checkParts compares the products and forms with the explicit parts.
func checkParts(t *testing.T, rng *rand.Rand, a testutil.Symmetric, s *Split, o SplitOptions) {
	plus, minus := must(s.Plus(t.Context())), must(s.Minus(t.Context()))
	checkDifference(t, "the parts", a, plus, minus)
	x, y, trace := testutil.Normal(rng, a.N), make([]float64, a.N), totalTrace(s)
	for _, side := range []struct {
		part  *csc.Symmetric
		mul   func(dst, x []float64) error
		quad  func([]float64) (float64, error)
		trace float64
	}{{plus, s.MulPlus, s.QuadPlus, s.Stats().TracePlus}, {minus, s.MulMinus, s.QuadMinus, s.Stats().TraceMinus}} {
		dense := mat.DenseCopyOf(side.part)
		part := testutil.Symmetric{N: a.N, Data: dense.RawMatrix().Data}
		if least := eigenvaluesOf(part)[0]; !(least >= -1e-12*trace) || o.Definite && !o.factored() && !(least > 0) {
			t.Errorf("a part has the eigenvalue %g", least)
		}
		if err := side.mul(y, x); err != nil {
			t.Error(err)
		}
		want := part.Times(x)
		expectNear(t, "the product's error", floats.Distance(y, want, 2), 0, 1e-13*trace*floats.Norm(x, 2))
		expectNear(t, "the form", must(side.quad(x)), floats.Dot(x, want), 1e-13*trace*floats.Dot(x, x))
		expectNear(t, "the trace", side.trace, mat.Trace(dense), 1e-13*trace)
	}
}

func checkReport(t *testing.T, a testutil.Symmetric, s *Split, o SplitOptions) {
	r, nuclear, trace := must(s.Report(t.Context())), nuclearNormOf(a), totalTrace(s)
	if !r.NuclearExact || !r.ResidualExact || !(r.Residual <= 1e-12) || !(trace >= nuclear*(1-1e-12)) {
		t.Errorf("report %+v, trace %g and nuclear norm %g", r, trace, nuclear)
	}
	expectNear(t, "the nuclear norm", r.NuclearNorm, nuclear, 1e-11*nuclear)
	expectNear(t, "ρ times that", r.Rho*nuclear, trace, 1e-11*trace)
	expectNear(t, "the added curvature", r.AddedCurvature, trace-nuclear, 1e-11*trace)
	if o.Method == SplitEigen && !o.Definite {
		expectNear(t, "the trace", trace, nuclear, 1e-12*nuclear)
	}
}

func checkFactors(t *testing.T, a testutil.Symmetric, s *Split, o SplitOptions) {
	f, unit, stats := must(s.Factors()), must(s.SqrtFree()), s.Stats()
	if _, err := markDistinct("Perm", f.Perm, a.N); err != nil || len(f.Perm) != a.N {
		t.Fatalf("permutation %v", f.Perm)
	}
	checkDifference(t, "the factors", a, denseProduct(t, f.Perm, f.L1, nil), denseProduct(t, f.Perm, f.L2, nil))
	checkDifference(t, "the unit factors", a, denseProduct(t, unit.Perm, unit.L1, unit.D1), denseProduct(t, unit.Perm, unit.L2, unit.D2))
	c := stats.Steps
	if c.Plain+c.V1Only+c.V2Only+c.Cancel+c.Mixed+2*c.TwoByTwo != a.N || stats.NNZ1 != int64(f.L1.NNZ()) || stats.NNZ2 != int64(f.L2.NNZ()) {
		t.Errorf("stats %+v for %d and %d entries", stats, f.L1.NNZ(), f.L2.NNZ())
	}
	if o.Definite && !(min(slices.Min(unit.D1), slices.Min(unit.D2)) > 0) {
		t.Errorf("the diagonals are %v and %v", unit.D1, unit.D2)
	}
	diagonal := func(i, j int, _ float64) {
		if i != j {
			t.Errorf("the minimized factor has the entry (%d, %d)", i, j)
		}
	}
	switch o.Minimize {
	case MinimizeL1:
		f.L1.DoNonZero(diagonal)
	case MinimizeL2:
		f.L2.DoNonZero(diagonal)
	case MinimizeTotal:
	}
}

func TestSplitKeepsTheCap(t *testing.T) {
	eachSeed(t, 600, func(rng *rand.Rand) {
		a := randomKind(rng)
		size := a.N
		for i := range a.N {
			for j := range i {
				if a.At(i, j) != 0 {
					size++
				}
			}
		}
		o := SplitOptions{MaxFill: 2 + float64(rng.IntN(3))*rng.Float64(), Definite: rng.IntN(4) == 0, Ordering: Ordering(rng.IntN(4))}
		s := splitOf(t, sparseOf(a), o)
		f := must(s.Factors())
		fill := float64(f.L1.NNZ()+f.L2.NNZ()) / float64(size)
		if !(fill <= o.MaxFill) || fill != s.Stats().Fill {
			t.Errorf("%+v: fill %g, reported as %g", o, fill, s.Stats().Fill)
		}
	})
}

// gramOf returns B·Bᵀ for a random B with the given columns and density.
func gramOf(rng *rand.Rand, n, rank int, density float64) testutil.Symmetric {
	a, integers := testutil.NewSymmetric(n), rng.IntN(3) == 0
	for range rank {
		b := testutil.Normal(rng, n)
		for i := range b {
			if rng.Float64() > density {
				b[i] = 0
			} else if integers {
				b[i] = math.Round(2 * b[i])
			}
			for j := range i + 1 {
				a.Set(i, j, a.At(i, j)+b[i]*b[j])
			}
		}
	}
	return a
}

func TestSemidefiniteHasAnEmptyFactor(t *testing.T) {
	eachSeed(t, 500, func(rng *rand.Rand) {
		n, sign := 1+rng.IntN(70), float64(1-2*rng.IntN(2))
		a := gramOf(rng, n, 1+rng.IntN(n+n/4), math.Pow(rng.Float64(), 2))
		if rng.IntN(3) == 0 {
			a = a.Scaled(rng, 4)
		}
		a = multipleOf(a, sign)
		for _, method := range []SplitMethod{SplitAuto, SplitRegularized, SplitLDL} {
			s := splitOf(t, sparseOf(a), SplitOptions{Method: method})
			f := must(s.Factors())
			if sign > 0 && f.L2.NNZ() > 0 || sign < 0 && f.L1.NNZ() > 0 {
				t.Errorf("%v: %d and %d entries for the sign %g", method, f.L1.NNZ(), f.L2.NNZ(), sign)
			}
			checkDifference(t, "the factors", a, denseProduct(t, f.Perm, f.L1, nil), denseProduct(t, f.Perm, f.L2, nil))
			expectNear(t, "the trace", totalTrace(s), nuclearNormOf(a), 1e-12*totalTrace(s))
		}
	})
}

// An eigenvalue just below zero must not be taken for a rounding error.
func TestBarelyIndefiniteIsSplitExactly(t *testing.T) {
	eachSeed(t, 100, func(rng *rand.Rand) {
		lambda := onesOf(2 + rng.IntN(30))
		lambda[0] = -math.Pow(10, -2-14*rng.Float64())
		a := testutil.WithEigenvalues(rng, lambda, 10*len(lambda))
		for _, method := range []SplitMethod{SplitAuto, SplitRegularized, SplitShift} {
			s := splitOf(t, sparseOf(a), SplitOptions{Method: method})
			checkDifference(t, method.String(), a, must(s.Plus(t.Context())), must(s.Minus(t.Context())))
		}
	})
}

func TestSplitIgnoresSignAndScale(t *testing.T) {
	eachSeed(t, 150, func(rng *rand.Rand) {
		a := randomKind(rng)
		if rng.IntN(3) == 0 { // small integers, whose ties rounding errors might break
			for k, x := range a.Data {
				a.Data[k] = math.Round(2 * x)
			}
		}
		for _, o := range []SplitOptions{{}, {MaxFill: 2}, {Method: SplitCancel}, {Method: SplitRegularized}, {Method: SplitShift}, {Method: SplitEigen}} {
			want := must(splitOf(t, sparseOf(a), o).Report(t.Context())).Rho
			for _, alpha := range []float64{-1, 1e100, 1e-100, -1e300, 1e-290} {
				got := must(splitOf(t, sparseOf(multipleOf(a, alpha)), o).Report(t.Context())).Rho
				if !(math.Abs(got-want) <= 1e-8*want) {
					t.Errorf("%+v: ρ is %.12g, and %.12g for the multiple %g", o, want, got, alpha)
				}
			}
		}
	})
}

func TestSplitIsTheSameOnAnyThreads(t *testing.T) {
	for k, a := range []*csc.Symmetric{model.Grid3D(14, 0), model.Grid3D(14, 1.5), model.KKT(1500, 0), graphLaplacian(50)} {
		for _, method := range []SplitMethod{SplitAuto, SplitRegularized, SplitLDL, SplitShift} {
			one := splitOf(t, a, SplitOptions{Method: method, Threads: 1})
			if !sameSplit(t, one, splitOf(t, a, SplitOptions{Method: method, Threads: 5})) {
				t.Errorf("matrix %d, %v: the splits differ", k, method)
			}
		}
	}
}

func TestRecomputeEqualsANewSplit(t *testing.T) {
	eachSeed(t, 40, func(rng *rand.Rand) {
		a := testutil.Dominant(rng, 5+rng.IntN(30), 4, float64(rng.IntN(3))/2)
		b := a.Scaled(rng, 1)
		b.Set(0, 0, b.At(0, 0)*float64(rng.IntN(3)-1))
		for _, o := range everySplit {
			s := splitOf(t, sparseOf(a), o)
			if err := s.Recompute(t.Context(), sparseOf(b)); err != nil || !sameSplit(t, s, splitOf(t, sparseOf(b), o)) {
				t.Errorf("%+v: the splits differ; error %v", o, err)
			}
		}
	})
}

func TestFailedRecomputeKeepsTheSplit(t *testing.T) {
	a := sparseOf(byRows(1, 2, -1, 0, 3, 1))
	s := splitOf(t, a, SplitOptions{})
	if _, ok := errors.AsType[*PatternError](s.Recompute(t.Context(), sparseOf(byRows(1, 2, -1, 7, 3, 1)))); !ok {
		t.Error("a new entry was accepted")
	}
	for _, bad := range []*csc.Symmetric{nil, sparseOf(byRows(1))} {
		if s.Recompute(t.Context(), bad) == nil {
			t.Errorf("%v was accepted", bad)
		}
	}
	if !sameSplit(t, s, splitOf(t, a, SplitOptions{})) {
		t.Error("the split has changed")
	}
}

// The plans of the regularized method and of cancelling can be read off their factors.
func TestPredictSplitMatchesTheFactors(t *testing.T) {
	eachSeed(t, 100, func(rng *rand.Rand) {
		n := 2 + rng.IntN(40)
		a, perm := sparseOf(testutil.Sparse(rng, n, 3, 1)), rng.Perm(n)
		for _, method := range []SplitMethod{SplitRegularized, SplitCancel} {
			f := must(splitOf(t, a, SplitOptions{Method: method, Permutation: perm}).Factors())
			plan := make([]SplitStep, n)
			p1, p2 := f.L1.RawMatrix().Indptr, f.L2.RawMatrix().Indptr
			for j := range plan {
				switch n1, n2 := p1[j+1]-p1[j], p2[j+1]-p2[j]; {
				case n2 == 0:
					plan[j] = StepPlainL1
				case n1 == 0:
					plan[j] = StepPlainL2
				case method == SplitCancel:
					plan[j] = StepCancel
				case n1 > n2:
					plan[j] = StepV1Only
				default:
					plan[j] = StepV2Only
				}
			}
			nnz1, nnz2, err := PredictSplit(t.Context(), a, perm, plan)
			if err != nil || !slices.Equal(f.Perm, perm) || nnz1 != int64(f.L1.NNZ()) || nnz2 != int64(f.L2.NNZ()) {
				t.Errorf("%v: predicted %d and %d, %v; got %d and %d", method, nnz1, nnz2, err, f.L1.NNZ(), f.L2.NNZ())
			}
		}
	})
}
