package chol2

import (
	"bytes"
	"context"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"
	"testing/iotest"

	"github.com/diffchol/diffchol/bench/model"
	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/internal/testutil"
	"github.com/diffchol/diffchol/internal/testutil/families"
)

func bytesOf(t testing.TB, saved io.WriterTo) []byte {
	t.Helper()
	var file bytes.Buffer
	if n, err := saved.WriteTo(&file); err != nil || n != int64(file.Len()) {
		t.Fatalf("wrote %d bytes of %d: %v", n, file.Len(), err)
	}
	return file.Bytes()
}

// checkReloads requires that f, saved and loaded, answer with the same bits.
func checkReloads(t *testing.T, f *Factorization, b []float64, opts *Options) *Factorization {
	t.Helper()
	x, y := make([]float64, len(b)), make([]float64, len(b))
	f.Inertia() // either call may change the factors
	info, solveErr := f.Solve(t.Context(), x, b)
	inertia := f.Inertia()
	file := bytesOf(t, f)
	source := bytes.NewReader(append(slices.Clone(file), "next"...))
	g, err := ReadFactorization(t.Context(), source, opts)
	if err != nil || source.Len() != len("next") {
		t.Fatalf("%v, with %d bytes left", err, source.Len())
	}
	if !bytes.Equal(bytesOf(t, g), file) {
		t.Error("the loaded factors save to another file")
	}
	if got, err := g.Solve(t.Context(), y, b); (err == nil) != (solveErr == nil) || got != info || !slices.Equal(x, y) {
		t.Errorf("the solve differs: %v, %v against %v, %v", got, err, info, solveErr)
	}
	got, want := g.Stats(), f.Stats()
	if got.Memory, want.Memory = 0, 0; got != want || g.Inertia() != inertia {
		t.Errorf("got %+v and %+v, want %+v and %+v", got, g.Inertia(), want, inertia)
	}
	return g
}

func TestSavedFactorsGiveTheSameBits(t *testing.T) {
	eachInvertible(t, 60, func(t *testing.T, c *invertible, f *Factorization, rng *rand.Rand) {
		g := checkReloads(t, f, c.a.Times(testutil.Normal(rng, c.a.N)), nil)
		if g.Analysis().Prediction() != f.Analysis().Prediction() || !slices.Equal(g.Analysis().Permutation(), f.Analysis().Permutation()) {
			t.Error("the analyses differ")
		}
		if !reflect.DeepEqual(must(g.Factors()), must(f.Factors())) {
			t.Error("the factors differ")
		}
		c.checkEntries(t, g, rng, 1)
		c.checkSelected(t, g)
		other := c.a.Scaled(rng, 1)
		if err := g.Factorize(t.Context(), sparseOf(other)); err != nil {
			t.Fatal(err)
		}
		if g.opts.Pivoting != PivotStatic {
			checkSolves(t, g, other, onesOf(other.N))
		}
	})
}

func TestSavedSingularFactors(t *testing.T) {
	for _, family := range families.All() {
		t.Run(family.Name, func(t *testing.T) {
			for seed := range *familyCases {
				rng := rand.New(rand.NewPCG(uint64(seed), 13))
				a := family.Make(rng, familyOrder(rng)).A
				checkReloads(t, must(Factorize(t.Context(), a, &Options{Pivoting: allPivoting[seed%3]})), timesOnes(a), nil)
			}
		})
	}
}

func TestSavedFileIsTheSameOnAnyThreads(t *testing.T) {
	for _, a := range []*csc.Symmetric{model.Grid3D(16, 0), model.GridKKT(40, 0)} {
		one, four := must(Factorize(t.Context(), a, &Options{Threads: 1})), must(Factorize(t.Context(), a, &Options{Threads: 4}))
		if !bytes.Equal(bytesOf(t, one), bytesOf(t, four)) {
			t.Errorf("order %d: the files differ", a.SymmetricDim())
		}
		checkReloads(t, one, timesOnes(a), &Options{Threads: 3})
	}
}

func TestSavedListOfEntries(t *testing.T) {
	ctx := t.Context()
	for _, c := range []struct {
		triangle   csc.Triangle
		rows, cols []int
		values     []float64
	}{
		{csc.Detect, []int{1, 0, 1}, []int{1, 0, 0}, []float64{3, 2, 1}},
		{csc.Mixed, []int{1, 0, 0, 1}, []int{1, 0, 1, 0}, []float64{3, 2, 0.25, 0.75}},
		{csc.Upper, []int{1, 1, 0, 0}, []int{1, 0, 0, 1}, []float64{3, 9, 2, 1}},
		{csc.Lower, []int{1, 1, 0, 0}, []int{1, 0, 0, 1}, []float64{3, 1, 2, 9}},
		{csc.Average, []int{1, 1, 0, 0}, []int{1, 0, 0, 1}, []float64{3, 0.5, 2, 1.5}},
		{csc.Average, []int{1, 0, 0}, []int{1, 0, 1}, []float64{3, 2, 2}},
	} {
		pattern := must(csc.PatternFromTriplets(2, c.rows, c.cols, &csc.Options{Triangle: c.triangle}))
		an := must(ReadAnalysis(ctx, bytes.NewReader(bytesOf(t, must(AnalyzePattern(ctx, pattern, nil)))), nil))
		f := must(an.NewFactorization(nil))
		if err := errors.Join(f.FactorizeValues(ctx, c.values), f.Update(ctx, []int{0}, []float64{4}), f.Shift(ctx, []float64{1, 0})); err != nil {
			t.Fatal(c.triangle, err)
		}
		g := checkReloads(t, f, []float64{1, 2}, nil)
		checkSolves(t, g, byRows(3, 1, 4), []float64{1, 2})
		if _, _, values := must(g.Matrix()).Raw(); !slices.Equal(values, []float64{3, 1, 4}) {
			t.Errorf("%v: the matrix is %v", c.triangle, values)
		}
		if err := errors.Join(g.Update(ctx, []int{0}, []float64{-5}), g.Shift(ctx, nil)); err != nil {
			t.Fatal(c.triangle, err)
		}
		checkSolves(t, g, byRows(2, 1, -5), []float64{1, 2})
	}
}

func TestSavedOptions(t *testing.T) {
	opts := &Options{
		Ordering: OrderND, Factorizations: 3, Pivoting: PivotStatic, Threshold: 0.2, ZeroTolerance: 1e-10, Signs: []int8{1, -1},
		StaticDelta: 1e-9, PivotFloor: 1e-11, Delta: 1e-7, Tolerance: 1e-12, MaxRefinement: 7, Consistent: true, Threads: 1,
	}
	f := must(Factorize(t.Context(), sparseOf(byRows(2, 1, -3)), opts))
	if g := checkReloads(t, f, []float64{1, 2}, &Options{Threads: 1}); !reflect.DeepEqual(g.opts, *opts) {
		t.Errorf("got %+v", g.opts)
	}
	f.Tighten()
	f.Tighten()
	g := must(ReadFactorization(t.Context(), bytes.NewReader(bytesOf(t, f)), &Options{Tolerance: 1e-9, Ordering: OrderAMD}))
	if g.opts.Tolerance != 1e-9 || g.opts.MaxRefinement != 7 || g.opts.Ordering != OrderND || g.settings.Threshold != 0.5 || g.Stats().Pivoting != PivotStatic {
		t.Errorf("got %+v", g.opts)
	}
	if err := g.Shift(t.Context(), nil); err != nil || g.Stats().Pivoting != PivotThreshold {
		t.Errorf("the next factorization is %v: %v", g.Stats().Pivoting, err)
	}
}

type fullWriter struct{ room int }

func (w *fullWriter) Write(p []byte) (int, error) {
	n := min(len(p), w.room)
	if w.room -= n; n < len(p) {
		return n, os.ErrPermission
	}
	return n, nil
}

func TestSaveAndLoadErrors(t *testing.T) {
	ctx := t.Context()
	cancelled, cancel := context.WithCancel(ctx)
	cancel()
	f := must(Factorize(ctx, model.Grid3D(8, 0), nil))
	file, path := bytesOf(t, f), filepath.Join(t.TempDir(), "factors")
	load := func(ctx context.Context, r io.Reader, opts *Options) error {
		_, err := ReadFactorization(ctx, r, opts)
		return err
	}
	save := func(from io.WriterTo, w io.Writer) error { _, err := from.WriteTo(w); return err }
	for k, c := range []struct{ got, want error }{
		{f.WriteFile(ctx, path), nil},
		{new(Factorization).WriteFile(ctx, path), ErrNotFactorized},
		{f.Analysis().WriteFile(cancelled, path), context.Canceled},
		{save(new(Analysis), io.Discard), ErrInvalid},
		{save(f, nil), ErrInvalid},
		{save(f, &fullWriter{len(file) - 1}), os.ErrPermission},
		{load(ctx, nil, nil), ErrInvalid},
		{load(ctx, bytes.NewReader(file), &Options{Threshold: 2}), ErrInvalid},
		{load(cancelled, bytes.NewReader(file), nil), context.Canceled},
		{load(ctx, io.MultiReader(bytes.NewReader(file[:len(file)-99]), iotest.ErrReader(os.ErrPermission)), nil), os.ErrPermission},
		{load(ctx, iotest.HalfReader(bytes.NewReader(file)), nil), nil},
		{load(ctx, bytes.NewReader(bytesOf(t, f.Analysis())), nil), ErrFormat},
		{load(ctx, bytes.NewReader([]byte("%%MatrixMarket")), nil), ErrFormat},
		{load(ctx, bytes.NewReader(bytesOf(t, must(Factorize(ctx, &csc.Symmetric{}, nil)))), nil), nil},
	} {
		if !errors.Is(c.got, c.want) {
			t.Errorf("case %d: got %v, want %v", k, c.got, c.want)
		}
	}
	if !bytes.Equal(must(os.ReadFile(path)), file) || len(must(os.ReadDir(filepath.Dir(path)))) != 1 {
		t.Error("a failed save has touched the file, or left another")
	}
	for _, limit := range []int64{1000, int64(len(file))} {
		if e, ok := errors.AsType[*MemoryError](load(ctx, bytes.NewReader(file), &Options{MemoryLimit: limit})); !ok || e.Need <= limit {
			t.Errorf("limit %d: got %v", limit, e)
		}
	}
}
