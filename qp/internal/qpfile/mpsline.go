package qpfile

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/diffchol/diffchol/internal/textio"
)

// commentSigns open a comment in the first column. The format has only *, and
// after an indent each of them may as well start a name.
const commentSigns = "*#%!"

var errLayout = errors.New("the line has too few or too many fields for its section")

func hasSign(word []byte) bool { return strings.IndexByte(commentSigns, word[0]) >= 0 }

func onlySigns(word []byte) bool { return len(bytes.TrimLeft(word, commentSigns)) == 0 }

func isIndented(line []byte) bool { return line[0] == ' ' || line[0] == '\t' }

// line reads a line that is not blank.
func (p *mpsParser) line(line []byte, words [][]byte) error {
	if hasSign(words[0]) {
		return p.signedLine(line, words)
	}
	if isHeader, err := p.header(line, words); isHeader {
		p.skipping, p.owner = false, ""
		return err
	}
	return p.dataLine(line, words)
}

// signedLine reads a line that starts with a comment sign. If it is indented and
// makes sense as data, it is data. If it only resembles data, it gets a warning.
func (p *mpsParser) signedLine(line []byte, words [][]byte) error {
	switch {
	case p.section == inObjectiveName && isIndented(line) && !onlySigns(words[0]):
		return p.dataLine(line, words)
	case p.section < inRows:
		p.senseRemark(line)
		return nil
	case p.section == inRows || p.section == afterEnd:
		return nil // a row's line starts with its type
	case !isIndented(line):
		if (line[0] != '*' || p.unindented) && p.hasCardShape(words) {
			p.in.Warnf("skipped as a comment, though it looks like data: %s", textio.Quote(line))
		}
		return nil
	}
	// By position, "* x" would be a name. That takes a file known to have such names.
	byPosition := p.fixed || !onlySigns(words[0])
	if p.section == inColumns && len(words) == 3 && !onlySigns(words[0]) {
		if isMarker, err := p.marker(words); isMarker {
			return err
		}
	}
	if err := p.takeLine(line, words, byPosition); err != nil && slices.ContainsFunc(words[1:], p.resemblesData) {
		p.in.Warnf("%s is skipped as a comment, since as data it fails: %v", textio.Quote(textio.TrimSpace(line)), err)
	}
	return nil
}

// senseRemark notes the comment *SENSE:Maximize, which is all that PuLP says of the sense.
func (p *mpsParser) senseRemark(line []byte) {
	key, value, _ := bytes.Cut(bytes.TrimLeft(line, commentSigns+" \t"), []byte(":"))
	if maximize, err := parseSense(textio.TrimSpace(value)); err == nil && upper(textio.TrimSpace(key)) == "SENSE" {
		p.remark = sense{maximize, p.in.LineNumber()}
	}
}

func isNumber(word []byte) bool {
	_, err := parseBound(word)
	return err == nil
}

func (p *mpsParser) hasCardShape(words [][]byte) bool {
	c, ok := p.freeCard(words)
	return ok && p.section != inBounds && isNumber(c.value[0])
}

func (p *mpsParser) resemblesData(word []byte) bool {
	_, isRow := p.rowsByName[string(word)]
	_, isColumn := p.columns[string(word)]
	return isRow || isColumn || isNumber(word)
}

// dataLine reads a line that is neither a header nor a comment.
func (p *mpsParser) dataLine(line []byte, words [][]byte) error {
	switch p.section {
	case afterEnd:
		if !p.skipping {
			p.in.Warnf("the text after ENDATA is ignored, from %s on", textio.Quote(textio.TrimSpace(line)))
		}
		p.skipping = true
		return nil
	case inPreamble:
		return fmt.Errorf("%s comes before the ROWS section", textio.Quote(words[0]))
	case inSense:
		return p.takeSense(words[0])
	case inObjectiveName:
		return p.takeObjectiveName(textio.TrimSpace(line))
	case inColumns:
		if isMarker, err := p.marker(words); isMarker {
			return err
		}
	default:
	}
	p.unindented = p.unindented || !isIndented(line)
	err := p.takeLine(line, words, true)
	if err != nil && p.section >= inBounds {
		// Only now, since a name with blanks also reads as a new name in the other layout.
		p.admitColumns = true
		if p.takeLine(line, words, true) == nil {
			err = nil
		}
		p.admitColumns = false
	}
	return err
}

// takeLine reads a line in whichever layout makes sense of it.
func (p *mpsParser) takeLine(line []byte, words [][]byte, byPosition bool) error {
	if p.fixed && p.takeFixed(line) == nil {
		return nil
	}
	err := p.takeFree(words)
	if err == nil {
		return nil
	}
	fixedErr := errLayout
	if byPosition {
		if fixedErr = p.takeFixed(line); fixedErr == nil {
			p.fixed = true
			return nil
		}
	}
	if bare := withoutComment(words[1:]); p.takeFree(words[:1+len(bare)]) == nil {
		if rest := words[1+len(bare):]; len(rest) == 2 && isNumber(rest[1]) {
			p.warnOfRest(bytes.Join(rest, []byte(" ")))
		}
		return nil
	}
	if !errors.Is(fixedErr, errLayout) && (p.fixed || errors.Is(err, errLayout)) {
		return fixedErr
	}
	return err
}

func (p *mpsParser) warnOfRest(rest []byte) {
	p.in.Warnf("the end of the line is skipped as a comment, though it looks like data: %s", textio.Quote(rest))
}

func (p *mpsParser) takeFree(words [][]byte) error {
	if c, ok := p.freeCard(words); ok {
		return p.take(c)
	}
	return errLayout
}

func (p *mpsParser) takeFixed(line []byte) error {
	c, ok := fixedCard(line)
	if !ok {
		return errLayout
	}
	if err := p.take(c); err != nil {
		return err
	}
	last := len(fixedFields) - 1 // of the fields that the section uses
	switch p.section {
	case inRows:
		last = 1
	case inBounds:
		last = 3
	default:
	}
	rest := textio.TrimSpace(line[min(fixedFields[last][1], len(line)):])
	// One number alone is the card's own.
	if words := withoutComment(bytes.Fields(rest)); len(words) > 1 && isNumber(words[1]) {
		p.warnOfRest(rest)
	}
	return nil
}
