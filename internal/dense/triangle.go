package dense

// tile is 8 columns of one strip: entry (i, j) is at 8j + i. Indices are masked with
// 63, which changes none of them and spares the check of their bounds.
type tile = [Lanes * Lanes]float64

// tileAt may reach into the slack beyond data, if the tile has fewer columns.
func tileAt(data []float64) *tile { return (*tile)(data[:len(tile{})]) }

// Tile is the factorization of the leading N×N triangle of a diagonal tile, whose
// other rows are zeros. It leaves L in A and L·D in W.
type Tile struct {
	A, W   []float64
	First  int // the place of its first column among the pivots
	Col, N int // the next column, and their number
}

// Pivot returns the diagonal entry of the next column.
func (t *Tile) Pivot() float64 { return t.A[(Lanes+1)*t.Col] }

// FactorTile goes on to the first pivot that is not accepted, and reports whether
// there is one.
func (k Kernels) FactorTile(t *Tile, p *Pivots) bool {
	if t.Col == 0 {
		k.factorTile(t, p)
	}
	for t.Col < t.N && p.Accepts(t.First+t.Col, t.Pivot()) {
		t.Step(p, t.Pivot())
	}
	return t.Col < t.N
}

// Step eliminates the next column with the pivot d.
func (t *Tile) Step(p *Pivots, d float64) {
	a, w, j, r := tileAt(t.A), tileAt(t.W), t.Col, 1/d
	p.Pivot[t.First+j], p.Inverse[t.First+j] = d, r
	for i, n := j+1, t.N; i < n; i++ {
		v := a[(8*j+i)&63]
		l := v * r
		w[(8*j+i)&63], a[(8*j+i)&63] = v, l
		for k := j + 1; k <= i; k++ {
			a[(8*k+i)&63] -= l * w[(8*j+k)&63]
		}
	}
	t.Col++
}

// Forward eliminates columns col to end−1 of l, which has a unit diagonal, from the
// strips of v before s1. v is indexed by row of l. col is a multiple of 8, and so is
// end unless it is l.Cols. s1 covers the columns.
func (k Kernels) Forward(v []float64, l *Panel, col, end, s1 int) {
	k.forward(v[:Lanes*s1], l, col, end)
}

// Backward is the transpose of Forward: it solves for v[col:end], given the rest.
func (k Kernels) Backward(v []float64, l *Panel, col, end, s1 int) {
	k.backward(v[:Lanes*s1], l, col, end)
}

func (k Kernels) forwardByTiles(v []float64, l *Panel, col, end int) {
	for first := col; first < end; first += Lanes {
		if first > col {
			k.MulSub(v, l, col, v[col:first], first>>3, first>>3+1)
		}
		a, x := tileAt(l.Data[l.Index(first, first):]), vectorAt(v, first)
		for j := range min(Lanes, end-first) {
			t := x[j&7]
			for i := j + 1; i < Lanes; i++ {
				x[i&7] -= a[(8*j+i)&63] * t
			}
		}
	}
	k.MulSub(v, l, col, v[col:end], StripsFor(end), len(v)>>3)
}

func (k Kernels) backwardByTiles(v []float64, l *Panel, col, end int) {
	k.MulTransSub(v, l, v, StripsFor(end), len(v)>>3, col, end)
	for first := (end - 1) &^ 7; first >= col; first -= Lanes {
		a, x := tileAt(l.Data[l.Index(first, first):]), vectorAt(v, first)
		for j := min(Lanes, end-first) - 1; j >= 0; j-- {
			t := x[j&7]
			for i := Lanes - 1; i > j; i-- {
				t -= a[(8*j+i)&63] * x[i&7]
			}
			x[j&7] = t
		}
		k.MulTransSub(v, l, v, first>>3, first>>3+1, col, first)
	}
}
