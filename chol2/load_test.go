package chol2

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/testutil"
)

// The files in testdata were written in version 1 of the format, and must never be
// written again: every release has to read them.
func version1(t testing.TB, name string) []byte {
	file, err := os.ReadFile("testdata/v1-" + name + ".chol2")
	if err != nil {
		t.Fatal(err)
	}
	return file
}

// version1Matrix is that of the files: two dense blocks with tails, joined by three rows.
// With zeros it lacks much of its diagonal, one row is empty, and the first block is singular.
func version1Matrix(zeros bool) testutil.Symmetric {
	a := testutil.NewSymmetric(32)
	for i := range a.N {
		for j := range i {
			if i < 6 && i == j+1 || i == 6 && j == 5 || j >= 6 && i < 28 && (i-6)/11 == (j-6)/11 || i >= 28 && i < 31 && j >= 6 && (i+j)%4 == 0 {
				a.Set(i, j, float64((7*i+3*j)%11-5)/4+0.125)
			}
		}
		if !zeros || i%3 == 2 && i > 6 {
			a.Set(i, i, float64(20-40*(i%2)))
		}
	}
	for j := 6; j < 17 && zeros; j++ {
		a.Set(8, j, a.At(7, j))
	}
	return a
}

func TestVersion1Files(t *testing.T) {
	for _, name := range []string{"static", "pivoted"} {
		a := version1Matrix(name == "pivoted")
		f := must(ReadFactorization(t.Context(), bytes.NewReader(version1(t, name)), nil))
		c := f.state.answering()
		if s := c.Summary; !c.loaded || name == "static" && (c.Plan.Thin == 0 || len(c.Plan.Fronts) < 2 || !s.Perturbed) ||
			name == "pivoted" && (s.Delayed == 0 || s.TwoByTwo == 0 || s.Zero == 0) {
			t.Errorf("%s: the factors are %+v", name, s)
		}
		if !mat.Equal(must(f.Matrix()), sparseOf(a)) || f.Inertia() != denseInertia(a) {
			t.Errorf("%s: the matrix or its inertia, %+v, is wrong", name, f.Inertia())
		}
		checkSolves(t, f, a, onesOf(a.N))
		if f.state.answering() != c {
			t.Errorf("%s: the factors were computed again", name)
		}
	}
	a := version1Matrix(false)
	_, _, values := a.Lower()
	slices.Reverse(values) // as the file lists its entries
	f := must(must(ReadAnalysis(t.Context(), bytes.NewReader(version1(t, "analysis")), nil)).NewFactorization(nil))
	if err := f.FactorizeValues(t.Context(), values); err != nil {
		t.Fatal(err)
	}
	checkSolves(t, f, a, onesOf(a.N))
}

func TestDamagedFiles(t *testing.T) {
	file := version1(t, "pivoted")
	refused := func(file []byte, words string) {
		t.Helper()
		_, err := ReadFactorization(t.Context(), io.MultiReader(bytes.NewReader(file)), nil)
		if !errors.Is(err, ErrFormat) || !strings.Contains(err.Error(), words) {
			t.Fatalf("got %v, want %q", err, words)
		}
	}
	for at := 0; at < len(file); at += 1 + min(at/16, 2) {
		refused(file[:at], "truncated")
		damaged := slices.Clone(file)
		damaged[at] ^= 1 << (at % 7)
		switch {
		case at < 8:
			refused(damaged, "no saved")
		case at < 12:
			refused(damaged, "newer")
		default:
			refused(damaged, "damaged")
		}
	}
}

// loadResealed loads a file after putting its checksums right.
func loadResealed(t *testing.T, file []byte) (f *Factorization, err error) {
	for range 3 {
		f, err = ReadFactorization(t.Context(), bytes.NewReader(file), &Options{MemoryLimit: 16 << 20, Tolerance: 1e-14, MaxRefinement: 30})
		_, text, wrong := strings.Cut(fmt.Sprint(err), "the checksum of its first ")
		if !wrong {
			break
		}
		var at int
		must(fmt.Sscan(text, &at))
		binary.LittleEndian.PutUint32(file[at:], crc32.Checksum(file[:at], crc32.MakeTable(crc32.Castagnoli)))
	}
	return f, err
}

// checkForged requires that a file with right checksums be refused, or give right
// answers for the matrix in it. It reports whether it loaded.
func checkForged(t *testing.T, file []byte) bool {
	f, err := loadResealed(t, slices.Clone(file))
	if _, tooLarge := errors.AsType[*MemoryError](err); tooLarge || errors.Is(err, ErrFormat) {
		return false
	} else if err != nil {
		t.Fatal(err)
	}
	m, err := f.Matrix()
	if err != nil || m.SymmetricDim() == 0 || m.SymmetricDim() > 100 {
		return true
	}
	a := testutil.Symmetric{N: m.SymmetricDim(), Data: mat.DenseCopyOf(m).RawMatrix().Data}
	usual := mat.Norm(m, 1) < 100 && f.state.answering().ZeroTolerance() <= 1e-12 && f.settings.Zero <= 1e-12
	_, _ = f.Factors() // any error will do
	x, b := make([]float64, a.N), a.Times(onesOf(a.N))
	if _, err := f.Solve(t.Context(), x, b); err == nil && usual && !(a.BackwardError(x, b) <= 2e-14) {
		t.Fatalf("backward error %g", a.BackwardError(x, b))
	}
	if !usual {
		return true
	}
	want := denseInertia(a)
	if got := f.Inertia(); got.Exact && (got.Positive < want.Positive || got.Negative < want.Negative) {
		t.Fatalf("inertia %+v, not %+v", got, want)
	}
	if _, sign, err := f.LogDet(t.Context()); err == nil && sign == 0 && want.Exact && want.Zero == 0 {
		t.Fatal("the determinant is zero")
	}
	var inverse mat.Dense
	if f.InverseDiagonal(t.Context(), x) == nil && inverse.Inverse(m) == nil && want.Exact && want.Zero == 0 {
		for j, v := range x {
			if !(math.Abs(v-inverse.At(j, j)) <= 1e-7*mat.Norm(&inverse, 1)) {
				t.Fatalf("entry %d of the inverse's diagonal is %g, not %g", j, v, inverse.At(j, j))
			}
		}
	}
	return true
}

func TestForgedFiles(t *testing.T) {
	for _, name := range []string{"static", "pivoted"} {
		file, loaded, refused := version1(t, name), 0, 0
		for at := 12; at < len(file); at += 5 {
			forged := slices.Clone(file)
			if forged[at] ^= 1 << (at % 3); checkForged(t, forged) {
				loaded++
			} else {
				refused++
			}
		}
		if loaded == 0 || refused < loaded {
			t.Errorf("%s: %d files were loaded and %d refused", name, loaded, refused)
		}
	}
}

func TestWrongFactorsAreRefused(t *testing.T) {
	for name, spoil := range map[string]func(c *factors){
		"a sign":    func(c *factors) { c.Pivot[9] = -c.Pivot[9] },
		"a pivot":   func(c *factors) { c.Pivot[9] *= 1 + 1e-10 },
		"an entry":  func(c *factors) { l, _ := c.PanelOf(0); l.Data[1] += 1e-10 },
		"a scale":   func(c *factors) { c.Scale[3] *= 2 },
		"E":         func(c *factors) { c.Summary.Perturbed, c.Added[2] = true, 1e-10 },
		"an order":  func(c *factors) { p := c.Plan.Perm; p[0], p[20] = p[20], p[0] },
		"overflows": func(c *factors) { l, _ := c.PanelOf(0); l.Data[1] = math.Inf(1) },
	} {
		f := must(Factorize(t.Context(), sparseOf(version1Matrix(false)), nil))
		spoil(f.state.answering())
		if _, err := ReadFactorization(t.Context(), bytes.NewReader(bytesOf(t, f)), nil); !errors.Is(err, ErrFormat) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestClaimedZeroPivotIsNotBelieved(t *testing.T) {
	a := version1Matrix(false)
	f := must(Factorize(t.Context(), sparseOf(a), &Options{Pivoting: PivotThreshold}))
	c := f.state.answering()
	c.Inverse[20], c.Blocks[20] = 0, ldl.Block{Mate: -1}
	g := must(ReadFactorization(t.Context(), bytes.NewReader(bytesOf(t, f)), nil))
	if got := g.Inertia(); got != denseInertia(a) {
		t.Errorf("got %+v", got)
	}
}

func FuzzReadFactorization(f *testing.F) {
	for _, name := range []string{"static", "pivoted", "analysis"} {
		f.Add(version1(f, name))
	}
	f.Add(bytesOf(f, must(Factorize(f.Context(), sparseOf(byRows(0, 1, 0, 2, 0, 3)), nil))))
	f.Fuzz(func(t *testing.T, file []byte) { checkForged(t, file) })
}
