package plan

import "github.com/diffchol/diffchol/internal/pages"

// window is how many thin columns are sorted together: few enough to stay in the cache.
const window = 2048

// longestThin returns the most entries, up to the given number, that a thin column may have
// if their slots and targets are to fit in some room. A column of c entries adds at most c².
func (t *Tree) longestThin(most int, room int64) int {
	if float64(len(t.Count))*float64(most)*float64(most) <= float64(room) {
		return most
	}
	columns := make([]int64, most+2)
	for _, c := range t.Count {
		columns[min(int(c), most+1)]++
	}
	for c := 1; c <= most; c++ {
		if room -= columns[c] * int64(c) * int64(c); room < 0 {
			return c - 1
		}
	}
	return most
}

// numberThin finds the thin columns, those whose whole subtree has short columns, and
// gives them the first plan indices. index has those by order, and none for the others.
func (p *Plan) numberThin(t *Tree, opts Options, scratch *pages.Scratch) (index []int32) {
	index = pages.Borrow[int32](scratch, p.N)
	if opts.MaxThin == 0 {
		pages.Fill(index, none)
		return index
	}
	pages.Fill(index[p.N-opts.Kept:], none)
	// Until the end, Perm holds the thin columns by order.
	thin, parent, count := p.Perm[:0], t.Parent[:p.N], t.Count[:p.N]
	for _, j := range t.Post {
		if index[j] != none && int(count[j]) <= opts.MaxThin {
			thin = append(thin, j)
			continue
		}
		if index[j] = none; parent[j] != none {
			index[parent[j]] = none
		}
	}
	if !opts.Once {
		sortWindows(thin, t, index, opts.MaxThin)
	}
	slots, ends := 0, p.SlotPtr[1:][:len(thin)]
	for k, j := range thin {
		slots += int(count[j])
		index[j], ends[k], thin[k] = int32(k), slots, t.Order[j]
	}
	p.Thin = len(thin)
	return index
}

// sortWindows sorts each window of thin columns by height in its own forest, and then by
// count. Neighbours then seldom wait for each other, and their loops have the same length.
// height is zero for the thin columns, and is overwritten for them.
func sortWindows(thin []int32, t *Tree, height []int32, maxThin int) {
	size := min(window, len(thin))
	keys, sorted, next := make([]int32, size), make([]int32, size), make([]int32, size*maxThin+1)
	for ; len(thin) > 0; thin = thin[min(window, len(thin)):] {
		part, top := thin[:min(window, len(thin))], int32(0)
		for _, j := range part {
			height[j] = 0
		}
		for k, j := range part {
			if up := t.Parent[j]; up != none && height[up] != none {
				height[up] = max(height[up], height[j]+1)
			}
			keys[k] = height[j]*int32(maxThin) + t.Count[j]
			next[keys[k]]++
			top = max(top, keys[k])
		}
		for key := range top {
			next[key+1] += next[key]
		}
		for k, j := range part { // a count is at least 1, so key−1 has the start of key's run
			sorted[next[keys[k]-1]] = j
			next[keys[k]-1]++
		}
		copy(part, sorted)
		clear(next[:top+1])
	}
}

// above returns the tree of the columns that are not thin, and the place in t of each.
// It overwrites their entries of index.
func (t *Tree) above(index []int32, columns int, scratch *pages.Scratch) (top *Tree, place []int32) {
	if columns == len(index) {
		return t, nil
	}
	borrow := func() []int32 { return pages.BorrowDirty[int32](scratch, columns) }
	top, place = &Tree{Order: borrow(), Parent: borrow(), Count: borrow()}, borrow()
	for j, k := len(index)-1, columns-1; k >= 0; j-- {
		if index[j] != none {
			continue
		}
		index[j], place[k] = int32(k), int32(j)
		top.Order[k], top.Parent[k], top.Count[k] = t.Order[j], none, t.Count[j]
		if up := t.Parent[j]; up != none {
			top.Parent[k] = index[up]
		}
		k--
	}
	return top, place
}

// inheritTargets finds the targets of the thin columns whose parent is thin too. A
// column's rows are among its parent's, so its targets are the parent's slots and targets.
// Those of the other thin columns must be known.
func (p *Plan) inheritTargets(targetAt []uint32) {
	ptr, slotRow, targets := p.SlotPtr[:p.Thin+1], p.SlotRow, p.Targets
	var place []int // by row of the column but the first: its place among the parent's rows
	for j := p.Thin - 1; j >= 0; j-- {
		rows := slotRow[ptr[j]+1 : ptr[j+1]]
		if len(rows) == 0 || int(rows[0]) >= p.Thin {
			continue
		}
		first, t := ptr[rows[0]], targetAt[j]
		targets[t] = uint32(first)
		if len(rows) == 1 {
			continue
		}
		s := first
		if len(rows) == 2 { // as in most KKT systems
			for s++; slotRow[s] != rows[1]; s++ {
			}
			targets[t+1], targets[t+2] = uint32(s), uint32(p.SlotPtr[rows[1]])
			continue
		}
		place = place[:0]
		for _, i := range rows[1:] {
			for s++; slotRow[s] != i; s++ {
			}
			t++
			targets[t], place = uint32(s), append(place, s-first-1)
		}
		from, below := targets[targetAt[rows[0]]:], ptr[rows[0]+1]-first-1
		for k, a := range place {
			run := from[a*below-a*(a+1)/2:] // so that run[b] is the parent's target for (b, a)
			for _, b := range place[k:] {
				t++
				targets[t] = run[b]
			}
		}
	}
}
