package engine

import (
	"context"
	"iter"
	"slices"

	"github.com/bmlp-go/bmlp/internal/parallel"
	"github.com/bmlp-go/bmlp/internal/rows"
)

// FromBands is [Engine.FromBits] for rows that arrive in consecutive bands, each
// row in just enough words. A band is compressed on all threads before the next
// is asked for, so the packed matrix is never held whole.
//
// Low-level: this serves bmlp's other packages, and few programs need it.
func (e Engine) FromBands(ctx context.Context, over, cols *Domain, bands iter.Seq[[]uint64]) (*Matrix, error) {
	e.Progress = nil // it would start again with each band
	return e.run(ctx, nil, func(j *job) *Matrix {
		table := make(rows.Table, rows.Pages(over.Len()))
		writers := make([]*rows.Writer, parallel.Threads(e.Threads))
		stored := 0
		for band := range bands {
			if stored = j.storeBand(table, stored, band, cols, writers); j.err != nil {
				break
			}
		}
		for _, w := range writers {
			if w != nil {
				j.close(w)
			}
		}
		if stored != over.Len() {
			j.fail(&ShapeError{"from bands", "the last rows are missing"})
		}
		if j.err != nil {
			return nil
		}
		return newMatrix(over, cols, table, j.bytes.Swap(0))
	})
}

// storeBand adds the rows from first onwards, and returns the row after them. It may begin and end within a page.
func (j *job) storeBand(table rows.Table, first int, band []uint64, cols *Domain, writers []*rows.Writer) (end int) {
	stride := (cols.Len() + 63) / 64
	end = first + len(band)/stride
	j.runTasks(int64((end-first)*rowWork+2*len(band)), rows.Pages(end)-first/rows.PageRows, func(number, task int) error {
		if writers[number] == nil {
			writers[number] = rows.NewWriter(j, cols.Len())
		}
		w, p := writers[number], first/rows.PageRows+task
		for slot, earlier := range table[p].All() {
			w.Put(slot, earlier)
		}
		var above []uint64
		var row rows.Row
		for i := max(p*rows.PageRows, first); i < min((p+1)*rows.PageRows, end); i++ {
			// A closure repeats one row for a whole component.
			if words := band[(i-first)*stride:][:stride]; !slices.Equal(words, above) {
				row, above = w.FromWords(words), words
			}
			w.Put(uint32(i), row)
		}
		table[p] = w.Page(nil)
		return w.Err()
	})
	return end
}
