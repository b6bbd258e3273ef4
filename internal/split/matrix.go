package split

import (
	"math"
	"math/bits"
	"slices"

	"github.com/diffchol/diffchol/internal/compressed"
	"github.com/diffchol/diffchol/internal/pages"
)

const (
	wordBytes  = bits.UintSize / 8
	entryBytes = 12 // of a Matrix
	// FactorEntryBytes is the size of one entry of a Factor.
	FactorEntryBytes = wordBytes + 8
)

// Matrix is a symmetric matrix given by its lower triangle, by columns, with
// rows ascending. It may store zeros and may lack diagonal entries.
type Matrix compressed.Columns[int32]

// N returns the order.
func (a *Matrix) N() int { return max(len(a.ColPtr)-1, 0) }

func (a *Matrix) column(j int) ([]int32, []float64) { return (*compressed.Columns[int32])(a).Column(j) }

// below returns column j without its diagonal entry.
func (a *Matrix) below(j int) ([]int32, []float64) {
	from, to := a.ColPtr[j], a.ColPtr[j+1]
	if from < to && int(a.RowIdx[from]) == j {
		from++
	}
	return a.RowIdx[from:to], a.Values[from:to]
}

// diagonal returns the entry (j, j).
func (a *Matrix) diagonal(j int) float64 {
	if p := a.ColPtr[j]; p < a.ColPtr[j+1] && int(a.RowIdx[p]) == j {
		return a.Values[p]
	}
	return 0
}

// Size returns n plus the nonzeros below the diagonal, the unit of fill.
func (a *Matrix) Size() int {
	size := a.N()
	for j := range a.N() {
		_, values := a.below(j)
		for _, x := range values {
			if x != 0 {
				size++
			}
		}
	}
	return size
}

// mul sets dst = A·x.
func (a *Matrix) mul(dst, x []float64) {
	clear(dst)
	for j := range a.N() {
		rows, values := a.below(j)
		xj, sum := x[j], a.diagonal(j)*x[j]
		for p, i := range rows {
			sum += values[p] * x[i]
			dst[i] += values[p] * xj
		}
		dst[j] += sum
	}
}

// scaling is a power of four that brings the largest entry of a matrix within
// 2^±64.
// Squares of scaled entries cannot overflow, and factors are unscaled exactly.
type scaling struct {
	root    float64 // A is root² times the scaled matrix
	inverse float64 // 1/root; its square may overflow
	largest float64 // the largest scaled magnitude, or 1 for the zero matrix
}

func newScaling(a *Matrix) scaling {
	largest := maxAbs(a.Values)
	if largest == 0 {
		return scaling{1, 1, 1}
	}
	_, exp := math.Frexp(largest)
	if -64 < exp && exp < 64 {
		return scaling{1, 1, largest}
	}
	s := scaling{root: math.Ldexp(1, exp/2), inverse: math.Ldexp(1, -exp/2)}
	s.largest = s.down(largest)
	return s
}

func (s scaling) down(x float64) float64 { return x * s.inverse * s.inverse }

func (s scaling) up(x float64) float64 { return x * s.root * s.root }

// apply returns the scaled matrix without its stored zeros, which may be a itself.
func (s scaling) apply(a *Matrix) *Matrix {
	if s.root == 1 && !slices.Contains(a.Values, 0) {
		return a
	}
	out := compressed.New[int32](a.N(), len(a.Values))
	for j := range a.N() {
		rows, values := a.column(j)
		for p, i := range rows {
			out.Push(i, s.down(values[p]))
		}
		out.CloseColumn()
	}
	return (*Matrix)(&out)
}

func dot(x, y []float64) float64 {
	var sum float64
	for i, xi := range x {
		sum += xi * y[i]
	}
	return sum
}

func maxAbs(x []float64) float64 {
	var largest float64
	for _, xi := range x {
		if xi = math.Abs(xi); xi > largest {
			largest = xi
		}
	}
	return largest
}

// negligible is the scaled magnitude below which squares are unsafe.
const negligible = 1e-100

// norm returns ‖x‖₂ for scaled entries, however small.
func norm(x []float64) float64 {
	if sum := dot(x, x); sum > negligible*negligible {
		return math.Sqrt(sum)
	}
	var length float64
	for _, xi := range x {
		length = math.Hypot(length, xi)
	}
	return length
}

func checkMemory(need, limit int64) error {
	if limit > 0 && need > limit {
		return &pages.LimitError{Need: need, Limit: limit}
	}
	return nil
}
