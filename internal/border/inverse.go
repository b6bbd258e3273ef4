package border

import (
	"context"
	"math"
	"slices"

	"github.com/diffchol/diffchol/internal/compressed"
	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/reach"
	"github.com/diffchol/diffchol/internal/refine"
)

// leastPivot is the share of its terms' size that a pivot of C must keep. Below it,
// the changed matrix is near singular, or too far from A for A's factors to serve.
const leastPivot = 0x1p-20

// inverse is what Factor leaves.
type inverse struct {
	current bool // whether it is of all the columns
	solved  bool // whether SolveCost has counted a solve with it
	engine  ldl.Engine
	paths   *reach.Solver
	pinv    []int32 // by row of A: the plan index

	dense denseFactors // of N·C·N
	norm  []float64    // N, by column

	// By row of the changed matrix.
	place []int32 // the plan index, or for an inserted row the order of A plus its column
	scale []float64

	u        []float64 // scratch, by plan index
	own      []float64 // scratch, by place
	expected []expected

	problem problem
	facts   refine.Facts
	solver  *refine.Solver
}

// Attach gives the factors of A, which must have no zero pivot and must stay as they are.
// The methods from here on need them.
func (b *Border) Attach(e ldl.Engine) {
	f := e.Factors()
	b.inverse = inverse{engine: e, paths: reach.New(f, dense.Best()), pinv: compressed.Invert(f.Plan.Perm), u: make([]float64, b.order)}
}

// Factor takes in the new changes, and reports whether the result can be relied on.
func (b *Border) Factor(ctx context.Context) (bool, error) {
	v := &b.inverse
	if v.current {
		return true, nil
	}
	for ; b.ready < len(b.columns); b.ready++ {
		if err := ctx.Err(); err != nil {
			return false, err
		}
		b.eliminate(b.ready)
	}
	if v.current = b.factorDense(); v.current {
		b.locateRows()
		v.facts.Forget()
		v.solved, v.expected = false, v.expected[:0]
	}
	return v.current, nil
}

// eliminate computes column k of Y and row k of C.
func (b *Border) eliminate(k int) {
	c, v := b.columns[k], &b.inverse
	inA := b.scaleColumn(k)
	y := v.paths.Forward(inA.Index, inA.Values)
	c.y = compressed.Vector{Index: y.Index, Values: slices.Clone(y.Values)}
	c.size = math.Abs(c.c[k])
	for j, earlier := range b.columns[:k] {
		if earlier.size > 0 {
			c.size += c.c[j] * c.c[j] / earlier.size
		}
	}
	f := v.engine.Factors()
	v.paths.Diagonal(y)
	clear(v.u)
	for e, i := range y.Index {
		weight := math.Abs(f.Inverse[i])
		if f.Mate(int(i)) >= 0 {
			weight += math.Abs(f.Blocks[i].Inverse)
		}
		c.size += weight * c.y.Values[e] * c.y.Values[e]
		v.u[i] = y.Values[e]
	}
	for j, other := range b.columns[:k+1] {
		c.c[j] -= other.y.Dot(v.u)
	}
}

// scaleColumn brings the largest entry of column k of K near 1. It starts row k of C
// as that of C₀, and returns the rest of the column, which S has yet to scale.
func (b *Border) scaleColumn(k int) (inA compressed.Vector) {
	c, scale := b.columns[k], b.inverse.engine.Factors().Scale
	c.c = make([]float64, k+1)
	top := math.Sqrt(math.Abs(c.value))
	if c.kind == term {
		top = 1 / top
	}
	for e, id := range c.v.Index {
		if id < b.order {
			inA.Push(id, c.v.Values[e])
			top = ldl.Larger(top, c.v.Values[e]*scale[id])
		} else if j := b.columnOf(id); j >= 0 {
			c.c[j] = c.v.Values[e] * b.columns[j].scale
			top = ldl.Larger(top, c.c[j])
		}
	}
	_, exponent := math.Frexp(top)
	c.scale = math.Ldexp(1, -exponent)
	if c.c[k] = c.value * c.scale; c.kind == term {
		c.c[k] = -c.scale / c.value
	}
	for _, values := range [][]float64{inA.Values, c.c} {
		for e := range values {
			values[e] *= c.scale
		}
	}
	return inA
}

// factorDense factors C, scaled so that rounding errors are of one size throughout.
func (b *Border) factorDense() bool {
	v, k := &b.inverse, len(b.columns)
	v.norm, v.dense.rows = make([]float64, k), make([][]float64, k)
	for i, c := range b.columns {
		if v.norm[i] = 1; c.size != 0 {
			v.norm[i] = 1 / math.Sqrt(c.size)
		}
		row := make([]float64, i+1)
		for j := range row {
			row[j] = c.c[j] * v.norm[i] * v.norm[j]
		}
		v.dense.rows[i] = row
	}
	return v.dense.factor(leastPivot)
}

func (b *Border) locateRows() {
	v, scale := &b.inverse, b.inverse.engine.Factors().Scale
	v.place, v.scale = v.place[:0], v.scale[:0]
	for _, id := range b.ids {
		if id < b.order {
			v.place, v.scale = append(v.place, v.pinv[id]), append(v.scale, scale[id])
		} else {
			j := b.columnOf(id)
			v.place, v.scale = append(v.place, b.order+int32(j)), append(v.scale, b.columns[j].scale)
		}
	}
}

// The methods below need a successful Factor, with no change since.

// Scale returns the scaling S of the changed matrix: that of A, where A has the row.
func (b *Border) Scale() []float64 { return b.inverse.scale }

// Negative returns the number of negative eigenvalues of what Invert inverts. K has
// those of D and C, by Haynsworth's formula. Beyond those of the changed matrix it
// has one for each deleted row and each s > 0.
func (b *Border) Negative() int {
	count := b.inverse.engine.Factors().Summary.Negative + b.inverse.dense.negative
	for _, c := range b.columns {
		if c.kind == deleted || c.kind == term && c.value > 0 {
			count--
		}
	}
	return count
}

// LogDet returns log|det| of the changed matrix, as the factors have it.
func (b *Border) LogDet() float64 {
	v := &b.inverse
	change := v.dense.logDet
	for j, c := range b.columns {
		change -= 2 * (math.Log(c.scale) + math.Log(v.norm[j]))
		if c.kind == term {
			change += math.Log(math.Abs(c.value))
		}
	}
	log, _ := v.engine.Factors().LogDet()
	return log + change
}
