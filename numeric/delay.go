package numeric

import (
	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/plan"
)

// delays is the workspace of a front under threshold pivoting.
type delays struct {
	*ldl.Pivoted
	home lease // where L lies

	// The delayed columns, until the parent has them: the panel from the tile of
	// the first delayed column on.
	rest     dense.Panel
	restHome lease
}

// actualPosition returns where a position in the planned front lies in the
// actual one, which has the delayed columns before its own.
func (fr *front) actualPosition(i int32) int32 {
	if i < fr.plan.Pivots {
		return i + int32(fr.delayed)
	}
	return i + int32(dense.Lanes*fr.pivotStrips-dense.Pad(int(fr.plan.Pivots)))
}

// openPivoted sizes and allocates the panel of front i, and lists its inputs.
func (fr *front) openPivoted(i int32) error {
	f, m := fr.factor, &fr.factor.delays[i]
	fronts := f.Plan.Fronts
	m.Columns = m.Columns[:0]
	for c := fr.plan.Child; c >= 0; c = fronts[c].Sibling {
		m.Columns = append(m.Columns, f.delays[c].Delayed()...)
	}
	fr.delayed = len(m.Columns)
	for j := range fr.plan.Pivots {
		m.Columns = append(m.Columns, fr.plan.Col+j)
	}
	fr.shapePanel()
	if err := fr.withinBudget(); err != nil {
		return err
	}
	var err error
	if m.home, err = f.take(&f.store, dense.PanelSize(fr.panel.Cols, fr.panel.Strips), false); err != nil {
		return err
	}
	fr.panel.Data = m.home.data
	if need := dense.Lanes * fr.panel.Strips * min(fr.panel.Cols, dense.BlockDepth); need > len(fr.block) {
		if err := f.reserve(int64(need + need/4 - len(fr.block))); err != nil {
			return err
		}
		fr.block = dense.Alloc(need + need/4)
	}
	fr.positions, fr.segments = fr.positions[:0], fr.segments[:0]
	next := int32(0)
	for c := fr.plan.Child; c >= 0; c = fronts[c].Sibling {
		fr.addInput(&fronts[c])
		if fr.delayed > 0 {
			next = fr.remapInput(&f.delays[c], next)
		}
	}
	return nil
}

// remapInput corrects the latest input for the delayed columns, and adds as
// another input those of the same child, at positions from next on. It returns
// the position after them.
func (fr *front) remapInput(child *delays, next int32) int32 {
	in := &fr.inputs[len(fr.inputs)-1]
	start, first := len(fr.positions), child.L.Cols&7
	if count := len(child.Delayed()); count > 0 {
		for i := range dense.Pad(first + count) {
			position := int32(-1)
			if i >= first && i < first+count {
				position = next
				next++
			}
			fr.positions = append(fr.positions, position)
		}
	}
	below := len(fr.positions)
	for _, i := range in.position {
		fr.positions = append(fr.positions, fr.actualPosition(i))
	}
	in.position = fr.positions[below:]
	in.segments, in.upSegments = fr.cut(in.position), 0
	for in.upSegments < len(in.segments) && int(in.segments[in.upSegments].First) < in.up {
		in.upSegments++
	}
	if below > start {
		position := fr.positions[start:]
		segments := fr.cut(position)
		fr.inputs = append(fr.inputs, input{child.rest, position, segments, first, child.rest.Cols, len(segments)})
	}
	return next
}

func (fr *front) cut(position []int32) []dense.Segment {
	start := len(fr.segments)
	fr.segments = dense.AppendSegments(fr.segments, position)
	return fr.segments[start:]
}

// withinBudget refuses a front that would alone take more than is allowed.
func (fr *front) withinBudget() error {
	limit := fr.factor.settings.MaxFlops
	if limit > 0 && float64(plan.ColumnFlops(fr.panel.Cols, fr.panel.Cols+fr.out.Cols)) > limit {
		return ldl.ErrBudget
	}
	return nil
}

// closePivoted sets the delayed columns of front i aside and compacts its panel.
func (fr *front) closePivoted(i int32) error {
	f, m, panel := fr.factor, &fr.factor.delays[i], &fr.panel
	for c := fr.plan.Child; c >= 0 && fr.delayed > 0; c = f.Plan.Fronts[c].Sibling {
		f.run.outputs.shrink(&f.delays[c].restHome, 0)
	}
	m.L, m.restHome = *panel, lease{}
	if f.Plan.IsKept(fr.plan) {
		return nil
	}
	m.L.Cols = fr.pivoter.done
	total := f.flops.Add(plan.ColumnFlops(m.L.Cols, panel.Cols+fr.out.Cols))
	if limit := f.settings.MaxFlops; limit > 0 && float64(total) > limit {
		return ldl.ErrBudget
	}
	if m.L.Cols == panel.Cols {
		return nil
	}
	f.delayed.Add(int64(panel.Cols - m.L.Cols))
	skip := m.L.Cols >> 3
	m.rest = dense.Panel{Cols: panel.Cols - dense.Lanes*skip, Strips: panel.Strips - skip}
	var err error
	if m.restHome, err = f.take(&f.run.outputs, dense.PanelSize(m.rest.Cols, m.rest.Strips), true); err != nil {
		return err
	}
	m.rest.Data = m.restHome.data
	for s := skip; s < panel.Strips; s++ {
		strip := panel.Data[panel.Offset(s):panel.Offset(s+1)]
		copy(m.rest.Data[m.rest.Offset(s-skip):], strip[dense.Lanes*dense.Lanes*skip:])
		copy(m.L.Data[m.L.Offset(s):m.L.Offset(s+1)], strip)
	}
	f.store.shrink(&m.home, m.L.Offset(m.L.Strips))
	m.L.Data = m.home.data
	return nil
}
