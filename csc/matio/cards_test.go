package matio_test

import (
	"fmt"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/diffchol/diffchol/csc"
	"github.com/diffchol/diffchol/csc/matio"
)

var bodyMatrix = mat.NewDense(3, 3, []float64{4, -1.5, 0, -1.5, 0, 0.25, 0, 0.25, 1000})

// labelled puts a label in columns 73 to 80 of every line.
func labelled(text, format string) string {
	var out strings.Builder
	for k, line := range strings.Split(strings.TrimSuffix(text, "\n"), "\n") {
		fmt.Fprintf(&out, "%-72s"+format+"\n", line, k)
	}
	return out.String()
}

func warningsOf(t *testing.T, text string) (warnings []matio.Warning) {
	t.Helper()
	if a, err := matio.Read(strings.NewReader(text), &matio.Options{Warnings: &warnings}); err != nil || !mat.Equal(a, bodyMatrix) {
		t.Errorf("%q: got %v, %v", text, a, err)
	}
	return warnings
}

func TestCardLabelsAndBlanksInFormats(t *testing.T) {
	for format, values := range map[string]string{
		"(4F5.0)":            "   4. -1.5  .251000.",
		"(3F5.0)":            "   4.-1.50  .25\n1000.",
		"(2F9.0)":            "4. -1.5\n.25 1000.",
		"(4E18.9)":           fmt.Sprintf("%18.9E%18.9E%18.9E%18.9E", 4.0, -1.5, 0.25, 1000.0),
		"(3(F5.1,1X))":       "  4.0  -1.5   .25\n1000.",
		"(4(E7.1,X))":        ".4E+001 -.15E 1 .25E 00 0.1E 04",
		"(1P,2(1X,E6.1,2X))": "   40.0   -15.0\n    2.5   1.0E+3",
		"(12X,4F5.0)":        "               4.-1.500.2501000.",
		"(1X,1P,4E6.1,8X)":   " 4.0E+0 -15.02.5E-11.0E+3",
	} {
		text := boeingValues(format, values)
		for _, text := range []string{text, labelled(text, "%08d"), labelled(text, "KEY%05d")} {
			if w := warningsOf(t, text); len(w) > 0 {
				t.Errorf("%s: %v", format, w)
			}
		}
	}
}

func TestSkippedDataIsReported(t *testing.T) {
	if w := warningsOf(t, boeingValues("(4F5.0)", fmt.Sprintf("%-72s     7.5", "   4. -1.5  .251000."))); len(w) != 1 || w[0].Line != 7 {
		t.Errorf("a number in the label's columns gave %v", w)
	}
	files := equivalentFiles()
	if w := warningsOf(t, files[len(files)-1]); len(w) != 1 || !strings.HasPrefix(w[0].String(), "line 9: the right-hand sides") {
		t.Errorf("right-hand sides gave %v", w)
	}
	// Fields wider than declared reach into the label's columns, and are data.
	if w := warningsOf(t, boeingValues("(4E16.8)", fmt.Sprintf("%20s%20s%20s%20s", "4.", "-1.5", ".25", "1000."))); len(w) > 0 {
		t.Error(w)
	}
	for name, text := range map[string]string{
		"a label for a missing value": labelled(boeingValues("(4F5.0)", "   4. -1.5  .25"), "%08d"),
		"digits in skipped columns":   boeingValues("(4(F4.0,1X))", "  4.7-1.5  .25 1.E3"),
	} {
		if a, err := read(text, csc.Detect); err == nil {
			t.Errorf("%s: got %v", name, a)
		}
	}
}

func TestSpreadsheetErrorsAreNoComments(t *testing.T) {
	for _, text := range []string{"1\n#N/A\n3\n", "1 2\n#DIV/0! 4\n", "1 #VALUE!\n3 #NUM!\n"} {
		if d, err := matio.ReadDense(strings.NewReader(text), nil); err == nil {
			t.Errorf("%q: got %v", text, d)
		}
	}
}
