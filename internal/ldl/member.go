package ldl

import (
	"context"

	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/graph"
	"github.com/diffchol/diffchol/internal/plan"
	"github.com/diffchol/diffchol/internal/sched"
)

// Member is the engine taken apart, for a factorization that several processes share.
// One Member loads the whole matrix. Each process has another that follows a
// plan.Plan.Part, and one for the panels of the fronts above those parts.
type Member interface {
	Engine

	// Load scales m into Factors.Slots, applies the signs and sets Summary.Floor. It
	// provides room for D and E, but none for L.
	Load(ctx context.Context, m Matrix, s *Settings) error

	// Allocate provides the storage of the factors, Factors.Slots included.
	Allocate(s *Settings) error
	// FactorizeSlots factors what the caller has put in the slots, as it is. The pivot
	// floor is s.Floor. It ends all leases.
	FactorizeSlots(ctx context.Context, s *Settings) error
	// Output returns what one of Plan.Open passes on.
	Output(front int32) Output
	// Release gives up the contribution blocks of a task that has no parent.
	Release(task int32)
	// Take lends n values of the room in which contribution blocks were passed.
	Take(n int64) (Lease, error)

	// FactorPanel factors p in place, as the fully summed columns of a front are.
	FactorPanel(team *sched.Worker, p *Panel, s *Settings) error
	// SolveHead inverts, on v, either the Forward or the Backward part of a panel that
	// is cut off after its fully summed rows.
	SolveHead(part Parts, v []float64, l *dense.Panel)
}

// Site is a place for factors other than this process.
type Site interface {
	// Processes returns how many share the factors.
	Processes() int
	// Plan takes on an analysis, in place of any earlier one.
	Plan(g *graph.Graph, t *plan.Tree)
	// Engine returns the engine for that analysis. It is the same for any method, and
	// its Factors have no L.
	Engine() (Engine, error)
}

// Lease is borrowed storage. Its values are arbitrary at first.
type Lease struct {
	Data []float64
	End  func()
}

// Output is what a front passes to its parent.
type Output struct {
	Block   dense.Panel // the contribution block
	Delayed []int32     // plan indices
	// Rest holds the delayed columns, from column First on. Its rows are theirs, padded
	// to whole strips, and then those of Block.
	Rest  dense.Panel
	First int
}

// Panel is some fully summed columns, with the rows below them from a strip of their own.
type Panel struct {
	L    dense.Panel
	Rows int // with none, no column is delayed
	// Scratch has room for the first dense.BlockDepth columns of L, as a rectangle.
	Scratch []float64

	// By column, as given. Static reads Diagonal, which is that of the scaled matrix,
	// and Signs, which may be nil.
	Diagonal []float64
	Signs    []int8

	// The results, which the next FactorPanel overwrites. Factors has D and E, by column
	// as given.
	Order   []int32 // the columns as they now lie: the pivots, then those delayed
	Pivots  int
	Factors *Factors
}
