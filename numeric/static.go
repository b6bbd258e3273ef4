package numeric

import (
	"math"

	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/ldl"
)

// The least pivots that Settings.Lenient keeps.
const (
	definiteFloor      = 0x1p-50
	quasiDefiniteFloor = 1e-13
)

// shifted reports whether a static regularization is added to the diagonal.
func (f *factor) shifted() bool { return len(f.signs) > 0 && f.settings.StaticDelta != 0 }

// prepareDiagonal applies the expected signs and chooses the pivot floor.
func (f *factor) prepareDiagonal() {
	s, layout := &f.settings, f.Plan
	f.signs, f.floor = f.signs[:0], s.Floor
	if s.Method != ldl.Static {
		return
	}
	if s.Lenient && f.looksDefinite() {
		f.floor = min(f.floor, definiteFloor)
	}
	if s.Signs == nil {
		return
	}
	for k, j := range layout.Perm {
		f.signs = append(f.signs, s.Signs[j])
		if s.StaticDelta != 0 {
			scale := f.scaler.scale[j]
			f.Added[k] = float64(s.Signs[j]) * s.StaticDelta * scale * scale
			f.Slots[layout.SlotPtr[k]] += f.Added[k]
		}
	}
}

// looksDefinite reports whether the diagonal has one sign and, as equilibration
// leaves that of a definite matrix, is nowhere small.
func (f *factor) looksDefinite() bool {
	if f.Plan.N == 0 {
		return false
	}
	sign := math.Copysign(1, f.Slots[0])
	for _, slot := range f.Plan.SlotPtr[:f.Plan.N] {
		if !(sign*f.Slots[slot] >= scaledMin*scaledMin) {
			return false
		}
	}
	return true
}

// acceptable reports whether d can be the pivot of column j as it is.
func (f *factor) acceptable(j int, d float64) bool {
	size := math.Abs(d)
	return size > f.floor && size <= math.MaxFloat64 && (j >= len(f.signs) || float64(f.signs[j])*d >= 0)
}

// regularize returns the pivot that stands in for d in column j. A positive one
// is Park's step with v2 = 0, a negative one the step with v1 = 0.
func (f *factor) regularize(j int, d float64) (float64, error) {
	if !ldl.Finite(d) {
		return 0, ldl.ErrOverflow
	}
	if f.settings.Strict {
		return 0, ldl.ErrPivot
	}
	i := f.Plan.Perm[j]
	diagonal := f.matrix.Diagonal(int(i))
	positive := diagonal > 0
	if j < len(f.signs) && f.signs[j] != 0 {
		positive = f.signs[j] > 0
	}
	if f.settings.Lenient && positive == (d > 0) && math.Abs(d) > quasiDefiniteFloor {
		// Having grown from its diagonal entry, d is no remnant of cancellation.
		if a := diagonal*f.scaler.scale[i]*f.scaler.scale[i] + f.Added[j]; a != 0 && d/a >= 0.5 {
			return d, nil
		}
	}
	lifted := f.settings.Delta
	if !positive {
		lifted = -lifted
	}
	f.Added[j] += lifted - d
	f.regularized.Add(1)
	return lifted, nil
}

// eliminateThin is the simplicial factorization: right-looking, with the target
// of every update known from the plan.
func (f *factor) eliminateThin() error {
	slots, targets := f.Slots, f.Plan.Targets
	ends := f.Plan.SlotPtr[1 : f.Plan.Thin+1]
	pivot, inverse := f.Pivot[:len(ends)], f.Inverse[:len(ends)]
	start, t := 0, 0
	for j, end := range ends {
		d := slots[start]
		if !f.acceptable(j, d) {
			var err error
			if d, err = f.regularize(j, d); err != nil {
				return err
			}
		}
		r := 1 / d
		pivot[j], inverse[j] = d, r
		v := slots[start+1 : end]
		for a, va := range v {
			l := va * r
			for _, vb := range v[a:] {
				slots[targets[t]] -= l * vb
				t++
			}
			v[a] = l
		}
		start = end
	}
	return nil
}

// eliminateStatic factors the front's panel in blocks of columns, and forms its
// contribution block.
func (fr *front) eliminateStatic() error {
	panel := &fr.panel
	for col := 0; col < panel.Cols; col += dense.BlockDepth {
		width := min(dense.BlockDepth, panel.Cols-col)
		fr.product = dense.Product{L: *panel, LCol: col, Depth: width}
		fr.product.W = dense.Block{Data: fr.block, First: col >> 3, Stride: dense.Lanes * width}
		if err := fr.factorDiagonal(col, width); err != nil {
			return err
		}
		fr.eachRows(dense.StripsFor(col+width), panel.Strips, (*front).solveRows)
		fr.update(panel, 0, col+width, false)
		fr.update(&fr.out, fr.pivotStrips, 0, col == 0)
		if err := fr.checkpoint(col + width); err != nil {
			return err
		}
	}
	return nil
}

// factorDiagonal factors the diagonal block of some columns, strip by strip.
func (fr *front) factorDiagonal(col, width int) error {
	first := int(fr.plan.Col) + col
	product := fr.product
	for done := 0; done < width; done += dense.Lanes {
		s, n := (col+done)>>3, min(dense.Lanes, width-done)
		if done > 0 {
			fr.kernels.Solve(&fr.panel, &product.W, fr.factor.Inverse[first:first+done], col, s, s+1)
			product.Depth = done
			fr.kernels.Update(&fr.panel, &product, 0, s, s+1, col+done, col+done+n, false)
		}
		a := fr.panel.Data[fr.panel.Offset(s)+dense.Lanes*(col+done):]
		w := product.W.Data[product.W.Offset(s)+dense.Lanes*done:]
		if err := fr.factor.factorTile(tileAt(a), tileAt(w), first+done, n); err != nil {
			return err
		}
	}
	return nil
}

// tile is 8 columns of one strip: entry (i, j) is at 8j + i. Indices are masked with
// 63, which changes none of them and spares the check of their bounds.
type tile = [dense.Lanes * dense.Lanes]float64

// tileAt may reach into the slack beyond data, if the tile has fewer columns.
func tileAt(data []float64) *tile { return (*tile)(data[:len(tile{})]) }

// factorTile factors the leading n×n triangle of a, whose first column has plan
// index first, leaving L in a and L·D in w.
func (f *factor) factorTile(a, w *tile, first, n int) error {
	for j := range n {
		d := a[(8*j+j)&63]
		if !f.acceptable(first+j, d) {
			var err error
			if d, err = f.regularize(first+j, d); err != nil {
				return err
			}
		}
		r := 1 / d
		f.Pivot[first+j], f.Inverse[first+j] = d, r
		for i := j + 1; i < n; i++ {
			v := a[(8*j+i)&63]
			l := v * r
			w[(8*j+i)&63], a[(8*j+i)&63] = v, l
			for k := j + 1; k <= i; k++ {
				a[(8*k+i)&63] -= l * w[(8*j+k)&63]
			}
		}
	}
	return nil
}

func (fr *front) solveRows(s0, s1 int) {
	p := &fr.product
	first := int(fr.plan.Col) + p.LCol
	fr.kernels.Solve(&fr.panel, &p.W, fr.factor.Inverse[first:first+p.Depth], p.LCol, s0, s1)
}
