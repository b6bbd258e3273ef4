package qpfile

import "bytes"

// A card is one data line of an MPS file, cut into the format's fields. Which
// of them are present depends on the section.
type card struct {
	kind  []byte    // type of a row or a bound
	owner []byte    // the row, column or set that the line is about
	name  [2][]byte // up to two rows or columns
	value [2][]byte // and their numbers
}

// fixedFields holds where each field of fixed MPS starts and ends.
var fixedFields = [...][2]int{{1, 3}, {4, 12}, {14, 22}, {24, 36}, {39, 47}, {49, 61}}

// fixedCard cuts a line by position, which allows blanks in names. It fails if
// anything lies between the fields. What follows column 61 is a comment.
func fixedCard(line []byte) (c card, ok bool) {
	var f [len(fixedFields)][]byte
	end := 0
	for i, r := range fixedFields {
		from, to := min(r[0], len(line)), min(r[1], len(line))
		if len(bytes.TrimLeft(line[end:from], " ")) > 0 {
			return c, false
		}
		f[i], end = bytes.TrimSpace(line[from:to]), to
	}
	if end < len(line) && line[end] != ' ' {
		return c, false
	}
	return card{kind: f[0], owner: f[1], name: [2][]byte{f[2], f[4]}, value: [2][]byte{f[3], f[5]}}, true
}

// freeCard assigns blank-separated words to fields. The name of a set of
// right-hand sides, ranges or bounds may be left out.
func (p *mpsParser) freeCard(words [][]byte) (c card, ok bool) {
	switch p.section {
	case inRows:
		if len(words) != 2 {
			return c, false
		}
		return card{kind: words[0], owner: words[1]}, true
	case inBounds:
		return p.freeBound(words)
	case inRHS, inRanges:
		if len(words)%2 == 1 {
			c.owner, words = words[0], words[1:]
		}
	default:
		c.owner, words = words[0], words[1:]
	}
	if len(words) != 2 && len(words) != 4 {
		return c, false
	}
	for i := range len(words) / 2 {
		c.name[i], c.value[i] = words[2*i], words[2*i+1]
	}
	return c, true
}

func (p *mpsParser) freeBound(words [][]byte) (c card, ok bool) {
	c.kind = words[0]
	switch len(words) {
	case 2:
		c.name[0] = words[1]
	case 3: // a set and a column, or a column and a number
		_, needsValue := boundKind(upper(c.kind))
		_, second := p.columns[string(words[1])]
		_, third := p.columns[string(words[2])]
		if !second && (third || !needsValue) || third && !needsValue {
			c.owner, c.name[0] = words[1], words[2]
		} else {
			c.name[0], c.value[0] = words[1], words[2]
		}
	case 4:
		c.owner, c.name[0], c.value[0] = words[1], words[2], words[3]
	default:
		return c, false
	}
	return c, true
}

// withoutComment drops the words from the first one that opens a comment.
func withoutComment(words [][]byte) [][]byte {
	for i, w := range words {
		if w[0] == '$' || w[0] == '*' || w[0] == '#' {
			return words[:i]
		}
	}
	return words
}

func upper(word []byte) string { return string(bytes.ToUpper(word)) }
