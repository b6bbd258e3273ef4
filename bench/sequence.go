package bench

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/diffchol/diffchol/csc"
)

// sequence makes the systems of an optimizer's steps from one matrix. Step k has
// D·(A + G)·D, with a fresh random diagonal D near I. G raises half the diagonal of A,
// each entry at its own steady rate, by up to 10⁶ at the last step. That keeps a
// definite or quasi-definite matrix so, and keeps a zero block.
type sequence struct {
	a     *csc.Symmetric
	b     []float64 // a times the diagonal of D
	first []float64 // the values of A
	rate  []float64 // by column: the logarithm of its diagonal's whole growth
	scale []float64 // by column: D
}

func newSequence(a *csc.Symmetric) (s *sequence, err error) {
	const growth = 6 * math.Ln10
	n := a.SymmetricDim()
	colPtr, rowIdx, values := a.Raw()
	s = &sequence{b: make([]float64, n), first: values, rate: make([]float64, n), scale: make([]float64, n)}
	rng := rand.New(rand.NewPCG(0, 0))
	for j := range s.rate {
		s.rate[j] = growth * max(0, math.Sin(2*math.Pi*rng.Float64()))
	}
	s.a, err = csc.FromCSC(n, colPtr, rowIdx, slices.Clone(values), &csc.Options{Triangle: csc.Lower, Share: true})
	return s, err
}

// advance makes s the system of step k out of count, and reports whether it is finite.
func (s *sequence) advance(k, count int) bool {
	rng := rand.New(rand.NewPCG(uint64(k), 0))
	for j := range s.scale {
		s.scale[j] = 0.7 + 0.6*rng.Float64()
	}
	colPtr, rowIdx, values := s.a.Raw()
	for j, d := range s.scale {
		for p := colPtr[j]; p < colPtr[j+1]; p++ {
			values[p] = s.first[p] * d * s.scale[rowIdx[p]]
			if int(rowIdx[p]) == j && s.rate[j] > 0 {
				values[p] *= math.Exp(s.rate[j] * float64(k) / float64(count))
			}
		}
	}
	return s.a.MulVec(s.b, s.scale) == nil && !slices.ContainsFunc(s.b, func(v float64) bool { return !(math.Abs(v) <= math.MaxFloat64) })
}
