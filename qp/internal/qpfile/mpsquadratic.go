package qpfile

import (
	"errors"
	"fmt"

	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/internal/textio"
	"github.com/diffchol/diffchol/qp/internal/data"
)

// rowSection is a section of quadratic terms for one row. QCMATRIX holds all of
// Q in xᵀQx, and QSECTION one triangle of Q in ½xᵀQx.
type rowSection struct {
	keyword string
	line    int
	row     int // into mpsParser.rows
	first   int // its first entry in mpsParser.terms
}

// quadraticHeader starts the quadratic terms of the named row, or of the
// objective. They may follow ENDATA, where some writers put them.
func (p *mpsParser) quadraticHeader(keyword string, rowName []byte) error {
	if len(rowName) > 0 {
		r, err := p.row(rowName)
		if err != nil {
			return err
		}
		if r != p.objective {
			if p.rows[r].hasTerms {
				p.in.Warnf("row %s has a second section of quadratic terms: the two are added", textio.Quote(rowName))
			}
			p.section, p.rows[r].hasTerms = inQuadraticRow, true
			p.rowSections = append(p.rowSections, rowSection{keyword, p.in.LineNumber(), r, len(p.terms)})
			return nil
		}
	}
	if keyword == "QCMATRIX" {
		return errors.New("QCMATRIX needs the name of a constraint; the objective's terms go in QUADOBJ or QMATRIX")
	}
	if len(p.hessian.Values) > 0 {
		return fmt.Errorf("%s gives the objective's quadratic terms again, after %s on line %d: keep one of them",
			keyword, p.hessianSection, p.hessianLine)
	}
	p.section, p.hessianSection, p.hessianLine = inQuadratic, keyword, p.in.LineNumber()
	return nil
}

func (p *mpsParser) takeQuadratic(c card) error {
	j, err := p.column(c.owner)
	if err != nil {
		return err
	}
	terms, count, err := c.terms(p.column, textio.ParseFloat)
	if err != nil {
		return err
	}
	for _, t := range terms[:count] {
		p.addQuadratic(t.index, j, t.value)
	}
	return nil
}

func (p *mpsParser) addQuadratic(i, j int, v float64) {
	if p.section == inQuadratic {
		p.hessian.Add(i, j, v)
		return
	}
	s := p.rowSections[len(p.rowSections)-1]
	if s.keyword == "QSECTION" && i == j {
		v /= 2
	}
	if row := p.rows[s.row]; row.kind != 'N' {
		p.terms = append(p.terms, Term{row.index, i, j, v})
	}
}

// checkRowSections warns of sections that do not hold the triangles their names promise.
func (p *mpsParser) checkRowSections() {
	for k, s := range p.rowSections {
		end := len(p.terms)
		if k+1 < len(p.rowSections) {
			end = p.rowSections[k+1].first
		}
		offDiagonal, unsymmetric := asymmetry(p.terms[s.first:end])
		name := func() string { return data.Label(p.problem.RowNames, p.rows[s.row].index) }
		if s.keyword == "QCMATRIX" && unsymmetric {
			p.in.WarnAt(s.line, "QCMATRIX of row %s is not symmetric: each entry counts once, and is not mirrored", name())
		} else if s.keyword == "QSECTION" && offDiagonal && !unsymmetric {
			p.in.WarnAt(s.line, "QSECTION of row %s should hold one triangle, but holds both: the two are added", name())
		}
	}
}

// hessianIsMirrored reports whether every off-diagonal term also appears, with
// the same value, across the diagonal. Readers disagree on whether to add them.
func (p *mpsParser) hessianIsMirrored() bool {
	var above, below bool
	for k, v := range p.hessian.Values {
		above = above || v != 0 && p.hessian.Rows[k] < p.hessian.Cols[k]
		below = below || v != 0 && p.hessian.Rows[k] > p.hessian.Cols[k]
	}
	if !above || !below {
		return false
	}
	_, err := p.hessian.Symmetric(len(p.columns), csc.Both)
	return err == nil
}
