package qpfile

import (
	"errors"
	"fmt"
	"math"

	"github.com/diffchol/diffchol/internal/textio"
	"github.com/diffchol/diffchol/qp/internal/data"
)

// boundLines holds the lines that set a column's bounds, or 0 for a default.
type boundLines struct{ lower, upper int }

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
	set := func(side string, bound *float64, line *int, v float64) {
		if *line > 0 && *bound != v {
			p.in.Warnf("the %s bound %v on column %s replaces %v from line %d", side, v, data.Label(out.VariableNames, j), *bound, *line)
		}
		*bound, *line = v, p.in.LineNumber()
	}
	lower := func(v float64) { set("lower", &out.Lower[j], &p.bounded[j].lower, v) }
	upper := func(v float64) { set("upper", &out.Upper[j], &p.bounded[j].upper, v) }
	switch kind {
	case "UP", "UI":
		upper(v)
	case "PL":
		upper(math.Inf(1))
	case "LO", "LI":
		lower(v)
	case "MI":
		lower(math.Inf(-1))
	case "FX":
		lower(v)
		upper(v)
	case "FR":
		lower(math.Inf(-1))
		upper(math.Inf(1))
	case "BV":
		lower(0)
		upper(1)
	}
}

// openNegativeUppers removes the default lower bound of 0 where the upper bound is below it.
func (p *mpsParser) openNegativeUppers() {
	out := &p.problem
	for j, lines := range p.bounded {
		if lines.lower == 0 && out.Upper[j] < 0 {
			out.Lower[j] = math.Inf(-1)
			p.in.WarnAt(lines.upper, "column %s has a negative upper bound and no lower bound, which is taken as -infinity; "+
				"some readers keep 0, so say MI or LO", data.Label(out.VariableNames, j))
		}
	}
}
