package numeric

import (
	"slices"
	"sort"

	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/plan"
	"github.com/diffchol/diffchol/internal/sched"
)

// front is one worker's current frontal matrix and scratch space. The matrix is
// in two parts: the panel of fully summed columns, which becomes L where it
// lies, and the contribution block for the parent.
type front struct {
	factor  *factor
	team    *sched.Worker
	kernels dense.Kernels
	stack   []float64 // the contribution blocks that stay within the task
	block   []float64 // L·D for the current block of pivots

	plan        *plan.Front
	panel, out  dense.Panel
	pivotStrips int // the strips that hold the fully summed rows
	delayed     int // the columns that children passed on, which come first
	large       bool
	inputs      []input
	strips      []int // scratch for assembleSlots

	product   dense.Product
	rowsJob   rowsJob
	updateJob updateJob
	pivoter   pivoter

	// Backing for the maps of inputs, when delayed columns have changed them.
	positions []int32
	segments  []dense.Segment
}

// input is a child's matrix, to be added to the front.
type input struct {
	src      dense.Panel
	position []int32
	segments []dense.Segment
	// Columns first to up−1 go to the panel, and the rest to the contribution
	// block, which the segments from upSegments on belong to.
	first, up, upSegments int
}

// process assembles and factors front i. The children's blocks are added to the
// contribution block last, so that it never has to be cleared.
func (fr *front) process(i int32) error {
	f := fr.factor
	layout := &f.Plan.Fronts[i]
	fr.plan, fr.delayed, fr.inputs = layout, 0, fr.inputs[:0]
	fr.out = fr.blockOf(layout)
	if f.settings.Method == ldl.Threshold {
		if err := fr.openPivoted(i); err != nil {
			return err
		}
	} else {
		fr.shapePanel()
		fr.panel.Data = f.Panels[layout.PanelAt:][:fr.panel.Offset(fr.panel.Strips)]
		for c := layout.Child; c >= 0; c = f.Plan.Fronts[c].Sibling {
			fr.addInput(&f.Plan.Fronts[c])
		}
	}
	fr.eachRows(0, fr.panel.Strips, (*front).assemblePanel)
	fr.assembleSlots()
	var err error
	switch {
	case f.Plan.IsKept(layout):
	case f.settings.Method == ldl.Static:
		err = fr.eliminateStatic()
	case f.settings.Method == ldl.Ruled:
		err = fr.eliminateRuled()
	default:
		err = fr.eliminateThreshold(&f.delays[i])
	}
	if err != nil {
		return err
	}
	if len(fr.inputs) > 0 {
		fr.eachRows(fr.pivotStrips, fr.panel.Strips, (*front).assembleOut)
	}
	if f.settings.Method == ldl.Threshold {
		return fr.closePivoted(i)
	}
	return nil
}

func (fr *front) shapePanel() {
	fr.panel.Cols = int(fr.plan.Pivots) + fr.delayed
	fr.pivotStrips = dense.StripsFor(fr.panel.Cols)
	fr.panel.Strips = fr.pivotStrips + fr.out.Strips
	fr.large = fr.panel.Strips >= plan.LargeStrips
}

// blockOf returns the contribution block of a front in this task or a child task.
func (fr *front) blockOf(layout *plan.Front) dense.Panel {
	data := fr.stack
	if layout.Exported {
		data = fr.factor.run.output[layout.Task].data
	}
	return dense.Panel{Data: data[layout.OutAt:], Cols: int(layout.Rows), Strips: dense.StripsFor(int(layout.Rows))}
}

func (fr *front) addInput(child *plan.Front) {
	layout := fr.factor.Plan
	fr.inputs = append(fr.inputs, input{
		src:      fr.blockOf(child),
		position: layout.Position[child.RowAt:][:child.Rows],
		segments: layout.Segments[child.SegmentAt:][:child.Segments],
		up:       int(child.Up), upSegments: int(child.UpSegments),
	})
}

// within returns the segments that go to strips s0 to s1−1.
func (fr *front) within(segments []dense.Segment, s0, s1 int) []dense.Segment {
	if !fr.large {
		return segments
	}
	segments = segments[sort.Search(len(segments), func(i int) bool { return int(segments[i].Strip) >= s0 }):]
	n := 0
	for n < len(segments) && int(segments[n].Strip) < s1 {
		n++
	}
	return segments[:n]
}

func (fr *front) assemblePanel(s0, s1 int) {
	clear(fr.panel.Data[fr.panel.Offset(s0):fr.panel.Offset(s1)])
	for i := range fr.inputs {
		in := &fr.inputs[i]
		fr.kernels.ExtendAdd(&fr.panel, &in.src, fr.within(in.segments, s0, s1), in.position, in.first, in.up, 0)
	}
}

func (fr *front) assembleOut(s0, s1 int) {
	for i := range fr.inputs {
		in := &fr.inputs[i]
		segments := fr.within(in.segments[in.upSegments:], s0, s1)
		fr.kernels.ExtendAdd(&fr.out, &in.src, segments, in.position, in.up, in.src.Cols, dense.Lanes*fr.pivotStrips)
	}
}

// assembleSlots adds the entries of A, as the thin columns have left them.
func (fr *front) assembleSlots() {
	layout, panel := fr.factor.Plan, fr.panel
	ptr := layout.SlotPtr[fr.plan.Col:][:fr.plan.Pivots+1]
	if fr.delayed == 0 {
		fr.strips = slices.Grow(fr.strips[:0], max(panel.Strips, layout.MaxStrips))
		fr.kernels.AddColumns(&panel, &dense.Thin{Ptr: ptr, Rows: layout.SlotRow, Values: fr.factor.Slots}, fr.strips)
		return
	}
	for j, end := range ptr[1:] {
		rows, values := layout.SlotRow[ptr[j]:end], fr.factor.Slots[ptr[j]:end]
		for k, i := range rows {
			panel.Data[panel.Index(int(fr.actualPosition(i)), fr.delayed+j)] += values[k]
		}
	}
}
