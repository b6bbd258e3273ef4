package report

import (
	"bytes"
	"encoding/csv"
	"encoding/xml"
	"errors"
	"image/png"
	"io"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/plot/plotter"

	"github.com/diffchol/diffchol/bench"
	"github.com/diffchol/diffchol/cmd/internal/harness"
)

const (
	oddName   = "=1+1|\x1b[2J"
	oddSolver = "<b>&$x^$\x01"
)

func records() []harness.Record {
	ok := func(solver string, t float64) harness.Result {
		return harness.Result{Solver: solver, Status: harness.OK, Times: bench.Times{Step: t * t, Single: 3 * t, Factor: t, Total: 2 * t}, Facts: bench.Facts{Flops: 1e6, NNZL: 1e4}}
	}
	failed := harness.Result{Solver: oddSolver, Status: harness.TimedOut}
	return []harness.Record{
		{Name: oddName, Threads: 1, Result: ok(harness.Own, 1), Peers: []harness.Result{ok(oddSolver, 2)}},
		{Name: "b", Threads: 1, Result: ok(harness.Own, 3), Peers: []harness.Result{ok(oddSolver, 1)}},
		{Name: "c", Threads: 1, Result: ok(harness.Own, 1), Peers: []harness.Result{failed}},
		{Name: "d", Threads: 1, Result: harness.Result{Solver: harness.Own, Status: harness.Unreadable, Error: "line 3"}},
		{Name: "e", Threads: 1, Result: ok(harness.Own, 1), Peers: []harness.Result{ok(oddSolver, 96)}},
		{Name: "b", Threads: 2, Result: ok(harness.Own, 2)},
	}
}

func TestTables(t *testing.T) {
	var b strings.Builder
	if err := Write(&b, records()); err != nil {
		t.Fatal(err)
	}
	got := strings.Join(strings.Fields(b.String()), " ")
	for _, want := range []string{
		"| refactorization | 0.250 | 2 of 3 | 3.00 | b |", // the cube root of 1/2 · 3 · 1/96
		"| step | 0.062 | 2 of 3 | 9.00 | b |",
		"- d (unreadable): line 3",
		"Solved by no peer, and left out of the means: c.",
		"Threads: 2.",
		`| =1+1\|?\[2J |`,
	} {
		if !strings.Contains(got, want) {
			t.Errorf("no %q in\n%s", want, b.String())
		}
	}
}

func TestCSV(t *testing.T) {
	var b bytes.Buffer
	if err := WriteCSV(&b, records()); err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(&b).ReadAll()
	if err != nil || len(rows) != 11 {
		t.Fatalf("%d rows, error %v", len(rows), err)
	}
	factor := slices.Index(rows[0], "factor_s")
	if rows[1][0] != "'=1+1|?[2J" || rows[3][factor] != "3" || rows[6][factor] != "" {
		t.Errorf("rows %q", rows)
	}
}

func TestProfile(t *testing.T) {
	for solver, want := range map[string]plotter.XYs{
		harness.Own: {{X: 1, Y: 75}, {X: 3, Y: 100}, {X: 32, Y: 100}},
		oddSolver:   {{X: 1, Y: 25}, {X: 2, Y: 50}, {X: 32, Y: 50}},
	} {
		if got := profile(records()[:5], solver, harness.FactorTime); !slices.Equal(got, want) {
			t.Errorf("%q: %v, want %v", solver, got, want)
		}
	}
}

func TestCharts(t *testing.T) {
	var names []string
	for _, c := range Charts(records()) {
		names = append(names, c.Name)
		var svg, picture bytes.Buffer
		if err := errors.Join(c.Write(&svg, "svg"), c.Write(&picture, "png")); err != nil {
			t.Fatal(err)
		}
		if _, err := png.DecodeConfig(&picture); err != nil {
			t.Errorf("%s: %v", c.Name, err)
		}
		var texts []string
		for d := xml.NewDecoder(&svg); ; {
			token, err := d.Token()
			if errors.Is(err, io.EOF) {
				break
			} else if err != nil {
				t.Fatalf("%s: %v", c.Name, err)
			}
			if text, ok := token.(xml.CharData); ok {
				texts = append(texts, string(text))
			}
		}
		if strings.HasSuffix(c.Name, "t1") && !slices.Contains(texts, "<b>&$x^$?") {
			t.Errorf("%s: the legend is not among %q", c.Name, texts)
		}
	}
	if want := []string{"profile-step-t1", "profile-single-t1", "profile-factor-t1", "profile-total-t1", "scaling-t1", "scaling-t2"}; !slices.Equal(names, want) {
		t.Errorf("charts %v, want %v", names, want)
	}
	if charts := Charts(records()[3:4]); len(charts) > 0 {
		t.Errorf("%d charts of nothing", len(charts))
	}
}
