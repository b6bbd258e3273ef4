package dense

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"
)

func agree(t *testing.T, name string, got, want []float64) {
	t.Helper()
	for i, w := range want {
		if !(math.Abs(got[i]-w) <= 1e-11*(1+math.Abs(w))) {
			t.Errorf("%s: entry %d of %d is %g, want %g", name, i, len(want), got[i], w)
			return
		}
	}
}

// lower is a lower triangle with a band, scattered entries, gaps in its diagonal and
// now and then a full row and a full column.
func lower(rng *rand.Rand, n int) (colPtr []int, rowIdx []int32) {
	colPtr = []int{0}
	band, full, density := rng.IntN(4), rng.IntN(2*n), 4*rng.Float64()/float64(n)
	for j := range n {
		for i := j; i < n; i++ {
			if i == j && rng.IntN(5) > 0 || i > j && (i-j <= band || i == full || j == full || rng.Float64() < density) {
				rowIdx = append(rowIdx, int32(i))
			}
		}
		colPtr = append(colPtr, len(rowIdx))
	}
	return colPtr, rowIdx
}

func powersOfTwo(rng *rand.Rand, n int) []float64 {
	scale := make([]float64, n)
	for i := range scale {
		scale[i] = math.Ldexp(1, rng.IntN(9)-4)
	}
	return scale
}

func TestIndexedMoves(t *testing.T) {
	eachSet(t, func(t *testing.T, k Kernels, rng *rand.Rand) {
		x, count := random(t, rng, 30), rng.IntN(20)
		index := make([]int32, count)
		for at, i := range rng.Perm(len(x))[:count] {
			index[at] = int32(i)
		}
		got, want, src := random(t, rng, count), slices.Clone(x), random(t, rng, count)
		k.Gather(got, x, index)
		k.ScatterAdd(x, index, src)
		for at, i := range index {
			if got[at] != want[i] || x[i] != want[i]+src[at] {
				t.Errorf("index %d of %d is gathered or added wrongly", at, count)
			}
		}
		if k.Scatter(x, index, got); !sameBits(x, want) {
			t.Error("Scatter does not undo the sums")
		}
		dst := random(t, rng, rng.IntN(30))
		if k.Move(dst, src); !sameBits(dst, append(slices.Clone(src), make([]float64, 30)...)[:len(dst)]) {
			t.Errorf("Move of %d values to %d", count, len(dst))
		}
	})
}

// A full triangle has thin columns of every length, and targets that are easy to list.
func TestThinColumnsSolveADenseSystem(t *testing.T) {
	eachSet(t, func(t *testing.T, k Kernels, rng *rand.Rand) {
		n := 1 + rng.IntN(20)
		at := func(i, j int) int { return j*n - j*(j-1)/2 + i - j }
		e := Elimination{Pivots: Pivots{random(t, rng, n), random(t, rng, n), make([]int8, n), 1e-3}}
		e.Values = random(t, rng, at(n, n))
		for j := range n {
			e.Ptr, e.Signs[j] = append(e.Ptr, at(j, j)), int8(2*rng.IntN(2)-1)
			e.Values[at(j, j)] = float64(e.Signs[j]) * 4 * float64(n)
			for a := j; a < n; a++ {
				e.Rows = append(e.Rows, int32(a))
				for b := a; b < n && a > j; b++ {
					e.Targets = append(e.Targets, uint32(at(b, a)))
				}
			}
		}
		e.Ptr = append(e.Ptr, at(n, n))
		want, x := random(t, rng, n), random(t, rng, n)
		clear(x)
		for i := range n {
			for j := range n {
				x[i] += e.Values[at(max(i, j), min(i, j))] * want[j]
			}
		}
		wrong := rng.IntN(n)
		if e.Signs[wrong] *= -1; !k.Eliminate(&e) || e.Col != wrong {
			t.Fatalf("stopped at column %d, want %d", e.Col, wrong)
		}
		if e.Step(e.Values[e.Ptr[wrong]]); k.Eliminate(&e) {
			t.Fatalf("stopped again, at column %d", e.Col)
		}
		k.ForwardThin(&e.Thin, x)
		apart := copyOf(t, rng, x)
		k.Multiply(apart, apart, e.Inverse)
		k.BackwardThin(&e.Thin, apart, false)
		if k.BackwardThin(&e.Thin, x, true); !sameBits(x, apart) {
			t.Error("scaling on the way changes the result")
		}
		agree(t, "x", x, want)
	})
}

func TestTileStopsAtEachKindOfBadPivot(t *testing.T) {
	eachSet(t, func(t *testing.T, k Kernels, rng *rand.Rand) {
		n := 1 + rng.IntN(Lanes)
		a, bad := random(t, rng, Lanes*n), rng.IntN(n+1)
		for j := range n {
			a[9*j] += 40
			clear(a[Lanes*j+n : Lanes*(j+1)])
		}
		if bad < n {
			a[9*bad] = []float64{0, -40, math.Inf(1), math.NaN()}[rng.IntN(4)]
		}
		var results [2][]float64
		for side, k := range []Kernels{k, Portable} {
			tile := Tile{A: copyOf(t, rng, a), W: random(t, rng, Lanes*n), First: 3, N: n}
			p := Pivots{make([]float64, 3+n), make([]float64, 3+n), slices.Repeat([]int8{1}, 3+n), 10}
			if stopped := k.FactorTile(&tile, &p); stopped != (bad < n) || tile.Col != bad {
				t.Fatalf("%v stopped at column %d of %d, want %d", k, tile.Col, n, bad)
			} else if stopped {
				tile.Step(&p, 30)
				k.FactorTile(&tile, &p)
			}
			results[side] = slices.Concat(p.Pivot, p.Inverse)
			for j := range n {
				results[side] = slices.Concat(results[side], tile.A[9*j+1:Lanes*j+n], tile.W[9*j+1:Lanes*j+n])
			}
		}
		agree(t, "D, L and W", results[0], results[1])
	})
}

func TestTriangularSolvesMatchSubstitution(t *testing.T) {
	eachSet(t, func(t *testing.T, k Kernels, rng *rand.Rand) {
		cols := 1 + rng.IntN(30)
		l, col := randomPanel(t, rng, cols, StripsFor(cols)+rng.IntN(4)), Lanes*rng.IntN(StripsFor(cols))
		end, rows := min(cols, col+Lanes*(1+rng.IntN(4))), Lanes*l.Strips
		for j := range cols {
			for i := j &^ 7; i < rows; i++ {
				if l.Data[l.Index(i, j)] /= 4; i <= j {
					l.Data[l.Index(i, j)] = math.NaN() // scratch
				}
			}
		}
		v := random(t, rng, rows)
		want := slices.Clone(v)
		for j := col; j < end; j++ {
			for i := j + 1; i < rows; i++ {
				want[i] -= l.Data[l.Index(i, j)] * want[j]
			}
		}
		k.Forward(v, &l, col, end, l.Strips)
		agree(t, "Forward", v, want)
		for j := end - 1; j >= col; j-- {
			for i := j + 1; i < rows; i++ {
				want[j] -= l.Data[l.Index(i, j)] * want[i]
			}
		}
		k.Backward(v, &l, col, end, l.Strips)
		agree(t, "Backward", v, want)
	})
}

func TestScalingSweep(t *testing.T) {
	eachSet(t, func(t *testing.T, k Kernels, rng *rand.Rand) {
		n := 1 + rng.IntN(30)
		s := Scaling{Base: powersOfTwo(rng, n), Scale: random(t, rng, n), Largest: random(t, rng, n), Limit: 8}
		s.ColPtr, s.RowIdx = lower(rng, n)
		s.Values, s.Slots = random(t, rng, len(s.RowIdx)), random(t, rng, len(s.RowIdx))
		for _, slot := range rng.Perm(len(s.RowIdx)) {
			s.Slot = append(s.Slot, int32(slot))
		}
		diagonal, largest := make([]float64, n), make([]float64, n)
		if rng.IntN(2) == 0 {
			s.Shift = random(t, rng, n)
			copy(diagonal, s.Shift)
		}
		k.Scale(&s)
		for j, sj := range s.Scale {
			for e := s.ColPtr[j]; e < s.ColPtr[j+1]; e++ {
				i, v := s.RowIdx[e], s.Values[e]
				if int(i) == j {
					diagonal[j] += v
					v = diagonal[j]
				}
				if v *= sj * s.Scale[i]; s.Slots[s.Slot[e]] != v {
					t.Errorf("entry %d is %g, want %g", e, s.Slots[s.Slot[e]], v)
				}
				largest[i], largest[j] = max(largest[i], math.Abs(v)), max(largest[j], math.Abs(v))
			}
			lowered := math.Abs(diagonal[j])*s.Base[j]*s.Base[j] > s.Limit
			diagonal[j] *= sj * sj
			d := math.Abs(diagonal[j])
			if largest[j] = max(largest[j], d); lowered && !(d >= 0.5 && d < 2) || !lowered && sj != s.Base[j] {
				t.Errorf("the scale %g, from %g, leaves a diagonal entry of %g", sj, s.Base[j], d)
			}
		}
		if !sameBits(s.Largest, largest) || s.Low != slices.Min(diagonal) || s.High != slices.Max(diagonal) {
			t.Error("the largest entries or the range of the diagonal are wrong")
		}
	})
}

func TestBalanceConvergesAsItsPortableTwin(t *testing.T) {
	eachSet(t, func(t *testing.T, k Kernels, rng *rand.Rand) {
		n := 1 + rng.IntN(30)
		var a Symmetric
		a.ColPtr, a.RowIdx = lower(rng, n)
		for range a.RowIdx {
			a.Values = append(a.Values, math.Ldexp(rng.NormFloat64(), rng.IntN(600)-300)*float64(min(rng.IntN(4), 1)))
		}
		if rng.IntN(2) == 0 {
			a.Shift = random(t, rng, n)
		}
		scale, twin, largest := slices.Repeat([]float64{1}, n), slices.Repeat([]float64{1}, n), make([]float64, n)
		for range 20 {
			least, greatest := k.Balance(&a, scale, largest)
			if l, g := Portable.Balance(&a, twin, largest); l != least || g != greatest || !sameBits(scale, twin) {
				t.Fatalf("the sweep found %g to %g and gave %v; want %g to %g and %v", least, greatest, scale, l, g, twin)
			}
		}
		for j, sj := range scale {
			d, first := a.diagonal(j)
			largest[j] = max(largest[j], math.Abs(d)*sj*sj)
			for e := first; e < a.ColPtr[j+1]; e++ {
				i := a.RowIdx[e]
				v := math.Abs(a.Values[e]) * sj * scale[i]
				largest[i], largest[j] = max(largest[i], v), max(largest[j], v)
			}
			if v := largest[j]; v != 0 && !(v >= 0.5 && v < 2) {
				t.Errorf("the largest entry in row %d is %g", j, v)
			}
		}
	})
}

// The right-hand side is the rounded product, so that only a precise residual has any digits.
func TestProductsAgainstExactSums(t *testing.T) {
	eachSet(t, func(t *testing.T, k Kernels, rng *rand.Rand) {
		n := 1 + rng.IntN([]int{10, 60, 2 * maxWidth}[rng.IntN(101)/50])
		colPtr, rowIdx := lower(rng, n)
		values, shift, scale, x := random(t, rng, len(rowIdx)), random(t, rng, n), powersOfTwo(rng, n), random(t, rng, n)
		exact, sizes, sums, halfSums := make([]big.Float, n), make([]float64, n), make([]float64, n), make([]float64, n)
		add := func(i, j int, a float64) {
			a *= scale[i] * scale[j]
			exact[i].SetPrec(400).Add(&exact[i], new(big.Float).SetPrec(400).Mul(big.NewFloat(a), big.NewFloat(x[j])))
			sizes[i], sums[i], halfSums[i] = sizes[i]+math.Abs(a*x[j]), sums[i]+math.Abs(a), halfSums[i]+math.Abs(a)/scale[j]
		}
		for j, d := range shift {
			for e := colPtr[j]; e < colPtr[j+1]; e++ {
				if i := int(rowIdx[e]); i == j {
					d += values[e]
				} else {
					add(i, j, values[e])
					add(j, i, values[e])
				}
			}
			add(j, j, d)
		}
		r, size, b := random(t, rng, n), random(t, rng, n), random(t, rng, n)
		for i := range b {
			b[i], _ = exact[i].Float64()
			sizes[i] += math.Abs(b[i])
		}
		check := func(name string, residual func(precisely bool)) {
			for precisely, tol := range map[bool]float64{false: 1e-14, true: 1e-27} {
				residual(precisely)
				agree(t, name, size, sizes)
				for i := range r {
					want, _ := new(big.Float).Sub(big.NewFloat(b[i]), &exact[i]).Float64()
					if !(math.Abs(r[i]-want) <= tol*sizes[i]) {
						t.Fatalf("%s: row %d of %d has the residual %g, want %g", name, i, n, r[i], want)
					}
				}
			}
		}
		check("by columns", func(precisely bool) {
			for i, v := range b {
				r[i], size[i] = v, math.Abs(v)
			}
			low := map[bool][]float64{true: random(t, rng, n)}[precisely]
			k.Subtract(&Symmetric{colPtr, rowIdx, values, shift}, r, size, low, scale, x)
		})
		if rows := k.NewRows(colPtr, rowIdx); rows != nil {
			scratch := random(t, rng, rows.Scratch())
			rows.Load(values, shift, scale, r, size, scratch)
			agree(t, "sums", slices.Concat(r, size), slices.Concat(sums, halfSums))
			check("by rows", func(precisely bool) { rows.Residual(r, size, b, x, scratch, precisely) })
		}
	})
}

func TestVectorPassesMatchTheirPortableTwins(t *testing.T) {
	eachSet(t, func(t *testing.T, k Kernels, rng *rand.Rand) {
		n := rng.IntN(40)
		x, y, scale, stream := random(t, rng, n), random(t, rng, n), powersOfTwo(rng, n), rng.Uint32N(9)
		special, size := copyOf(t, rng, x), powersOfTwo(rng, n)
		if n > 0 {
			at := rng.IntN(n)
			special[at], size[at] = []float64{0, math.Inf(-1), math.NaN(), 1}[rng.IntN(4)], float64(rng.IntN(2))
		}
		var exact, rounded [2][]float64
		for side, k := range []Kernels{k, Portable} {
			products, noise, sum := random(t, rng, n), random(t, rng, n), copyOf(t, rng, y)
			r, s := k.Range(special), k.Sizes(products, special, y)
			e := Errors{R: special, Size: size, Y: x, B: y, Scale: scale, Least: 1.0 / 16}
			k.Errors(&e)
			k.Disturb(noise, nil, 2, stream)
			exact[side] = slices.Concat(products, noise, []float64{
				r.Least, r.Greatest, float64(r.Negative), s.Largest, s.Product, s.LeastProduct,
				k.Sizes(nil, x, y).Product, e.Residual, e.Solution, e.Right, e.Componentwise,
			})
			c := k.Correct(products, x, scale)
			exact[side] = append(append(exact[side], products...), c.Step, c.ScaledStep, c.ScaledSum)
			k.Axpy(sum, 3, x)
			k.Disturb(sum, scale, 2, stream)
			rounded[side] = append(slices.Clone(sum), k.Dot(x, y))
		}
		if slices.Compare(exact[0], exact[1]) != 0 {
			t.Errorf("got %v, want %v", exact[0], exact[1])
		}
		agree(t, "sums", rounded[0], rounded[1])
	})
}
