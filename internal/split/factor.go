// Package split writes a symmetric matrix as a difference of semidefinite
// matrices, after J. Park, "Sparsity-Preserving Difference of Positive
// Semidefinite Matrix Representation of Indefinite Matrices" (arXiv 1609.06762).
//
// Most methods return P A Pᵀ = L1 L1ᵀ − L2 L2ᵀ. At a column with pivot a and
// subcolumn v, any diagonals l1, l2 and subcolumns v1, v2 with
//
//	l1² − l2² = a,   l1·v1 − l2·v2 = v
//
// are exact, and change the trailing block M to M − v1 v1ᵀ + v2 v2ᵀ. The
// methods differ in how they use that freedom to keep the trace
// ‖L1‖² + ‖L2‖² and the number of entries small.
package split

import (
	"math"

	"github.com/diffchol/diffchol/internal/compressed"
)

// Side names one of the two parts.
type Side int

// The sides of A = P₊ − P₋, whose factors are L1 and L2.
const (
	Plus Side = iota
	Minus
)

// sideOf returns the side that takes a pivot d.
func sideOf(d float64) Side {
	if d < 0 {
		return Minus
	}
	return Plus
}

func (s Side) other() Side { return 1 - s }

func (s Side) sign() float64 { return float64(1 - 2*s) }

// Factor is a lower triangular matrix by columns, with rows ascending and no
// stored zeros. Package sparse takes its slices without a copy.
type Factor = compressed.Columns[int]

// Steps counts the columns by the step that produced them.
type Steps struct {
	Plain, V1Only, V2Only, Cancel, Mixed, TwoByTwo int
}

// Factors is P A Pᵀ = L1 L1ᵀ − L2 L2ᵀ.
type Factors struct {
	Perm  []int32   // Perm[k] is the row of A at position k
	L     [2]Factor // by Side, in permuted order
	Steps Steps
}

// project returns entry j of Lᵀ P x.
func (f *Factors) project(l *Factor, j int, x []float64) float64 {
	rows, values := l.Column(j)
	var y float64
	for p, i := range rows {
		y += values[p] * x[f.Perm[i]]
	}
	return y
}

// Mul sets dst = Pᵀ L Lᵀ P x.
func (f *Factors) Mul(side Side, dst, x []float64) {
	clear(dst)
	l := &f.L[side]
	for j := range f.Perm {
		y := f.project(l, j, x)
		rows, values := l.Column(j)
		for p, i := range rows {
			dst[f.Perm[i]] += values[p] * y
		}
	}
}

// Quad returns ‖Lᵀ P x‖².
func (f *Factors) Quad(side Side, x []float64) float64 {
	var sum float64
	for j := range f.Perm {
		y := f.project(&f.L[side], j, x)
		sum += y * y
	}
	return sum
}

// Trace returns ‖L‖², the trace of L Lᵀ.
func (f *Factors) Trace(side Side) float64 { return dot(f.L[side].Values, f.L[side].Values) }

func (f *Factors) scaledTrace(side Side, scale scaling) float64 {
	var sum float64
	for _, x := range f.L[side].Values {
		x *= scale.inverse
		sum += x * x
	}
	return sum
}

// SqrtFree returns unit lower triangular factors and the diagonals that make
// L Lᵀ = unit·diag(d)·unitᵀ. No step leaves a subcolumn under a zero diagonal.
func (f *Factors) SqrtFree() (unit [2]Factor, d [2][]float64, err error) {
	n := len(f.Perm)
	for side := range f.L {
		unit[side], d[side] = compressed.New[int](n, len(f.L[side].Values)+n), make([]float64, n)
		for j := range n {
			unit[side].Push(int32(j), 1)
			if rows, values := f.L[side].Column(j); len(rows) > 0 {
				if rows[0] != j {
					return unit, d, ErrOverflow // the diagonal has underflowed
				}
				d[side][j] = values[0] * values[0]
				for p := 1; p < len(rows); p++ {
					unit[side].Push(int32(rows[p]), values[p]/values[0])
				}
			}
			unit[side].CloseColumn()
		}
		if math.IsInf(max(maxAbs(d[side]), maxAbs(unit[side].Values)), 0) {
			return unit, d, ErrOverflow
		}
	}
	return unit, d, nil
}

// Counts returns the steps.
func (f *Factors) Counts() Steps { return f.Steps }

// Factors returns f.
func (f *Factors) Factors() (*Factors, error) { return f, nil }

// Entries returns the number of entries in one factor.
func (f *Factors) Entries(side Side) int { return len(f.L[side].Values) }

// Bytes returns the storage held.
func (f *Factors) Bytes() int64 {
	entries := int64(f.Entries(Plus)) + int64(f.Entries(Minus))
	return entries*FactorEntryBytes + int64(len(f.Perm))*(4+2*wordBytes)
}
