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

// take records a card. It resolves every name and number before it records any,
// so that a line that fails can be tried in another layout.
func (p *mpsParser) take(c card) error {
	switch {
	case p.section == inRows:
		return p.takeRow(c)
	case p.section == inBounds:
		return p.takeBound(c)
	case len(c.kind) > 0:
		return errLayout
	case p.section == inColumns:
		return p.takeColumn(c)
	case p.section == inRHS || p.section == inRanges:
		return p.takeRowValues(c)
	}
	return p.takeQuadratic(c)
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
	if len(c.owner) == 0 {
		return errLayout
	}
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
	p.columns[name], p.hasLower = j, append(p.hasLower, false)
	out.VariableNames, out.Linear = append(out.VariableNames, name), append(out.Linear, 0)
	out.Lower, out.Upper = append(out.Lower, 0), append(out.Upper, math.Inf(1))
	if p.integer {
		out.Integer = append(out.Integer, j)
	}
	return j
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
		value, given := slot(t)
		*value, *given = min(max(t.value, -math.MaxFloat64), math.MaxFloat64), true // so that sums are not NaN
	}
	return nil
}

// boundKind reports whether a type of bound exists and needs a number.
func boundKind(kind string) (known, needsValue bool) {
	switch kind {
	case "LO", "UP", "FX", "LI", "UI":
		return true, true
	case "FR", "MI", "PL", "BV":
		return true, false
	}
	return false, false
}

func (p *mpsParser) takeBound(c card) error {
	kind := upper(c.kind)
	known, needsValue := boundKind(kind)
	switch {
	case kind == "SC" || kind == "SI":
		return textio.Causef(errors.ErrUnsupported, "semi-continuous variables (bound type %s) are not supported", kind)
	case kind == "" || len(c.name[0]) == 0 || len(c.name[1]) > 0:
		return errLayout
	case !known:
		return fmt.Errorf("unknown bound type %s", textio.Quote(c.kind))
	}
	j, err := p.column(c.name[0])
	if err != nil {
		return err
	}
	var v float64
	if len(c.value[0]) > 0 {
		if v, err = parseBound(c.value[0]); err != nil {
			return err
		}
	} else if needsValue {
		return fmt.Errorf("bound %s on column %s has no value", kind, textio.Quote(c.name[0]))
	}
	if err := p.joinSet(c.owner); err != nil {
		return err
	}
	p.setBound(j, kind, data.Widen(v, data.InfiniteBound))
	return nil
}

func (p *mpsParser) setBound(j int, kind string, v float64) {
	out := &p.problem
	if kind == "LI" || kind == "UI" || kind == "BV" {
		out.Integer = append(out.Integer, j)
	}
	switch kind {
	case "UP", "UI":
		if out.Upper[j] = v; v < 0 && !p.hasLower[j] {
			out.Lower[j] = math.Inf(-1)
		}
		return
	case "PL":
		out.Upper[j] = math.Inf(1)
		return
	case "LO", "LI":
		out.Lower[j] = v
	case "MI":
		out.Lower[j] = math.Inf(-1)
	case "FX":
		out.Lower[j], out.Upper[j] = v, v
	case "FR":
		out.Lower[j], out.Upper[j] = math.Inf(-1), math.Inf(1)
	case "BV":
		out.Lower[j], out.Upper[j] = 0, 1
	}
	p.hasLower[j] = true
}
