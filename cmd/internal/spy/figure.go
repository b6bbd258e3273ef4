// Package spy draws the nonzero patterns of sparse matrices as PNG or SVG.
package spy

import (
	"image"
	"image/color"
	"strings"
	"unicode"
)

// The range of a panel's side, in pixels.
const (
	MinSize = 200
	MaxSize = 4000
)

// Figure is a row of square panels under a title.
type Figure struct {
	Title  string
	Size   int // the side of a panel, from MinSize to MaxSize
	Panels []Panel
}

// Panel shows one or more grids of the same order on top of each other.
type Panel struct {
	Title  string
	Layers []Layer
}

// Layer is a grid with its colour and its line in the legend.
type Layer struct {
	Grid   *Grid
	Color  color.RGBA
	Legend string
}

// Bytes estimates the memory for drawing the given numbers of grids and panels,
// for a matrix of order n.
func Bytes(n, size, grids, panels int) int64 {
	side := int64(min(n, size))
	picture := (&Figure{Size: size, Panels: make([]Panel, panels)}).bounds().Max
	return int64(grids)*(2*int64(n)+8*side*side) + 4*int64(picture.X)*int64(picture.Y)
}

// canvas is what a file format has to provide.
type canvas interface {
	fill(r image.Rectangle, c color.RGBA)
	text(baseline image.Point, s string, c color.RGBA)
	// cells fills those from x0 up to x1 in row y of a grid that covers box.
	cells(box image.Rectangle, side, x0, x1, y int, c color.RGBA)
}

// em is the height of the text, and the unit of the layout.
func (f *Figure) em() int { return max(10, f.Size/28) }

// box returns the square of panel k.
func (f *Figure) box(k int) image.Rectangle {
	em := f.em()
	return image.Rect(0, 0, f.Size, f.Size).Add(image.Pt(em+k*(f.Size+2*em), 9*em/2))
}

// legend returns the baseline of line k under a panel.
func (f *Figure) legend(box image.Rectangle, k int) image.Point {
	return image.Pt(box.Min.X, box.Max.Y+(k+1)*3*f.em()/2)
}

func (f *Figure) bounds() image.Rectangle {
	lines := 0
	for _, p := range f.Panels {
		lines = max(lines, len(p.Layers))
	}
	last := f.box(len(f.Panels) - 1)
	return image.Rect(0, 0, last.Max.X+f.em(), f.legend(last, lines-1).Y+f.em())
}

func (f *Figure) draw(c canvas) {
	white, frame, black := color.RGBA{255, 255, 255, 255}, color.RGBA{190, 190, 190, 255}, color.RGBA{30, 30, 30, 255}
	em := f.em()
	c.fill(f.bounds(), white)
	c.text(image.Pt(em, 7*em/4), printable(f.Title), black)
	for k, p := range f.Panels {
		box := f.box(k)
		c.text(box.Min.Sub(image.Pt(0, 2*em/3)), printable(p.Title), black)
		c.fill(box.Inset(-2), frame)
		c.fill(box.Inset(-1), white)
		for line, l := range p.Layers {
			c.text(f.legend(box, line), printable(l.Legend), l.Color)
		}
		p.draw(c, box)
	}
}

// draw paints the panel's cells, in runs of one colour.
func (p Panel) draw(c canvas, box image.Rectangle) {
	side := p.Layers[0].Grid.side
	for y := range side {
		var run color.RGBA // transparent between runs
		start := 0
		for x := range side + 1 {
			var next color.RGBA
			if x < side {
				next = p.shade(x, y)
			}
			if next == run {
				continue
			}
			if run.A != 0 {
				c.cells(box, side, start, x, y, run)
			}
			run, start = next, x
		}
	}
}

// printable replaces what a file name may hold but a picture cannot show.
func printable(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsPrint(r) {
			return r
		}
		return unicode.ReplacementChar
	}, s)
}
