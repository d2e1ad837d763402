package rows

import (
	"iter"

	"github.com/bmlp-go/bmlp/kernels"
)

// A Grid holds the blocks of every row of a table, or nil for an empty row, so
// that selected rows go to the vector kernel with no look at their kind.
type Grid [][]Block

// GridProduct returns the union of the rows of grid that r selects. It stops
// early once that has most columns.
func (w *Writer) GridProduct(r Row, grid Grid, most int) Row {
	union := w.Spare()
	clear(union)
	var found [batch][]Block
	n := 0
	for selected := range w.columnRuns(r) {
		for _, i := range selected {
			found[n] = grid[i]
			if n += oneIf(found[n] != nil); n < batch {
				continue
			}
			kernels.OrRows(union, found[:])
			if n = 0; !w.Spend(batch*w.width) || kernels.Count(union) == most {
				return w.FromBits(union)
			}
		}
	}
	kernels.OrRows(union, found[:n])
	return w.FromBits(union)
}

// columnRuns yields the columns of r in pieces, so that a dense row is not
// unpacked further than it is needed.
func (w *Writer) columnRuns(r Row) iter.Seq[[]uint32] {
	return func(yield func([]uint32) bool) {
		if r.Kind() != Bits {
			yield(w.Unpack(r))
			return
		}
		w.unpacked = w.unpacked[:0]
		for at, word := range Words(r.Bits()) {
			if w.unpacked = appendWord(w.unpacked, word, 64*uint32(at)); len(w.unpacked) >= batch {
				if !yield(w.unpacked) {
					return
				}
				w.unpacked = w.unpacked[:0]
			}
		}
		yield(w.unpacked)
	}
}
