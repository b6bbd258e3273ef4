package numeric

import (
	"cmp"
	"slices"

	"github.com/diffchol/diffchol/internal/plan"
	"github.com/diffchol/diffchol/internal/sched"
)

// subtreesPerWorker is how finely a shared solve cuts the bottom of the tree.
const subtreesPerWorker = 12

// span is a run of fronts that one worker takes in turn.
type span struct {
	first, end int32
	entries    int64
}

// stagesOf returns the order of a forward solve on a team, in stages whose spans are
// independent. Whole subtrees come first, so that each worker reads long stretches of
// L and seldom waits. The tasks above them follow, a level at a time.
func stagesOf(p *plan.Plan, workers int) [][]span {
	subtrees := make([]span, len(p.Tasks))
	for t, task := range p.Tasks {
		subtrees[t] = span{task.First, task.End, task.Entries}
	}
	for t, task := range p.Tasks {
		if task.Parent >= 0 {
			up := &subtrees[task.Parent]
			up.first, up.entries = min(up.first, subtrees[t].first), up.entries+subtrees[t].entries
		}
	}
	grain, stages := p.PanelSize/int64(subtreesPerWorker*workers), make([][]span, 1)
	for _, level := range slices.Backward(p.Levels) {
		var above []span
		for _, t := range level {
			if task := &p.Tasks[t]; subtrees[t].entries > grain {
				above = append(above, span{task.First, task.End, task.Entries})
			} else if task.Parent < 0 || subtrees[task.Parent].entries > grain {
				stages[0] = append(stages[0], subtrees[t])
			}
		}
		if len(above) > 0 {
			stages = append(stages, above)
		}
	}
	for _, stage := range stages {
		slices.SortFunc(stage, func(a, b span) int { return cmp.Compare(b.entries, a.entries) })
	}
	return stages
}

// eachSpan calls body with the fronts of each span of one stage.
func (s *solver) eachSpan(stage []span, body func(w *sched.Worker, first, end int32)) {
	team, entries := s.team, int64(0)
	for _, part := range stage {
		entries += part.entries
	}
	if entries < sharedPartEntries {
		team = nil
	}
	team.For(len(stage), func(w *sched.Worker, k int) { body(w, stage[k].first, stage[k].end) })
}
