package cli

import (
	"bytes"
	"compress/gzip"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/diffchol/diffchol/csc/matio"
)

type factorReport struct {
	N        int
	Inertia  inertia
	Loaded   bool
	Pivoting string
	Warnings []string
}

func TestSavedFactorsStandInForTheMatrix(t *testing.T) {
	dir := t.TempDir()
	saved, x, y := filepath.Join(dir, "factors"), filepath.Join(dir, "x.mtx"), filepath.Join(dir, "y.mtx")
	want := succeed[factorReport](t, "", "solve", sampleKKT, "--rhs", sampleRHS, "--out", x)
	if got := succeed[factorReport](t, "", "factor", sampleKKT, "--out", saved); got.N != want.N || got.Inertia != want.Inertia || got.Loaded {
		t.Errorf("factor reports %+v, and solve %+v", got, want)
	}
	got := succeed[factorReport](t, "", "solve", saved, "--rhs", sampleRHS, "--out", y, "--tolerance", "1e-14")
	if !got.Loaded || got.Inertia != want.Inertia || !slices.Equal(readDense(t, x).Data, readDense(t, y).Data) {
		t.Errorf("the saved factors solve differently: %+v", got)
	}
	for _, args := range [][]string{{"inverse"}, {"nullspace"}, {"analyze"}, {"split"}, {"compare", "--methods", "cancel"}, {"factor", "--out", y}} {
		if got := succeed[factorReport](t, "", append(args, saved)...); got.N != want.N {
			t.Errorf("%v: got %+v", args, got)
		}
	}
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, err := w.Write([]byte(invoke(t, "", "factor", sampleKKT, "--out", "-").stdout))
	must(t, err)
	must(t, w.Close())
	if got := succeed[factorReport](t, packed.String(), "solve", "-"); !got.Loaded {
		t.Errorf("through gzip and a pipe: %+v", got)
	}
}

func TestFlagsForOtherFactorsFactorAgain(t *testing.T) {
	saved := invoke(t, market(2, "1 1 2", "2 1 1", "2 2 2"), "factor", "-", "--out", "-").stdout
	o := invoke(t, saved, "solve", "-", "--pivoting", "threshold", "--json")
	if got := decode[factorReport](t, o); got.Loaded || got.Pivoting != "threshold" || len(got.Warnings) != 1 || !strings.Contains(o.stderr, "--pivoting") {
		t.Errorf("got %+v", o)
	}
}

func TestBadSavedFactors(t *testing.T) {
	saved := invoke(t, "", "factor", sampleKKT, "--out", "-").stdout
	refuse(t, exitBadInput, "standard input: cannot load the file: it is truncated", saved[:len(saved)/2], "solve", "-")
	refuse(t, exitBadInput, "damaged", saved[:len(saved)-9]+"damaged!!", "inverse", "-")
	refuse(t, exitBadInput, "goes on after", saved+"x", "analyze", "-")
	refuse(t, exitBadInput, "newer", saved[:8]+"\x02"+saved[9:], "solve", "-")
	refuse(t, exitBadInput, "--memory-limit", saved, "solve", "-", "--memory-limit", "4K")
	refuse(t, exitBadInput, "--out", "", "factor", sampleKKT)
	dir := t.TempDir()
	refuse(t, exitBadInput, "standard input", "rubbish", "factor", "-", "--out", filepath.Join(dir, "factors"))
	expectEmptyDir(t, dir)
}

func TestInverse(t *testing.T) {
	a, err := matio.ReadFile(sampleKKT, nil)
	must(t, err)
	var want mat.Dense
	must(t, want.Inverse(a))
	out, n := filepath.Join(t.TempDir(), "z.mtx"), a.SymmetricDim()
	for _, diagonal := range []bool{false, true} {
		args := []string{"inverse", sampleKKT, "--out", out}
		if diagonal {
			args = append(args, "--diagonal")
		}
		succeed[factorReport](t, "", args...)
		z, err := matio.ReadFile(out, nil)
		must(t, err)
		for i := range n {
			size := mat.Norm(want.RowView(i), math.Inf(1))
			for j := range i + 1 {
				entry := 0.0
				if i == j || !diagonal && a.At(i, j) != 0 {
					entry = want.At(i, j)
				}
				if !(math.Abs(z.At(i, j)-entry) <= 1e-9*size) {
					t.Fatalf("entry (%d, %d) is %g, not %g", i, j, z.At(i, j), entry)
				}
			}
		}
	}
	must(t, os.Remove(out))
	refuse(t, exitNumerical, "singular", market(2, "1 1 1", "2 1 1", "2 2 1"), "inverse", "-", "--out", out)
	expectEmptyDir(t, filepath.Dir(out))
}
