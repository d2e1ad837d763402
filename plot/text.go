package plot

import (
	"image"
	"image/draw"
	"strings"
	"unicode"

	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"
)

// A pen writes text at one size. It serves one goroutine.
type pen struct{ face font.Face }

func newPen(pixels float64) (pen, error) {
	parsed, err := opentype.Parse(goregular.TTF)
	if err != nil {
		return pen{}, err
	}
	face, err := opentype.NewFace(parsed, &opentype.FaceOptions{Size: pixels, DPI: 72, Hinting: font.HintingFull})
	return pen{face}, err
}

func (p pen) width(text string) int { return font.MeasureString(p.face, text).Ceil() }

func (p pen) height() int { return p.face.Metrics().Height.Ceil() }

// write draws text with its top left corner at (x, y).
func (p pen) write(dst draw.Image, x, y int, text string) {
	dot := fixed.P(x, y+p.face.Metrics().Ascent.Ceil())
	(&font.Drawer{Dst: dst, Src: image.NewUniform(ink), Face: p.face, Dot: dot}).DrawString(text)
}

// writeUpward draws text turned a quarter to the left, with its bottom left corner at (x, y).
func (p pen) writeUpward(dst draw.Image, x, y int, text string) {
	flat := image.NewAlpha(image.Rect(0, 0, p.width(text), p.height()))
	p.write(flat, 0, 0, text)
	turned := image.NewAlpha(image.Rect(x, y-flat.Rect.Dx(), x+flat.Rect.Dy(), y))
	for across := range flat.Rect.Dy() {
		for along := range flat.Rect.Dx() {
			turned.SetAlpha(x+across, y-1-along, flat.AlphaAt(along, across))
		}
	}
	draw.DrawMask(dst, turned.Rect, image.NewUniform(ink), image.Point{}, turned, turned.Rect.Min, draw.Over)
}

// shorten puts text on one line of at most limit characters. It drops the
// middle, as long names such as IRIs differ at their ends.
func shorten(text string, limit int) string {
	runes := []rune(strings.Map(spaceForControl, text))
	if len(runes) <= limit {
		return string(runes)
	}
	head := limit / 3
	return string(runes[:head]) + "…" + string(runes[len(runes)-(limit-head-1):])
}

func spaceForControl(r rune) rune {
	if unicode.IsControl(r) {
		return ' '
	}
	return r
}
