package plan

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/diffchol/diffchol/internal/dense"
	"github.com/diffchol/diffchol/internal/pages"
)

// Connect makes a plan for solving with factors that were computed elsewhere. It cannot
// be followed to factor. p has N, Perm, Thin, the slots of the thin columns, Rows, and
// the Col, Pivots, Rows, RowAt and Parent of fronts that divide the other columns and
// Rows between them. The rows and parents are not trusted. colPtr and rowIdx are the
// pattern of the matrix.
func (p *Plan) Connect(colPtr []int, rowIdx []int32) error {
	if err := p.linkFronts(); err != nil {
		return err
	}
	p.Position = pages.Make[int32](len(p.Rows))
	for i := len(p.Fronts) - 1; i >= 0; i-- {
		if f := &p.Fronts[i]; !p.ascendsFrom(p.RowsOf(f), f.Col+f.Pivots) || !p.placeRows(f) {
			return fmt.Errorf("the rows of block %d are out of order, or not those of its parent", i)
		}
	}
	for j := int32(p.Thin) - 1; j >= 0; j-- {
		if rows := p.ThinRows(j); !p.ascendsFrom(rows, j+1) || len(rows) > 1 && !p.holds(rows[0], rows[1:]) {
			return fmt.Errorf("the rows of column %d are out of order, or not those of its parent", j)
		}
	}
	degree := make([]int, p.N)
	for j := range degree {
		for _, i := range rowIdx[colPtr[j]:colPtr[j+1]] {
			if int(i) != j {
				degree[i]++
				degree[j]++
			}
		}
		p.MaxDegree = max(p.MaxDegree, degree[j])
	}
	p.divide()
	p.StackSize, p.ArenaSize, p.MaxBlock = 0, 0, 0
	return nil
}

// linkFronts lists the children of each front, ascending, if the fronts are in postorder.
func (p *Plan) linkFronts() error {
	var open []int32                                                           // the subtrees that await their parents
	above := func(i int32) int32 { return p.Fronts[i].Parent & math.MaxInt32 } // a root's is last
	for i := range int32(len(p.Fronts)) {
		f := &p.Fronts[i]
		f.Child, f.Sibling = none, none
		for ; len(open) > 0 && above(open[len(open)-1]) == i; open = open[:len(open)-1] {
			c := open[len(open)-1]
			p.Fronts[c].Sibling, f.Child = f.Child, c
		}
		if f.Parent != none && (f.Parent <= i || int(f.Parent) >= len(p.Fronts)) || len(open) > 0 && above(open[len(open)-1]) < above(i) {
			return errors.New("the blocks are not in postorder")
		}
		open = append(open, i)
	}
	return nil
}

// ascendsFrom reports whether some rows ascend strictly, from least or above to below N.
func (p *Plan) ascendsFrom(rows []int32, least int32) bool {
	for _, i := range rows {
		if i < least || int(i) >= p.N {
			return false
		}
		least = i + 1
	}
	return true
}

// placeRows finds the positions of a front's rows in its parent, if all are there.
func (p *Plan) placeRows(f *Front) bool {
	if f.Parent == none {
		return f.Rows == 0
	}
	parent, at := &p.Fronts[f.Parent], 0
	rows, position := p.RowsOf(parent), p.Position[f.RowAt:]
	for k, i := range p.RowsOf(f) {
		if i >= parent.Col && i < parent.Col+parent.Pivots {
			position[k] = i - parent.Col
			f.Up++
			continue
		}
		for at < len(rows) && rows[at] < i {
			at++
		}
		if at == len(rows) || rows[at] != i {
			return false
		}
		position[k] = int32(dense.Pad(int(parent.Pivots)) + at)
	}
	return true
}

// holds reports whether column j has all the given later rows.
func (p *Plan) holds(j int32, rows []int32) bool {
	var below []int32
	end := j + 1
	if int(j) < p.Thin {
		below = p.ThinRows(j)
	} else {
		f := &p.Fronts[int(p.NodeOf(j))-p.Thin]
		below, end = p.RowsOf(f), f.Col+f.Pivots
	}
	return !slices.ContainsFunc(rows, func(i int32) bool {
		_, found := slices.BinarySearch(below, i)
		return i >= end && !found
	})
}
