package dist

import (
	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/ldl"
)

// solver is the workspace of a rank's triangular solves, for some vectors at once.
//
// A forward solve takes the entries of the columns that the rank owns, and gives those
// of the pivots that it took. A backward solve does the reverse.
type solver struct {
	x        [][]float64 // by local index
	byPivot  []float64   // vector by vector, beside worker.pivots
	byOwner  []float64   // vector by vector, beside share.Owned
	front    [][]float64 // by position in the current front, after a margin
	margin   int         // room for a block's delayed rows, which lie before its own
	heads    [][]float64 // by fully summed row of the current block
	received []float64
	gathered []float64
}

// solveBuffer returns the place for the input of a solve.
func (w *worker) solveBuffer(c *command) []float64 {
	s, vectors := &w.solver, int(c.vectors)
	s.byPivot, s.byOwner = resized(s.byPivot, vectors*len(w.pivots.columns)), resized(s.byOwner, vectors*len(w.local))
	if c.part == ldl.Forward {
		return s.byOwner
	}
	return s.byPivot
}

// solve does the rank's part of a solve, and returns its output.
func (w *worker) solve(c *command) []float64 {
	s := &w.solver
	s.x = resizedVectors(s.x, int(c.vectors), w.share.Part.N)
	if c.part == ldl.Forward {
		for _, x := range s.x {
			clear(x)
		}
		scatter(s.x, w.local, s.byOwner)
		w.subtrees.Solve(ldl.Forward, s.x)
		gather(s.byPivot, s.x, w.taken)
		for i := range w.fronts {
			w.forward(&w.fronts[i])
		}
		return s.byPivot
	}
	for i := len(w.fronts) - 1; i >= 0; i-- {
		w.backward(&w.fronts[i])
	}
	scatter(s.x, w.taken, s.byPivot)
	w.subtrees.Solve(ldl.Backward, s.x)
	gather(s.byOwner, s.x, w.local)
	return s.byOwner
}

func resizedVectors(vectors [][]float64, count, n int) [][]float64 {
	for vectors = vectors[:cap(vectors)]; len(vectors) < count; {
		vectors = append(vectors, nil)
	}
	for i := range vectors[:count] {
		if cap(vectors[i]) < n+dense.Slack {
			vectors[i] = dense.Alloc(n)
		}
		vectors[i] = vectors[i][:n]
	}
	return vectors[:count]
}

// nth returns the i-th of some vectors that lie one after another.
func nth(packed []float64, i, count int) []float64 {
	n := len(packed) / count
	return packed[i*n:][:n]
}

// gather sets the first entries of each packed vector to some entries of x.
func gather(packed []float64, x [][]float64, index []int32) {
	for i, from := range x {
		to := nth(packed, i, len(x))[:len(index)]
		for k, j := range index {
			to[k] = from[j]
		}
	}
}

// scatter undoes gather.
func scatter(x [][]float64, index []int32, packed []float64) {
	for i, to := range x {
		from := nth(packed, i, len(x))[:len(index)]
		for k, j := range index {
			to[j] = from[k]
		}
	}
}

// open provides the vectors of a front, as zeros.
func (w *worker) open(f *front) {
	s := &w.solver
	s.margin = 0
	for k := f.next(w.me, 0); k < f.pivotBlocks(); k += f.Ranks {
		s.margin = max(s.margin, dense.Lanes*f.block(k).head)
	}
	s.front = resizedVectors(s.front, len(s.x), s.margin+dense.Lanes*f.strips())
	for _, v := range s.front {
		clear(v)
	}
}

// rowsOf returns vector i by row of block k's panel. Its fully summed rows overwrite
// positions up to the end of that block.
func (s *solver) rowsOf(f *front, k, i int) []float64 {
	return s.front[i][s.margin+f.start(k+1)-dense.Lanes*f.block(k).head:]
}

// stripOf returns the strip of block k's panel at which a later block j begins.
func (f *front) stripOf(k, j int) int {
	return f.block(k).head + (f.start(min(j, f.pivotBlocks()))-f.start(k+1))/dense.Lanes
}

// pack returns a copy of some positions of the front's vectors.
func (s *solver) pack(first, n int) []float64 {
	packed := make([]float64, 0, n*len(s.front))
	for _, v := range s.front {
		packed = append(packed, v[s.margin+first:][:n]...)
	}
	return packed
}

// receiveEntries returns n entries of each vector, which last until the next call.
func (w *worker) receiveEntries(from, tag, n int) []float64 {
	s := &w.solver
	s.received = resized(s.received, n*len(s.x))
	w.receive(from, tag, raw(s.received))
	return s.received
}

// forward solves with a shared front. Each rank sums what its own columns subtract, and
// sends the owner of each block its sums for those rows (fan-in). It does the rows of
// the next blocks first, so that their owners can go on.
func (w *worker) forward(f *front) {
	s, pivotBlocks, kernels := &w.solver, f.pivotBlocks(), w.settings.Kernels
	w.open(f)
	for i, x := range s.x {
		copy(s.front[i][s.margin:], x[f.Col:][:f.Pivots])
	}
	w.postDelayedEntries(f)
	pass := func(j int) { w.post(f.owner(j), tagSolve, nil, raw(s.pack(f.start(j), f.width(j)))) }
	first := f.next(w.me, 0)
	for j := range min(first, pivotBlocks) {
		pass(j)
	}
	for k := first; k < pivotBlocks; k += f.Ranks {
		w.forwardHead(f, k)
		l := &f.block(k).panel
		subtract := func(s0, s1 int) {
			for ; s0 < s1 && l.Cols > 0; s0 += dense.TransStrips {
				for i := range s.front {
					v := s.rowsOf(f, k, i)
					kernels.MulSub(v, l, 0, v[:l.Cols], s0, min(s0+dense.TransStrips, s1))
				}
			}
		}
		for j := k + 1; j < min(k+f.Ranks, pivotBlocks); j++ {
			subtract(f.stripOf(k, j), f.stripOf(k, j+1))
			pass(j)
		}
		subtract(f.stripOf(k, k+f.Ranks), l.Strips)
	}
	for i, x := range s.x {
		for k, v := range s.front[i][s.margin+dense.Pad(f.Pivots):][:f.Rows] {
			x[f.Below[k]] += v
		}
	}
	w.flush()
}

// postDelayedEntries sends the entries of the columns that the children of f delayed.
func (w *worker) postDelayedEntries(f *front) {
	for i := range f.Children {
		if out := w.outlet(&f.Children[i]); out != nil {
			if out.local != nil {
				out.values = resized(out.values, len(out.local)*len(w.solver.x))
				gather(out.values, w.solver.x, out.local)
			}
			w.post(f.owner(0), tagCarry, nil, raw(out.values))
		}
	}
}

// forwardHead collects the fully summed rows of block k, and solves for its pivots.
func (w *worker) forwardHead(f *front, k int) {
	s, b, count := &w.solver, f.block(k), len(w.solver.x)
	s.gathered = resized(s.gathered, count*len(b.order))
	at, width := 0, f.width(k)
	for _, from := range b.sources {
		values := w.receiveEntries(from.rank, tagCarry, from.count)
		for i := range count {
			copy(nth(s.gathered, i, count)[at:], nth(values, i, count))
		}
		at += from.count
	}
	for i, v := range s.front {
		copy(nth(s.gathered, i, count)[at:], v[s.margin+f.start(k):][:width])
	}
	for j := k + 1; j < k+f.Ranks; j++ { // the owner of the block before is the last to be ready
		values := w.receiveEntries(f.owner(j), tagSolve, width)
		for i := range count {
			sum := nth(s.gathered, i, count)[at:]
			for r, v := range nth(values, i, count) {
				sum[r] += v
			}
		}
	}
	head := dense.Panel{Data: b.panel.Data, Cols: b.panel.Cols, Strips: b.head}
	b.out.values = b.out.values[:0]
	for i := range count {
		v, given := s.rowsOf(f, k, i), nth(s.gathered, i, count)
		clear(v[:dense.Lanes*b.head])
		for r, place := range b.order {
			v[r] = given[place]
		}
		w.subtrees.SolveHead(ldl.Forward, v, &head)
		copy(nth(s.byPivot, i, count)[b.pivot:], v[:head.Cols])
		b.out.values = append(b.out.values, v[head.Cols:len(b.order)]...)
	}
	if k+1 < f.pivotBlocks() {
		w.post(f.owner(k+1), tagCarry, nil, raw(b.out.values))
	}
}

// backward solves with the transpose of a shared front. The owner of each block sends
// its solution to the group (fan-out). It uses the rows that are known before it waits
// for the latest.
func (w *worker) backward(f *front) {
	s, known, kernels := &w.solver, f.pivotBlocks(), w.settings.Kernels
	w.open(f)
	for i, x := range s.x {
		below := s.front[i][s.margin+dense.Pad(f.Pivots):]
		for k, row := range f.Below {
			below[k] = x[row]
		}
	}
	learn := func() {
		known--
		values := w.receiveEntries(f.owner(known), tagSolve, f.width(known))
		for i, v := range s.front {
			copy(v[s.margin+f.start(known):], nth(values, i, len(s.x)))
		}
	}
	for k := f.next(w.me, known) - f.Ranks; k >= 0; k -= f.Ranks {
		b := f.block(k)
		// The panel's own rows stay apart from the front's until they are solved.
		s.heads = resizedVectors(s.heads, len(s.x), dense.Lanes*b.head)
		for i, v := range s.heads {
			clear(v)
			copy(v[:b.panel.Cols], nth(s.byPivot, i, len(s.x))[b.pivot:])
		}
		subtract := func(s0, s1 int) {
			for ; s0 < s1; s0 += dense.TransStrips {
				for i, v := range s.heads {
					kernels.MulTransSub(v, &b.panel, s.rowsOf(f, k, i), s0, min(s0+dense.TransStrips, s1), 0, b.panel.Cols)
				}
			}
		}
		subtract(f.stripOf(k, known), b.panel.Strips)
		for known > k+1 {
			learn()
			subtract(f.stripOf(k, known), f.stripOf(k, known+1))
		}
		w.backwardHead(f, k)
		known = k
	}
	for known > 0 {
		learn()
	}
	for i, x := range s.x {
		copy(x[f.Col:][:f.Pivots], s.front[i][s.margin:])
	}
	w.receiveDelayedEntries(f)
	w.flush()
}

// receiveDelayedEntries learns the solution in the columns that the children of f delayed.
func (w *worker) receiveDelayedEntries(f *front) {
	for i := range f.Children {
		if out := w.outlet(&f.Children[i]); out != nil {
			out.values = resized(out.values, len(out.columns)*len(w.solver.x))
			w.receive(f.owner(0), tagCarry, raw(out.values))
			scatter(w.solver.x, out.local, out.values)
		}
	}
}

// backwardHead solves for the pivots of block k, and hands on all its fully summed rows.
func (w *worker) backwardHead(f *front, k int) {
	s, b, count := &w.solver, f.block(k), len(w.solver.x)
	head, delayed := dense.Panel{Data: b.panel.Data, Cols: b.panel.Cols, Strips: b.head}, b.out.values
	if k+1 < f.pivotBlocks() {
		delayed = w.receiveEntries(f.owner(k+1), tagCarry, len(b.out.columns))
	}
	s.gathered = resized(s.gathered, count*len(b.order))
	for i, v := range s.heads {
		copy(v[head.Cols:len(b.order)], nth(delayed, i, count))
		w.subtrees.SolveHead(ldl.Backward, v, &head)
		given := nth(s.gathered, i, count)
		for r, place := range b.order {
			given[place] = v[r]
		}
		copy(s.front[i][s.margin+f.start(k):], given[len(given)-f.width(k):])
	}
	at := 0
	for _, to := range b.sources {
		values := make([]float64, 0, count*to.count)
		for i := range count {
			values = append(values, nth(s.gathered, i, count)[at:][:to.count]...)
		}
		w.post(to.rank, tagCarry, nil, raw(values))
		at += to.count
	}
	solved := raw(s.pack(f.start(k), f.width(k)))
	for j := k + f.Ranks - 1; j > k; j-- { // first to the owner of the block before
		w.post(f.owner(j), tagSolve, nil, solved)
	}
}
