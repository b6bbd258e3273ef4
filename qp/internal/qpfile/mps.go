package qpfile

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/internal/textio"
	"github.com/diffchol/diffchol/qp/internal/data"
)

// section is the part of an MPS file being read.
type section int

const (
	inPreamble section = iota
	inSense
	inObjectiveName
	inRows
	inColumns
	inRHS
	inRanges
	inBounds
	inQuadratic    // terms of the objective
	inQuadraticRow // terms of a row
	afterEnd
)

// mpsRow is a line of the ROWS section and what later sections say of it.
type mpsRow struct {
	kind            byte // N, E, L or G
	index           int  // in the constraint matrix, unless kind is N
	rhs, span       float64
	hasRHS, hasSpan bool
	hasTerms        bool
}

// sense is a statement of which way to optimize.
type sense struct {
	maximize bool
	line     int // 0 if there is none
}

// mpsParser reads MPS and its extension QPS. Each line is read as free MPS if
// that makes sense of it, and otherwise by position.
type mpsParser struct {
	in      *textio.Reader
	problem Problem
	section section
	fixed   bool // a line needed reading by position, so try that first

	unindented     bool   // a line of data started in the first column
	skipping       bool   // text after ENDATA has had its warning
	admitColumns   bool   // an unknown column is a new one
	owner          string // the column that the section's latest card was about
	stated, remark sense  // by OBJSENSE, and by a comment

	rows          []mpsRow
	rowsByName    map[string]int // into rows
	objective     int            // into rows, or -1
	objectiveName string
	columns       map[string]int
	bounded       []boundLines // by column
	integer       bool         // between integer markers
	sets          map[section]string

	constraints, hessian data.Triplets
	hessianSection       string
	hessianLine          int
	terms                []Term // of the rows
	rowSections          []rowSection
}

func readMPS(in *textio.Reader) (*Problem, error) {
	p := &mpsParser{
		in: in, objective: -1,
		rowsByName: map[string]int{}, columns: map[string]int{}, sets: map[section]string{},
	}
	const mostWords = 7 // more than any card has
	var words [][]byte
	for line, ok := in.Line(); ok; line, ok = in.Line() {
		words = textio.Fields(words, line, mostWords)
		if len(words) == 0 {
			continue
		}
		if err := p.line(line, words); err != nil {
			return nil, in.ErrorAt(in.LineNumber(), err)
		}
	}
	if p.section != afterEnd {
		return nil, in.Errorf("the file ends without ENDATA: it may have been cut short")
	}
	return p.finish()
}

// header starts a section if the line is a header. Since files indent headers,
// and fail to indent data, the number of words decides as well.
func (p *mpsParser) header(line []byte, words [][]byte) (isHeader bool, err error) {
	indented := isIndented(line)
	outside := p.section == inPreamble || p.section == afterEnd
	if len(words) > 2 && indented && !outside && p.section != inSense {
		return false, nil
	}
	alone := len(words) == 1
	keyword, words := upper(words[0]), withoutComment(words[1:])
	_, argument := textio.Field(line)
	argument = textio.TrimSpace(argument)
	if keyword == "NAME" && p.section != inRows && (outside || len(p.rows) == 0) {
		if p.problem.Name == "" {
			p.problem.Name = string(argument)
		}
		return true, nil
	}
	if len(words) == 0 {
		argument = nil
	}
	switch keyword {
	case "QSECTION", "QCMATRIX":
		if _, isRow := p.rowsByName[string(argument)]; isRow || len(words) <= 1 {
			return true, p.quadraticHeader(keyword, argument)
		}
	case "OBJSENSE", "OBJSENS", "OBJNAME":
		if len(words) <= 1 {
			return true, p.objectiveHeader(keyword, words)
		}
	case "CSECTION":
		if !indented {
			return true, unsupportedSection(keyword)
		}
	}
	if len(words) > 1 || len(words) == 1 && indented && !outside {
		return false, nil
	}
	return p.plainHeader(keyword, alone)
}

// plainHeader handles the headers that need no argument.
func (p *mpsParser) plainHeader(keyword string, alone bool) (isHeader bool, err error) {
	next := afterEnd
	switch keyword {
	case "ROWS", "LAZYCONS":
		next = inRows
	case "COLUMNS":
		next = inColumns
	case "RHS":
		next = inRHS
	case "RANGES":
		next = inRanges
	case "BOUNDS":
		next = inBounds
	case "ENDATA":
	case "QUADOBJ", "QUADS", "QMATRIX", "HESSIAN":
		return true, p.quadraticHeader(keyword, nil)
	case "SOS", "SETS", "INDICATORS", "GENCONS", "PWLOBJ", "USERCUTS":
		return true, unsupportedSection(keyword)
	default:
		if alone && p.section >= inRows && p.section != afterEnd {
			return true, fmt.Errorf("%s is neither a section nor a whole line of data", textio.Quote([]byte(keyword)))
		}
		return false, nil
	}
	if p.section == afterEnd && next != afterEnd {
		return true, errSecondProblem
	}
	p.section = next
	return true, nil
}

var errSecondProblem = errors.New("a section follows ENDATA: a file holds one problem")

func unsupportedSection(keyword string) error {
	return textio.Causef(errors.ErrUnsupported, "section %s is not supported: only continuous problems with linear and quadratic constraints are", keyword)
}

func (p *mpsParser) objectiveHeader(keyword string, words [][]byte) error {
	if p.section == afterEnd {
		return errSecondProblem
	}
	p.section = inSense
	if keyword == "OBJNAME" {
		if len(p.rows) > 0 {
			return errors.New("OBJNAME must come before ROWS")
		}
		p.section = inObjectiveName
	}
	if len(words) == 0 {
		return nil
	}
	return p.dataLine(words[0], words)
}

func (p *mpsParser) takeSense(word []byte) error {
	maximize, err := parseSense(word)
	if err == nil && p.stated.line > 0 && p.stated.maximize != maximize {
		p.in.Warnf("this sense replaces the opposite one on line %d", p.stated.line)
	}
	p.section, p.stated = inPreamble, sense{maximize, p.in.LineNumber()}
	return err
}

func (p *mpsParser) takeObjectiveName(name []byte) error {
	if p.objectiveName != "" && p.objectiveName != string(name) {
		p.in.Warnf("this OBJNAME replaces %s", textio.Quote([]byte(p.objectiveName)))
	}
	p.section, p.objectiveName = inPreamble, string(name)
	return nil
}

// maximize decides the sense: by OBJSENSE, or else by a remark.
func (p *mpsParser) maximize() bool {
	switch {
	case p.stated.line == 0 && p.remark.maximize:
		p.in.WarnAt(p.remark.line, "the objective is maximized, as this SENSE comment says; other readers ignore it, so prefer OBJSENSE")
		return true
	case p.stated.line > 0 && p.remark.line > 0 && p.stated.maximize != p.remark.maximize:
		p.in.WarnAt(p.remark.line, "this SENSE comment is ignored, since OBJSENSE on line %d says the opposite", p.stated.line)
	}
	return p.stated.maximize
}

func (p *mpsParser) finish() (*Problem, error) {
	out := &p.problem
	if p.objectiveName != "" && p.objective < 0 {
		return nil, p.in.ErrorAt(0, fmt.Errorf("OBJNAME names %s, which is not an N row", textio.Quote([]byte(p.objectiveName))))
	}
	for r, row := range p.rows {
		if r == p.objective && row.rhs != 0 {
			out.Constant = -row.rhs
		}
		if row.kind != 'N' {
			lower, upper := row.bounds()
			out.RowLower, out.RowUpper = append(out.RowLower, lower), append(out.RowUpper, upper)
		}
	}
	out.Maximize = p.maximize()
	p.openNegativeUppers()
	slices.Sort(out.Integer)
	out.Integer = slices.Compact(out.Integer)
	p.checkRowSections()
	if err := out.setTerms(p.terms); err != nil {
		return nil, p.in.ErrorAt(0, err)
	}

	triangle := csc.Mixed
	if p.hessianSection == "QMATRIX" {
		triangle = csc.Both
	} else if p.hessianIsMirrored() {
		return nil, p.in.ErrorAt(p.hessianLine, fmt.Errorf(
			"%s should hold one triangle, but holds both: name the section QMATRIX, or drop one triangle", p.hessianSection))
	}
	if err := out.setMatrices(&p.hessian, triangle, &p.constraints); err != nil {
		line := 0
		if out.Hessian == nil {
			line = p.hessianLine
		}
		return nil, p.in.ErrorAt(line, err)
	}
	return out, nil
}

// bounds combines a row's type, right-hand side and range.
func (r mpsRow) bounds() (lower, upper float64) {
	width := math.Inf(1)
	if r.hasSpan || r.kind == 'E' {
		width = data.Widen(math.Abs(r.span), data.InfiniteBound)
	}
	if r.kind == 'L' || r.kind == 'E' && r.span < 0 {
		return data.Widen(r.rhs-width, data.InfiniteBound), data.Widen(r.rhs, data.InfiniteBound)
	}
	return data.Widen(r.rhs, data.InfiniteBound), data.Widen(r.rhs+width, data.InfiniteBound)
}
