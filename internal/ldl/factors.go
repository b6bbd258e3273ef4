package ldl

import (
	"math"

	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/plan"
)

// Factors are L, D, E and S.
type Factors struct {
	Plan    *plan.Plan
	Method  Method
	Summary Summary

	Scale []float64 // S, by original index: powers of two

	Slots   []float64 // by slot: thin columns of L, with scratch on the diagonal, and the entries that fronts assemble
	Panels  []float64 // the fronts' columns of L, when the plan fixes their shape
	Pivoted []Pivoted // by front, for Threshold

	// By plan index. A 2×2 block has its diagonal in Pivot and Inverse.
	Pivot, Inverse []float64
	Added          []float64 // E
	Blocks         []Block   // for Threshold
}

// Pivoted is what threshold pivoting has made of a front.
type Pivoted struct {
	// The plan indices of its fully summed rows: first the pivots, in the order
	// taken, then the columns that it delayed.
	Columns []int32
	L       dense.Panel // one column per pivot
}

// Delayed returns the columns that the front passed to its parent.
func (p *Pivoted) Delayed() []int32 { return p.Columns[p.L.Cols:] }

// Block is a column's part in a 2×2 pivot.
type Block struct {
	Mate         int32   // the other column's plan index, or −1 for a 1×1 pivot
	Off, Inverse float64 // the entries off the diagonal of the block and of its inverse
}

// Summary describes D and the work that went into it.
type Summary struct {
	Positive, Negative, Zero int
	Regularized              int // pivots that were replaced
	Delayed                  int // columns passed to a parent, counted each time
	TwoByTwo                 int
	Flops                    float64 // for Threshold: Σ of squared column counts, padding included
	Smallest, Largest        float64 // among the magnitudes of the pivots that are not zero
	Perturbed                bool    // whether E ≠ 0
	Floor                    float64 // for Static: the least pivot that it would keep without question
}

// PanelOf returns the columns of L in front i, and the plan indices of its fully
// summed rows. Those are nil if they are the front's own columns, in order.
func (f *Factors) PanelOf(i int32) (dense.Panel, []int32) {
	front := &f.Plan.Fronts[i]
	if f.Method != Threshold {
		return dense.Panel{Data: f.Panels[front.PanelAt:], Cols: int(front.Pivots), Strips: front.Strips()}, nil
	}
	l := f.Pivoted[i].L
	if f.Plan.IsKept(front) {
		l.Cols = 0
	}
	return l, f.Pivoted[i].Columns
}

// Mate returns the column that shares a 2×2 pivot with column j, or −1.
func (f *Factors) Mate(j int) int {
	if f.Method != Threshold {
		return -1
	}
	return int(f.Blocks[j].Mate)
}

// SetPair makes [a b; b c] the pivot of two columns.
func (f *Factors) SetPair(first, second int32, a, b, c float64) {
	det := float64(a*c) - float64(b*b) // never fused, so that saved factors load to the same bits
	f.Pivot[first], f.Pivot[second] = a, c
	f.Inverse[first], f.Inverse[second] = c/det, a/det
	f.Blocks[first], f.Blocks[second] = Block{second, b, -b / det}, Block{first, b, -b / det}
}

// IsCholesky reports whether the factors are static, with E = 0 and pivots of one
// sign. Those are stable, so their certificate can wait until it is needed.
func (f *Factors) IsCholesky() bool {
	s := &f.Summary
	return f.Method == Static && !s.Perturbed && (s.Positive == 0 || s.Negative == 0)
}

// PivotSize returns the magnitude of the pivot that column j is in.
func (f *Factors) PivotSize(j int) float64 {
	size := math.Abs(f.Pivot[j])
	if mate := f.Mate(j); mate >= 0 {
		return max(size, math.Abs(f.Pivot[mate]), math.Abs(f.Blocks[j].Off))
	}
	return size
}

// IsZero reports whether column j was dropped as a zero pivot.
func (f *Factors) IsZero(j int) bool { return f.Inverse[j] == 0 && f.Mate(j) < 0 }

// CountPivots counts the signs of D. Every 2×2 block is indefinite.
func (f *Factors) CountPivots() {
	s := &f.Summary
	s.Zero, s.TwoByTwo = 0, 0
	pivots := f.Pivot[:f.Plan.N-f.Plan.Kept]
	if f.Method == Static {
		r := dense.Best().Range(pivots)
		s.Smallest, s.Largest, s.Negative, s.Positive = r.Least, r.Greatest, r.Negative, len(pivots)-r.Negative
		return
	}
	// Magnitudes compare as their bit patterns do, and without branches.
	smallest, largest, negative := math.Float64bits(math.Inf(1)), uint64(0), uint64(0)
	for j, d := range pivots {
		if f.Mate(j) >= 0 {
			s.TwoByTwo++
			smallest = min(smallest, math.Float64bits(f.PivotSize(j)))
			continue
		}
		if f.Inverse[j] == 0 {
			s.Zero++
			continue
		}
		bits := math.Float64bits(d)
		negative += bits >> 63
		bits &^= 1 << 63
		smallest, largest = min(smallest, bits), max(largest, bits)
	}
	s.Smallest, s.Largest = math.Float64frombits(smallest), math.Float64frombits(largest)
	s.TwoByTwo /= 2
	s.Negative = int(negative) + s.TwoByTwo
	s.Positive = len(pivots) - s.Negative - s.Zero
}

// LogDet returns log|det A| and the sign of det A, as the factors have them.
func (f *Factors) LogDet() (log, sign float64) {
	if f.Summary.Zero > 0 {
		return math.Inf(-1), 0
	}
	exponent, product := 0, 1.0
	for j, d := range f.Pivot {
		exponent -= 2 * math.Ilogb(f.Scale[j])
		if mate := f.Mate(j); mate > j {
			d = d*f.Pivot[mate] - f.Blocks[j].Off*f.Blocks[j].Off
		} else if mate >= 0 {
			continue
		}
		fraction, e := math.Frexp(product * d)
		product, exponent = fraction, exponent+e
	}
	return math.Log(math.Abs(product)) + float64(exponent)*math.Ln2, math.Copysign(1, product)
}

// Schur returns the Schur complement on the kept columns, whole and by rows, and
// reports whether it is finite.
func (f *Factors) Schur() ([]float64, bool) {
	n := f.Plan.Kept
	out := make([]float64, n*n)
	if n == 0 {
		return out, true
	}
	l, perm := &f.Pivoted[len(f.Pivoted)-1].L, f.Plan.Perm[f.Plan.N-n:]
	for i := range n {
		for j := range i + 1 {
			v := l.Data[l.Index(i, j)] / f.Scale[perm[i]] / f.Scale[perm[j]]
			if !Finite(v) {
				return nil, false
			}
			out[i*n+j], out[j*n+i] = v, v
		}
	}
	return out, true
}

// Finite reports whether x is neither infinite nor NaN.
func Finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// Larger returns the greater magnitude, and NaN if either is NaN. x must not be
// negative.
func Larger(x, y float64) float64 {
	return math.Float64frombits(max(math.Float64bits(x), math.Float64bits(y)&^(1<<63)))
}
