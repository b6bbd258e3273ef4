package plan

import (
	"cmp"
	"slices"

	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/pages"
)

// supernodes groups the columns of a tree. All its arrays are by order, and a
// supernode goes by its last column.
type supernodes struct {
	owner          []int32 // the column's supernode
	pivots         []int32 // the supernode's columns
	parent         []int32
	child, sibling []int32
	up, count      []int32 // as Tree.Parent and Tree.Count, but for the work of collect
	collector      []bool  // nil if there is none
	kept           int32   // the supernode that is not factored, or −1
	solving        bool    // see mergeCost
}

func (s *supernodes) rows(j int32) int { return int(s.count[j]) - 1 }

// frontCost estimates in cycles a front with k pivots and r rows below them:
// its bookkeeping, its contribution block, its panel and its arithmetic.
func frontCost(k, r float64) float64 {
	return 500 + 12*r + 0.2*r*r + k*(k/2+r+8) + k*(k*k/3+k*r+r*r)/28
}

// mergeCost is frontCost as amalgamation sees it. The savings of a merge are
// discounted, because a greedy rule would otherwise go on until one more
// column cost as much as a whole front, well past the best size. A plan with thin
// columns is for solving, and counts the several solves that follow a factorization.
func (s *supernodes) mergeCost(k, r float64) float64 {
	passes := 150 + 4*r + 0.5*k*(k/2+r)
	if s.solving {
		passes *= 4
	}
	return passes + 0.15*r*r + k*(k*k/3+k*r+r*r)/28
}

// findSupernodes joins chains of columns that have the same structure, and then
// relaxes them (Ashcraft and Grimes, 1989).
func findSupernodes(t *Tree, opts Options, scratch *pages.Scratch) *supernodes {
	n := len(t.Order)
	borrow := func() []int32 { return pages.Borrow[int32](scratch, n) }
	s := &supernodes{owner: borrow(), pivots: borrow(), child: borrow(), sibling: borrow(), up: t.Parent, count: t.Count, kept: none}
	s.solving = opts.MaxThin > 0
	firstKept := int32(n - opts.Kept)
	chained := borrow() // the child that shares the column's supernode
	pages.Fill(chained, none)
	for j := range int32(n) {
		s.owner[j] = j
		s.pivots[j]++
		if c := chained[j]; c != none {
			s.merge(c, j)
		}
		if p := t.Parent[j]; p != none {
			mates := opts.Mate != nil && opts.Mate[t.Order[j]] == t.Order[p]
			if p < firstKept && (mates || t.Count[j] == t.Count[p]+1) {
				chained[p] = j
			}
		}
	}
	if opts.Kept > 0 {
		s.kept = int32(n - 1)
		for j := firstKept; j < s.kept; j++ {
			s.merge(j, s.kept)
		}
	}
	s.parent = chained
	s.link()
	s.amalgamate()
	s.link()
	if s.collectAgain() {
		s.link()
	}
	return s
}

func (s *supernodes) merge(child, parent int32) {
	s.owner[child] = parent
	s.pivots[parent] += s.pivots[child]
}

// link points every column straight at its supernode, and builds their tree.
func (s *supernodes) link() {
	for j := int32(len(s.owner)) - 1; j >= 0; j-- {
		switch o := s.owner[j]; o {
		case j:
			s.parent[j], s.child[j], s.sibling[j] = none, none, none
			if p := s.up[j]; p != none {
				p = s.owner[p]
				s.parent[j], s.sibling[j], s.child[p] = p, s.child[p], j
			}
		default:
			s.owner[j] = s.owner[o]
		}
	}
}

func (s *supernodes) children(j int32, buf []int32) []int32 {
	buf = buf[:0]
	for c := s.child[j]; c != none; c = s.sibling[c] {
		buf = append(buf, c)
	}
	return buf
}

// amalgamate visits the supernodes from the leaves up.
func (s *supernodes) amalgamate() {
	var children []int32
	for j := range int32(len(s.owner)) {
		if s.owner[j] != j || s.child[j] == none {
			continue
		}
		if children = s.collect(j, s.children(j, children)); j != s.kept {
			s.absorb(j, children)
		}
	}
}

// absorb merges children into supernode j wherever the explicit zeros cost less
// than a separate front, trying those with the most rows first.
func (s *supernodes) absorb(j int32, children []int32) {
	slices.SortStableFunc(children, func(a, b int32) int { return cmp.Compare(s.count[b], s.count[a]) })
	r := float64(s.rows(j))
	for _, c := range children {
		if s.collector != nil && s.collector[c] {
			continue
		}
		k, kc := float64(s.pivots[j]), float64(s.pivots[c])
		if s.mergeCost(k+kc, r) < s.mergeCost(k, r)+s.mergeCost(kc, float64(s.rows(c))) {
			s.merge(c, j)
		}
	}
}

// sortChildren orders each list of children so that the stack of contribution
// blocks peaks lowest (Liu, 1986): by their own peak less what they leave.
func (s *supernodes) sortChildren(scratch *pages.Scratch) {
	excess := pages.Borrow[float32](scratch, len(s.owner))
	var children []int32
	for j := range int32(len(s.owner)) {
		if s.owner[j] != j {
			continue
		}
		children = s.children(j, children)
		slices.SortStableFunc(children, func(a, b int32) int { return cmp.Compare(excess[b], excess[a]) })
		var held, peak float32
		next := &s.child[j]
		for _, c := range children {
			held += float32(dense.TriangleSize(s.rows(c)))
			peak = max(peak, held+excess[c])
			*next, next = c, &s.sibling[c]
		}
		*next = none
		excess[j] = max(peak-float32(dense.TriangleSize(s.rows(j))), held)
	}
}

// postorder lists the supernodes, children first and the kept one last.
func (s *supernodes) postorder() []int32 {
	var post []int32
	for root := range int32(len(s.owner)) {
		if s.owner[root] != root || s.parent[root] != none {
			continue
		}
		for j := root; j != none; {
			for s.child[j] != none {
				j = s.child[j]
			}
			post = append(post, j)
			for j != root && s.sibling[j] == none {
				j = s.parent[j]
				post = append(post, j)
			}
			j = s.sibling[j]
		}
	}
	return post
}

// numberFronts creates the fronts, and gives their columns plan indices, in index, which
// is by order.
func (p *Plan) numberFronts(t *Tree, opts Options, index []int32, scratch *pages.Scratch) {
	top, place := t.above(index, p.N-p.Thin, scratch)
	s := findSupernodes(top, opts, scratch)
	s.sortChildren(scratch)
	post := s.postorder()
	p.Fronts = pages.Make[Front](len(post))
	frontOf, nextCol := s.child, s.sibling // the lists have served their purpose
	col := int32(p.Thin)
	for f, j := range post {
		p.Fronts[f] = Front{Col: col, Pivots: s.pivots[j], Rows: int32(s.rows(j)), Parent: none, Child: none, Sibling: none}
		frontOf[j], nextCol[j] = int32(f), col
		col += s.pivots[j]
	}
	for f := len(post) - 1; f >= 0; f-- {
		if parent := s.parent[post[f]]; parent != none {
			front, up := &p.Fronts[f], &p.Fronts[frontOf[parent]]
			front.Parent, front.Sibling, up.Child = frontOf[parent], up.Child, int32(f)
		}
	}
	for j, o := range s.owner {
		if place != nil {
			j = int(place[j])
		}
		index[j], p.Perm[nextCol[o]] = nextCol[o], t.Order[j]
		nextCol[o]++
	}
}
