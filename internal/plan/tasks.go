package plan

import "github.com/diffchol/diffchol/internal/dense"

// The tree is cut into about taskCount equal parts, of at least minTaskWork
// cycles. The cut does not depend on the number of threads.
const (
	taskCount   = 1024
	minTaskWork = 1e5
)

// Task is a range of fronts that one worker factors in order: either some whole
// sibling subtrees, or a single front whose subtree is too much for one task.
type Task struct {
	First, End int32 // its fronts
	Parent     int32 // the task that takes its output, or −1
	Children   int32
	Depth      int32
	OutSize    int64 // values in the contribution blocks that it exports
	Work       float64
	Entries    int64 // values in its panels
}

// Cost estimates the cycles that factoring the front takes.
func (f *Front) Cost() float64 { return frontCost(float64(f.Pivots), float64(f.Rows)) }

// divide cuts the tree into tasks and assigns all storage.
func (p *Plan) divide() {
	subtree := make([]float64, len(p.Fronts))
	for f := range p.Fronts {
		front := &p.Fronts[f]
		subtree[f] += front.Cost()
		if front.Parent != none {
			subtree[front.Parent] += subtree[f]
		} else {
			p.Work += subtree[f]
		}
	}
	grain := max(p.Work/taskCount, minTaskWork)
	first, batch := int32(0), false
	for f := range int32(len(p.Fronts)) {
		front := &p.Fronts[f]
		if front.Parent != none && subtree[front.Parent] <= grain {
			continue
		}
		front.Exported = true
		small, work := subtree[f] <= grain, subtree[f]
		if !small {
			work = front.Cost()
		}
		// Until all tasks exist, Parent names a front.
		if last := len(p.Tasks) - 1; small && batch && p.Tasks[last].Parent == front.Parent && p.Tasks[last].Work+work <= grain {
			p.Tasks[last].End = f + 1
			p.Tasks[last].Work += work
		} else {
			p.Tasks = append(p.Tasks, Task{First: first, End: f + 1, Parent: front.Parent, Work: work})
		}
		first, batch = f+1, small
	}
	odd := make([]bool, len(p.Fronts))
	for t := range p.Tasks {
		p.placeFronts(int32(t), odd)
	}
	p.linkTasks()
}

// placeFronts assigns the panels and contribution blocks of a task. Blocks at
// odd depth stack up from one end of the stack and the others from the other
// end, so a block is built beside its children's and never has to move.
func (p *Plan) placeFronts(t int32, odd []bool) {
	task := &p.Tasks[t]
	for f := task.End - 1; f >= task.First; f-- {
		odd[f] = !p.Fronts[f].Exported && !odd[p.Fronts[f].Parent]
	}
	var low, high, peak int64
	for f := task.First; f < task.End; f++ {
		front := &p.Fronts[f]
		front.Task, front.PanelAt = t, p.PanelSize
		entries := dense.PanelSize(int(front.Pivots), front.Strips())
		p.PanelSize += entries
		task.Entries += entries
		p.MaxStrips = max(p.MaxStrips, front.Strips())
		p.MaxBlock = max(p.MaxBlock, int64(front.Strips())*dense.Lanes*int64(min(front.Pivots, dense.BlockDepth)))
		switch size := dense.TriangleSize(int(front.Rows)); {
		case front.Exported:
			front.OutAt = task.OutSize
			task.OutSize += size
		case odd[f]:
			front.OutAt = low
			low += size
		default:
			high += size
			front.OutAt = high
		}
		peak = max(peak, low+high)
		for c := front.Child; c >= task.First; c = p.Fronts[c].Sibling {
			if size := dense.TriangleSize(int(p.Fronts[c].Rows)); odd[c] {
				low -= size
			} else {
				high -= size
			}
		}
	}
	for f := task.First; f < task.End; f++ {
		if front := &p.Fronts[f]; !front.Exported && !odd[f] {
			front.OutAt = peak - front.OutAt
		}
	}
	p.StackSize = max(p.StackSize, peak)
}

// linkTasks builds the tree of tasks and finds the peak of their outputs.
func (p *Plan) linkTasks() {
	for t := len(p.Tasks) - 1; t >= 0; t-- {
		task := &p.Tasks[t]
		if task.Parent != none {
			task.Parent = p.Fronts[task.Parent].Task
			p.Tasks[task.Parent].Children++
			task.Depth = p.Tasks[task.Parent].Depth + 1
		}
		if int(task.Depth) == len(p.Levels) {
			p.Levels = append(p.Levels, nil)
		}
		p.Levels[task.Depth] = append(p.Levels[task.Depth], int32(t))
	}
	var live int64
	inputs := make([]int64, len(p.Tasks))
	for t, task := range p.Tasks {
		live += task.OutSize
		p.ArenaSize = max(p.ArenaSize, live)
		live -= inputs[t]
		if task.Parent != none {
			inputs[task.Parent] += task.OutSize
		}
	}
}
