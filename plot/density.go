package plot

import (
	"context"
	"math/bits"

	"github.com/bmlp-go/bmlp/engine"
)

// An axis cuts the constants of a domain into bins of nearly equal size.
type axis struct {
	domain *engine.Domain
	bins   int
}

func newAxis(d *engine.Domain, maxBins int) axis { return axis{d, min(d.Len(), maxBins)} }

func (a axis) binOf(i int) int { return int(int64(i) * int64(a.bins) / int64(a.domain.Len())) }

// start returns the first constant of a bin.
func (a axis) start(bin int) int {
	return int((int64(bin)*int64(a.domain.Len()) + int64(a.bins) - 1) / int64(a.bins))
}

func (a axis) size(bin int) int { return a.start(bin+1) - a.start(bin) }

// A grid counts the facts of a matrix in each cell: a bin of rows by a bin of columns.
type grid struct {
	rows, cols axis
	facts      []int64
}

// density returns the share of a cell's pairs that are facts.
func (g *grid) density(row, col int) float64 {
	return float64(g.facts[row*g.cols.bins+col]) / (float64(g.rows.size(row)) * float64(g.cols.size(col)))
}

// A tally says that something occurs n times in a bin.
type tally struct{ bin, n int }

// addTo counts one more in bin, which is the last of tallies or beyond it.
func addTo(tallies []tally, bin int) []tally {
	if last := len(tallies) - 1; last >= 0 && tallies[last].bin == bin {
		tallies[last].n++
		return tallies
	}
	return append(tallies, tally{bin, 1})
}

// A sharedRow is a row that is stored once, and the bins of rows where it stands.
type sharedRow struct {
	first  int
	places []tally
}

// shortRow is the length below which reading a row again is cheaper than remembering it.
const shortRow = 32

// countFacts reads each stored row once, however many constants share it.
func countFacts(ctx context.Context, m *engine.Matrix, maxBins int) (*grid, error) {
	g := &grid{rows: newAxis(m.Rows(), maxBins), cols: newAxis(m.Cols(), maxBins)}
	g.facts = make([]int64, g.rows.bins*g.cols.bins)
	reader := rowReader{matrix: m, cols: g.cols}
	long := map[engine.RowKey]sharedRow{}
	for i := m.NextRow(0); i >= 0 && ctx.Err() == nil; i = m.NextRow(i + 1) {
		if m.RowCount(i) < shortRow {
			g.add(tally{g.rows.binOf(i), 1}, reader.histogram(i))
			continue
		}
		row, seen := long[m.RowKey(i)]
		if !seen {
			row.first = i
		}
		row.places = addTo(row.places, g.rows.binOf(i))
		long[m.RowKey(i)] = row
	}
	for _, row := range long {
		if ctx.Err() != nil {
			break
		}
		histogram := reader.histogram(row.first)
		for _, place := range row.places {
			g.add(place, histogram)
		}
	}
	return g, ctx.Err()
}

func (g *grid) add(place tally, histogram []tally) {
	cells := g.facts[place.bin*g.cols.bins:]
	for _, t := range histogram {
		cells[t.bin] += int64(place.n) * int64(t.n)
	}
}

// A rowReader counts a row's facts by bin of columns, reusing its buffers.
type rowReader struct {
	matrix  *engine.Matrix
	cols    axis
	columns []uint32
	words   []uint64
	tallies []tally
}

// histogram returns the non-empty bins of row i. It is valid until the next call.
func (r *rowReader) histogram(i int) []tally {
	r.tallies = r.tallies[:0]
	wordCount := (r.cols.domain.Len() + 63) / 64
	if r.matrix.RowCount(i) <= wordCount+r.cols.bins {
		r.columns = r.matrix.AppendRow(r.columns[:0], i)
		for _, j := range r.columns {
			r.tallies = addTo(r.tallies, r.cols.binOf(int(j)))
		}
		return r.tallies
	}
	if r.words == nil {
		r.words = make([]uint64, wordCount)
	}
	r.matrix.CopyRowBits(r.words, i)
	from := 0
	for bin := range r.cols.bins {
		to := r.cols.start(bin + 1)
		if n := countBits(r.words, from, to); n > 0 {
			r.tallies = append(r.tallies, tally{bin, n})
		}
		from = to
	}
	return r.tallies
}

// countBits counts the bits set in [from, to), which is not empty.
func countBits(words []uint64, from, to int) int {
	first, last := from/64, (to-1)/64
	n := 0
	for _, word := range words[first : last+1] {
		n += bits.OnesCount64(word)
	}
	before, after := words[first]&(1<<(from%64)-1), words[last]>>((to-1)%64)>>1
	return n - bits.OnesCount64(before) - bits.OnesCount64(after)
}
