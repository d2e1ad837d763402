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
		stored := allocate[rows.Row](j, over.Len())
		if j.err != nil {
			return nil
		}
		writers := make([]*rows.Writer, parallel.Threads(e.Threads))
		missing := stored
		for band := range bands {
			if missing = j.storeBand(missing, band, cols, writers); j.err != nil {
				break
			}
		}
		for _, w := range writers {
			if w != nil {
				j.close(w)
			}
		}
		if len(missing) > 0 {
			j.fail(&ShapeError{"from bands", "the last rows are missing"})
		}
		return j.buildRows(over, cols, 8*int64(len(stored)), func(_ worker, i uint32) rows.Row { return stored[i] })
	})
}

// storeBand fills the first rows of dst, and returns the others.
func (j *job) storeBand(dst []rows.Row, band []uint64, cols *Domain, writers []*rows.Writer) []rows.Row {
	stride := (cols.Len() + 63) / 64
	height := len(band) / stride
	j.runTasks(int64(height*rowWork+2*len(band)), rows.Pages(height), func(number, task int) error {
		if writers[number] == nil {
			writers[number] = rows.NewWriter(j, cols.Len())
		}
		var above []uint64
		for i := task * rows.PageRows; i < min((task+1)*rows.PageRows, height); i++ {
			// A closure repeats one row for a whole component.
			if words := band[i*stride:][:stride]; slices.Equal(words, above) {
				dst[i] = dst[i-1]
			} else {
				dst[i], above = writers[number].FromWords(words), words
			}
		}
		return writers[number].Err()
	})
	return dst[height:]
}
