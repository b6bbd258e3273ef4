package spy

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"image/color"
	"image/png"
	"io"
	"slices"
	"strings"
	"testing"
)

var (
	blue = color.RGBA{0, 0, 255, 255}
	red  = color.RGBA{255, 0, 0, 255}
)

// sample draws one matrix of order 4 as it is in blue and transposed in red,
// and then permuted and mirrored. The second value is the expected picture.
func sample(title string) (*Figure, [2]string) {
	colPtr, rowIdx, values := []int{0, 3, 4, 4, 4}, []int32{1, 2, 3, 2}, []float64{1, 2, 0, 3}
	plain, transposed, permuted := NewGrid(4, MinSize), NewGrid(4, MinSize), NewGrid(4, MinSize)
	permuted.Permute([]int{1, 2, 3, 0})
	for _, g := range []*Grid{plain, transposed, permuted} {
		Add(g, colPtr, rowIdx, values)
	}
	transposed.Transpose()
	permuted.Mirror()
	return &Figure{title, MinSize, []Panel{
		{"first", []Layer{{plain, blue, "b"}, {transposed, red, "r"}}},
		{"second", []Layer{{permuted, blue, "b"}}},
	}}, [2]string{".rr." + "b.r." + "bb.." + "....", ".b.b" + "b..b" + "...." + "bb.."}
}

func TestPNG(t *testing.T) {
	f, want := sample("title")
	var file bytes.Buffer
	if err := f.WritePNG(&file); err != nil {
		t.Fatal(err)
	}
	img, err := png.Decode(&file)
	if err != nil {
		t.Fatal(err)
	}
	letters := map[color.Color]string{blue: "b", red: "r", color.RGBA{255, 255, 255, 255}: "."}
	for k := range want {
		got, corner := "", f.box(k).Min
		for cell := range 16 {
			got += letters[img.At(corner.X+cell%4*MinSize/4, corner.Y+cell/4*MinSize/4)]
		}
		if got != want[k] {
			t.Errorf("panel %d: got %s, want %s", k, got, want[k])
		}
	}
}

func TestSVG(t *testing.T) {
	const name = `</text><script>"&'`
	f, want := sample(name + "\x00\xff")
	var file bytes.Buffer
	if err := f.WriteSVG(&file); err != nil {
		t.Fatal(err)
	}
	var doc struct {
		Text []string `xml:"text"`
		Path []struct {
			Transform string `xml:"transform,attr"`
			Fill      string `xml:"fill,attr"`
			D         string `xml:"d,attr"`
		} `xml:"path"`
	}
	if err := xml.Unmarshal(file.Bytes(), &doc); err != nil {
		t.Fatal(err)
	}
	if doc.Text[0] != name+"\ufffd\ufffd" {
		t.Errorf("the title reads %q", doc.Text[0])
	}
	for k := range want {
		got := slices.Repeat([]string{"."}, 16)
		for _, p := range doc.Path {
			if p.Transform != fmt.Sprintf("translate(%d %d) scale(50)", f.box(k).Min.X, f.box(k).Min.Y) {
				continue
			}
			for run := range strings.FieldsFuncSeq(p.D, func(r rune) bool { return r == 'z' || r == '\n' }) {
				var x, y, length int
				if _, err := fmt.Sscanf(run, "M%d %dh%d", &x, &y, &length); err != nil {
					t.Fatal(err)
				}
				for d := range length {
					got[4*y+x+d] = map[string]string{"#0000ff": "b", "#ff0000": "r"}[p.Fill]
				}
			}
		}
		if got := strings.Join(got, ""); got != want[k] {
			t.Errorf("panel %d: got %s, want %s", k, got, want[k])
		}
	}
}

func TestLoneEntryStaysVisible(t *testing.T) {
	const n = 100000
	colPtr := slices.Repeat([]int{1}, n+1)
	colPtr[0] = 0
	g := NewGrid(n, MinSize)
	Add(g, colPtr, []int{n - 1}, []float64{1})
	c := Panel{Layers: []Layer{{Grid: g, Color: blue}}}.shade(0, MinSize-1)
	if g.Entries() != 1 || c.A == 0 || c.R > 160 {
		t.Errorf("%d entries, drawn in %v", g.Entries(), c)
	}
}

// BenchmarkHundredMillion counts and draws 10⁸ entries, a million at a time.
func BenchmarkHundredMillion(b *testing.B) {
	const n, perColumn = 10000, 100
	colPtr, rowIdx := make([]int, n+1), make([]int, n*perColumn)
	for p := range rowIdx {
		colPtr[p/perColumn+1], rowIdx[p] = p+1, (p/perColumn+7*(p%perColumn))%n
	}
	values := slices.Repeat([]float64{1}, len(rowIdx))
	for b.Loop() {
		g := NewGrid(n, 500)
		for range 100 {
			Add(g, colPtr, rowIdx, values)
		}
		f := Figure{Size: 500, Panels: []Panel{{Layers: []Layer{{Grid: g, Color: blue}}}}}
		if err := f.WritePNG(io.Discard); err != nil {
			b.Fatal(err)
		}
	}
}
