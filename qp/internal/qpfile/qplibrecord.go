package qpfile

import (
	"bytes"
	"fmt"
	"math"
	"slices"

	"github.com/diffchol/diffchol/internal/textio"
)

func (p *qplibParser) fail(err error) {
	if p.err == nil && err != nil {
		p.err = p.in.ErrorAt(p.in.LineNumber(), err)
	}
}

// next moves to the next line that is neither blank nor a comment.
func (p *qplibParser) next() bool {
	if p.unread {
		p.unread = false
		return true
	}
	const mostFields = 8 // twice what a record has, to see what follows it
	for line, ok := p.in.Line(); ok; line, ok = p.in.Line() {
		if noBreak := []byte("\u00a0"); bytes.Contains(line, noBreak) {
			line = bytes.ReplaceAll(line, noBreak, []byte(" "))
		}
		if p.words = textio.Fields(p.words, line, mostFields); len(p.words) > 0 && !bytes.ContainsAny(p.words[0][:1], "#!%") {
			p.records++
			return true
		}
	}
	return false
}

// more reports whether there is another record.
func (p *qplibParser) more() bool {
	p.unread = p.err == nil && p.next()
	return p.unread
}

// record returns the first fields of the next record.
func (p *qplibParser) record(fields int, what string) [][]byte {
	switch {
	case p.err != nil:
	case !p.next():
		p.fail(fmt.Errorf("the file ends before %s", what))
	case len(p.words) < fields || p.words[fields-1][0] == '#':
		p.fail(fmt.Errorf("want %d fields for %s", fields, what))
	default:
		if rest := withoutComment(p.words[fields:]); len(rest) > 0 && !slices.ContainsFunc(rest, isWord) {
			p.in.Warnf("numbers after %s are skipped as a comment, from %s on", what, textio.Quote(rest[0]))
		}
		return p.words
	}
	return make([][]byte, fields)
}

func (p *qplibParser) number(field []byte, parse func([]byte) (float64, error)) float64 {
	if p.err != nil {
		return 0
	}
	v, err := parse(field)
	p.fail(err)
	return v
}

// whole parses a number from least to most.
func (p *qplibParser) whole(field []byte, least, most int, what string) int {
	if p.err != nil {
		return 0
	}
	v, err := textio.ParseInt(field)
	if err != nil {
		p.fail(fmt.Errorf("%s: %w", what, err))
	} else if v < int64(least) || v > int64(most) {
		p.fail(fmt.Errorf("%s is %d, outside %d to %d", what, v, least, most))
	}
	if p.err != nil {
		return 0
	}
	return int(v)
}

func (p *qplibParser) index(field []byte, n int) int { return p.whole(field, 1, n, "an index") - 1 }

func (p *qplibParser) count(what string) int {
	what = "the number of " + what
	return p.whole(p.record(1, what)[0], 0, math.MaxInt, what)
}

// list reads a count and then that many records.
func (p *qplibParser) list(what string, fields int, take func(words [][]byte)) {
	count := p.count(what)
	what = fmt.Sprintf("one of the %d %s", count, what)
	for k := 0; k < count && p.err == nil; k++ {
		take(p.record(fields, what))
	}
}

func (p *qplibParser) vector(what string, n int, parse func([]byte) (float64, error)) defaulted {
	d := defaulted{fill: p.number(p.record(1, "the default for "+what)[0], parse), others: map[int]float64{}}
	p.list(what, 2, func(w [][]byte) { assign(p, d.others, p.index(w[0], n), p.number(w[1], parse), what) })
	return d
}

// assign sets an entry of a list. The format does not say what a second record for it means.
func assign[T comparable](p *qplibParser, list map[int]T, k int, v T, what string) {
	if old, given := list[k]; given && old != v && p.err == nil {
		p.in.Warnf("entry %d of the %s is given again: %v replaces %v", k+1, what, v, old)
	}
	list[k] = v
}

// isWord is true of all but finite numbers: "infinity" after a value is a remark.
func isWord(field []byte) bool {
	_, err := textio.ParseFloat(field)
	return err != nil
}
