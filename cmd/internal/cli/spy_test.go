package cli

import (
	"encoding/xml"
	"image/png"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// drawnCells returns the colours of the paths of an SVG picture, and the cells of each.
func drawnCells(t *testing.T, svg string) (drawn []string) {
	t.Helper()
	var doc struct {
		Path []struct {
			Fill string `xml:"fill,attr"`
			D    string `xml:"d,attr"`
		} `xml:"path"`
	}
	must(t, xml.Unmarshal([]byte(svg), &doc))
	for _, p := range doc.Path {
		drawn = append(drawn, p.Fill+" "+strings.Join(strings.Fields(p.D), " "))
	}
	return drawn
}

func TestSpyDrawsEachFactorOnItsSide(t *testing.T) {
	// The pivots are 4, −5 and 2.2: column 2 goes to L2, and the others to L1.
	o := invoke(t, market(3, "1 1 4", "2 1 2", "2 2 -4", "3 2 1", "3 3 2"),
		"spy", "-", "--method", "ldl", "--ordering", "natural", "--format", "svg", "--out", "-")
	const tridiagonal = "#282c34 M0 0h2v1H0z M0 1h3v1H0z M1 2h2v1H1z"
	want := []string{tridiagonal, tridiagonal, "#005ab5 M0 0h1v1H0z M0 1h1v1H0z M2 2h1v1H2z", "#d55e00 M1 1h2v1H1z"}
	if got := drawnCells(t, o.stdout); o.status != exitDone || !slices.Equal(got, want) {
		t.Errorf("drew %q; %s", got, o.stderr)
	}
}

func TestSpyPermutes(t *testing.T) {
	// Minimum degree moves the full column of an arrow out of the first place.
	o := invoke(t, market(4, "1 1 9", "2 1 1", "3 1 1", "4 1 1", "2 2 1", "3 3 1", "4 4 1"), "spy", "-", "--format", "svg", "--out", "-")
	if got := drawnCells(t, o.stdout); !strings.Contains(got[0], "M0 0h4") || !strings.Contains(got[1], "M0 0h1") {
		t.Errorf("drew %q", got)
	}
}

func TestSpyChoosesTheFile(t *testing.T) {
	sample, err := filepath.Abs(sampleKKT)
	must(t, err)
	t.Chdir(t.TempDir())
	for flags, want := range map[string][2]string{
		"":                           {"spy.png", "png"},
		"--format SVG":               {"spy.svg", "svg"},
		"--out a.SVG":                {"a.SVG", "svg"},
		"--out picture":              {"picture", "png"},
		"--out a.image --format png": {"a.image", "png"},
	} {
		r := succeed[struct{ Out, Format string }](t, "", append([]string{"spy", sample, "--size", "200"}, strings.Fields(flags)...)...)
		if [2]string{r.Out, r.Format} != want {
			t.Fatalf("%q: got %+v", flags, r)
		}
		content, err := os.ReadFile(r.Out)
		must(t, err)
		if r.Format == "svg" {
			drawnCells(t, string(content))
		} else if _, err := png.Decode(strings.NewReader(string(content))); err != nil {
			t.Errorf("%q: %v", flags, err)
		}
	}
	for words, flags := range map[string]string{`"pdf"`: "--out a.pdf", "--size": "--size 10", "no factors": "--method eigen"} {
		refuse(t, exitBadInput, words, "", append([]string{"spy", sample}, strings.Fields(flags)...)...)
	}
}
