package qp

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
)

// These files give no warning.
var (
	quietMPS = edit(freeMPS, " N spare\n", "", " x spare 7\n", "")
	quietBox = "TWO\nQCB\nminimize\n2\n3\n1 1 2\n2 1 -1\n2 2 2\n-1\n0\n0\n1e20\n0\n0\n10\n0\n0\n0\n0\n0\n0\n0\n"
)

func TestReadWithoutWarnings(t *testing.T) {
	for name, text := range map[string]string{
		"free": quietMPS, "fixed": fixedMPS, "QPLIB": smallQPLIB,
		"prose":               edit(quietMPS, "RHS\n", "  * a note\n  ****\n #note\n# x cost 1\n*x cost 1\nRHS\n"),
		"remark with numbers": edit(smallQPLIB, "1 1 -2", "1 1 -2   3 lines of row, column and value", "\n1e19\n", "\n1e19 infinity\n"),
		"agreeing senses":     "*SENSE:Maximize\n" + quietMPS,
		"repeated bound":      edit(quietMPS, " FR bnd y", " MI bnd y\n FR bnd y"),
		"blank names":         edit(fixedMPS, "    z         c 3", "              c 3"),
		"blank in QUADOBJ":    edit(fixedMPS, "-2.   z                   .5", "-2.\n              z                   .5"),
	} {
		p := mustRead(t, text)
		if len(p.Warnings) > 0 || summary(p) != smallSummary {
			t.Errorf("%s: got %s with warnings %v", name, summary(p), p.Warnings)
		}
	}
}

func TestNegativeUpperBeforeLower(t *testing.T) {
	if p := mustRead(t, edit(quietMPS, " LO", " UP bnd z -0.5\n LO")); len(p.Warnings) > 0 || p.Lower[2] != -1 {
		t.Errorf("got %s with warnings %v", summary(p), p.Warnings)
	}
}

func TestCommentSignsAsNames(t *testing.T) {
	for _, name := range []string{"#", "*", "%", "!", "**", "#1", "%y", "!y", "*y", "$"} {
		for _, old := range []string{"x", "z", "cap", "rhs"} {
			p := mustRead(t, edit(quietMPS, " "+old, " "+name))
			if len(p.Warnings) > 0 || summary(p) != smallSummary {
				t.Errorf("%s for %s: got %s with warnings %v", name, old, summary(p), p.Warnings)
			}
		}
	}
}

func TestReadWarnings(t *testing.T) {
	noSense := edit(quietMPS, "OBJSENSE\n MAX\n", "")
	section := func(text string) string { return edit(quietMPS, "ENDATA", text+"ENDATA") }
	for _, c := range []struct {
		text         string
		line         int
		words, reads string // in the warning, and in the summary
	}{
		{edit(quietMPS, "RHS\n", " *b cost 1 typo 1\nRHS\n"), 14, `row "typo"`, smallSummary},
		{edit(quietMPS, "RHS\n", " # cost 1,5\nRHS\n"), 14, "skipped", smallSummary},
		{edit(quietMPS, "RHS\n", "#b cost 1\nRHS\n"), 14, "looks like data", smallSummary},
		{edit(quietMPS, "\n ", "\n", "RHS\n", "*b cost 1\nRHS\n"), 14, "looks like data", smallSummary},
		{edit(quietMPS, " FR", " *UP bnd y 1\n FR"), 21, "skipped", smallSummary},
		{section(" *w x 1\n"), 27, `column "*w"`, smallSummary},
		{edit(quietMPS, "z cost -2", "z cost -2 *typo 3"), 12, "end of the line", smallSummary},
		{edit(fixedMPS, "          00000140", "1      9."), 13, "end of the line", smallSummary},
		{quietMPS + " z z 1\n x x 1\n", 28, "after ENDATA", smallSummary},
		{freeMPS, 7, `row "spare"`, smallSummary},
		{edit(quietMPS, "rng cap 2", "rng cap 2 cost 1"), 18, "range on the objective", smallSummary},
		{edit(quietMPS, " UP", " UP bnd x 3\n UP"), 21, "replaces 3 from line 20", smallSummary},
		{edit(quietMPS, "x 8", "x -8"), 20, "negative upper", "x=[-Inf -Inf -1]..[-8 "},
		{"*SENSE:Maximize\n" + noSense, 1, "maximized", smallSummary},
		{edit(noSense, "ROWS", "* sense: MAX\nROWS"), 2, "maximized", smallSummary},
		{"*SENSE:Minimize\n" + quietMPS, 1, "OBJSENSE on line 4", smallSummary},
		{"OBJSENSE MIN\n" + quietMPS, 4, "opposite", smallSummary},
		{edit(quietMPS, "ROWS", "OBJNAME old\nOBJNAME cost\nROWS"), 5, `replaces "old"`, smallSummary},
		{edit(quietMPS, " FR", " LO bnd w 1\n FR", "ENDATA", " w w 2\nENDATA"), 21, `column "w"`, "0 0 0 2] c=[1.5 0 -2 0]"},
		{edit(quietMPS, " FR", " UP bnd w 1\n FR"), 21, `column "w"`, "x=[0 -Inf -1 0]..[8 +Inf +Inf 1]"},
		{edit(fixedMPS, " FR ", " UP           w 1                 1.\n FR "), 21, `column "w 1"`, "+Inf +Inf 1]"},
		{section(" x w 3\n"), 27, `column "w"`, "H=[-2 0 0.5 3 "},
		{section("QCMATRIX cap\n w w 1\n"), 28, `column "w"`, "quad=[1]"},
		{section("QCMATRIX cap\n x y 1\n"), 27, "not symmetric", "quad=[1]"},
		{section("QSECTION cap\n x y 1\n y x 1\n"), 27, "holds both", "quad=[1]"},
		{section("QCMATRIX cap\n x x 1\nQCMATRIX cap\n"), 29, "second section", "quad=[1]"},
		{edit(smallQPLIB, "1 1 -2", "1 1 -2 2 2 5"), 8, "numbers after", smallSummary},
		{edit(smallQPLIB, "1\n1 8\n", "2\n1 7\n1 8\n"), 38, "8 replaces 7", smallSummary},
		{edit(smallQPLIB, "1\n2 y\n", "2\n2 w\n2 y\n"), 46, "y replaces w", smallSummary},
		{edit(smallQPLIB, "1 8\n0\n0\n0\n", "1 8\n0\n0\n1\n"), 41, "multipliers of constraints", smallSummary},
	} {
		p := mustRead(t, c.text)
		if len(p.Warnings) != 1 || p.Warnings[0].Line != c.line || !strings.Contains(p.Warnings[0].Text, c.words) {
			t.Errorf("got %v, want %q at line %d", p.Warnings, c.words, c.line)
		}
		if got := summary(p); !strings.Contains(got, c.reads) {
			t.Errorf("%s: got %s, want %s in it", c.words, got, c.reads)
		}
	}
}

func TestManyWarningsHideNoOther(t *testing.T) {
	var rows strings.Builder
	for k := range 1000 {
		fmt.Fprintf(&rows, " N free%d\n", k)
	}
	w := mustRead(t, edit(quietMPS, "COLUMNS", rows.String()+"COLUMNS", "x 8", "x -8")).Warnings
	if len(w) != 11 || !strings.HasSuffix(w[9].Text, "(and 990 more like this)") || !strings.Contains(w[10].Text, "negative upper") {
		t.Errorf("got %v", w)
	}
}

// Any one line of data, spoiled by a comment sign after its indent, is still read, or refused, or warned of.
func TestNoDataLineVanishes(t *testing.T) {
	lines := strings.Split(quietMPS, "\n")
	for k := slices.Index(lines, "COLUMNS"); k < len(lines); k++ {
		if !strings.HasPrefix(lines[k], " ") {
			continue
		}
		without, err := Read(strings.NewReader(strings.Join(slices.Delete(slices.Clone(lines), k, k+1), "\n")))
		if err != nil {
			t.Fatal(err)
		}
		for _, sign := range []string{" *", " * ", " #", "\t% ", " !", " $", " $ "} {
			spoiled := slices.Clone(lines)
			spoiled[k] = sign + lines[k][1:]
			p, err := Read(strings.NewReader(strings.Join(spoiled, "\n")))
			if err == nil && len(p.Warnings) == 0 && summary(p) == summary(without) {
				t.Errorf("%q was dropped in silence", spoiled[k])
			}
		}
	}
}

func TestBoxWithoutLastCount(t *testing.T) {
	for _, text := range []string{quietBox, strings.TrimSuffix(quietBox, "0\n")} {
		p := mustRead(t, text)
		r, err := Solve(t.Context(), p, nil)
		if err != nil || len(p.Warnings) > 0 || !(math.Abs(r.Objective+2.0/3) <= 1e-7) {
			t.Errorf("got %+v, %v, with warnings %v", r, err, p.Warnings)
		}
	}
	if _, err := Read(strings.NewReader(strings.TrimSuffix(smallQPLIB, "0\n"))); err == nil {
		t.Error("a file with rows was read without its last count")
	}
}
