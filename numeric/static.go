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
func (f *factor) shifted() bool { return len(f.pivots.Signs) > 0 && f.settings.StaticDelta != 0 }

// prepareDiagonal applies the expected signs and chooses the pivot floor.
func (f *factor) prepareDiagonal() {
	s, layout := &f.settings, f.Plan
	f.pivots = dense.Pivots{Pivot: f.Pivot, Inverse: f.Inverse, Signs: f.pivots.Signs[:0], Floor: s.Floor}
	if s.Method != ldl.Static {
		return
	}
	if s.Lenient && f.looksDefinite() {
		f.pivots.Floor = min(f.pivots.Floor, definiteFloor)
	}
	if s.Signs == nil {
		return
	}
	for k, j := range layout.Perm {
		f.pivots.Signs = append(f.pivots.Signs, s.Signs[j])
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
	const least = scaledMin * scaledMin
	return f.scaler.sweep.Low >= least || f.scaler.sweep.High <= -least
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
	if j < len(f.pivots.Signs) && f.pivots.Signs[j] != 0 {
		positive = f.pivots.Signs[j] > 0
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

// thin returns the thin columns.
func (f *factor) thin() dense.Thin {
	return dense.Thin{Ptr: f.Plan.SlotPtr[:f.Plan.Thin+1], Rows: f.Plan.SlotRow, Values: f.Slots}
}

// eliminateThin is the simplicial factorization: right-looking, with the target
// of every update known from the plan.
func (f *factor) eliminateThin() error {
	e := dense.Elimination{Thin: f.thin(), Pivots: f.pivots, Targets: f.Plan.Targets}
	for f.settings.Kernels.Eliminate(&e) {
		d, err := f.regularize(e.Col, e.Values[e.Ptr[e.Col]])
		if err != nil {
			return err
		}
		e.Step(d)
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
		tile := dense.Tile{A: a, W: w, First: first + done, N: n}
		for fr.kernels.FactorTile(&tile, &fr.factor.pivots) {
			d, err := fr.factor.regularize(tile.First+tile.Col, tile.Pivot())
			if err != nil {
				return err
			}
			tile.Step(&fr.factor.pivots, d)
		}
	}
	return nil
}

func (fr *front) solveRows(s0, s1 int) {
	p := &fr.product
	first := int(fr.plan.Col) + p.LCol
	fr.kernels.Solve(&fr.panel, &p.W, fr.factor.Inverse[first:first+p.Depth], p.LCol, s0, s1)
}
