package matio

import (
	"bytes"
	"cmp"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/diffchol/diffchol/internal/textio"
)

// fortranFormat is a repeated edit descriptor, such as (16I5), (1P,4D20.12) or (3(F4.1,1X)).
type fortranFormat struct {
	text     string
	perLine  int
	indent   int // blanks before the first field
	width    int // of a field, with the blanks that an X descriptor puts before it
	gap      int // blanks after each field
	decimals int // digits after the implied point of a number written without one
	scale    int // kP: a number written without an exponent is divided by 10^k
}

// fortranSyntax matches one descriptor, repeated alone or in a group with its own blanks.
var fortranSyntax = func() *regexp.Regexp {
	const (
		scale      = `(?:(?P<scale>[+-]?\d{1,2})P,?)?`
		descriptor = `(?P<letter>I|F|D|G|E[SN]?)(?P<width>\d{1,3})(?:\.(?P<decimals>\d{1,3}))?(?:E\d)?`
	)
	blanks := func(name string) string { return `(?:(?P<` + name + `>\d{0,2}X),?)?` }
	group := `\(` + scale + blanks("before") + scale + descriptor + `,?` + blanks("gap") + `\)`
	return regexp.MustCompile(`^\(` + scale + blanks("indent") + scale + `(?P<repeat>\d{0,6})(?:` + descriptor + `|` + group + `),?` + blanks("end") + `\)$`)
}()

func parseFortranFormat(text []byte) (fortranFormat, error) {
	compact := strings.ToUpper(strings.Join(strings.Fields(string(text)), ""))
	m := fortranSyntax.FindStringSubmatch(compact)
	if m == nil {
		return fortranFormat{}, unsupported("the Fortran format %s is not supported: expected one such as (16I5) or (1P,4E20.12)", textio.Quote(text))
	}
	parts := map[string]string{}
	for k, name := range fortranSyntax.SubexpNames() {
		parts[name] = cmp.Or(m[k], parts[name])
	}
	number := func(name string) int {
		if parts[name] == "X" {
			return 1
		}
		n, _ := strconv.Atoi(strings.TrimSuffix(parts[name], "X")) // 0 if the part is absent
		return n
	}
	f := fortranFormat{
		text: compact, perLine: max(number("repeat"), 1),
		indent: number("indent"), width: number("before") + number("width"), gap: number("gap"),
	}
	if parts["letter"] != "I" {
		f.decimals, f.scale = number("decimals"), number("scale")
	}
	return f, nil
}

// splitFormats returns the outermost parenthesized groups of a line.
func splitFormats(line []byte) (groups [][]byte) {
	depth, start := 0, 0
	for k, c := range line {
		switch {
		case c == '(':
			if depth++; depth == 1 {
				start = k
			}
		case c == ')' && depth > 0:
			if depth--; depth == 0 && len(groups) < 4 {
				groups = append(groups, line[start:k+1])
			}
		}
	}
	return groups
}

// The columns of a punched card.
const dataColumns, labelColumns = 72, 8

// cutLabel parts a card into its data and its label, if it has one.
func cutLabel(line []byte) (text, label []byte) {
	if line = trimEnd(line); len(line) <= dataColumns || len(line) > dataColumns+labelColumns {
		return line, nil
	}
	return line[:dataColumns], textio.TrimSpace(line[dataColumns:])
}

// resemblesData reports whether a card's label could be a number that was meant. A serial number
// with leading zeros could not.
func resemblesData(label []byte) bool {
	field, _ := textio.Field(label)
	if len(field) == 0 || field[0] == '0' && !bytes.ContainsRune(field, '.') {
		return false
	}
	_, err := parseValue(field)
	return err == nil
}

// isSerial reports whether label fills its columns with digits, and starts with 0.
func isSerial(label []byte) bool {
	return len(label) == labelColumns && label[0] == '0' && len(bytes.TrimLeft(label, "0123456789")) == 0
}

func trimEnd(line []byte) []byte { return bytes.TrimRight(line, " \t\x1a") }

// split returns in dst the count fields of a line, and any label after them. It cuts by width if
// the line is laid out as Fortran writes it, where fields may touch. Otherwise it cuts at blanks,
// since many programs write these files with other widths than they declare.
func (f *fortranFormat) split(dst [][]byte, line []byte, count int) (fields [][]byte, label []byte, err error) {
	line = trimEnd(line)
	if dst, ok := f.byWidth(dst, line, count); ok {
		return dst, nil, nil
	}
	text, label := cutLabel(line)
	// Fields of other widths may run across column 72, and must not be cut there.
	apart := len(label) > 0 && (text[len(text)-1] == ' ' || line[len(text)] == ' ')
	if dst, ok := f.byWidth(dst, trimEnd(text), count); ok && (apart || len(label) == labelColumns) {
		return dst, label, nil
	}
	if dst = textio.Fields(dst, line, count+1); len(dst) == count && (!apart || !isSerial(label)) {
		return dst, nil, nil
	}
	if dst = textio.Fields(dst, text, count+1); len(dst) == count && apart {
		return dst, label, nil
	}
	return nil, nil, fmt.Errorf("expected a line of %d in the format %s, found %s", count, f.text, textio.Quote(line))
}

// byWidth cuts line if it is count fields, each flush right and without a blank inside, except in
// place of an exponent's sign, and has nothing in the columns that the format skips.
func (f *fortranFormat) byWidth(dst [][]byte, line []byte, count int) (fields [][]byte, ok bool) {
	if len(line) != f.indent+count*(f.width+f.gap)-f.gap || bytes.IndexByte(line, '\t') >= 0 {
		return nil, false
	}
	dst = dst[:0]
	for skip := f.indent; len(line) > 0; line, skip = line[skip+f.width:], f.gap {
		field := bytes.TrimLeft(line[:skip+f.width], " ")
		blank := bytes.LastIndexByte(field, ' ')
		if len(field) > f.width || blank == len(field)-1 || blank >= 0 && !isExponentLetter(field[blank-1]) {
			return nil, false
		}
		dst = append(dst, field)
	}
	return dst, true
}

func isExponentLetter(c byte) bool { return c|0x20 == 'e' || c|0x20 == 'd' || c|0x20 == 'q' }

// parseReal reads a field by Fortran's rules, under which the exponent's letter or sign may be
// missing (1.5-120, 1.5E 03) and the format supplies a missing point or exponent.
func (f *fortranFormat) parseReal(field []byte) (float64, error) {
	v, err := parseValue(field)
	if err == nil && f.scale == 0 && (f.decimals == 0 || bytes.IndexByte(field, '.') >= 0) {
		return v, nil
	}
	end := 1 // of the mantissa
	for end < len(field) && !isExponentLetter(field[end]) && field[end] != '+' && field[end] != '-' {
		end++
	}
	mantissa, written := field[:end], field[end:]
	exponent := -f.scale
	if len(written) > 0 {
		if isExponentLetter(written[0]) {
			written = textio.TrimSpace(written[1:])
		}
		e, bad := strconv.ParseInt(string(written), 10, 16)
		if bad != nil {
			return v, err
		}
		exponent = int(e)
	}
	if bytes.IndexByte(mantissa, '.') < 0 {
		exponent -= f.decimals
	}
	var room [48]byte
	w, bad := parseValue(strconv.AppendInt(append(append(room[:0], mantissa...), 'e'), int64(exponent), 10))
	if bad != nil && err != nil {
		return 0, err // which quotes the file's own text
	}
	return w, bad
}
