package chol2

import (
	"errors"
	"math"
	"testing"

	"github.com/diffchol/diffchol/csc"
)

func TestSchurJudgesTheEliminatedBlockAlone(t *testing.T) {
	matrix := func(a11 float64) *csc.Symmetric {
		return must(csc.FromTriplets(2, []int{0, 1, 1}, []int{0, 0, 1}, []float64{a11, 1, 1}, nil))
	}
	reused := must(NewSchur(t.Context(), matrix(2), []int{1}, nil))
	for _, a11 := range []float64{1e-13, 1e-200, 1e200, -1e-30, 3} {
		fresh, err := NewSchur(t.Context(), matrix(a11), []int{1}, nil)
		if err = errors.Join(err, reused.Factorize(t.Context(), matrix(a11))); err != nil {
			t.Fatalf("A11 = %g: %v", a11, err)
		}
		for _, s := range []*Schur{fresh, reused} {
			if got, want := must(s.Complement()).At(0, 0), 1-1/a11; !(math.Abs(got-want) <= 1e-15*math.Abs(want)) {
				t.Errorf("A11 = %g: the complement is %g, want %g", a11, got, want)
			}
		}
	}
	if err := reused.Factorize(t.Context(), matrix(0)); !errors.Is(err, ErrSingular) {
		t.Errorf("A11 = 0: got %v", err)
	}
}
