package plan

import (
	"math"

	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/graph"
)

const (
	// ChunkStrips is the height of the pieces into which work on a front is cut.
	ChunkStrips = 12
	// LargeStrips is the height from which a front is worked on in pieces.
	LargeStrips = 2 * ChunkStrips
	// workerWork is the cycles of work that repay starting one more worker.
	workerWork = 1.5e6
)

// TeamSize returns how many workers a factorization can keep busy.
func (p *Plan) TeamSize(threads int) int {
	if threads < 2 || p.Work < 2*workerWork {
		return 1
	}
	useful := min(p.Work/workerWork, 2*(p.Parallelism()-0.5))
	return max(min(threads, int(useful)), 1)
}

// Parallelism returns the plan's total work over its critical path, counting
// the serial stages, the tree of tasks and the pieces inside large fronts.
func (p *Plan) Parallelism() float64 {
	const slotCycles, targetCycles = 8, 5
	serial := float64(slotCycles*len(p.SlotRow) + targetCycles*len(p.Targets))
	ready := make([]float64, len(p.Tasks)) // when a task's last child ends
	span := 0.0
	for t, task := range p.Tasks {
		end := ready[t]
		for i := task.First; i < task.End; i++ {
			end += frontSpan(&p.Fronts[i])
		}
		if task.Parent >= 0 {
			ready[task.Parent] = max(ready[task.Parent], end)
		}
		span = max(span, end)
	}
	return (serial + p.Work + 1) / (serial + span + 1)
}

// frontSpan is a front's critical path in cycles: a piece of each assembly, and
// per block of pivots the diagonal block, a piece of the solve and a piece of
// each of the two updates.
func frontSpan(f *Front) float64 {
	if f.Strips() < LargeStrips {
		return f.Cost()
	}
	const rows, flopsPerCycle = ChunkStrips * dense.Lanes, 28
	k, r := float64(f.Pivots), float64(f.Rows)
	depth := min(k, dense.BlockDepth)
	columns := min(k-depth, dense.BlockCols) + min(r, dense.BlockCols)
	flops := k * (depth*depth + rows*depth + 2*rows*columns) // the diagonal block runs at a third of the rate
	return min(f.Cost(), rows*(k+r)+flops/flopsPerCycle)
}

// Values per column: of the factorization, and of a solve with one step of refinement.
const (
	factorVectors = 5
	solveVectors  = 8
)

// Memory returns the bytes that a plan, its factors and one solve take on a team of
// the given size, without delayed pivots.
func (p *Plan) Memory(workers int) int64 {
	values := p.PanelSize + int64(len(p.SlotRow)) + factorVectors*int64(p.N) + p.SolveSize() +
		p.SharedArenaSize(workers) + int64(workers)*(p.StackSize+p.MaxBlock)
	return 8*values + p.Bytes()
}

// SolveSize returns the values in the workspace of one solve.
func (p *Plan) SolveSize() int64 { return solveVectors*int64(p.N) + int64(len(p.Rows)) }

// SharedArenaSize is ArenaSize with room for the subtrees that are in progress side by side.
func (p *Plan) SharedArenaSize(workers int) int64 {
	return max(int64(float64(p.ArenaSize)*(1+0.9*math.Sqrt(math.Log2(float64(workers))))), p.LeastArena)
}

// ColumnFlops is Σ count² over the first k columns of a dense front of order m.
func ColumnFlops(k, m int) int64 {
	x, y := float64(k), float64(m)
	return int64(x * (y*y - y*(x-1) + (x-1)*(2*x-1)/6))
}

// Flops returns Σ count² over the fronts, padding included, if no pivot is delayed.
func (p *Plan) Flops() float64 {
	total := 0.0
	for _, front := range p.Fronts {
		total += float64(ColumnFlops(int(front.Pivots), int(front.Pivots+front.Rows)))
	}
	return total
}

// StepTime estimates one factorization with its certificate and two refined solves, in
// nanoseconds of a nominal core. Only its ratio to the time of ordering matters.
func (t *Tree) StepTime() float64 { return t.Flops/65 + 8*float64(t.NNZ) }

// DissectionTime estimates a nested dissection on one thread, in nanoseconds of a
// nominal core. Vertices of low degree go before the first cut, and count once.
func DissectionTime(g *graph.Graph) float64 {
	levels, total := math.Log2(float64(g.Order()+2)), 0.0
	for v := range int32(g.Order()) {
		if d := g.Degree(v); d > graph.PeelDegree {
			total += float64(40+12*d) * levels
		} else {
			total += 300
		}
	}
	return total
}
