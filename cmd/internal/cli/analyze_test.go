package cli

import (
	"path/filepath"
	"testing"
)

type analyzeReport struct {
	N        int
	Ordering string
	NNZL     int `json:"nnz_l"`
	NNZL1    int `json:"nnz_l1"`
	NNZL2    int `json:"nnz_l2"`
	Flops    float64
	Memory   int64 `json:"memory_bytes"`
	Fits     bool  `json:"fits_memory"`
}

// An arrow fills completely if its hub comes first, and not at all otherwise.
func TestAnalyzeArrow(t *testing.T) {
	arrow := market(4, "1 1 9", "2 1 1", "3 1 1", "4 1 1", "2 2 9", "3 3 9", "4 4 9")
	for ordering, want := range map[string]int{"natural": 10, "amd": 7, "nd": 7} {
		r := succeed[analyzeReport](t, arrow, "analyze", "-", "--ordering", ordering)
		if r.N != 4 || r.Ordering != ordering || r.NNZL != want || r.NNZL1 != want || r.NNZL2 != 0 || r.Flops <= 0 || r.Memory <= 0 || !r.Fits {
			t.Errorf("%s: %+v", ordering, r)
		}
	}
}

func TestSolveTakesTheAnalyzedPermutation(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new")
	predicted := succeed[analyzeReport](t, "", "analyze", sampleLaplacian, "--ordering", "nd", "--out", dir)
	got := succeed[analyzeReport](t, "", "solve", sampleLaplacian, "--permutation", filepath.Join(dir, "perm.mtx"))
	again := succeed[analyzeReport](t, "", "solve", sampleLaplacian, "--ordering", "nd")
	if got.Ordering != "given" || got.NNZL != again.NNZL || got.NNZL < predicted.NNZL {
		t.Errorf("predicted %+v, got %+v and %+v", predicted, got, again)
	}
}

func TestQuadraticProgramAsMatrix(t *testing.T) {
	hessian := succeed[analyzeReport](t, "", "analyze", samplePortfolio)
	kkt := succeed[analyzeReport](t, "", "analyze", samplePortfolio, "--qp-matrix", "kkt")
	if hessian.NNZL2 != 0 || kkt.N <= hessian.N || kkt.NNZL2 == 0 {
		t.Errorf("Hessian %+v, KKT %+v", hessian, kkt)
	}
}
