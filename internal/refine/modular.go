package refine

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/pages"
)

// An eigenvalue of an integer matrix can be 1e-100 and not zero. No test in floating
// point tells the two apart, and for data that have been rounded the difference means
// nothing. For data that have not, elimination modulo a prime does tell.

const (
	prime = 1<<32 - 5
	// modularWork is the most multiplications that such an elimination may take.
	modularWork = 1 << 24
)

// exactNullity returns the nullity of A, if it may be singular, its entries look
// exact, and that is quick to find.
func (w *workspace) exactNullity() (nullity int, known bool) {
	if len(w.zeros) == 0 || w.Summary.Flops > 4*modularWork || slices.ContainsFunc(w.matrix.Values, looksRounded) {
		return 0, false
	}
	m := w.matrix.Merged()
	if w.matrix.Shift != nil && slices.ContainsFunc(m.Values, looksRounded) {
		return 0, false
	}
	order := w.Plan.Perm[:w.Plan.N-w.Plan.Kept]
	rank, finished := modularRank(&m, order)
	return len(order) - rank, finished
}

// looksRounded reports whether v fills its significand and is not a modest integer.
func looksRounded(v float64) bool {
	const spare = 1<<8 - 1
	return math.Float64bits(v)&spare != 0 && !(math.Abs(v) < 1<<52 && v == math.Trunc(v))
}

func power(base, exponent uint64) uint64 {
	result := uint64(1)
	for ; exponent > 0; exponent, base = exponent/2, base*base%prime {
		if exponent%2 == 1 {
			result = result * base % prime
		}
	}
	return result
}

// residue returns v modulo the prime, where v is an integer times a power of two.
func residue(v float64) uint64 {
	fraction, exponent := math.Frexp(math.Abs(v))
	integer := uint64(math.Ldexp(fraction, 53))
	spare := bits.TrailingZeros64(integer | 1<<53)
	integer, exponent = integer>>spare, exponent-53+spare
	base := uint64(2)
	if exponent < 0 {
		base, exponent = (prime+1)/2, -exponent
	}
	r := integer % prime * power(base, uint64(exponent)) % prime
	if v < 0 {
		return (prime - r) % prime
	}
	return r
}

// term is a nonzero of a row modulo the prime.
type term struct{ col, value uint32 }

// modularRank returns the rank modulo the prime of the given rows and columns of m,
// which is at most their true rank. It brings the rows to echelon form in that order,
// unless that takes too long.
func modularRank(m *ldl.Matrix, order []int32) (rank int, finished bool) {
	position := pages.Filled[int32](m.N(), -1)
	for k, j := range order {
		position[j] = int32(k)
	}
	rows := make([][]term, len(order))
	for j, pj := range position {
		indices, values := m.Column(j)
		for e, i := range indices {
			if pi, v := position[i], uint32(residue(values[e])); pi >= 0 && pj >= 0 && v != 0 {
				if rows[pj] = append(rows[pj], term{uint32(pi), v}); pi != pj {
					rows[pi] = append(rows[pi], term{uint32(pj), v})
				}
			}
		}
	}
	e := echelon{rows: make([][]term, len(order)), sum: make([]uint32, len(order)), touched: make([]uint64, len(order)/64+1)}
	for _, row := range rows {
		if e.add(row) {
			rank++
		}
		if e.work > modularWork {
			return rank, false
		}
	}
	return rank, true
}

// echelon is a matrix in row echelon form, and a row that is being reduced by it.
type echelon struct {
	rows    [][]term // by column: the row that begins there, with a 1
	sum     []uint32 // by column
	touched []uint64 // a bit for each entry of sum that may not be zero
	count   int      // of those bits
	work    int
}

func (e *echelon) accumulate(factor uint64, row []term) {
	for _, t := range row {
		e.sum[t.col] = uint32((uint64(e.sum[t.col]) + factor*uint64(t.value)) % prime)
		e.count += int(^e.touched[t.col/64] >> (t.col % 64) & 1)
		e.touched[t.col/64] |= 1 << (t.col % 64)
	}
	e.work += len(row)
}

// add reduces a row, and reports whether anything is left, which then joins the matrix.
func (e *echelon) add(row []term) bool {
	if len(row) == 0 {
		return false
	}
	e.accumulate(1, row)
	var left []term
	var inverse uint64
	for word := slices.MinFunc(row, func(a, b term) int { return cmp.Compare(a.col, b.col) }).col / 64; e.count > 0; {
		if e.touched[word] == 0 {
			word, e.work = word+1, e.work+1
			continue
		}
		col := 64*word + uint32(bits.TrailingZeros64(e.touched[word]))
		value := uint64(e.sum[col])
		e.sum[col], e.touched[word], e.count = 0, e.touched[word]&(e.touched[word]-1), e.count-1
		switch {
		case value == 0:
		case left == nil && e.rows[col] != nil:
			e.accumulate(prime-value, e.rows[col][1:])
		case left == nil:
			left, inverse = []term{{col, 1}}, power(value, prime-2)
		default:
			left = append(left, term{col, uint32(value * inverse % prime)})
		}
	}
	if left != nil {
		e.rows[left[0].col] = left
	}
	return left != nil
}
