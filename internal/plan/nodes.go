package plan

import "sort"

// The nodes of a plan are its thin columns and then its fronts, so that front i is
// node Thin+i. They form a forest in which a parent comes after its children, and
// all the rows of a node belong to its ancestors.

// Nodes returns the number of nodes.
func (p *Plan) Nodes() int { return p.Thin + len(p.Fronts) }

// NodeOf returns the node that is planned to eliminate column j.
func (p *Plan) NodeOf(j int32) int32 {
	if int(j) < p.Thin {
		return j
	}
	return int32(p.Thin + sort.Search(len(p.Fronts), func(i int) bool { return p.Fronts[i].Col > j }) - 1)
}

// ParentOf returns the parent of a node, or −1.
func (p *Plan) ParentOf(node int32) int32 {
	if int(node) < p.Thin {
		if rows := p.ThinRows(node); len(rows) > 0 {
			return p.NodeOf(rows[0])
		}
	} else if parent := p.Fronts[int(node)-p.Thin].Parent; parent != none {
		return int32(p.Thin) + parent
	}
	return none
}

// ThinRows returns the plan indices of the rows below thin column j, ascending.
func (p *Plan) ThinRows(j int32) []int32 { return p.SlotRow[p.SlotPtr[j]+1 : p.SlotPtr[j+1]] }

// RowsOf returns the plan indices of the rows below a front's own columns, ascending.
func (p *Plan) RowsOf(f *Front) []int32 { return p.Rows[f.RowAt:][:f.Rows] }
