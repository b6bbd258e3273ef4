package selinv

import (
	"slices"

	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/ldl"
	"github.com/diffchol/diffchol/internal/plan"
	"github.com/diffchol/diffchol/internal/sched"
)

// sharedWork is the cycles from which subtrees are worth offering to other workers.
const sharedWork = 1e5

// tree has the measures of the fronts that steer the descent.
type tree struct {
	work  []float64 // by front: the planned cycles of its subtree
	heavy []int32   // by front: the child with the most work, which goes last
	roots []int32

	// The values that a single worker needs.
	square, block, stack int64
}

func treeBytes(p *plan.Plan) int64 { return 20 * int64(len(p.Fronts)) }

func newTree(f *ldl.Factors) tree {
	fronts := f.Plan.Fronts
	t := tree{work: make([]float64, len(fronts)), heavy: make([]int32, len(fronts))}
	peak := make([]int64, len(fronts)) // of the stack, from the front's own triangle on
	for i := range int32(len(fronts)) {
		t.work[i], t.heavy[i] = fronts[i].Cost(), none
		for c := fronts[i].Child; c != none; c = fronts[c].Sibling {
			if t.work[i] += t.work[c]; t.heavy[i] == none || t.work[c] > t.work[t.heavy[i]] {
				t.heavy[i] = c
			}
		}
		s, held := f.Supernode(i), int64(0)
		peak[i] = triangleSize(&s)
		t.eachChild(f.Plan, i, func(c int32) {
			child := f.Supernode(c)
			peak[i] = max(peak[i], held+peak[c])
			held += triangleSize(&child)
		})
		square, block := frontSizes(&s)
		t.square, t.block, t.stack = max(t.square, square), max(t.block, block), max(t.stack, peak[i])
		if fronts[i].Parent == none {
			t.roots = append(t.roots, i)
		}
	}
	return t
}

// eachChild visits the children of front i in the order in which they are stacked.
// With the heaviest at the bottom, at most log n ancestors have children waiting.
func (t *tree) eachChild(p *plan.Plan, i int32, visit func(c int32)) {
	if t.heavy[i] != none {
		visit(t.heavy[i])
	}
	for c := p.Fronts[i].Child; c != none; c = p.Fronts[c].Sibling {
		if c != t.heavy[i] {
			visit(c)
		}
	}
}

// triangleSize returns the values of Z that a front receives: whole tiles, by strips.
func triangleSize(s *ldl.Supernode) int64 { return dense.TriangleSize(dense.Pad(s.Below())) }

// job is a front that is ready, with Z on the rows below its pivots.
type job struct {
	front    int32
	triangle []float64
	owner    *worker // on whose stack that lies
	at       int64
}

// worker has the scratch space of one member of the team.
type worker struct {
	*inversion
	front
	stack   []float64 // the triangles of jobs; earlier ones stay where they are if it grows
	top     int64
	waiting []job

	unreported float64 // cycles
}

// member returns the scratch space of w, or nil if there is no room for it.
func (inv *inversion) member(team *sched.Worker) *worker {
	w := inv.workers[team.ID()]
	if w == nil {
		if !inv.reserve(4 * int64(inv.Plan.N)) {
			return nil
		}
		w = &worker{inversion: inv, front: front{position: make([]int32, inv.Plan.N)}}
		inv.workers[team.ID()] = w
		if t := &inv.tree; team.ID() == 0 && (!inv.grow(&w.square, t.square) || !inv.grow(&w.block, t.block) || !inv.grow(&w.stack, t.stack)) {
			return nil
		}
	}
	return w
}

func (inv *inversion) descendRoots(team *sched.Worker) {
	team.For(len(inv.tree.roots), func(team *sched.Worker, k int) { inv.descend(team, job{front: inv.tree.roots[k]}) })
}

// descend inverts the subtree of a job, depth first. It calls itself only for
// subtrees with at most 7/8 of the work, so its depth is logarithmic.
func (inv *inversion) descend(team *sched.Worker, start job) {
	w := inv.member(team)
	if w == nil {
		return
	}
	base := len(w.waiting)
	for w.waiting = append(w.waiting, start); len(w.waiting) > base && inv.failure.Load() == nil; {
		others := len(w.waiting) - 1
		j := w.waiting[others]
		w.waiting = w.waiting[:others]
		if w.process(team, j) && team != nil {
			w.share(team, j.front, others)
		}
	}
	w.waiting = w.waiting[:base]
}

// share lets the team do the children of front i, which wait from the given place on.
// A child with nearly all the work stays behind.
func (w *worker) share(team *sched.Worker, i int32, from int) {
	children := w.waiting[from:]
	if len(children) < 2 {
		return
	}
	light := 0.0
	for _, c := range children[1:] {
		light += w.tree.work[c.front]
	}
	if light < sharedWork {
		return
	}
	if w.tree.work[children[0].front] > w.tree.work[i]*7/8 {
		from++
	}
	jobs := slices.Clone(w.waiting[from:])
	for k := range jobs {
		jobs[k].owner = nil // they are released together
	}
	w.waiting = w.waiting[:from]
	team.For(len(jobs), func(team *sched.Worker, k int) { w.descend(team, jobs[k]) })
	w.top = jobs[0].at
}

// process inverts a front, and stacks the jobs of its children.
func (w *worker) process(team *sched.Worker, j job) bool {
	if !w.open(team, j) {
		return false
	}
	if j.owner == w {
		w.top = j.at
	}
	if !w.invertFront() {
		return false
	}
	w.answerFront(&w.Plan.Fronts[j.front])
	w.invertThin(w.thin.first[j.front])
	ok := true
	w.tree.eachChild(w.Plan, j.front, func(c int32) {
		child := w.Factors.Supernode(c)
		size := triangleSize(&child)
		if ok = ok && w.grow(&w.stack, w.top+size); ok {
			triangle := w.stack[w.top:][:size]
			w.handDown(triangle, &child)
			w.waiting = append(w.waiting, job{c, triangle, w, w.top})
			w.top += size
		}
	})
	return ok && w.checkpoint(w.Plan.Fronts[j.front].Cost())
}

// checkpoint counts some cycles as done, and reports whether to go on.
func (w *worker) checkpoint(cycles float64) bool {
	if w.unreported += cycles; w.unreported < 10*sharedWork {
		return true
	}
	done := w.done.Add(int64(w.unreported))
	if w.unreported = 0; w.Progress != nil && w == w.workers[0] {
		w.Progress(min(float64(done)/w.Plan.Work, 1))
	}
	return !w.stopped()
}
