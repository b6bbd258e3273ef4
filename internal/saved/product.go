package saved

import (
	"math"
	"math/rand/v2"

	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/pages"
)

// product tests factors against their matrix, by Freivalds's method. For a random v it
// sums y = L·D·Lᵀ·v and size = |L|·|D|·|Lᵀ|·|v|, a pivot at a time. If the factors came
// from eliminating Â + E, then y is (Â + E)·v but for k·ε·size, where k is the length
// of the sums (Higham, 2002, theorem 9.3), and but for the columns dropped as zero.
type product struct {
	*ldl.Factors
	below   []float64 // as in a description
	zero    float64   // no entry of a dropped column was larger
	whole   []entry   // by plan index
	terms   []int32   // by plan index: the entries in the row of L
	longest int       // the entries in the longest column
	dropped []float64 // by plan index: what dropping has left out of y, at most

	// The current front.
	rows  []int32
	local []entry
	count int32 // its pivots
}

type entry struct{ v, y, size float64 }

func newProduct(f *ldl.Factors, below []float64, zero float64, seed uint64) *product {
	n, rng := f.Plan.N, rand.NewPCG(seed, 16)
	p := &product{Factors: f, below: below, zero: zero, whole: pages.Make[entry](n), terms: pages.Make[int32](n), dropped: make([]float64, n)}
	for j := range p.whole { // of either sign, and between ½ and 1
		p.whole[j].v = math.Float64frombits(rng.Uint64()&^(0x7ff<<52) | 1022<<52)
	}
	return p
}

// addThin adds the term of a thin column.
func (p *product) addThin(j int32) {
	rows, values := p.ThinColumn(j)
	p.gather(append(append(p.rows[:0], j), rows...), 1)
	p.addSingle(0, values)
	p.close()
}

// open makes a front the current one.
func (p *product) open(s *ldl.Supernode) {
	rows := p.rows[:0]
	for k := range s.FullySummed {
		rows = append(rows, s.Summed(k))
	}
	p.gather(append(rows, s.Rows...), s.L.Cols)
}

func (p *product) gather(rows []int32, pivots int) {
	p.rows, p.local, p.count, p.longest = rows, p.local[:0], int32(pivots), max(p.longest, len(rows))
	for _, i := range rows {
		p.local = append(p.local, p.whole[i])
	}
}

func (p *product) close() {
	for k, i := range p.rows {
		p.whole[i] = p.local[k]
		p.terms[i] += p.count
	}
}

// addSingle adds the term of a 1×1 pivot, given its column below the diagonal.
func (p *product) addSingle(k int, l []float64) {
	j := p.rows[k]
	t, size := p.project(k, l)
	p.spread(k, l, p.Pivot[j]*t, math.Abs(p.Pivot[j])*size)
	if p.IsZero(int(j)) {
		for _, i := range p.rows[k:] {
			p.dropped[i] += p.zero
			p.dropped[j] += p.zero
		}
	}
}

// addPair adds the term of a 2×2 pivot.
func (p *product) addPair(k int, first, second []float64) {
	a, b, c := p.Pivot[p.rows[k]], p.below[p.rows[k]], p.Pivot[p.rows[k+1]]
	s, sizeS := p.project(k, first)
	t, sizeT := p.project(k+1, second)
	p.spread(k, first, a*s+b*t, math.Abs(a)*sizeS+math.Abs(b)*sizeT)
	p.spread(k+1, second, b*s+c*t, math.Abs(b)*sizeS+math.Abs(c)*sizeT)
}

// project returns entry k of Lᵀ·v and of |Lᵀ|·|v|.
func (p *product) project(k int, l []float64) (t, size float64) {
	t, size = p.local[k].v, math.Abs(p.local[k].v)
	below := p.local[k+1:][:len(l)]
	for i, value := range l {
		term := value * below[i].v
		t, size = t+term, size+math.Abs(term)
	}
	return t, size
}

// spread adds multiples of column k of L and of |L|.
func (p *product) spread(k int, l []float64, t, size float64) {
	p.local[k].y, p.local[k].size = p.local[k].y+t, p.local[k].size+size
	below := p.local[k+1:][:len(l)]
	for i, value := range l {
		below[i].y += value * t
		below[i].size += math.Abs(value) * size
	}
}

// disagreement returns a row, by original index, in which the factors differ from m by
// more than rounding explains, or −1.
func (p *product) disagreement(m *ldl.Matrix) int {
	const few, epsilon, underflow = 32, 0x1p-52, 0x1p-1000
	n := p.Plan.N
	v, r, size := pages.Make[float64](n), pages.Make[float64](n), pages.Make[float64](n)
	for k, j := range p.Plan.Perm {
		e := p.whole[k]
		v[j], r[j], size[j] = e.v, e.y-p.Added[k]*e.v, e.size+math.Abs(p.Added[k])
	}
	m.Subtract(r, size, p.Scale, v)
	for k, j := range p.Plan.Perm {
		bound := (few+float64(p.terms[k])+float64(p.longest))*epsilon*size[j] + p.dropped[k] + underflow
		if !(math.Abs(r[j]) <= bound && ldl.Finite(bound)) {
			return int(j)
		}
	}
	return -1
}
