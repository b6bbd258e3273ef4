package matio

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/internal/textio"
)

// boeingHeader is the header of a Rutherford-Boeing or Harwell-Boeing file (Duff, Grimes and Lewis).
type boeingHeader struct {
	n, entries                int
	symmetry                  symmetry
	pattern                   bool
	extras                    bool // Harwell-Boeing right-hand sides follow the matrix
	pointers, indices, values fortranFormat
	typeLine                  int
}

// readBoeingEntries reads an assembled matrix: column pointers, then row indices, then values.
func readBoeingEntries(in *textio.Reader, b budget) (*entryList, error) {
	h, err := readBoeingHeader(in)
	if err != nil {
		return nil, err
	}
	colPtr, err := h.readPointers(in, b)
	if err != nil {
		return nil, err
	}
	list := &entryList{n: h.n, declared: h.entries, symmetry: h.symmetry, sizeLine: h.typeLine, budget: b}
	j := 0
	err = readSection(in, "row indices", h.indices, h.entries, func(k int, field []byte) error {
		i, err := parseIndex(field, "row", h.n)
		if err != nil {
			return err
		}
		for colPtr[j+1] <= k {
			j++
		}
		return list.add(i, j, 1, in.LineNumber())
	})
	if err == nil && !h.pattern {
		err = readSection(in, "values", h.values, h.entries, func(k int, field []byte) (err error) {
			list.values[k], err = h.values.parseReal(field)
			return err
		})
	}
	if err != nil {
		return nil, err
	}
	if _, more := nextText(in); more && h.extras {
		in.Warnf("the right-hand sides from here on are not read")
	} else if more {
		return nil, in.Errorf("too many entries: text follows the %d that line %d declares", h.entries, h.typeLine)
	}
	return list, in.Finish()
}

// readPointers returns the column pointers, counted from 0.
func (h *boeingHeader) readPointers(in *textio.Reader, b budget) (colPtr []int, err error) {
	err = readSection(in, "column pointers", h.pointers, h.n+1, func(j int, field []byte) error {
		p, err := textio.ParseInt(field)
		switch end := int64(h.entries) + 1; {
		case err != nil:
			return err
		case j == 0 && p == 0:
			return textio.Causef(csc.ErrOutOfRange, "the first is 0: the file seems to be 0-based, but pointers and indices must start at 1")
		case j == 0 && p != 1:
			return fmt.Errorf("the first is %d, not 1", p)
		case j > 0 && p <= int64(colPtr[j-1]):
			return fmt.Errorf("%d follows %d, but they must not decrease", p, colPtr[j-1]+1)
		case p > end || j == h.n && p != end:
			return fmt.Errorf("found %d, but they must end at %d, since line %d declares %s", p, end, h.typeLine, countEntries(h.entries))
		}
		colPtr, err = push(colPtr, int(p-1), h.n+1, b)
		return err
	})
	return colPtr, err
}

// readSection passes count fields to take, with their indices.
func readSection(in *textio.Reader, what string, format fortranFormat, count int, take func(k int, field []byte) error) (err error) {
	var fields [][]byte
	for k := 0; k < count; {
		line, ok := nextText(in)
		if !ok {
			return in.Errorf("too few %s: the file ends after %d of %d", what, k, count)
		}
		var label []byte
		if fields, label, err = format.split(fields, line, min(format.perLine, count-k)); err != nil {
			return in.Errorf("%s: %w", what, err)
		}
		if resemblesData(label) {
			in.Warnf("%s in columns 73 to 80 is skipped as the card's label", textio.Quote(label))
		}
		for _, field := range fields {
			if err := take(k, field); err != nil {
				return in.Errorf("%s: %w", what, err)
			}
			k++
		}
	}
	return nil
}

func readBoeingHeader(in *textio.Reader) (h boeingHeader, err error) {
	// The title may be blank or hold anything, so the lines are told by the formats that follow them.
	var counts, kind []byte
	for {
		line, ok := nextText(in)
		if !ok {
			return h, in.Errorf("the file ends inside the header")
		}
		if text, label := cutLabel(line); len(label) > 0 && text[len(text)-1] == ' ' && label[0] != '(' {
			line = text
		}
		if line = textio.TrimSpace(line); len(line) == 0 {
			continue // a title that has only its key
		}
		if word, _ := textio.Field(kind); line[0] != '(' || len(word) != 3 {
			counts, kind, h.typeLine = kind, bytes.Clone(line), in.LineNumber()
			continue
		}
		if err := h.parseType(kind); err != nil {
			return h, in.ErrorAt(h.typeLine, err)
		}
		if err := h.parseFormats(line); err != nil {
			return h, in.Errorf("%w", err)
		}
		break
	}
	// Of the line counts only the fifth, for right-hand sides, cannot be deduced from the rest.
	if lines, err := parseInts(textio.Fields(nil, counts, 5)); err == nil && len(lines) == 5 && lines[4] > 0 {
		h.extras = true
		nextText(in) // their own header line
	}
	return h, nil
}

func (h *boeingHeader) parseType(line []byte) error {
	fields := textio.Fields(nil, line, 4)
	code := bytes.ToLower(fields[0])
	switch {
	case len(code) != 3:
		return fmt.Errorf("%s is not a matrix type such as RSA", textio.Quote(fields[0]))
	case code[0] == 'c':
		return errComplex
	case code[0] == 'q':
		return unsupported("the type %s says that the values are in another file, which is not supported", textio.Quote(fields[0]))
	case code[1] == 'z':
		return errSkew
	case code[2] == 'e':
		return unsupported("the type %s is an elemental (unassembled) matrix, which is not supported", textio.Quote(fields[0]))
	case code[1] == 's' || code[1] == 'h':
		h.symmetry = symmetric
	}
	h.pattern = code[0] == 'p'
	size, err := parseInts(fields[1:])
	if err != nil {
		return err
	}
	if len(size) != 3 {
		return wrongFields(fields[1:], []string{"rows", "columns", "entries"})
	}
	if err := checkSize(size[0], size[1], size[2]); err != nil {
		return err
	}
	if size[0] != size[1] {
		return notSquare(int(size[0]), int(size[1]))
	}
	h.n, h.entries = int(size[0]), int(size[2])
	return nil
}

func (h *boeingHeader) parseFormats(line []byte) (err error) {
	formats := []*fortranFormat{&h.pointers, &h.indices, &h.values}
	if h.pattern || h.entries == 0 {
		formats = formats[:2]
	}
	groups := splitFormats(line)
	if len(groups) < len(formats) {
		return errors.New("expected Fortran formats for the pointers, the indices and any values, such as (16I5) (16I5) (4E20.12)")
	}
	for k, format := range formats {
		if *format, err = parseFortranFormat(groups[k]); err != nil {
			return err
		}
	}
	return nil
}
