package numeric

import (
	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/plan"
	"github.com/diffchol/diffchol/internal/sched"
)

// each calls step for 0 ≤ i < n, on the team if there is one.
func (fr *front) each(n int, step func(*front, int)) {
	if fr.team == nil {
		for i := range n {
			step(fr, i)
		}
		return
	}
	fr.team.For(n, func(_ *sched.Worker, i int) { step(fr, i) })
}

func chunks(n, size int) int { return (n + size - 1) / size }

// rowsJob is a loop over strips s0 to s1−1.
type rowsJob struct {
	s0, s1 int
	step   func(fr *front, s0, s1 int)
}

// eachRows covers strips s0 to s1−1 with calls of step.
func (fr *front) eachRows(s0, s1 int, step func(fr *front, s0, s1 int)) {
	if !fr.large {
		step(fr, s0, s1)
		return
	}
	fr.rowsJob = rowsJob{s0, s1, step}
	fr.each(chunks(s1-s0, plan.ChunkStrips), func(fr *front, i int) {
		job := &fr.rowsJob
		end := job.s1 - i*plan.ChunkStrips // the widest strips go first
		job.step(fr, max(end-plan.ChunkStrips, job.s0), end)
	})
}

// updateJob holds the arguments of update, and the number of pieces down a column.
type updateJob struct {
	target    *dense.Panel
	skip, col int
	overwrite bool
	down      int
}

// update subtracts fr.product from the columns of target from col on. The rows
// of target begin skip strips down the front.
func (fr *front) update(target *dense.Panel, skip, col int, overwrite bool) {
	if col >= target.Cols {
		return
	}
	if !fr.large {
		fr.kernels.Update(target, &fr.product, skip, 0, target.Strips, col, target.Cols, overwrite)
		return
	}
	down := chunks(target.Strips-col>>3, plan.ChunkStrips)
	fr.updateJob = updateJob{target, skip, col, overwrite, down}
	fr.each(down*chunks(target.Cols-col&^7, dense.BlockCols), (*front).updatePiece)
}

func (fr *front) updatePiece(i int) {
	job := &fr.updateJob
	if i%job.down == 0 && fr.factor.run.stopped() || fr.factor.run.failed.Load() {
		return
	}
	s0 := job.col>>3 + i%job.down*plan.ChunkStrips
	j0 := job.col&^7 + i/job.down*dense.BlockCols
	fr.kernels.Update(job.target, &fr.product, job.skip,
		s0, min(s0+plan.ChunkStrips, job.target.Strips),
		max(j0, job.col), min(j0+dense.BlockCols, job.target.Cols), job.overwrite)
}
