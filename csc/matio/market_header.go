package matio

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/internal/textio"
)

type symmetry int

const (
	general symmetry = iota
	symmetric
	skewSymmetric
)

var (
	errComplex = unsupported("complex matrices are not supported")
	errSkew    = unsupported("the matrix is skew-symmetric, not symmetric")
)

func notSquare(rows, cols int) error {
	return textio.Causef(csc.ErrShape, "the matrix is %d×%d, not square", rows, cols)
}

// marketHeader is a Matrix Market banner and size line.
type marketHeader struct {
	vector     bool // entries have no column index
	array      bool // entries have no indices at all
	pattern    bool // entries have no value
	symmetry   symmetry
	rows, cols int
	entries    int // lines of data

	bannerLine, sizeLine int
}

func readMarketHeader(in *textio.Reader) (h marketHeader, err error) {
	for h.bannerLine == 0 {
		line, ok := in.Line()
		if !ok {
			return h, in.Errorf("the Matrix Market banner is missing")
		}
		if rest, ok := textio.Banner(line); ok {
			h.bannerLine = in.LineNumber()
			if err := h.parseBanner(rest); err != nil {
				return h, in.Errorf("%w", err)
			}
		}
	}
	var fields [][]byte
	for len(fields) == 0 {
		line, ok := in.Line()
		if !ok {
			return h, in.Errorf("the file ends before the line that gives the matrix's size")
		}
		fields = dataFields(fields, line, 4)
	}
	h.sizeLine = in.LineNumber()
	if err := h.parseSize(fields); err != nil {
		return h, in.Errorf("size line: %w", err)
	}
	return h, nil
}

func (h *marketHeader) parseBanner(text []byte) error {
	words := dataFields(nil, text, 7)
	if len(words) < 4 {
		return fmt.Errorf("the banner must have four words, such as \"matrix coordinate real symmetric\", not %s",
			textio.Quote(textio.TrimSpace(text)))
	}
	allowed := [4][]string{
		{"matrix", "vector"},
		{"coordinate", "array"},
		{"real", "integer", "pattern", "complex", "double", "unsigned-integer"},
		{"general", "symmetric", "skew-symmetric", "hermitian"},
	}
	// Like the format's reference reader, this ignores a remark after the four words. One that starts
	// with a keyword may contradict them, and whole numbers may be the size line.
	if len(words) > 4 {
		_, notSize := parseInts(words[4:])
		if notSize == nil || choose(words[4], slices.Concat(allowed[:]...)) != "" {
			return fmt.Errorf("the banner must end after four words, but goes on with %s", textio.Quote(words[4]))
		}
	}
	for k, word := range words[:4] {
		switch choose(word, allowed[k]) {
		case "":
			return fmt.Errorf("the banner has %s where it needs one of %s", textio.Quote(word), strings.Join(allowed[k], ", "))
		case "complex":
			return errComplex
		case "vector":
			h.vector = true
		case "array":
			h.array = true
		case "pattern":
			h.pattern = true
		case "symmetric", "hermitian":
			h.symmetry = symmetric
		case "skew-symmetric":
			h.symmetry = skewSymmetric
		}
	}
	if h.array && h.pattern {
		return errors.New("an array cannot be a pattern")
	}
	return nil
}

// choose returns the choice that word spells in any case, or "".
func choose(word []byte, choices []string) string {
	for _, choice := range choices {
		if strings.EqualFold(string(word), choice) {
			return choice
		}
	}
	return ""
}

func (h *marketHeader) parseSize(fields [][]byte) error {
	names := []string{"rows", "columns", "entries"}
	if h.vector {
		names = []string{"length", "entries"}
	}
	if h.array {
		names = names[:len(names)-1]
	}
	size, err := parseInts(fields)
	if err != nil {
		return err
	}
	if len(size) != len(names) {
		return wrongFields(fields, names)
	}
	rows, cols, entries := size[0], int64(1), size[len(size)-1]
	if !h.vector {
		cols = size[1]
	}
	if h.array {
		entries = 0
		if min(rows, cols) >= 0 && max(rows, cols) <= maxOrder {
			entries = [...]int64{general: rows * cols, symmetric: rows * (rows + 1) / 2, skewSymmetric: rows * (rows - 1) / 2}[h.symmetry]
		}
	}
	if err := checkSize(rows, cols, entries); err != nil {
		return err
	}
	h.rows, h.cols, h.entries = int(rows), int(cols), int(entries)
	if h.symmetry != general && rows != cols {
		return notSquare(h.rows, h.cols)
	}
	return nil
}

func parseInts(fields [][]byte) (values []int64, err error) {
	values = make([]int64, len(fields))
	for k, field := range fields {
		if values[k], err = textio.ParseInt(field); err != nil {
			return nil, err
		}
	}
	return values, nil
}

// uncommented returns the part of a line before a comment, which starts with % or # at the start
// of a field. Elsewhere they are faults: 50% is not 50, and 1.#INF is not 1.
func uncommented(line []byte) []byte {
	k := bytes.IndexAny(line, "%#")
	if (k == 0 || k > 0 && (line[k-1] == ' ' || line[k-1] == '\t')) && !isCellError(line[k:]) {
		return line[:k]
	}
	return line
}

// isCellError reports whether text starts with what a spreadsheet saves for a failed formula.
// That stands for a number, so it is no comment.
func isCellError(text []byte) bool {
	field, _ := textio.Field(text)
	switch string(field) {
	case "#N/A", "#DIV/0!", "#VALUE!", "#NUM!", "#REF!", "#NAME?", "#NULL!", "#SPILL!", "#CALC!", "#ERROR!":
		return true
	}
	return false
}

// dataFields returns in dst up to limit fields that come before any comment. No-break spaces, as
// in text copied from a web page, separate them too: callers know how many fields to expect.
func dataFields(dst [][]byte, line []byte, limit int) [][]byte {
	line = uncommented(line)
	if noBreak := []byte("\u00a0"); bytes.Contains(line, noBreak) {
		line = bytes.ReplaceAll(line, noBreak, []byte(" "))
	}
	return textio.Fields(dst, line, limit)
}

func wrongFields(fields [][]byte, names []string) error {
	found := "more"
	if len(fields) < len(names) {
		found = fmt.Sprintf("only %d", len(fields))
	}
	if len(names) == 1 {
		return fmt.Errorf("expected one number on the line (%s), found %s", names[0], found)
	}
	return fmt.Errorf("expected %d numbers on the line (%s), found %s", len(names), strings.Join(names, ", "), found)
}
