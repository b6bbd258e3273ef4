package qp

import (
	"fmt"
	"runtime"
	"slices"
	"strings"
	"testing"
)

func withSections(sections string) string { return edit(freeMPS, "ENDATA", sections+"ENDATA") }

func TestReadQuadraticRows(t *testing.T) {
	// An equality with −y², a range with 3x² + 4xz, and an inequality with yz.
	want := []Term{{0, 1, 1, -1}, {1, 0, 0, 3}, {1, 2, 0, 4}, {2, 2, 1, 1}}
	const qcmatrix = "QCMATRIX floor\n y z .5\n z y .5\nQCMATRIX cap\n x x 3 z 2\n z x 2\nQCMATRIX sum\n y y -1\n"
	qplib := func(records string) string { return edit(smallQPLIB, "QCL", "QCQ", "\n10\n", "\n10\n"+records) }
	for name, text := range map[string]string{
		"QCMATRIX":       withSections(qcmatrix),
		"after the end":  freeMPS + qcmatrix + "ENDATA\n",
		"of a free row":  withSections("QCMATRIX spare\n x x 9\n" + qcmatrix),
		"QSECTION":       withSections("QSECTION sum\n y y -2\nQSECTION cap\n x x 6\n x z 4\nQSECTION floor\n z y 1\n"),
		"QPLIB":          qplib("4\n1 2 2 -2\n2 1 1 6\n2 3 1 8\n3 3 2 2\n"),
		"QPLIB, repeats": qplib("7\n3 2 3 2\n2 1 3 5\n1 2 2 -2\n2 1 1 6\n2 3 1 3\n1 1 1 7\n1 1 1 -7\n"),
	} {
		p := mustRead(t, text)
		if !slices.Equal(p.Quadratic, want) || summary(p) != edit(smallSummary, "quad=[]", "quad=[0 1 2]") {
			t.Errorf("%s: got %v in %s", name, p.Quadratic, summary(p))
		}
	}
	if p := mustRead(t, withSections("QCMATRIX cap\nQCMATRIX sum\n x x 0\n")); len(p.Quadratic)+len(p.QuadraticRows) > 0 {
		t.Errorf("empty sections gave terms %v in rows %v", p.Quadratic, p.QuadraticRows)
	}
	if _, err := Read(strings.NewReader(withSections("QCMATRIX cap\n x z 1e308\n z x 1e308\n"))); err == nil {
		t.Error("an infinite sum of terms was accepted")
	}
}

func TestReadStart(t *testing.T) {
	for records, want := range map[string][]float64{
		"0\n0\n": nil, "2\n0\n": {2, 2, 2}, "0\n2\n3 -1\n1 .5\n": {0.5, 0, -1}, "inf\n0\n": nil,
	} {
		if got := mustRead(t, edit(smallQPLIB, "1 8\n0\n0\n", "1 8\n"+records)).Start; !slices.Equal(got, want) {
			t.Errorf("%q: got %v, want %v", records, got, want)
		}
	}
}

func TestReadQuadraticRowsCostTheirOwnSize(t *testing.T) {
	const n = 5000
	var rows, columns, sections strings.Builder
	for k := range n {
		fmt.Fprintf(&rows, " L r%d\n", k)
		fmt.Fprintf(&columns, " x%d f 1\n", k)
		fmt.Fprintf(&sections, "QCMATRIX r%d\n x%[1]d x%d 1\n x%[2]d x%[1]d 1\n", k, (k+1)%n)
	}
	text := "ROWS\n N f\n" + rows.String() + "COLUMNS\n" + columns.String() + sections.String() + "ENDATA\n"
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	p := mustRead(t, text)
	runtime.ReadMemStats(&after)
	if perRow := (after.TotalAlloc - before.TotalAlloc) / n; len(p.Quadratic) != n || perRow > n {
		t.Errorf("%d terms, and %d bytes for each row", len(p.Quadratic), perRow)
	}
}
