package chol2

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/internal/testutil"
	"github.com/diffchol/diffchol/internal/testutil/exact"
	"github.com/diffchol/diffchol/internal/testutil/families"
)

var (
	familyCases = flag.Int("cases", 60, "cases of each family in TestFamilies")
	familySeed  = flag.Int("seed", 0, "the first seed of TestFamilies")
)

// reference is the dense side of a case, computed only if a check needs it.
type reference struct {
	families.Case
	dense *mat.Dense
	lu    *mat.LU
	// beyondPrecision counts the solves that LU's luck beats on a nonsingular matrix
	// within rounding of a singular one, for which any solution of that one is promised.
	beyondPrecision int
}

func (r *reference) factored() *mat.LU {
	if r.lu == nil {
		r.dense, r.lu = mat.DenseCopyOf(r.A), new(mat.LU)
		r.lu.Factorize(r.dense)
	}
	return r.lu
}

// wellPosed reports whether A is nonsingular with a condition below 1e12, as given or
// after Ruiz's equilibration.
func (r *reference) wellPosed() bool {
	const limit = 1e12
	if r.Zero > 0 {
		return false
	}
	colPtr, rowIdx, values := r.A.Raw()
	values, n := slices.Clone(values), r.A.SymmetricDim()
	condition := func() float64 {
		a := must(csc.FromCSC(n, colPtr, rowIdx, values, nil))
		var lu mat.LU
		if lu.Factorize(mat.DenseCopyOf(a)); lu.Cond() < limit || lu.Cond() > limit*float64(n) {
			return lu.Cond() // in the ∞-norm, which is from 1 to n times that in the 2-norm
		}
		var eigen mat.EigenSym
		eigen.Factorize(a, false)
		sizes := eigen.Values(nil)
		for i, v := range sizes {
			sizes[i] = math.Abs(v)
		}
		return floats.Max(sizes) / floats.Min(sizes)
	}
	if condition() < limit {
		return true
	}
	for range 60 {
		top := make([]float64, n)
		for j := range n {
			for e := colPtr[j]; e < colPtr[j+1]; e++ {
				top[j], top[rowIdx[e]] = max(top[j], math.Abs(values[e])), max(top[rowIdx[e]], math.Abs(values[e]))
			}
		}
		for j := range n {
			for e := colPtr[j]; e < colPtr[j+1]; e++ {
				values[e] /= math.Sqrt(top[j] * top[rowIdx[e]])
			}
		}
	}
	return condition() < limit
}

// exactResidual returns b − A·x, rounded once.
func exactResidual(a *csc.Symmetric, x, b []float64) []float64 {
	sums, term, factor := make([]big.Float, len(b)), new(big.Float), new(big.Float)
	subtract := func(i int, a, x float64) {
		sums[i].Sub(&sums[i], term.Mul(term.SetPrec(106).SetFloat64(a), factor.SetFloat64(x)))
	}
	for i, v := range b {
		sums[i].SetPrec(600).SetFloat64(v)
	}
	colPtr, rowIdx, values := a.Raw()
	for j := range b {
		for e := colPtr[j]; e < colPtr[j+1]; e++ {
			if subtract(int(rowIdx[e]), values[e], x[j]); int(rowIdx[e]) != j {
				subtract(j, values[e], x[rowIdx[e]])
			}
		}
	}
	r := make([]float64, len(b))
	for i := range r {
		r[i], _ = sums[i].Float64()
	}
	return r
}

func relativeError(x, want []float64) float64 {
	return floats.Distance(x, want, math.Inf(1)) / floats.Norm(want, math.Inf(1))
}

// checkError requires that x be within 1e-10 of the solution, or within 100 times the
// error of dense LU. b was rounded from A·chosen, so chosen is near the solution
// unless A is ill-conditioned. Only then is the solution computed: in rational
// arithmetic, or for a large A by refining LU's with exact residuals, which converges
// whenever LU has a digit to compare with.
func (r *reference) checkError(x, b, chosen []float64) error {
	if relativeError(x, chosen) <= 1e-11 {
		return nil
	}
	solve := func(b []float64) []float64 {
		x := mat.NewVecDense(len(b), nil)
		_ = r.factored().SolveVecTo(x, false, mat.NewVecDense(len(b), b)) // it warns of the condition
		return x.RawVector().Data
	}
	byLU := solve(b)
	want := slices.Clone(byLU)
	if len(b) <= exactOrder {
		want = exact.Solve(r.A, b).X
	}
	for k := 0; len(b) > exactOrder && k < 20 && floats.Norm(want, 1) < 1e200; k++ {
		floats.Add(want, solve(exactResidual(r.A, want, b)))
	}
	if got, lu := relativeError(x, want), relativeError(byLU, want); got > 1e-10 && got > 100*lu || math.IsNaN(got) && !math.IsNaN(lu) {
		return fmt.Errorf("the error in x is %.2g, and LU's %.2g", got, lu)
	}
	return nil
}

// exactOrder is the largest order at which the exact oracle checks a case.
const exactOrder = 30

// check reports whether the inertia was exact, and all that was wrong.
func (r *reference) check(ctx context.Context, rng *rand.Rand, opts *Options) (decided bool, err error) {
	f, err := Factorize(ctx, r.A, opts)
	if err != nil {
		return false, err
	}
	n := r.A.SymmetricDim()
	chosen, b, x := testutil.Normal(rng, n), make([]float64, n), make([]float64, n)
	if err := r.A.MulVec(b, chosen); err != nil {
		return false, err
	}
	var faults []error
	if rng.IntN(2) == 0 { // which may or may not change the factors that solve
		f.Inertia()
	}
	if r.Zero > 0 {
		outside := slices.Clone(r.Outside)
		if rng.IntN(2) == 0 {
			floats.AddScaled(outside, 1/floats.Norm(b, math.Inf(1)), b)
		}
		if info, err := f.Solve(ctx, x, outside); !errors.Is(err, ErrInaccurate) && !errors.Is(err, ErrOverflow) {
			faults = append(faults, fmt.Errorf("a system without a solution gave %+v and %w", info, err))
		}
	}
	switch info, err := f.Solve(ctx, x, b); {
	case err != nil && (r.Zero > 0 && opts.Pivoting != PivotStatic || r.wellPosed()):
		faults = append(faults, fmt.Errorf("refused: %w", err))
	case err != nil:
	case !(sparseBackwardError(r.A, x, b) <= 1e-14):
		faults = append(faults, fmt.Errorf("backward error %g, reported as %+v", sparseBackwardError(r.A, x, b), info))
	case r.Zero == 0:
		if err := r.checkError(x, b, chosen); err != nil && f.Inertia().Zero > 0 && !r.wellPosed() {
			r.beyondPrecision++
		} else if err != nil {
			faults = append(faults, fmt.Errorf("%w, with %+v and %+v", err, info, f.Inertia()))
		}
	}
	got := f.Inertia()
	if got.Exact && got != (Inertia{r.Positive, r.Negative, r.Zero, true}) || !got.Exact && r.wellPosed() {
		faults = append(faults, fmt.Errorf("inertia %+v, want %d, %d, %d", got, r.Positive, r.Negative, r.Zero))
	}
	return got.Exact, errors.Join(faults...)
}

// familyOrder is mostly small, and now and then up to 2000.
func familyOrder(rng *rand.Rand) int {
	top := 40
	if k := rng.IntN(100); k == 0 {
		top = 2000
	} else if k < 20 {
		top = 300
	}
	return 3 + rng.IntN(top-2)
}

// With -cases 2500 -v this is the run of 20,000 cases that the manual quotes.
func TestFamilies(t *testing.T) {
	for _, family := range families.All() {
		t.Run(family.Name, func(t *testing.T) {
			undecided, beyond := map[Pivoting]int{}, 0
			for seed := *familySeed; seed < *familySeed+*familyCases; seed++ {
				rng := rand.New(rand.NewPCG(uint64(seed), 12))
				r := reference{Case: family.Make(rng, familyOrder(rng))}
				n := r.A.SymmetricDim()
				if n <= exactOrder && (!r.Rounded || r.Zero == 0) {
					if got := exact.Solve(r.A, make([]float64, n)); got.Negative != r.Negative || got.Zero != r.Zero || r.Zero > 0 && exact.Solve(r.A, r.Outside).X != nil {
						t.Fatalf("seed %d: the construction is wrong", seed)
					}
				}
				for _, p := range []Pivoting{PivotAuto, PivotThreshold} {
					decided, err := r.check(t.Context(), rng, &Options{Pivoting: p, Ordering: Ordering(rng.IntN(3))})
					if err != nil {
						t.Errorf("seed %d, order %d, %v: %v", seed, n, p, err)
					}
					if !decided {
						undecided[p]++
					}
				}
				beyond += r.beyondPrecision
			}
			t.Logf("undecided, of %d: %v; solves beyond precision: %d", *familyCases, undecided, beyond)
		})
	}
}
