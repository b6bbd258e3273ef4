package chol2

import (
	"errors"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/diffchol/diffchol/internal/testutil"
)

// twin is a Modified beside a dense copy of its matrix, D·G·D. G has small integers
// and D powers of two, so no change rounds, and singular means exactly that.
type twin struct {
	*Modified
	rng    *rand.Rand
	g      [][]int64
	d      []float64
	spread int // D lies within 2^±spread
	added  []integerTerm
}

type integerTerm struct {
	s int64
	w []int64
}

// newTwin starts from a sparse G in which about the given share of the diagonal is zero.
func newTwin(t *testing.T, rng *rand.Rand, n int, zeros float64, spread int, opts *Options) *twin {
	w := &twin{rng: rng, spread: spread}
	for i := range n {
		w.insertDense(i, w.randomRow(i, zeros))
	}
	w.Modified = must(must(Factorize(t.Context(), sparseOf(w.dense()), opts)).Modify())
	return w
}

func (w *twin) dense() testutil.Symmetric {
	a := testutil.NewSymmetric(len(w.g))
	for i, row := range w.g {
		for j, v := range row {
			a.Set(i, j, w.d[i]*float64(v)*w.d[j])
		}
	}
	return a
}

func (w *twin) small() int64 { return (1 + w.rng.Int64N(3)) * (1 - 2*w.rng.Int64N(2)) }

func (w *twin) randomVector(n, entries int) []int64 {
	v := make([]int64, n)
	for range min(entries, n) {
		v[w.rng.IntN(n)] = w.small()
	}
	return v
}

func (w *twin) randomRow(at int, zeros float64) []int64 {
	row := w.randomVector(len(w.g)+1, 4)
	if row[at] = 3 * w.small(); w.rng.Float64() < zeros {
		row[at] = 0
	}
	return row
}

// scaled returns factor·D·v, with the indices in a random order.
func (w *twin) scaled(v []int64, factor float64) (index []int, values []float64) {
	for _, i := range w.rng.Perm(len(v)) {
		if v[i] != 0 {
			index, values = append(index, i), append(values, factor*w.d[i]*float64(v[i]))
		}
	}
	return index, values
}

func (w *twin) insertDense(at int, row []int64) {
	w.g = slices.Insert(w.g, at, slices.Delete(slices.Clone(row), at, at+1))
	for i := range w.g {
		w.g[i] = slices.Insert(w.g[i], at, row[i])
	}
	w.d = slices.Insert(w.d, at, math.Ldexp(1, w.rng.IntN(2*w.spread+1)-w.spread))
	for k := range w.added {
		w.added[k].w = slices.Insert(w.added[k].w, at, 0)
	}
}

func (w *twin) insert(at int, row []int64) error {
	w.insertDense(at, row)
	index, values := w.scaled(row, w.d[at])
	return w.InsertRow(at, index, values)
}

func (w *twin) delete(at int) error {
	w.g, w.d = slices.Delete(w.g, at, at+1), slices.Delete(w.d, at, at+1)
	for i := range w.g {
		w.g[i] = slices.Delete(w.g[i], at, at+1)
	}
	for k := range w.added {
		w.added[k].w = slices.Delete(w.added[k].w, at, at+1)
	}
	return w.DeleteRow(at)
}

func (w *twin) add(terms ...integerTerm) error {
	var given []Term
	for _, t := range terms {
		for i, row := range w.g {
			for j := range row {
				row[j] += t.s * t.w[i] * t.w[j]
			}
		}
		index, values := w.scaled(t.w, 1)
		given = append(given, Term{float64(t.s), index, values})
	}
	return w.Add(given...)
}

// change makes a random change that keeps the order near n.
func (w *twin) change(n int, zeros float64) error {
	order := len(w.g)
	switch kind := w.rng.IntN(5); {
	case kind == 0 && len(w.added) > 0:
		k := w.rng.IntN(len(w.added))
		undo := integerTerm{-w.added[k].s, w.added[k].w}
		w.added = slices.Delete(w.added, k, k+1)
		return w.add(undo)
	case kind < 3:
		terms := make([]integerTerm, 1+w.rng.IntN(5)/3)
		for k := range terms {
			terms[k] = integerTerm{w.small(), w.randomVector(order, 1+w.rng.IntN(3))}
		}
		w.added = append(w.added, terms...)
		return w.add(terms...)
	case w.rng.IntN(2*n) < order:
		return w.delete(w.rng.IntN(order))
	}
	at := w.rng.IntN(order + 1)
	return w.insert(at, w.randomRow(at, zeros))
}

// exact returns the inertia and log|det|, by fraction-free elimination (Bareiss).
func (w *twin) exact() (in Inertia, log float64) {
	n := len(w.g)
	g, left := make([][]big.Int, n), make([]int, n)
	for i, row := range w.g {
		g[i], left[i] = make([]big.Int, n), i
		for j, v := range row {
			g[i][j].SetInt64(v)
		}
		log += 2 * math.Log(w.d[i])
	}
	minor, product := big.NewInt(1), new(big.Int)
	for len(left) > 0 {
		p, ok := exactPivot(g, left)
		if !ok {
			in.Zero, log = len(left), math.Inf(-1)
			break
		}
		if left = slices.DeleteFunc(left, func(i int) bool { return i == p }); g[p][p].Sign() == minor.Sign() {
			in.Positive++
		} else {
			in.Negative++
		}
		for k, i := range left {
			for _, j := range left[:k+1] {
				e := &g[i][j]
				g[j][i].Set(e.Quo(e.Sub(e.Mul(e, &g[p][p]), product.Mul(&g[i][p], &g[p][j])), minor))
			}
		}
		minor = &g[p][p]
	}
	det, _ := minor.Float64()
	in.Exact = true
	return in, log + math.Log(math.Abs(det))
}

// exactPivot finds a nonzero on the diagonal, or makes one by adding one row and column
// to another, which changes neither the inertia nor the determinant.
func exactPivot(g [][]big.Int, left []int) (int, bool) {
	if k := slices.IndexFunc(left, func(i int) bool { return g[i][i].Sign() != 0 }); k >= 0 {
		return left[k], true
	}
	for _, p := range left {
		if k := slices.IndexFunc(left, func(j int) bool { return g[p][j].Sign() != 0 }); k >= 0 {
			for _, j := range left {
				g[p][j].Add(&g[p][j], &g[left[k]][j])
			}
			for _, i := range left {
				g[i][p].Add(&g[i][p], &g[i][left[k]])
			}
			return p, true
		}
	}
	return 0, false
}

// check compares every answer with the exact one, in a random order, since any of them
// may lead to fresh factors. It returns the exact inertia.
func (w *twin) check(t *testing.T) Inertia {
	t.Helper()
	want, wantLog := w.exact()
	checks := []func(){
		func() {
			if got, err := w.ExactInertia(t.Context()); err != nil || got != want {
				t.Fatalf("inertia %+v, %v; want %+v", got, err, want)
			}
		},
		func() {
			log, sign, err := w.LogDet(t.Context())
			wantSign := float64((1 - want.Negative%2*2) * (1 - min(want.Zero, 1)))
			if err != nil || sign != wantSign || !(log == wantLog || math.Abs(log-wantLog) <= 1e-9) {
				t.Fatalf("log-determinant %v, sign %v, %v; want %v, %v", log, sign, err, wantLog, wantSign)
			}
		},
		func() { w.checkSolve(t, want.Zero > 0) },
	}
	for _, k := range w.rng.Perm(len(checks)) {
		checks[k]()
	}
	return want
}

func (w *twin) checkSolve(t *testing.T, singular bool) {
	t.Helper()
	a, n := w.dense(), len(w.g)
	want, x := make([]float64, n), make([]float64, n)
	for i := range want {
		want[i] = float64(w.small()) / w.d[i]
	}
	if singular { // a random b is outside the range
		b := testutil.Normal(w.rng, n)
		for i := range b {
			b[i] *= w.d[i]
		}
		if _, err := w.Solve(t.Context(), x, b); !errors.Is(err, ErrInaccurate) {
			t.Fatalf("a system without a solution: %v", err)
		}
	}
	b := a.Times(want)
	if _, err := w.Solve(t.Context(), x, b); err != nil {
		t.Fatal(err)
	}
	if e := a.BackwardError(x, b); !(e <= 1e-14) {
		t.Fatalf("backward error %g", e)
	}
	for i := range x {
		if e := math.Abs(x[i]-want[i]) * w.d[i]; !singular && !(e <= 1e-8) {
			t.Fatalf("x[%d] is %v, not %v", i, x[i], want[i])
		}
	}
}
