package plot

import (
	"image/color"
	"math"
)

var (
	paper = color.RGBA{0xff, 0xff, 0xff, 0xff}
	ink   = color.RGBA{0x22, 0x26, 0x2c, 0xff}
	rule  = color.RGBA{0xc9, 0xce, 0xd6, 0xff}

	// ramp darkens steadily, so it reads in grey too, and starts far enough
	// from white for a lone fact to show.
	ramp = []color.RGBA{{0xf2, 0xb0, 0x3c, 0xff}, {0x3a, 0xa6, 0x8c, 0xff}, {0x2a, 0x62, 0xa8, 0xff}, {0x16, 0x20, 0x52, 0xff}}
)

// A scale maps densities to colours. It is logarithmic, because in real
// relations they differ by orders of magnitude.
type scale struct{ low, high float64 }

// newScale spans the densities of the cells that hold a fact.
func newScale(g *grid) scale {
	s := scale{low: 1}
	for row := range g.rows.bins {
		for col := range g.cols.bins {
			if d := g.density(row, col); d > 0 {
				s = scale{min(s.low, d), max(s.high, d)}
			}
		}
	}
	// Span a factor of ten at least, or bins of unequal size would show as stripes.
	s.low = min(s.low, s.high/10)
	return s
}

func (s scale) shade(density float64) color.RGBA {
	if density == 0 {
		return paper
	}
	return rampAt(math.Log(density/s.low) / math.Log(s.high/s.low))
}

// rampAt returns the colour at a position from 0 to 1.
func rampAt(position float64) color.RGBA {
	position *= float64(len(ramp) - 1)
	stop := min(int(position), len(ramp)-2)
	a, b, t := ramp[stop], ramp[stop+1], position-float64(stop)
	mix := func(x, y uint8) uint8 { return uint8(math.Round(float64(x)*(1-t) + float64(y)*t)) }
	return color.RGBA{mix(a.R, b.R), mix(a.G, b.G), mix(a.B, b.B), 0xff}
}
