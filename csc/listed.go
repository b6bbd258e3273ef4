package csc

// Triplets returns a list of entries, and a rule for it, from which
// [PatternFromTriplets] makes a pattern that takes the same values to the same matrices.
// An entry may have moved to its mirror image, and one that is ignored to another such.
func (p *Pattern) Triplets() (rows, cols []int32, triangle Triangle) {
	rows, cols = make([]int32, len(p.slots)), make([]int32, len(p.slots))
	if len(p.slots) == 0 {
		return rows, cols, p.triangle
	}
	columns, stored := columnsOf(p.colPtr), int32(len(p.rowIdx))
	for k, slot := range p.slots {
		switch {
		case slot == ignored:
			rows[k], cols[k] = 0, 1
		case slot >= stored:
			rows[k], cols[k] = columns[slot-stored], p.rowIdx[slot-stored]
		default:
			rows[k], cols[k] = p.rowIdx[slot], columns[slot]
		}
	}
	if p.triangle == Upper {
		rows, cols = cols, rows
	}
	return rows, cols, p.triangle
}
