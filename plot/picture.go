package plot

import (
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"strconv"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

// Sizes, in pixels.
const (
	maxSide     = 800 // of the matrix
	maxCell     = 32
	minRuled    = 8 // the smallest cell that gets a border
	labelSize   = 12
	titleSize   = 18
	labelPitch  = 13 // the least distance between labels, if every constant has one
	samplePitch = 40 // and if only some have
	margin      = 16
	gap         = 6
	tick        = 4
	legendWidth = 160
)

const labelCharacters, titleCharacters = 28, 80

// A ruler lays an axis out in pixels.
type ruler struct {
	axis
	cell   int
	labels []label
	depth  int // the width of the longest label
}

type label struct {
	text   string
	centre int
}

// newRuler labels every constant if there is room, and else some at even steps.
func newRuler(a axis, p pen, labelled bool) ruler {
	r := ruler{axis: a, cell: min(maxCell, maxSide/max(a.bins, 1))}
	step := 1
	if r.cell < labelPitch {
		step = (samplePitch + r.cell - 1) / r.cell
	}
	for bin := 0; labelled && bin < a.bins; bin += step {
		text := shorten(term.Text(a.domain.At(a.start(bin))), labelCharacters)
		r.labels = append(r.labels, label{text, bin*r.cell + r.cell/2})
		r.depth = max(r.depth, p.width(text))
	}
	return r
}

func (r ruler) length() int { return r.bins * r.cell }

// A picture is a heading, then the labelled cells, then a legend if a cell
// stands for more than one pair.
type picture struct {
	*image.RGBA
	grid       *grid
	scale      scale
	rows, cols ruler
	cells      image.Rectangle
	pen        pen
}

func render(m *engine.Matrix, g *grid, title string) (*picture, error) {
	small, err := newPen(labelSize)
	if err != nil {
		return nil, err
	}
	large, err := newPen(titleSize)
	if err != nil {
		return nil, err
	}
	p := &picture{grid: g, scale: newScale(g), pen: small, rows: newRuler(g.rows, small, !m.IsVector()), cols: newRuler(g.cols, small, true)}
	title, summary := shorten(title, titleCharacters), summarise(m)
	summaryTop := margin + large.height() + gap/2
	corner := image.Pt(margin+p.rows.depth+gap+tick, summaryTop+small.height()+margin+p.cols.depth+gap+tick)
	p.cells = image.Rect(0, 0, p.cols.length(), p.rows.length()).Add(corner)

	right, bottom := max(p.cells.Max.X, margin+large.width(title), margin+small.width(summary)), p.cells.Max.Y
	binned := m.Count() > 0 && max(m.Rows().Len(), m.Cols().Len()) > maxSide
	if binned {
		before, after := p.legendText()
		right = max(right, corner.X+small.width(before+after)+legendWidth+2*gap)
		bottom += margin + small.height()
	}
	p.RGBA = image.NewRGBA(image.Rect(0, 0, right+margin, bottom+margin))
	p.fill(p.Rect, paper)
	large.write(p.RGBA, margin, margin, title)
	small.write(p.RGBA, margin, summaryTop, summary)
	p.drawCells()
	p.drawLabels()
	if binned {
		p.drawLegend(corner.X, p.cells.Max.Y+margin)
	}
	return p, nil
}

func summarise(m *engine.Matrix) string {
	noun := "facts"
	if m.Count() == 1 {
		noun = "fact"
	}
	return fmt.Sprintf("%s × %s, %s %s", grouped(int64(m.Rows().Len())), grouped(int64(m.Cols().Len())), grouped(m.Count()), noun)
}

// grouped writes n with commas between thousands.
func grouped(n int64) string {
	if n < 1000 {
		return strconv.FormatInt(n, 10)
	}
	return fmt.Sprintf("%s,%03d", grouped(n/1000), n%1000)
}

func (p *picture) fill(area image.Rectangle, c color.RGBA) {
	draw.Draw(p.RGBA, area, image.NewUniform(c), image.Point{}, draw.Src)
}

func (p *picture) cell(row, col int) image.Rectangle {
	return image.Rect(0, 0, p.cols.cell, p.rows.cell).Add(p.cells.Min).Add(image.Pt(col*p.cols.cell, row*p.rows.cell))
}

// drawCells paints over a grey ground, which is left showing as the frame and the rules.
func (p *picture) drawCells() {
	frame, border := p.cells.Inset(-1), image.Point{}
	if min(p.rows.cell, p.cols.cell) >= minRuled {
		border = image.Pt(1, 1)
	}
	frame.Max = frame.Max.Sub(border)
	p.fill(frame, rule)
	for row := range p.rows.bins {
		for col := range p.cols.bins {
			area, shade := p.cell(row, col), p.scale.shade(p.grid.density(row, col))
			for y := area.Min.Y; y < area.Max.Y-border.Y; y++ {
				for x := area.Min.X; x < area.Max.X-border.X; x++ {
					p.SetRGBA(x, y, shade)
				}
			}
		}
	}
}

func (p *picture) drawLabels() {
	left, top, half := p.cells.Min.X-1, p.cells.Min.Y-1, p.pen.height()/2
	for _, l := range p.rows.labels {
		y := p.cells.Min.Y + l.centre
		p.fill(image.Rect(left-tick, y, left, y+1), rule)
		p.pen.write(p.RGBA, left-tick-gap-p.pen.width(l.text), y-half-1, l.text)
	}
	for _, l := range p.cols.labels {
		x := p.cells.Min.X + l.centre
		p.fill(image.Rect(x, top-tick, x+1, top), rule)
		p.pen.writeUpward(p.RGBA, x-half-1, top-tick-gap, l.text)
	}
}

func (p *picture) legendText() (before, after string) {
	percent := func(density float64) string {
		rounded, _ := strconv.ParseFloat(fmt.Sprintf("%.1e", 100*density), 64)
		return strconv.FormatFloat(rounded, 'f', -1, 64) + "%"
	}
	return "Share of pairs that are facts:  " + percent(p.scale.low), percent(p.scale.high) + "  (log scale; white is none)"
}

func (p *picture) drawLegend(x, y int) {
	before, after := p.legendText()
	p.pen.write(p.RGBA, x, y, before)
	x += p.pen.width(before) + gap
	for i := range legendWidth {
		p.fill(image.Rect(x+i, y+1, x+i+1, y+p.pen.height()), rampAt(float64(i)/(legendWidth-1)))
	}
	p.pen.write(p.RGBA, x+legendWidth+gap, y, after)
}
