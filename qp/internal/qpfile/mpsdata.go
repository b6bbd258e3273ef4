package qpfile

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/diffchol/diffchol/internal/textio"
	"github.com/diffchol/diffchol/qp/internal/data"
)

// take records a card. One that fails leaves no trace, so that its line can be
// tried in another layout.
func (p *mpsParser) take(c card) error {
	known := len(p.columns)
	if err := p.record(c); err != nil {
		p.keepColumns(known)
		return err
	}
	for j := known; j < len(p.columns) && p.section != inColumns; j++ {
		p.in.Warnf("column %s is not in the COLUMNS section, and is taken as a new variable", data.Label(p.problem.VariableNames, j))
	}
	return nil
}

// record resolves every name and number of a card before it records any.
func (p *mpsParser) record(c card) error {
	switch {
	case p.section == inRows:
		return p.takeRow(c)
	case p.section == inBounds:
		return p.takeBound(c)
	case len(c.kind) > 0:
		return errLayout
	case p.section == inRHS || p.section == inRanges:
		return p.takeRowValues(c)
	}
	if len(c.owner) == 0 { // a blank name repeats the last
		if c.owner = []byte(p.owner); p.owner == "" {
			return errLayout
		}
	}
	take := p.takeQuadratic
	if p.section == inColumns {
		take = p.takeColumn
	}
	err := take(c)
	if err == nil && p.owner != string(c.owner) {
		p.owner = string(c.owner)
	}
	return err
}

func (p *mpsParser) row(name []byte) (int, error) {
	if r, ok := p.rowsByName[string(name)]; ok {
		return r, nil
	}
	return 0, fmt.Errorf("row %s is not in the ROWS section", textio.Quote(name))
}

func (p *mpsParser) column(name []byte) (int, error) {
	if j, ok := p.columns[string(name)]; ok {
		return j, nil
	}
	if p.admitColumns {
		return p.addColumn(string(name)), p.checkSize()
	}
	return 0, fmt.Errorf("column %s is not in the COLUMNS section", textio.Quote(name))
}

// term is a row or column and a number.
type term struct {
	index int
	value float64
}

// terms resolves the one or two pairs of a name and a number on a card.
func (c card) terms(find func([]byte) (int, error), parse func([]byte) (float64, error)) (t [2]term, count int, err error) {
	for i, name := range c.name {
		if i > 0 && len(name) == 0 && len(c.value[i]) == 0 {
			break
		}
		if len(name) == 0 || len(c.value[i]) == 0 {
			return t, 0, errLayout
		}
		if t[i].index, err = find(name); err != nil {
			return t, 0, err
		}
		if t[i].value, err = parse(c.value[i]); err != nil {
			return t, 0, err
		}
		count++
	}
	return t, count, nil
}

func (p *mpsParser) checkSize() error {
	if len(p.rows)+len(p.columns) >= maxSize {
		return textio.Causef(textio.ErrLimit, "more than %d rows and columns", maxSize)
	}
	return nil
}

func (p *mpsParser) takeRow(c card) error {
	kind, name := upper(c.kind), string(c.owner)
	if name == "" || len(c.name[0]) > 0 {
		return errLayout
	}
	if len(kind) != 1 || !strings.Contains("NELG", kind) {
		return fmt.Errorf("unknown row type %s, want N, E, L or G", textio.Quote(c.kind))
	}
	if _, repeated := p.rowsByName[name]; repeated {
		return fmt.Errorf("row %s is declared twice", textio.Quote(c.owner))
	}
	if err := p.checkSize(); err != nil {
		return err
	}
	p.rowsByName[name] = len(p.rows)
	row := mpsRow{kind: kind[0], index: len(p.problem.RowNames)}
	if kind != "N" {
		p.problem.RowNames = append(p.problem.RowNames, name)
	} else if p.objective < 0 && (p.objectiveName == "" || p.objectiveName == name) {
		p.objective = len(p.rows)
	} else {
		p.in.Warnf("row %s has type N but is not the objective: it is dropped, with all its entries", textio.Quote(c.owner))
	}
	p.rows = append(p.rows, row)
	return nil
}

// marker handles the lines that enclose integer columns.
func (p *mpsParser) marker(words [][]byte) (isMarker bool, err error) {
	is := func(word []byte, name string) bool { return bytes.EqualFold(bytes.Trim(word, `'"`), []byte(name)) }
	last := len(words) - 1
	if last < 1 || !is(words[last-1], "MARKER") {
		return false, nil
	}
	switch {
	case is(words[last], "INTORG"):
		p.integer = true
	case is(words[last], "INTEND"):
		p.integer = false
	case words[last][0] == '\'':
		return true, textio.Causef(errors.ErrUnsupported, "marker %s is not supported", textio.Quote(words[last]))
	default:
		return false, nil
	}
	return true, nil
}

func (p *mpsParser) takeColumn(c card) error {
	terms, count, err := c.terms(p.row, textio.ParseFloat)
	if err != nil {
		return err
	}
	out := &p.problem
	j, known := p.columns[string(c.owner)]
	if !known {
		if err := p.checkSize(); err != nil {
			return err
		}
		j = p.addColumn(string(c.owner))
	}
	for _, t := range terms[:count] {
		if t.index == p.objective {
			if out.Linear[j] += t.value; math.IsInf(out.Linear[j], 0) {
				return fmt.Errorf("the costs of column %s do not have a finite sum", textio.Quote(c.owner))
			}
		} else if row := p.rows[t.index]; row.kind != 'N' {
			p.constraints.Add(row.index, j, t.value)
		}
	}
	return nil
}

func (p *mpsParser) addColumn(name string) int {
	out, j := &p.problem, len(p.columns)
	p.columns[name], p.bounded = j, append(p.bounded, boundLines{})
	out.VariableNames, out.Linear = append(out.VariableNames, name), append(out.Linear, 0)
	out.Lower, out.Upper = append(out.Lower, 0), append(out.Upper, math.Inf(1))
	if p.integer && p.section == inColumns {
		out.Integer = append(out.Integer, j)
	}
	return j
}

// keepColumns forgets all but the first n columns.
func (p *mpsParser) keepColumns(n int) {
	out := &p.problem
	for _, name := range out.VariableNames[n:] {
		delete(p.columns, name)
	}
	out.VariableNames, out.Linear, out.Lower, out.Upper = out.VariableNames[:n], out.Linear[:n], out.Lower[:n], out.Upper[:n]
	p.bounded = p.bounded[:n]
}

// joinSet checks that a section uses one set. Given several, some readers take
// the first and others merge them.
func (p *mpsParser) joinSet(name []byte) error {
	first, named := p.sets[p.section]
	switch {
	case len(name) == 0:
	case !named:
		p.sets[p.section] = string(name)
	case first != string(name):
		return fmt.Errorf("a second set %s follows set %s: keep one, or give them the same name",
			textio.Quote(name), textio.Quote([]byte(first)))
	}
	return nil
}

// takeRowValues records right-hand sides or ranges.
func (p *mpsParser) takeRowValues(c card) error {
	terms, count, err := c.terms(p.row, parseBound)
	if err != nil {
		return err
	}
	slot := func(t term) (value *float64, given *bool) {
		row := &p.rows[t.index]
		if p.section == inRHS {
			return &row.rhs, &row.hasRHS
		}
		return &row.span, &row.hasSpan
	}
	if err := p.joinSet(c.owner); err != nil {
		return err
	}
	for i, t := range terms[:count] {
		if value, given := slot(t); *given && *value != t.value || t.index == terms[0].index && t != terms[0] {
			return fmt.Errorf("row %s is given two different values", textio.Quote(c.name[i]))
		}
		if t.index == p.objective && math.IsInf(t.value, 0) {
			return errors.New("the objective's constant is infinite")
		}
	}
	for _, t := range terms[:count] {
		if t.index == p.objective && p.section == inRanges {
			p.in.Warnf("a range on the objective is ignored")
		}
		value, given := slot(t)
		*value, *given = min(max(t.value, -math.MaxFloat64), math.MaxFloat64), true // so that sums are not NaN
	}
	return nil
}
