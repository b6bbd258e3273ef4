package qpfile

import (
	"bytes"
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
	others []term
}

func (d defaulted) expand(n int) []float64 {
	v := slices.Repeat([]float64{d.fill}, n)
	for _, t := range d.others {
		v[t.index] = t.value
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

// readTail reads the starting point and the names. The multipliers are only checked.
func (p *qplibParser) readTail() {
	p.start = p.vector("starting values", p.n, parseBound)
	if p.kind[2] != 'N' && p.kind[2] != 'B' {
		p.vector("starting multipliers of constraints", p.m, parseBound)
	}
	p.vector("starting multipliers of bounds", p.n, parseBound)
	p.variableNames, p.rowNames = map[int]string{}, map[int]string{}
	p.list("names of variables", 2, func(w [][]byte) { p.variableNames[p.index(w[0], p.n)] = string(w[1]) })
	p.list("names of constraints", 2, func(w [][]byte) { p.rowNames[p.index(w[0], p.m)] = string(w[1]) })
	if p.err == nil && p.next() {
		p.fail(fmt.Errorf("%s follows the end of the problem: a count or the type %s may be wrong", textio.Quote(p.words[0]), p.kind))
	}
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

func (p *qplibParser) fail(err error) {
	if p.err == nil && err != nil {
		p.err = p.in.ErrorAt(p.in.LineNumber(), err)
	}
}

// next moves to the next line that is neither blank nor a comment.
func (p *qplibParser) next() bool {
	const mostFields = 4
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

// record returns the first fields of the next record.
func (p *qplibParser) record(fields int, what string) [][]byte {
	switch {
	case p.err != nil:
	case !p.next():
		p.fail(fmt.Errorf("the file ends before %s", what))
	case len(p.words) < fields || p.words[fields-1][0] == '#':
		p.fail(fmt.Errorf("want %d fields for %s", fields, what))
	default:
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
	d := defaulted{fill: p.number(p.record(1, "the default for "+what)[0], parse)}
	p.list(what, 2, func(w [][]byte) {
		d.others = append(d.others, term{p.index(w[0], n), p.number(w[1], parse)})
	})
	return d
}
