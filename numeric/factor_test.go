package numeric

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/diffchol/diffchol/bench/model"
	"github.com/diffchol/diffchol/internal/compressed"
	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/graph"
	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/opaque"
	"github.com/diffchol/diffchol/internal/plan"
	"github.com/diffchol/diffchol/internal/refine"
	"github.com/diffchol/diffchol/internal/testutil"
	"github.com/diffchol/diffchol/ordering"
	"github.com/diffchol/diffchol/symbolic"
)

// setup is a matrix with an ordering.
type setup struct {
	matrix ldl.Matrix
	graph  *graph.Graph
	tree   *plan.Tree
}

func newSetup(tb testing.TB, colPtr []int, rowIdx []int32, values []float64) setup {
	su := setup{matrix: ldl.NewMatrix(colPtr, rowIdx, values), graph: graph.New(colPtr, rowIdx)}
	su.order(tb, ordering.AMD)
	return su
}

func (s *setup) order(tb testing.TB, method func(context.Context, *ordering.Graph, *ordering.Options) ([]int, error)) {
	g := new(ordering.Graph)
	*opaque.Open(g) = *s.graph
	perm, err := method(tb.Context(), g, nil)
	if err != nil {
		tb.Fatal(err)
	}
	an, err := symbolic.Analyze(g, perm)
	if err != nil {
		tb.Fatal(err)
	}
	s.tree = opaque.Open(an).Tree
}

func naturalOrder(context.Context, *ordering.Graph, *ordering.Options) ([]int, error) {
	return nil, nil
}

// checked returns the factors of s, with their rank decided, for refined solves.
func (s *setup) checked(f *factor) *refine.System {
	system := refine.New(f)
	system.Adopt(s.matrix, f.settings.Zero, 0)
	if f.Method == ldl.Threshold {
		_, _ = system.Settle(context.Background(), false) // which fails only if cancelled
	}
	return system
}

func setupOf(tb testing.TB, a testutil.Symmetric) setup {
	colPtr, rowIdx, values := a.Lower()
	return newSetup(tb, colPtr, rowIdx, values)
}

func (s *setup) factor(maxThin int) *factor {
	f := &factor{}
	f.Follow(plan.New(s.graph, s.tree, plan.Options{MaxThin: maxThin}))
	return f
}

func settingsFor(method ldl.Method, k dense.Kernels) *ldl.Settings {
	s := &ldl.Settings{Method: method, Scaling: ldl.Equilibrated, Kernels: k, Threads: 1, Floor: 1e-8, Delta: 1e-8, Threshold: 0.01, Zero: 2e-12}
	if method == ldl.Threshold {
		s.Scaling = ldl.Matched
	}
	s.Rule = func(c ldl.Column) (float64, error) { // the pivot lifted to ‖v‖₁
		size := 0.0
		for _, v := range c.Below {
			size += math.Abs(v)
		}
		return math.Copysign(max(size, math.Abs(c.Pivot)), c.Pivot), nil
	}
	return s
}

// residual checks the shape of the factors, and returns the largest entry of
// P·A·Pᵀ − L1·L1ᵀ + L2·L2ᵀ under the scaling, which is where pivots are bounded.
func residual(t *testing.T, a testutil.Symmetric, d *ldl.Difference, scale []float64) float64 {
	t.Helper()
	r := make([]float64, a.N*a.N)
	for side, l := range []compressed.Columns[int]{d.L1, d.L2} {
		for j := range a.N {
			rows, values := l.RowIdx[l.ColPtr[j]:l.ColPtr[j+1]], l.Values[l.ColPtr[j]:l.ColPtr[j+1]]
			if len(rows) > 0 && (!slices.IsSorted(rows) || rows[0] < j || rows[0] == j && values[0] < 0) {
				t.Fatalf("column %d of L%d has rows %v and values %v", j, side+1, rows, values)
			}
			for p, i := range rows {
				for q, k := range rows[:p+1] {
					r[i*a.N+k] += float64(2*side-1) * values[p] * values[q]
				}
			}
		}
	}
	largest := 0.0
	for i := range a.N {
		for j := range i + 1 {
			p, q := int(d.Perm[i]), int(d.Perm[j])
			largest = max(largest, math.Abs(r[i*a.N+j]+a.At(p, q))*scale[p]*scale[q])
		}
	}
	return largest
}

// eachCase runs a seeded test on every kernel set, with mostly small orders and
// a few that reach the blocked code of large fronts.
func eachCase(t *testing.T, count int, test func(t *testing.T, k dense.Kernels, rng *rand.Rand, n int, degree float64)) {
	for _, k := range dense.Available() {
		t.Run(k.String(), func(t *testing.T) {
			for seed := range count {
				rng := rand.New(rand.NewPCG(uint64(seed), uint64(k)))
				n, degree := 1+rng.IntN(60), 1+6*rng.Float64()
				if seed < 2 {
					n, degree = 330+rng.IntN(60), float64(20+seed*200)
				}
				if test(t, k, rng, n, degree); t.Failed() {
					t.Fatalf("seed %d, order %d", seed, n)
				}
			}
		})
	}
}

// checkFactors factors a, and checks L1 and L2 and a solve with the given steps.
func checkFactors(t *testing.T, a testutil.Symmetric, maxThin int, s *ldl.Settings, tol float64, steps int) *factor {
	t.Helper()
	su := setupOf(t, a)
	f := su.factor(maxThin)
	for range 2 { // the second time finds the first's values everywhere
		if err := f.Factorize(t.Context(), su.matrix, s); err != nil {
			t.Error(err)
			return f
		}
	}
	d, err := f.Difference(su.tree.Order)
	if err != nil {
		t.Fatal(err)
	}
	if r := residual(t, a, d, f.Scale); !(r <= tol) {
		t.Errorf("residual %g", r)
	}
	if steps >= 0 {
		b, x := a.Times(testutil.Normal(rand.New(rand.NewPCG(1, 1)), a.N)), make([]float64, a.N)
		if _, err := su.checked(f).Solve(t.Context(), x, b, refine.Request{Tolerance: 1e-14, MaxSteps: steps}); err != nil {
			t.Fatal(err)
		}
		if e := a.BackwardError(x, b); !(e <= 1e-14) {
			t.Errorf("backward error %g", e)
		}
	}
	return f
}

func TestStaticIsExactOnDominantMatrices(t *testing.T) {
	eachCase(t, 200, func(t *testing.T, k dense.Kernels, rng *rand.Rand, n int, degree float64) {
		a := testutil.Dominant(rng, n, degree, rng.Float64())
		maxThin := []int{0, 3, 8, 100}[rng.IntN(4)]
		if f := checkFactors(t, a, maxThin, settingsFor(ldl.Static, k), 1e-12, 0); f.Summary.Perturbed {
			t.Error("a pivot was replaced")
		}
	})
}

func TestReplacedPivotsAreRecordedExactly(t *testing.T) {
	eachCase(t, 100, func(t *testing.T, k dense.Kernels, rng *rand.Rand, n int, degree float64) {
		a := testutil.Sparse(rng, n, degree, 0.5)
		checkFactors(t, a, 0, settingsFor(ldl.Ruled, k), 1e-12, -1)
		s := settingsFor(ldl.Static, k)
		s.Floor, s.Delta, s.StaticDelta, s.Signs = 50, 100, 0.25, make([]int8, n)
		for j := range s.Signs {
			s.Signs[j] = int8(rng.IntN(3) - 1)
		}
		if f := checkFactors(t, a, rng.IntN(10), s, 1e-12, -1); !f.Summary.Perturbed {
			t.Error("E is zero")
		}
	})
}

// inertia counts dense eigenvalues, and reports whether each is clearly zero or not.
func inertia(t *testing.T, a testutil.Symmetric) (counts [3]int, clear bool) {
	var eigen mat.EigenSym
	if !eigen.Factorize(mat.NewSymDense(a.N, a.Data), false) {
		t.Fatal("no eigenvalues")
	}
	for _, v := range eigen.Values(nil) {
		switch {
		case v > 1e-6:
			counts[0]++
		case v < -1e-6:
			counts[1]++
		case math.Abs(v) < 1e-14:
			counts[2]++
		}
	}
	return counts, counts[0]+counts[1]+counts[2] == a.N
}

func TestThresholdBoundsLAndFindsTheInertia(t *testing.T) {
	var delayed, twos, singular int
	eachCase(t, 700, func(t *testing.T, k dense.Kernels, rng *rand.Rand, n int, degree float64) {
		a := testutil.Sparse(rng, n, degree, float64(rng.IntN(3))/2)
		s := settingsFor(ldl.Threshold, k)
		s.Threshold = []float64{0.01, 0.1, 0.5}[rng.IntN(3)]
		s.Scaling = []ldl.Scaling{ldl.Matched, ldl.Matched, ldl.Equilibrated}[rng.IntN(3)]
		f := checkFactors(t, a, 0, s, 1e-9, 20)
		if _, largest := f.Entries(); !(largest <= (1+1e-5)/s.Threshold) {
			t.Errorf("|L| reaches %g with u = %g", largest, s.Threshold)
		}
		got := [3]int{f.Summary.Positive, f.Summary.Negative, f.Summary.Zero}
		if want, clear := inertia(t, a); clear && got != want {
			t.Errorf("inertia %v, want %v", got, want)
		}
		delayed, twos, singular = delayed+f.Summary.Delayed, twos+f.Summary.TwoByTwo, singular+min(got[2], 1)
	})
	if delayed < 100 || twos < 100 || singular < 100 {
		t.Errorf("only %d delays, %d 2×2 pivots and %d singular matrices", delayed, twos, singular)
	}
}

// plainThreshold is the blocked pivoting kernel's simple twin: the same choices
// on a full matrix that is updated after every pivot. It returns the order of
// the columns and the diagonal of D.
func plainThreshold(a testutil.Symmetric, u float64) (order []int32, diagonal []float64) {
	n, test := a.N, pivotTest{u: u}
	a.Data = slices.Clone(a.Data)
	for j := range n {
		order = append(order, int32(j))
	}
	at := func(i, j int) float64 { return a.At(int(order[i]), int(order[j])) }
	largest := func(j, skip int) (size float64, row int) {
		for i := len(diagonal); i < n; i++ {
			if i != j && i != skip && math.Abs(at(i, j)) > size {
				size, row = math.Abs(at(i, j)), i
			}
		}
		return size, row
	}
	eliminate := func(pivots ...int32) {
		block, first := mat.NewDense(len(pivots), len(pivots), nil), len(diagonal)
		for p, j := range pivots {
			k := slices.Index(order, j)
			order[first+p], order[k] = j, order[first+p]
			diagonal = append(diagonal, a.At(int(j), int(j)))
		}
		block.Apply(func(p, q int, _ float64) float64 { return at(first+p, first+q) }, block)
		_ = block.Inverse(block) // a singular block shows as a wrong result
		for i := len(diagonal); i < n; i++ {
			for j := len(diagonal); j <= i; j++ {
				v := at(i, j)
				for pq := range len(pivots) * len(pivots) {
					p, q := pq/len(pivots), pq%len(pivots)
					v -= at(i, first+p) * block.At(p, q) * at(j, first+q)
				}
				a.Set(int(order[i]), int(order[j]), v)
			}
		}
	}
	for len(diagonal) < n {
		for j := len(diagonal); j < n; j = max(j+1, len(diagonal)) {
			size, t := largest(j, j)
			restA, _ := largest(j, t)
			restC, _ := largest(t, j)
			singleC := test.single(at(t, t), max(restC, size))
			switch {
			case test.single(at(j, j), size):
				eliminate(order[j])
			case (!singleC || math.Abs(at(t, t)) < size) && test.double(at(j, j), at(t, j), at(t, t), restA, restC):
				eliminate(order[j], order[t])
			case singleC:
				eliminate(order[t])
			}
		}
	}
	return order, diagonal
}

func TestBlockedPivotingMatchesItsSimpleTwin(t *testing.T) {
	eachCase(t, 40, func(t *testing.T, k dense.Kernels, rng *rand.Rand, n int, _ float64) {
		n = min(n+1, 200)
		a := testutil.Sparse(rng, n, float64(n), 0.5)
		su, s := setupOf(t, a), settingsFor(ldl.Threshold, k)
		su.order(t, naturalOrder)
		s.Scaling, s.Threshold = ldl.Unscaled, rootThreshold+0.15*rng.Float64()
		f := su.factor(0)
		if err := f.Factorize(t.Context(), su.matrix, s); err != nil {
			t.Fatal(err)
		}
		order, diagonal := plainThreshold(a, s.Threshold)
		if got := f.Pivoted[0].Columns; !slices.Equal(got, order) {
			t.Fatalf("pivot order %v, want %v", got, order)
		}
		for k, j := range order {
			if !(math.Abs(f.Pivot[j]-diagonal[k]) <= 1e-8*(1+math.Abs(diagonal[k]))) {
				t.Errorf("pivot %d is %g, want %g", k, f.Pivot[j], diagonal[k])
			}
		}
	})
}

func TestThreadsDoNotChangeABit(t *testing.T) {
	colPtr, rowIdx, values := model.Grid3D(24, 5.5).Raw()
	su := newSetup(t, colPtr, rowIdx, values)
	b := testutil.Normal(rand.New(rand.NewPCG(1, 1)), len(colPtr)-1)
	for _, method := range []ldl.Method{ldl.Static, ldl.Threshold, ldl.Ruled} {
		var first *ldl.Difference
		var firstX []float64
		for _, threads := range []int{1, 2, 7} {
			s := settingsFor(method, dense.Best())
			s.Threads, s.Threshold = threads, 0.3
			f := su.factor(map[ldl.Method]int{ldl.Static: 8}[method])
			if err := f.Factorize(t.Context(), su.matrix, s); err != nil {
				t.Fatal(err)
			}
			name := fmt.Sprintf("method %d, %d threads", method, threads)
			if f.run.workers != threads || f.Plan.PanelSize < sharedEntries || method == ldl.Threshold && f.Summary.Delayed == 0 {
				t.Fatalf("%s: too easy: %d workers, %d entries, %d delays", name, f.run.workers, f.Plan.PanelSize, f.Summary.Delayed)
			}
			d, err := f.Difference(su.tree.Order)
			if err != nil {
				t.Fatal(err)
			}
			x := make([]float64, len(b))
			if _, err := su.checked(f).Solve(t.Context(), x, b, refine.Request{Tolerance: 1e-14, MaxSteps: 1}); err != nil {
				t.Fatal(err)
			}
			if threads == 1 {
				first, firstX = d, x
			} else if !slices.Equal(x, firstX) || !slices.Equal(d.Perm, first.Perm) ||
				!slices.Equal(d.L1.Values, first.L1.Values) || !slices.Equal(d.L2.Values, first.L2.Values) {
				t.Errorf("%s: the result differs from one thread's", name)
			}
		}
	}
}

func TestSequentialRunNeedsOnlyThePlannedStorage(t *testing.T) {
	colPtr, rowIdx, values := model.Grid3D(18, 0).Raw()
	su := newSetup(t, colPtr, rowIdx, values)
	f := su.factor(8)
	if err := f.Factorize(t.Context(), su.matrix, settingsFor(ldl.Static, dense.Best())); err != nil {
		t.Fatal(err)
	}
	if got, want := f.Bytes(), f.Plan.Memory(1); got != want || len(f.Plan.Tasks) < 10 {
		t.Errorf("%d tasks took %d bytes, predicted %d", len(f.Plan.Tasks), got, want)
	}
}

func TestFailuresLeaveTheFactorReusable(t *testing.T) {
	a := testutil.Dominant(rand.New(rand.NewPCG(1, 1)), 300, 20, 0.5)
	su, errRule := setupOf(t, a), errors.New("the rule gives up")
	for name, c := range map[string]struct {
		spoil func(s *ldl.Settings, cancel func())
		want  error
	}{
		"strict": {func(s *ldl.Settings, _ func()) { s.Strict, s.Signs = true, slices.Repeat([]int8{1}, a.N) }, ldl.ErrPivot},
		"budget": {func(s *ldl.Settings, _ func()) { s.Method, s.MaxFlops = ldl.Threshold, 1e3 }, ldl.ErrBudget},
		"cancel": {func(s *ldl.Settings, cancel func()) { s.Progress = func(float64) { cancel() } }, context.Canceled},
		"rule": {func(s *ldl.Settings, _ func()) {
			s.Method, s.Rule = ldl.Ruled, func(ldl.Column) (float64, error) { return 0, errRule }
		}, errRule},
	} {
		ctx, cancel := context.WithCancel(t.Context())
		f, fresh, s := su.factor(0), su.factor(0), settingsFor(ldl.Static, dense.Best())
		c.spoil(s, cancel)
		if err := f.Factorize(ctx, su.matrix, s); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
		cancel()
		var results [2]*ldl.Difference
		for i, f := range []*factor{f, fresh} {
			err := f.Factorize(t.Context(), su.matrix, settingsFor(ldl.Static, dense.Best()))
			if err == nil {
				results[i], err = f.Difference(su.tree.Order)
			}
			if err != nil {
				t.Fatalf("%s: %v", name, err)
			}
		}
		if !reflect.DeepEqual(results[0], results[1]) {
			t.Errorf("%s: the failure left a trace in the next factors", name)
		}
	}
}
