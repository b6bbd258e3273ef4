package chol2

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/internal/testutil"
	"github.com/diffchol/diffchol/internal/testutil/corpus"
)

type ratVector []*big.Rat

func ratsOf(x []float64) (v ratVector) {
	for _, value := range x {
		v = append(v, new(big.Rat).SetFloat64(value))
	}
	return v
}

func (v ratVector) dot(w ratVector) *big.Rat {
	sum := new(big.Rat)
	for i := range v {
		if v[i].Sign() != 0 && w[i].Sign() != 0 {
			sum.Add(sum, new(big.Rat).Mul(v[i], w[i]))
		}
	}
	return sum
}

// subtract computes v −= above/below·w.
func (v ratVector) subtract(above, below *big.Rat, w ratVector) {
	factor := new(big.Rat).Quo(above, below)
	for i := range v {
		if factor.Sign() != 0 && w[i].Sign() != 0 {
			v[i] = new(big.Rat).Sub(v[i], new(big.Rat).Mul(factor, w[i]))
		}
	}
}

// project takes some orthogonal vectors out of v.
func (v ratVector) project(basis []ratVector) ratVector {
	for _, q := range basis {
		v.subtract(v.dot(q), q.dot(q), q)
	}
	return v
}

func (v ratVector) floats() (x []float64) {
	for _, r := range v {
		value, _ := r.Float64()
		x = append(x, value)
	}
	return x
}

// exactLeastSquares returns A⁺·b and an orthogonal basis of the null space, by
// Gauss–Jordan elimination on [A I] in rational arithmetic.
func exactLeastSquares(a testutil.Symmetric, b []float64) (x []float64, null []ratVector) {
	n := a.N
	rows, pivots := make([]ratVector, n), make([]int, n)
	for i := range rows {
		unit := make([]float64, n)
		unit[i] = 1
		rows[i] = ratsOf(slices.Concat(a.Data[i*n:][:n], unit))
	}
	for i, row := range rows {
		p := slices.IndexFunc(row[:n], func(r *big.Rat) bool { return r.Sign() != 0 })
		if pivots[i] = p; p < 0 {
			null = append(null, slices.Clone(row[n:]).project(null))
			continue
		}
		for k, other := range rows {
			if k != i {
				other.subtract(other[p], row[p], row)
			}
		}
	}
	inRange, solution := ratsOf(b).project(null), ratsOf(make([]float64, n))
	for i, p := range pivots {
		if p >= 0 {
			solution[p].Quo(rows[i][n:].dot(inRange), rows[i][p])
		}
	}
	return solution.project(null).floats(), null
}

// singularMatrix returns D·G·D for an integer G, which is a sum of too few terms of either
// sign, or a saddle point with dependent constraints. D lies within 2^±spread.
func singularMatrix(rng *rand.Rand, n, spread int, saddle bool) testutil.Symmetric {
	a, small := testutil.NewSymmetric(n), func() float64 { return float64((1 + rng.IntN(3)) * (1 - 2*rng.IntN(2))) }
	for range n/2 + rng.IntN(n/2) {
		index, w, sign := rng.Perm(n)[:2+rng.IntN(2)], []float64{small(), small(), small()}, math.Copysign(1, small())
		if saddle {
			a.Set(rng.IntN(n/3), rng.IntN(n), small())
			a.Set(rng.IntN(n/3), rng.IntN(n), small())
			continue
		}
		for p, i := range index {
			for q, j := range index[:p+1] {
				a.Set(i, j, a.At(i, j)+sign*w[p]*w[q])
			}
		}
	}
	for i := range n {
		d := math.Ldexp(1, rng.IntN(2*spread+1)-spread)
		for j := range n {
			a.Data[i*n+j] *= d
			a.Data[j*n+i] *= d
		}
	}
	return a
}

// checkBasis requires orthonormal vectors that A all but annihilates.
func checkBasis(t *testing.T, a *csc.Symmetric, basis [][]float64) {
	t.Helper()
	for j, y := range basis {
		if e := sparseBackwardError(a, y, make([]float64, len(y))); !(e <= 1e-14) {
			t.Errorf("vector %d has the residual %g", j, e)
			return
		}
		for k := max(j-40, 0); k <= j; k++ {
			if e := floats.Dot(y, basis[k]) - float64(1-min(j-k, 1)); !(math.Abs(e) <= 1e-13) {
				t.Fatalf("the product of vectors %d and %d is off by %g", j, k, e)
			}
		}
	}
}

// checkLeastSquares requires an x that is orthogonal to the basis, and that solves for
// what is left of b without its part there. It overwrites b.
func checkLeastSquares(t *testing.T, f *Factorization, a *csc.Symmetric, basis [][]float64, b []float64) {
	t.Helper()
	x := make([]float64, len(b))
	if info, err := f.SolveLeastSquares(t.Context(), x, b); err != nil {
		t.Errorf("%+v, %v", info, err)
		return
	}
	worst := 0.0
	for _, y := range basis {
		worst = max(worst, math.Abs(floats.Dot(x, y)))
		floats.AddScaled(b, -floats.Dot(b, y), y)
	}
	if e := sparseBackwardError(a, x, b); !(e <= 1e-14 && worst <= 1e-14*floats.Norm(x, 2)) {
		t.Errorf("backward error %g, and x has %g of a null vector", e, worst/floats.Norm(x, 2))
	}
}

func TestNullSpaceAndLeastSquaresAgainstExactArithmetic(t *testing.T) {
	for seed := range 180 {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			rng := rand.New(rand.NewPCG(uint64(seed), 21))
			n, spread := 4+rng.IntN(12+seed/170*30), []int{0, 4, 20}[seed/6%3]
			a, b, x := singularMatrix(rng, n, spread, seed%2 == 0), testutil.Normal(rng, n), make([]float64, n)
			want, null := exactLeastSquares(a, b)
			f := must(Factorize(t.Context(), sparseOf(a), &Options{Pivoting: allPivoting[seed%3]}))
			basis, err := f.NullSpace(t.Context())
			if err != nil || len(basis) != len(null) || len(null) == 0 {
				t.Fatalf("%d vectors, %v; want %d", len(basis), err, len(null))
			}
			checkBasis(t, sparseOf(a), basis)
			for _, y := range basis {
				if e := floats.Norm(ratsOf(y).project(null).floats(), 2); !(e <= 1e-11) {
					t.Errorf("spread %d: a vector is %g from the null space", spread, e)
				}
			}
			info, err := f.SolveLeastSquares(t.Context(), x, b)
			if e := relativeError(x, want); err != nil || !(e <= 1e-10) {
				t.Errorf("spread %d: error %g, %+v, %v", spread, e, info, err)
			}
		})
	}
}

// The Laplacian of a graph has the indicator of each component as a null vector.
func TestLeastSquaresOnManyComponents(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 22))
	var rows, cols, starts []int
	var values []float64
	n := 0
	for _, size := range slices.Concat([]int{3000, 1}, slices.Repeat([]int{2, 7, 30}, 40)) {
		for i := 1; i < size; i++ {
			for range 2 {
				p, q, w := n+i, n+max(i-1-rng.IntN(20), 0), float64(1+rng.IntN(64))/64
				rows, cols, values = append(rows, p, p, q), append(cols, p, q, q), append(values, w, -w, w)
			}
		}
		starts, n = append(starts, n), n+size
	}
	a, want, b := must(csc.FromTriplets(n, rows, cols, values, nil)), testutil.Normal(rng, n), make([]float64, n)
	succeed(t, a.MulVec(b, want))
	for k, start := range starts {
		end := append(starts[:len(starts):len(starts)], n)[k+1]
		floats.AddConst(-floats.Sum(want[start:end])/float64(end-start), want[start:end])
		floats.AddConst(3, b[start:end])
	}
	var results [][]float64
	for _, threads := range []int{1, 3} {
		f, x := must(Factorize(t.Context(), a, &Options{Threads: threads})), slices.Concat(b, make([]float64, n), b)
		info, err := f.SolveLeastSquares(t.Context(), x, x)
		if e := relativeError(x[:n], want); err != nil || !(e <= 1e-10) || !(math.Abs(info.Residual*floats.Norm(b, math.Inf(1))-3) <= 1e-10) {
			t.Fatalf("error %g, %+v, %v", e, info, err)
		}
		basis := must(f.NullSpace(t.Context()))
		if len(basis) != len(starts) || !slices.Equal(x[:n], x[2*n:]) || floats.Norm(x[n:2*n], 1) != 0 {
			t.Fatalf("%d vectors for %d components, or the columns differ", len(basis), len(starts))
		}
		checkBasis(t, a, basis)
		results = append(results, append(slices.Concat(basis...), x...))
	}
	if !slices.Equal(results[0], results[1]) {
		t.Error("the result depends on the threads")
	}
}

func TestNullSpaceFollowsTheMatrix(t *testing.T) {
	f, x := must(Factorize(t.Context(), sparseOf(byRows(1, 1, 1)), nil)), make([]float64, 2)
	for _, c := range []struct {
		values, shift, want []float64
		nullity             int
	}{
		{[]float64{1, 1, 1}, nil, []float64{1, 1}, 1},
		{[]float64{1, -1, 1}, nil, []float64{0.5, -0.5}, 1},
		{[]float64{1, -1, 1}, []float64{-2, -2}, []float64{-1, -1}, 1},
		{[]float64{2, 0, 1}, nil, []float64{1.5, 1}, 0},
		{[]float64{0, 0, 0}, nil, []float64{0, 0}, 2},
		{[]float64{1e308, 1e308, 1e308}, nil, []float64{1e-308, 1e-308}, 1},
		{[]float64{1e-300, 1e-300, 1e-300}, nil, []float64{1e300, 1e300}, 1},
	} {
		succeed(t, f.FactorizeValues(t.Context(), c.values), f.Shift(t.Context(), c.shift))
		_, err := f.SolveLeastSquares(t.Context(), x, []float64{3, 1})
		if basis := must(f.NullSpace(t.Context())); err != nil || !(relativeError(x, c.want) <= 1e-14 || slices.Equal(x, c.want)) || len(basis) != c.nullity {
			t.Errorf("%+v: x = %v, %v; basis %v", c, x, err, basis)
		}
	}
	if _, err := f.SolveLeastSquares(t.Context(), x, []float64{1e20, 0}); !errors.Is(err, ErrOverflow) || x[0] > 2e300 {
		t.Errorf("overflow: %v, x = %v", err, x)
	}
	if _, err := f.SolveLeastSquares(t.Context(), x, []float64{math.NaN(), 0}); !errors.Is(err, ErrInvalid) {
		t.Errorf("NaN: %v", err)
	}
	if _, err := new(Factorization).NullSpace(t.Context()); !errors.Is(err, ErrNotFactorized) {
		t.Errorf("no factors: %v", err)
	}
}

func TestLeastSquaresNeedsNoDenseBasis(t *testing.T) {
	const n = 20000
	f := must(Factorize(t.Context(), must(csc.FromTriplets(n, []int{5}, []int{5}, []float64{4}, nil)), &Options{MemoryLimit: 64 << 20}))
	if _, err := f.NullSpace(t.Context()); !errors.As(err, new(*MemoryError)) {
		t.Errorf("a basis of 3 GB: %v", err)
	}
	x := onesOf(n)
	if _, err := f.SolveLeastSquares(t.Context(), x, x); err != nil || x[5] != 0.25 || floats.Norm(x, 1) != 0.25 {
		t.Errorf("x[5] = %v, %v", x[5], err)
	}
}

func TestCorpusNullSpaces(t *testing.T) {
	for _, name := range []string{"zenios", "QSHIP12L-saddle", "t2dal"} {
		t.Run(name, func(t *testing.T) {
			a := corpus.Matrix(t, "matrices", name)
			f := must(Factorize(t.Context(), a, nil))
			basis, err := f.NullSpace(t.Context())
			if in := f.Inertia(); err != nil || len(basis) != in.Zero {
				t.Fatalf("%d vectors, %v; inertia %+v", len(basis), err, in)
			}
			checkBasis(t, a, basis)
			checkLeastSquares(t, f, a, basis, testutil.Normal(rand.New(rand.NewPCG(1, 23)), a.SymmetricDim()))
		})
	}
}
