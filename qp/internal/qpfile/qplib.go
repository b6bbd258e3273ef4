package qpfile

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/internal/textio"
	"github.com/diffchol/diffchol/qp/internal/data"
)

// qplibAllowance is the number of variables and rows that a QPLIB file may
// declare beyond two for each of its records. Defaults let a few bytes describe
// any number of them, and memory must follow the data.
const qplibAllowance = 1 << 20

// qplibParser reads the format of Furini et al., "QPLIB: a library of quadratic
// programming instances" (2019). It is a fixed sequence of records, of which the
// problem's three-letter type leaves some out. Whatever follows the expected
// fields of a record is a comment.
//
// After the first fault every method returns zero, and err keeps the fault.
type qplibParser struct {
	in      *textio.Reader
	err     error
	words   [][]byte
	unread  bool // next is to return words again
	records int

	problem  Problem
	kind     string // objective, variables, constraints
	n, m     int
	infinity float64

	hessian, constraints        data.Triplets
	linear, lower, upper, types defaulted
	terms                       []Term // of the rows
	rowLower, rowUpper, start   defaulted
	variableNames, rowNames     map[int]string
}

// defaulted is a vector given as a default and its exceptions.
type defaulted struct {
	fill   float64
	others map[int]float64
}

func (d defaulted) expand(n int) []float64 {
	v := slices.Repeat([]float64{d.fill}, n)
	for k, value := range d.others {
		v[k] = value
	}
	return v
}

func readQPLIB(in *textio.Reader) (*Problem, error) {
	p := &qplibParser{in: in}
	p.readSizes()
	if p.err != nil {
		return nil, p.err
	}
	p.readTerms()
	p.readBounds()
	p.readTail()
	if p.err != nil {
		return nil, p.err
	}
	if p.n+p.m > qplibAllowance+2*p.records {
		return nil, in.ErrorAt(0, textio.Causef(textio.ErrLimit,
			"the file declares %d variables and %d constraints, but has only %d records", p.n, p.m, p.records))
	}
	return p.finish()
}

func (p *qplibParser) readSizes() {
	p.problem.Name = string(p.record(1, "the problem's name")[0])
	p.kind = upper(p.record(1, "the problem's type")[0])
	if len(p.kind) != 3 {
		p.fail(fmt.Errorf("the problem's type is %s, want three letters", textio.Quote([]byte(p.kind))))
		return
	}
	var err error
	p.problem.Maximize, err = parseSense(p.record(1, "the objective's sense")[0])
	p.fail(err)
	p.n = p.count("variables")
	if p.kind[2] != 'N' && p.kind[2] != 'B' {
		p.m = p.count("constraints")
	}
	if p.n > maxSize-p.m {
		p.fail(textio.Causef(textio.ErrLimit, "%d variables and %d constraints exceed the limit of %d", p.n, p.m, maxSize))
	}
}

func (p *qplibParser) readTerms() {
	if p.kind[0] != 'L' {
		p.list("quadratic terms in the objective", 3, func(w [][]byte) {
			// A record is the term ½·v·xᵢ·xⱼ, on the diagonal and off it.
			i, j, v := p.index(w[0], p.n), p.index(w[1], p.n), p.number(w[2], textio.ParseFloat)
			if i != j {
				v /= 2
			}
			p.hessian.Add(i, j, v)
		})
	}
	p.linear = p.vector("linear terms in the objective", p.n, textio.ParseFloat)
	p.problem.Constant = p.number(p.record(1, "the objective's constant")[0], textio.ParseFloat)
	if p.kind[2] == 'N' || p.kind[2] == 'B' {
		return
	}
	if p.kind[2] != 'L' {
		p.list("quadratic terms in the constraints", 4, func(w [][]byte) {
			p.terms = append(p.terms, Term{p.index(w[0], p.m), p.index(w[1], p.n), p.index(w[2], p.n), p.number(w[3], textio.ParseFloat) / 2})
		})
	}
	p.list("linear terms in the constraints", 3, func(w [][]byte) {
		p.constraints.Add(p.index(w[0], p.m), p.index(w[1], p.n), p.number(w[2], textio.ParseFloat))
	})
}

func (p *qplibParser) readBounds() {
	p.infinity = p.number(p.record(1, "the value of infinity")[0], parseBound)
	if !(p.infinity > 0) {
		p.fail(fmt.Errorf("the value of infinity is %v, want a positive number", p.infinity))
	}
	bound := func(field []byte) (float64, error) {
		v, err := parseBound(field)
		return data.Widen(v, min(p.infinity, data.InfiniteBound)), err
	}
	if p.kind[2] != 'N' && p.kind[2] != 'B' {
		p.rowLower = p.vector("lower bounds on constraints", p.m, bound)
		p.rowUpper = p.vector("upper bounds on constraints", p.m, bound)
	}
	if p.kind[1] != 'B' {
		p.lower = p.vector("lower bounds on variables", p.n, bound)
		p.upper = p.vector("upper bounds on variables", p.n, bound)
	}
	switch p.kind[1] {
	case 'B':
		p.types.fill, p.upper.fill = qplibBinary, 1
	case 'I':
		p.types.fill = qplibInteger
	case 'M', 'G':
		p.types = p.vector("types of variables", p.n, parseType)
	}
}

// The types of variables, besides 0 for continuous.
const qplibInteger, qplibBinary = 1, 2

func parseType(field []byte) (float64, error) {
	v, err := textio.ParseInt(field)
	if err == nil && (v < 0 || v > qplibBinary) {
		err = fmt.Errorf("unknown type of variable %d, want 0, 1 or 2", v)
	}
	return float64(v), err
}

// readTail reads the starting point and the names.
func (p *qplibParser) readTail() {
	p.start = p.vector("starting values", p.n, parseBound)
	if p.kind[2] != 'N' && p.kind[2] != 'B' {
		p.skipMultipliers("starting multipliers of constraints", p.m)
	}
	p.skipMultipliers("starting multipliers of bounds", p.n)
	p.variableNames = p.names("names of variables", p.n)
	if p.m > 0 || p.more() { // without rows, some writers leave this count out
		p.rowNames = p.names("names of constraints", p.m)
	}
	if p.more() {
		p.fail(fmt.Errorf("%s follows the end of the problem: a count or the type %s may be wrong", textio.Quote(p.words[0]), p.kind))
	}
}

func (p *qplibParser) skipMultipliers(what string, n int) {
	d := p.vector(what, n, parseBound)
	given := d.fill != 0 && n > 0
	for _, v := range d.others {
		given = given || v != 0
	}
	if given && p.err == nil {
		p.in.Warnf("the %s are not used", what)
	}
}

func (p *qplibParser) names(what string, n int) map[int]string {
	names := map[int]string{}
	p.list(what, 2, func(w [][]byte) { assign(p, names, p.index(w[0], n), string(w[1]), what) })
	return names
}

func (p *qplibParser) finish() (*Problem, error) {
	out := &p.problem
	out.Linear, out.Lower, out.Upper = p.linear.expand(p.n), p.lower.expand(p.n), p.upper.expand(p.n)
	out.RowLower, out.RowUpper = p.rowLower.expand(p.m), p.rowUpper.expand(p.m)
	out.VariableNames, out.RowNames = numbered("x", p.n, p.variableNames), numbered("c", p.m, p.rowNames)
	for j, kind := range p.types.expand(p.n) {
		if kind != 0 {
			out.Integer = append(out.Integer, j)
		}
		if kind == qplibBinary {
			out.Lower[j], out.Upper[j] = max(out.Lower[j], 0), min(out.Upper[j], 1)
		}
	}
	out.Start = p.startingPoint()
	if err := out.setTerms(p.terms); err != nil {
		return nil, p.in.ErrorAt(0, err)
	}
	if err := out.setMatrices(&p.hessian, csc.Mixed, &p.constraints); err != nil {
		return nil, p.in.ErrorAt(0, err)
	}
	return out, nil
}

// startingPoint returns the file's point, or nil for the zeros that stand for none.
func (p *qplibParser) startingPoint() []float64 {
	x := p.start.expand(p.n)
	if j := slices.IndexFunc(x, func(v float64) bool { return math.IsInf(v, 0) }); j >= 0 {
		p.in.WarnAt(0, "the starting point is ignored, since its entry %d is infinite", j+1)
		return nil
	}
	if !slices.ContainsFunc(x, func(v float64) bool { return v != 0 }) {
		return nil
	}
	return x
}

// numbered returns n names: those given, and otherwise prefix1, prefix2, ….
func numbered(prefix string, n int, given map[int]string) []string {
	names := make([]string, n)
	for k := range names {
		if names[k] = given[k]; names[k] == "" {
			names[k] = prefix + strconv.Itoa(k+1)
		}
	}
	return names
}
