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
	leading := make([][]term, len(order)) // by column: the row that begins there with a 1
	var spare []term
	work := 0
	for _, row := range rows {
		slices.SortFunc(row, func(a, b term) int { return cmp.Compare(a.col, b.col) })
		for len(row) > 0 && leading[row[0].col] != nil {
			row, spare = subtractRow(spare[:0], row, leading[row[0].col]), row
			if work += len(row) + 1; work > modularWork {
				return rank, false
			}
		}
		if len(row) > 0 {
			unit, inverse := slices.Clone(row), power(uint64(row[0].value), prime-2)
			for k := range unit {
				unit[k].value = uint32(uint64(unit[k].value) * inverse % prime)
			}
			leading[row[0].col] = unit
			rank++
		}
	}
	return rank, true
}

// subtractRow appends row − row[0]·unit to dst.
func subtractRow(dst, row, unit []term) []term {
	factor := prime - uint64(row[0].value)
	for _, u := range unit {
		for len(row) > 0 && row[0].col < u.col {
			dst, row = append(dst, row[0]), row[1:]
		}
		sum := factor * uint64(u.value)
		if len(row) > 0 && row[0].col == u.col {
			sum, row = sum+uint64(row[0].value), row[1:]
		}
		if sum %= prime; sum != 0 {
			dst = append(dst, term{u.col, uint32(sum)})
		}
	}
	return append(dst, row...)
}
