package spy

import (
	"bytes"
	"fmt"
	"html"
	"image"
	"image/color"
	"io"
)

// WriteSVG writes the figure as an SVG document.
func (f *Figure) WriteSVG(w io.Writer) error {
	v := &vector{paths: map[ink]*bytes.Buffer{}}
	size := f.bounds().Max
	fmt.Fprintf(&v.doc, `<svg xmlns="http://www.w3.org/2000/svg" width="%[1]d" height="%[2]d" viewBox="0 0 %[1]d %[2]d"`+
		` font-family="sans-serif" font-size="%d" shape-rendering="crispEdges">`+"\n", size.X, size.Y, f.em())
	f.draw(v)
	for _, k := range v.inks {
		fmt.Fprintf(&v.doc, `<path transform="translate(%d %d) scale(%g)" fill="%s" d="%s"/>`+"\n",
			k.box.Min.X, k.box.Min.Y, float64(k.box.Dx())/float64(k.side), hex(k.color), v.paths[k])
	}
	v.doc.WriteString("</svg>\n")
	_, err := v.doc.WriteTo(w)
	return err
}

// ink is one colour in one panel. All its cells make a single path.
type ink struct {
	box   image.Rectangle
	side  int
	color color.RGBA
}

type vector struct {
	doc   bytes.Buffer
	inks  []ink // in order of first use
	paths map[ink]*bytes.Buffer
}

func (v *vector) fill(r image.Rectangle, c color.RGBA) {
	fmt.Fprintf(&v.doc, `<rect x="%d" y="%d" width="%d" height="%d" fill="%s"/>`+"\n", r.Min.X, r.Min.Y, r.Dx(), r.Dy(), hex(c))
}

func (v *vector) text(at image.Point, s string, c color.RGBA) {
	fmt.Fprintf(&v.doc, `<text x="%d" y="%d" fill="%s">%s</text>`+"\n", at.X, at.Y, hex(c), html.EscapeString(s))
}

func (v *vector) cells(box image.Rectangle, side, x0, x1, y int, c color.RGBA) {
	k := ink{box, side, c}
	if v.paths[k] == nil {
		v.inks, v.paths[k] = append(v.inks, k), new(bytes.Buffer)
	}
	fmt.Fprintf(v.paths[k], "M%d %dh%dv1H%[1]dz\n", x0, y, x1-x0)
}

func hex(c color.RGBA) string { return fmt.Sprintf("#%02x%02x%02x", c.R, c.G, c.B) }
