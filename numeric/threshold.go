package numeric

import (
	"math"

	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/ldl"
)

// rootThreshold is the least u in a front that cannot delay. Stricter pivots
// cause no fill there, and they tell rank from rounding more sharply.
const rootThreshold = 0.3

// eliminateThreshold goes round the fully summed columns, taking every pivot that
// passes the test of Duff and Reid (1983), until all that are left have failed in a row.
func (fr *front) eliminateThreshold(m *delays) error {
	f, p, k := fr.factor, &fr.pivoter, fr.panel.Cols
	test := pivotTest{u: f.settings.Threshold, zero: f.settings.Zero, rows: dense.Lanes * fr.panel.Strips}
	root := fr.plan.Rows == 0 // the roots of a plan.Part have a parent elsewhere
	if fr.plan.Parent >= 0 {
		root = f.Plan.IsKept(&f.Plan.Fronts[fr.plan.Parent])
	}
	if root {
		test.u, test.rows = max(test.u, rootThreshold), dense.Pad(k)
	}
	fr.beginPivots()
	for j, refused, relaxed := 0, 0, false; p.done < k; j++ {
		if j == k || j < p.done {
			j = p.done
		}
		refused++
		switch {
		case fr.tryPivot(m.Columns, j, &test):
			if err := fr.advance(false); err != nil {
				return err
			}
			refused = 0
		case refused < k-p.done:
		case !root:
			return fr.endPivots()
		case !relaxed: // for u ≤ ½ a pivot exists, but at ½ rounding can hide it
			test.u, relaxed, refused = test.u*(1-1e-6), true, 0
		case fr.plan.Parent >= 0:
			return ldl.ErrSingular
		default:
			return ldl.ErrOverflow
		}
	}
	return fr.endPivots()
}

// pivotTest keeps |L| ≤ 1/u in the positions before rows.
type pivotTest struct {
	u, zero float64
	rows    int
}

func (t *pivotTest) single(d, largest float64) bool {
	size := math.Abs(d)
	return size >= t.u*largest && size <= math.MaxFloat64 && max(size, largest) > t.zero
}

// double tests the block [a b; b c], whose columns have no other entries above
// restA and restC. It passes only blocks that are safely indefinite.
func (t *pivotTest) double(a, b, c, restA, restC float64) bool {
	det := math.Abs(a*c - b*b)
	a, b, c = math.Abs(a), math.Abs(b), math.Abs(c)
	return b > t.zero && a*c <= b*b/2 && det <= math.MaxFloat64 &&
		t.u*(c*restA+b*restC) <= det && t.u*(b*restA+a*restC) <= det
}

// tryPivot eliminates column j, or the fully summed column with which it has
// its largest entry, or both. It reports whether any of those passed.
func (fr *front) tryPivot(columns []int32, j int, test *pivotTest) bool {
	p, kernels := &fr.pivoter, fr.kernels
	x, y, top := p.first, p.second, p.done&^7
	a := fr.candidate(x, j)
	maxA := kernels.AbsMax(x[top:test.rows])
	if test.single(a, maxA) {
		fr.takeSingle(columns, x, j, a, false)
		return true
	}
	if math.Abs(a) <= test.zero && maxA <= test.zero && kernels.AbsMax(x[test.rows:]) <= test.zero {
		fr.takeSingle(columns, x, j, a, true)
		return true
	}
	size := kernels.AbsMax(x[top : dense.Lanes*fr.pivotStrips])
	if size == 0 || 1.5*size < test.u*maxA { // no 2×2 pivot passes, as |det| ≤ 1.5·size²
		return false
	}
	t := p.done
	for math.Abs(x[t]) != size {
		t++
	}
	b, c := x[t], fr.candidate(y, t)
	mirror := y[j] // b again, but for rounding
	x[t], y[j] = 0, 0
	maxC := kernels.AbsMax(y[top:test.rows])
	singleC := test.single(c, max(maxC, math.Abs(mirror)))
	// A dominant c goes first: in a 2×2 block it could hide a tiny eigenvalue.
	if !(singleC && math.Abs(c) >= size) && test.double(a, b, c, kernels.AbsMax(x[top:test.rows]), maxC) {
		fr.takeDouble(columns, j, t, a, b, c)
		return true
	}
	if singleC {
		y[j] = mirror
		fr.takeSingle(columns, y, t, c, false)
	}
	return singleC
}

func (fr *front) takeSingle(columns []int32, y []float64, j int, d float64, zero bool) {
	col := columns[j]
	fr.exchange(columns, fr.pivoter.done, j)
	fr.factor.Blocks[col] = ldl.Block{Mate: -1}
	fr.storeSingle(y, col, d, zero)
}

// takeDouble eliminates the candidates j and t with the pivot [a b; b c].
func (fr *front) takeDouble(columns []int32, j, t int, a, b, c float64) {
	f, p := fr.factor, &fr.pivoter
	first, second := columns[j], columns[t]
	fr.exchange(columns, p.done, j)
	if t == p.done {
		t = j
	}
	fr.exchange(columns, p.done+1, t)
	f.SetPair(first, second, a, b, c)
	fr.store(f.Inverse[first], p.first, f.Blocks[first].Inverse, p.second)
	fr.store(f.Inverse[second], p.second, f.Blocks[first].Inverse, p.first)
}
