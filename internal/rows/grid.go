package rows

import (
	"iter"

	"github.com/bmlp-go/bmlp/kernels"
)

// A Grid holds the blocks of every row of a table, or nil for an empty row, so
// that selected rows go to the vector kernel with no look at their kind.
type Grid struct {
	Rows [][]Block
	// Most is the number of columns at which a union of the rows can gain no more.
	Most int
	// Columns, if set, is the table's transpose.
	Columns Table
}

// SeekWork estimates the nanoseconds to compare a row of so many blocks with a column.
func SeekWork(width int) int { return 10 + width }

// GridProduct returns the union of the rows of g that r selects. Once more rows
// add little to it, it seeks the missing columns one by one, if g has them.
func (w *Writer) GridProduct(r Row, g *Grid) Row {
	union := w.Spare()
	clear(union)
	var found [batch][]Block
	n, count, left, seekWork := 0, 0, r.Len(), SeekWork(Width(len(g.Rows)))
	for selected := range w.columnRuns(r) {
		for _, i := range selected {
			found[n] = g.Rows[i]
			if n += oneIf(found[n] != nil); n < batch {
				continue
			}
			kernels.OrRows(union, found[:])
			before := count
			if n, count, left = 0, kernels.Count(union), left-batch; count == g.Most || !w.Spend(batch*w.width) {
				return w.fromBits(union, count)
			}
			if g.Columns != nil && (count-before)*seekWork < batch*w.width && (g.Most-count)*seekWork < left*w.width {
				w.seekMissing(Words(union), r, g.Columns)
				return w.FromBits(union)
			}
		}
	}
	kernels.OrRows(union, found[:n])
	return w.FromBits(union)
}

// seekMissing adds to union each column that has a selected row.
func (w *Writer) seekMissing(union []uint64, selected Row, columns Table) {
	for p, page := range columns {
		for slot := range Ones(page.Slots() &^ union[p]) {
			if column := page.Row(slot); w.Spend(int(column.Cost())) && selected.Meets(column) {
				union[p] |= 1 << slot
			}
		}
	}
}

// columnRuns yields the columns of r in pieces, so that a dense row is not
// unpacked further than it is needed.
func (w *Writer) columnRuns(r Row) iter.Seq[[]uint32] {
	return func(yield func([]uint32) bool) {
		if !r.IsConsecutive() {
			yield(w.Unpack(r))
			return
		}
		w.unpacked = w.unpacked[:0]
		words, first := r.Span()
		for at, word := range words {
			if w.unpacked = AppendWord(w.unpacked, word, 64*uint32(first+at)); len(w.unpacked) >= batch {
				if !yield(w.unpacked) {
					return
				}
				w.unpacked = w.unpacked[:0]
			}
		}
		yield(w.unpacked)
	}
}
