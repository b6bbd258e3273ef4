package chol2

import (
	"context"

	"github.com/diffchol/diffchol/internal/ldl"
)

// Forward sets x = F⁻¹·b, where A + E = F·D·Fᵀ. D has 1×1 and 2×2 blocks, and F is
// unit lower triangular, both up to the symmetric permutation. Vectors are in the
// caller's order throughout, and are given as to [Factorization.Solve].
//
// Forward, Diagonal and Backward in turn make a solve without refinement. They and
// [Factorization.Factors] use the same factors from one factorization to the next,
// whatever else is called. If a later call needs threshold pivoting, f holds both sets.
func (f *Factorization) Forward(x, b []float64) error { return f.solvePart(ldl.Forward, x, b) }

// Diagonal sets x = D⁻¹·b, with zeros for the zero pivots. See [Factorization.Forward].
func (f *Factorization) Diagonal(x, b []float64) error { return f.solvePart(ldl.Diagonal, x, b) }

// Backward sets x = F⁻ᵀ·b. See [Factorization.Forward].
func (f *Factorization) Backward(x, b []float64) error { return f.solvePart(ldl.Backward, x, b) }

// SolveUnrefined applies the factors that [Factorization.Solve] would start from: it
// sets x to the solution for A + E, and checks nothing but that x is finite.
func (f *Factorization) SolveUnrefined(x, b []float64) error { return f.solvePart(ldl.Whole, x, b) }

func (f *Factorization) solvePart(parts ldl.Parts, x, b []float64) error {
	var c *factors
	var err error
	if parts == ldl.Whole {
		c, err = f.acquire(context.Background())
	} else {
		c, err = f.acquireParts()
	}
	if err != nil {
		return err
	}
	defer f.mu.RUnlock()
	if err := f.checkVectors(x, b); err != nil {
		return err
	}
	buffer := f.results.Get()
	defer f.results.Put(buffer)
	result := resize(buffer, len(b))
	for at, n := 0, f.analysis.prediction.N; at < len(b); at += n {
		if !c.engine.SolveUnscaled(parts, result[at:at+n], b[at:at+n]) {
			return ErrOverflow
		}
	}
	copy(x, result)
	return nil
}
