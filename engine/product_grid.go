package engine

import (
	"math"

	"github.com/bmlp-go/bmlp/internal/rows"
)

// gridProductWork estimates gatherFromGrid for so many rows, which select so many of b in all.
func gridProductWork(height, selections float64, b *Matrix) float64 {
	width, filled := float64(b.width()), float64(b.filled)
	if filled*width*rows.BlockBytes > largestPacked {
		return math.Inf(1)
	}
	packing := float64(b.cost) + filled*width*storeWork/2 + float64(b.rows.Len())*gridWork
	hits := min(1, 2*filled/float64(b.rows.Len()))
	return packing + selections*(gridWork+hits*width) + height*width*storeWork/2
}

// seekingWork estimates gatherFromGrid with right's columns, from the number
// of them that some rows still miss after their first selections.
func (p *product) seekingWork(most int) float64 {
	const first = 128
	height, sample := float64(len(p.left.rows)), p.sample()
	if len(sample) == 0 || float64(p.left.count) < 2*first*height {
		return math.Inf(1)
	}
	missing := 0
	p.write(p.right.cols, func(w *rows.Writer) {
		for _, r := range sample {
			if r.Len() > first {
				w.AddSelected(p.right.table, w.Unpack(r)[:first], most)
				missing += most - w.Take().Len()
			}
		}
	})
	bySorting, bySquares := transposeCosts(p.right)
	seeks := height * float64(missing) / float64(len(sample))
	return gridProductWork(height, first*height, p.right) + float64(min(bySorting, bySquares)) +
		seeks*float64(rows.SeekWork(rows.Width(p.right.rows.Len())))
}

// gatherFromGrid packs every row of right first, which repays itself when each
// is selected often. Columns is nil, or right's transpose.
func (p *product) gatherFromGrid(most int, columns rows.Table, work int64) {
	grid, table := rows.Grid{Rows: allocate[[]rows.Block](p.job, p.right.rows.Len()), Most: most, Columns: columns}, p.right.table
	p.writeEach(p.right.cols, p.right.work(), len(table), func(w worker, page int) {
		for slot, r := range table[page].All() {
			grid.Rows[page*rows.PageRows+int(slot)] = w.Packed(r).Bits()
			w.Spend(int(r.Cost()))
		}
	})
	p.writeEach(p.right.cols, work, len(p.results), func(w worker, k int) {
		p.results[k] = w.GridProduct(p.left.rows[k], &grid)
	})
}
