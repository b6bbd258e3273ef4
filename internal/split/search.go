package split

import (
	"context"
	"math"

	"github.com/diffchol/diffchol/internal/compressed"
)

// The search starts from the split that cancels every column, and revisits the
// columns in order. At each it looks for a step that lowers
//
//	trace of this column + trace of cancelling all later columns + price·entries.
//
// Both that trace and that count are known exactly at all times. So the result
// is never worse than cancelling, and the cap on fill cannot be exceeded.
const (
	// defaultFill and defaultPrice apply when the caller sets no cap. Prices are
	// in units of the trace of cancelling, per entry of A.
	defaultFill  = 6
	defaultPrice = 0.05
	// cappedPrice, divided by the caller's cap, is the price under that cap.
	cappedPrice = 0.1
	// typicalFill is the fill of cancelling a sparse matrix. The price rises, up
	// to maxScarcity times, when what the cap allows beyond it goes too fast.
	typicalFill = 1.85
	maxScarcity = 20
	// workPerEntry, times the cap, is the number of links the search may visit
	// for each entry of A, on top of baseWork. Columns beyond that are cancelled.
	workPerEntry = 2
	baseWork     = 1 << 18
	// Within that, the search must earn its links: one for each linkYield of trace
	// that it saves, in the unit of prices. It starts with advance links per entry.
	// To find where it pays, it may lose a share exploring·(cap − 1)² of its work.
	linkYield = 0.006
	advance   = 8
	exploring = 0.04
	// A column costs as much as columnWork links. It is searched only if it may
	// gain linkPrice entries' worth for each link.
	columnWork = 16
	linkPrice  = 0.1
	// margin is the least gain worth a step, relative to the column's cost. It is
	// far above the rounding errors, so that they decide nothing.
	margin = 1e-6
	// trust discounts the gains that the model promises for a mixed step, which
	// overlap. lenient discounts their prices, since they share their fill.
	trust   = 0.7
	lenient = 0.6
)

// Working memory in bytes: for each row and entry of A when all columns are
// cancelled, and for each entry of the factors beyond those, with the slack of
// growing slices.
const (
	bytesPerRow   = 200
	bytesPerEdge  = 100
	bytesPerExtra = 96
)

// search is the state of the pass over the columns.
type search struct {
	*valueGraph
	out   *Factors
	root  float64 // the factors are root times those of the scaled matrix
	delta float64 // least δ of a column, scaled; zero unless both parts must be definite

	room   int     // the cap, less the entries written and those of cancelling the rest
	price  float64 // of one entry, in trace, at the current column
	credit int     // links that may still be visited

	earned float64 // links that the gains so far have paid for, less those visited
	gained float64 // trace saved by the current column

	front
	keys  []uint64 // scratch of gather
	marks []uint64 // likewise: a set of rows, empty between calls
	edges []int32  // likewise: by row
}

// sparseSplit cancels every column or, if improve is set, searches for better steps.
func (p *problem) sparseSplit(ctx context.Context, improve bool) (*Factors, error) {
	limit, err := p.entryLimit()
	if err != nil {
		return nil, err
	}
	perm, err := p.order(ctx)
	if err != nil {
		return nil, err
	}
	s := &search{valueGraph: newGraph(p.nonzeros(), perm), root: p.scale.root, delta: p.leastDelta()}
	trace, entries := 0.0, 0
	for j := range s.vertices {
		trace += s.vertices[j].cost
		entries += s.reserved(&s.vertices[j])
	}
	s.room = max(int(min(limit, math.MaxInt32))-entries, 0)
	var b budget
	each := entries/2 + len(perm)/2
	if improve && p.size > 0 {
		b = p.newBudget(entries+s.room, trace)
		s.credit, s.earned = baseWork, min(advance*float64(p.size), baseWork)
		each += min(s.room/2, p.size/2)
	}
	s.out = &Factors{Perm: perm, L: [2]Factor{compressed.New[int](len(perm), each), compressed.New[int](len(perm), each)}}
	return s.out, s.run(ctx, b, p.Progress)
}

// newBudget shares out a number of entries, where cancelling has the given trace.
func (p *problem) newBudget(entries int, trace float64) budget {
	n, size := float64(p.a.N()), float64(p.size)
	fill, unit, price := float64(entries)/size, trace/size, defaultPrice
	if p.MaxFill > 0 {
		price = cappedPrice / fill
	}
	work := min(workPerEntry*fill*size/n, 1<<28)
	b := budget{
		entries: entries, share: (fill - typicalFill) * size / n,
		price: price * unit, linkPrice: linkPrice * price * unit, linkYield: linkYield * unit,
		work: int(work), explore: work * min(exploring*(fill-1)*(fill-1), 1),
	}
	if !p.Definite {
		b.denseOrder = int(math.Cbrt(baseDenseWork + denseSpeed*work*n))
	}
	return b
}

// entryLimit returns the most entries that the cap and the memory allow.
func (p *problem) entryLimit() (int64, error) {
	n, size := int64(p.a.N()), int64(p.size)
	if size-n > math.MaxInt32/2 {
		return 0, ErrTooLarge
	}
	limit := defaultFill * size
	if p.MaxFill > 0 {
		limit = p.cap()
	}
	need := n*bytesPerRow + (size-n)*bytesPerEdge
	if p.MemoryLimit > 0 {
		limit = min(limit, 2*size+(p.MemoryLimit-need)/bytesPerExtra)
	}
	return limit, checkMemory(need, p.MemoryLimit)
}

// order returns the order that the caller asks for, or else one of low trace.
func (p *problem) order(ctx context.Context) ([]int32, error) {
	if p.Ordered {
		return p.Engine.Order(ctx, p.nonzeros())
	}
	return orderByCost(ctx, p.nonzeros(), p.scale.largest)
}

// budget is what the search may spend.
type budget struct {
	entries    int     // in both factors
	share      float64 // the room of one column, at an even pace
	price      float64 // of one entry, at that pace
	linkPrice  float64 // the least that a visit to a link must promise
	linkYield  float64 // the gain that pays for one
	work       int     // the credit of one column
	explore    float64 // the part of it that need not be earned
	denseOrder int     // of the largest block to finish densely
}

func (s *search) run(ctx context.Context, b budget, progress func(float64)) error {
	n, polled := len(s.vertices), 0
	for k := range n {
		if polled <= 0 {
			if err := ctx.Err(); err != nil {
				return err
			}
			progress(float64(k) / float64(n))
			polled = 64 * pollEvery
		}
		if s.worthDense(k, b) {
			if done, err := s.finishDense(ctx, k); done || err != nil {
				return err
			}
			b.denseOrder = 0
		}
		s.gather(int32(k))
		polled -= 1 + len(s.members)
		s.credit = min(s.credit+b.work, 1<<30)
		s.earned += b.explore
		if !s.worthSearching(b) {
			s.writeTwoSided()
			continue
		}
		scarcity := b.share * float64(n-k) / float64(max(s.room, 1))
		s.price = b.price * min(max(scarcity, 1), maxScarcity)
		before := s.credit
		s.gained = 0
		s.improve()
		s.earned += s.gained/b.linkYield - float64(before-s.credit)
		polled -= (before - s.credit) / 16
	}
	return nil
}

// worthSearching reports whether there is credit to survey the current column,
// and enough to gain. The gain is on the scale of its cost beyond |a|.
func (s *search) worthSearching(b budget) bool {
	if len(s.members) == 0 || s.earned <= 0 || s.cost <= negligible {
		return false
	}
	links := min(float64(s.credit), (s.cost-math.Abs(s.a))/b.linkPrice-columnWork)
	for k := 0; k < len(s.members) && links >= 0; k++ {
		links -= float64(len(s.vertices[s.members[k].id].links))
	}
	return links >= 0
}

// reserved returns the entries that cancelling v would write.
func (s *search) reserved(v *vertex) int {
	switch {
	case v.owned > 0 || s.delta > 0:
		return 2 + 2*int(v.owned)
	case v.diag != 0:
		return 1
	}
	return 0
}

// improve takes the best step it finds for the current column.
func (s *search) improve() {
	s.survey()
	pivot, gain := s.bestOneSided()
	if s.delta == 0 {
		if promised := s.nominate(); promised > 0 && trust*promised > gain {
			s.descend()
		}
	}
	if gain > 0 && !s.mixed {
		s.gained = gain
		s.eliminate(pivot)
		s.release()
		s.writeOneSided(pivot)
		return
	}
	s.release()
	s.writeTwoSided()
}
