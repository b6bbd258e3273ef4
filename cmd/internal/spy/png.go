package spy

import (
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"io"

	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"
)

// WritePNG writes the figure as a PNG image.
func (f *Figure) WritePNG(w io.Writer) error {
	typeface, err := opentype.Parse(goregular.TTF)
	if err != nil {
		return err
	}
	face, err := opentype.NewFace(typeface, &opentype.FaceOptions{Size: float64(f.em()), DPI: 72, Hinting: font.HintingFull})
	if err != nil {
		return err
	}
	r := raster{image.NewRGBA(f.bounds()), face}
	f.draw(r)
	return png.Encode(w, r.img)
}

type raster struct {
	img  *image.RGBA
	face font.Face
}

func (r raster) fill(box image.Rectangle, c color.RGBA) {
	draw.Draw(r.img, box, image.NewUniform(c), image.Point{}, draw.Src)
}

func (r raster) text(at image.Point, s string, c color.RGBA) {
	d := font.Drawer{Dst: r.img, Src: image.NewUniform(c), Face: r.face, Dot: fixed.P(at.X, at.Y)}
	d.DrawString(s)
}

func (r raster) cells(box image.Rectangle, side, x0, x1, y int, c color.RGBA) {
	edge := func(k int) int { return k * box.Dx() / side }
	r.fill(image.Rect(edge(x0), edge(y), edge(x1), edge(y+1)).Add(box.Min), c)
}
