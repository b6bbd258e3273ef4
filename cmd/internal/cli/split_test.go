package cli

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/diffchol/diffchol/bench/model"
	"github.com/diffchol/diffchol/csc/matio"
)

type splitReport struct {
	Method, Error              string
	NNZL1                      int `json:"nnz_l1"`
	NNZL2                      int `json:"nnz_l2"`
	Trace, Residual, Rho, Fill float64
	Steps                      map[string]int
}

// readSplitFile reads an output file, whatever its form, as a dense matrix.
func readSplitFile(t *testing.T, dir, name string) *mat.Dense {
	if name[0] == 'P' {
		m, err := matio.ReadFile(filepath.Join(dir, name), nil)
		must(t, err)
		return mat.DenseCopyOf(m)
	}
	d := readDense(t, filepath.Join(dir, name))
	return mat.DenseCopyOf(mat.NewDense(d.Cols, d.Rows, d.Data).T())
}

// partFromFactor returns Pᵀ·L·D·Lᵀ·P from the files of factor "1" or "2".
func partFromFactor(t *testing.T, dir, factor string, unit bool) *mat.Dense {
	l, perm := readSplitFile(t, dir, "L"+factor+".mtx"), readDense(t, filepath.Join(dir, "perm.mtx")).Data
	g := mat.NewDense(len(perm), len(perm), nil)
	for k, row := range perm {
		g.SetRow(int(row)-1, l.RawRowView(k))
	}
	if unit {
		d := readDense(t, filepath.Join(dir, "D"+factor+".mtx")).Data
		g.Apply(func(_, j int, x float64) float64 { return x * math.Sqrt(d[j]) }, g)
	}
	var part mat.Dense
	part.Mul(g, g.T())
	return &part
}

func TestSplitFilesGiveTheMatrixBack(t *testing.T) {
	const factors, parts = "L1.mtx L2.mtx perm.mtx", "Pminus.mtx Pplus.mtx"
	a := model.KKT(30, 0)
	for flags, want := range map[string]string{
		"": factors, "--max-fill 2": factors, "--definite": factors, "--ordering nd --threads 3": factors,
		"--method regularized --delta 10": factors, "--minimize l1": factors, "--minimize l2": factors,
		"--method cancel": factors, "--method ldl": factors, "--method shift": parts, "--method eigen": parts,
		"--sqrt-free": "D1.mtx D2.mtx " + factors, "--parts": "L1.mtx L2.mtx " + parts + " perm.mtx",
	} {
		dir := filepath.Join(t.TempDir(), "out")
		r := succeed[splitReport](t, marketOf(t, a), append([]string{"split", "-", "--out", dir}, strings.Fields(flags)...)...)
		files, err := os.ReadDir(dir)
		must(t, err)
		if !slices.EqualFunc(files, strings.Fields(want), func(f os.DirEntry, name string) bool { return f.Name() == name }) {
			t.Fatalf("%q wrote %v", flags, files)
		}
		var plus, minus *mat.Dense
		if strings.Contains(want, parts) {
			plus, minus = readSplitFile(t, dir, "Pplus.mtx"), readSplitFile(t, dir, "Pminus.mtx")
		} else {
			plus, minus = partFromFactor(t, dir, "1", flags == "--sqrt-free"), partFromFactor(t, dir, "2", flags == "--sqrt-free")
		}
		trace := mat.Trace(plus) + mat.Trace(minus)
		plus.Sub(plus, minus)
		plus.Sub(plus, a)
		residual := mat.Norm(plus, 2) / mat.Norm(mat.DenseCopyOf(a), 2)
		if !(max(residual, r.Residual) <= 1e-12 && math.Abs(trace-r.Trace) <= 1e-12*trace && r.Rho >= 1) || r.NNZL1*r.NNZL2 == 0 || len(r.Steps) != 6 {
			t.Errorf("%q: residual %g and trace %g, reported as %+v", flags, residual, trace, r)
		}
	}
}

func TestSplitSummary(t *testing.T) {
	o := invoke(t, market(2, "2 1 1"), "split", "-")
	for _, words := range []string{"2 entries in L1 and 2 in L2", "1 plain, 1 cancel", "rho 1:"} {
		if o.status != exitDone || !strings.Contains(o.stdout, words) {
			t.Errorf("no %q in %+v", words, o)
		}
	}
}

func TestSplitOfNothing(t *testing.T) {
	for _, method := range []string{"auto", "regularized", "cancel", "ldl", "shift", "eigen"} {
		for _, n := range []int{0, 3} {
			r := succeed[splitReport](t, market(n), "split", "-", "--method", method, "--out", t.TempDir())
			if r.NNZL1+r.NNZL2 != 0 || r.Trace != 0 || r.Residual != 0 {
				t.Errorf("%s, order %d: %+v", method, n, r)
			}
		}
	}
}

func TestSplitRefusals(t *testing.T) {
	dir := t.TempDir()
	for flags, words := range map[string]string{
		"--method best": "best", "--max-fill 1.5": "at least 2", "--max-fill 0": "at least 2", "--delta 0": "positive",
		"--delta -1": "delta", "--method cancel --minimize l2": "regularized", "--method ldl --definite": "definite",
		"--method shift --sqrt-free": "needs factors", "--method ldl --max-fill 2": "above the cap",
	} {
		refuse(t, exitBadInput, words, "", append([]string{"split", sampleKKT, "--out", dir}, strings.Fields(flags)...)...)
	}
	refuse(t, exitBadInput, "at most 3000", market(3001), "split", "-", "--method", "eigen", "--out", dir)
	refuse(t, exitNumerical, "residual", market(2, "2 1 3", "2 2 1"), "split", "-", "--delta", "1e-30", "--ordering", "natural", "--out", dir)
	expectEmptyDir(t, dir)
}
