package numeric

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/diffchol/diffchol/bench/model"
	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/ldl"
)

// rowMaxima returns the range of the largest entries in the rows of S·A·S.
func rowMaxima(m *ldl.Matrix, scale []float64) (least, greatest float64) {
	largest := make([]float64, len(scale))
	for j, sj := range scale {
		for e := m.ColPtr[j]; e < m.ColPtr[j+1]; e++ {
			i := m.RowIdx[e]
			v := math.Abs(m.Values[e]) * sj * scale[i]
			largest[i], largest[j] = max(largest[i], v), max(largest[j], v)
		}
	}
	return slices.Min(largest), slices.Max(largest)
}

func TestScalingFollowsTheValues(t *testing.T) {
	colPtr, rowIdx, first := model.KKT(400, 1e-6).Raw()
	for _, method := range []ldl.Method{ldl.Static, ldl.Threshold} {
		su, rng := newSetup(t, colPtr, rowIdx, slices.Clone(first)), rand.New(rand.NewPCG(1, 2))
		f, s, kept := su.factor(map[ldl.Method]int{ldl.Static: 8}[method]), settingsFor(method, dense.Best()), 0
		for step := range 40 {
			for j := range 400 { // barrier terms drift, and now and then the units jump
				su.matrix.Values[colPtr[j]] *= math.Pow(10, 0.3*rng.Float64()*math.Sin(float64(j)))
				for e := colPtr[j]; e < colPtr[j+1] && step%10 == 9; e++ {
					su.matrix.Values[e] *= math.Pow(1e9, float64(j%3+int(rowIdx[e])%3-2))
				}
			}
			var scales [2][]float64
			for again := range scales {
				if err := f.Factorize(t.Context(), su.matrix, s); err != nil {
					t.Fatal(err)
				}
				if scales[again] = slices.Clone(f.Scale); again == 0 && !f.scaler.fresh {
					kept++
				}
			}
			if least, greatest := rowMaxima(&su.matrix, f.Scale); !(least >= scaledMin && greatest <= scaledMax) {
				t.Errorf("method %d, step %d: the rows reach from %g to %g", method, step, least, greatest)
			}
			if !slices.Equal(scales[0], scales[1]) {
				t.Errorf("method %d, step %d: the same values got another scaling", method, step)
			}
		}
		if kept < 20 {
			t.Errorf("method %d: only %d of 40 scalings came from the one before", method, kept)
		}
	}
}

// Under the first matrix's scaling the second has a 1 in each row, and looks singular.
func TestAnOldMatchingDoesNotDecideTheRank(t *testing.T) {
	colPtr, rowIdx := []int{0, 3, 4, 5}, []int32{0, 1, 2, 1, 2}
	su, s := newSetup(t, colPtr, rowIdx, []float64{1, 1, 1, 1, 1}), settingsFor(ldl.Threshold, dense.Best())
	f := su.factor(0)
	for _, values := range [][]float64{su.matrix.Values, {1, 1, 1, 1e-30, 1e-30}} {
		if err := f.Factorize(t.Context(), ldl.NewMatrix(colPtr, rowIdx, values), s); err != nil {
			t.Fatal(err)
		}
		if got := f.Summary; got.Positive != 2 || got.Negative != 1 {
			t.Errorf("%v: %+v", values, got)
		}
	}
}
