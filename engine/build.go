package engine

import (
	"context"
	"fmt"
	"math/bits"
	"slices"

	"github.com/bmlp-go/bmlp/internal/rows"
)

// A Row gives [Engine.FromRows] the columns of a row: as a list in any order,
// or, if Bits is not nil, with column j as bit j%64 of word j/64.
//
// Low-level: this serves bmlp's other packages, and few programs need it.
type Row struct {
	Columns []uint32
	Bits    []uint64
}

// FromRows returns the matrix whose row i is a copy of distinct[rowOf[i]], or
// is empty if rowOf[i] is negative. Rows that repeat are stored once.
//
// Low-level: this serves bmlp's other packages, and few programs need it.
func (e Engine) FromRows(ctx context.Context, rowDomain, colDomain *Domain, distinct []Row, rowOf []int32) (*Matrix, error) {
	if len(rowOf) != rowDomain.Len() {
		return nil, &ShapeError{"from rows", fmt.Sprintf("%d rows are given for %d constants", len(rowOf), rowDomain.Len())}
	}
	if len(rowOf) > 0 && int(slices.Max(rowOf)) >= len(distinct) {
		return nil, &ShapeError{"from rows", fmt.Sprintf("row %d is not among the %d given", slices.Max(rowOf), len(distinct))}
	}
	var work int64
	for _, r := range distinct {
		if last := r.lastColumn(); last >= colDomain.Len() {
			return nil, outside("from rows", "column", last, colDomain.Len())
		}
		work += rowWork + 2*int64(len(r.Columns)+len(r.Bits))
	}
	return e.run(ctx, nil, func(j *job) *Matrix {
		stored := allocate[rows.Row](j, len(distinct))
		j.writeEach(colDomain, work, len(distinct), func(w worker, k int) {
			stored[k] = distinct[k].store(w.Writer)
		})
		return j.buildRows(rowDomain, colDomain, 8*int64(len(rowOf)), func(_ worker, i uint32) rows.Row {
			if rowOf[i] < 0 {
				return rows.Row{}
			}
			return stored[rowOf[i]]
		})
	})
}

func (r Row) lastColumn() int {
	for at, word := range slices.Backward(r.Bits) {
		if word != 0 {
			return 64*at + bits.Len64(word) - 1
		}
	}
	if r.Bits != nil || len(r.Columns) == 0 {
		return -1
	}
	return int(slices.Max(r.Columns))
}

func (r Row) store(w *rows.Writer) rows.Row {
	if r.Bits != nil {
		return w.FromWords(r.Bits)
	}
	if rows.Ascends(r.Columns) {
		return w.FromList(r.Columns)
	}
	w.AddColumns(r.Columns)
	return w.Take()
}

// WithRows returns m with some rows replaced. Any goroutine may ask row for those, and for their neighbours. It
// copies none but Bits rows of another width. Bytes is the memory that they count for.
//
// Low-level: this serves bmlp's other packages, and few programs need it.
func (e Engine) WithRows(ctx context.Context, m *Matrix, changed []uint32, bytes int64, row func(i uint32) rows.Row) (*Matrix, error) {
	marks := make([]uint64, len(m.table)/64+1)
	for _, i := range changed {
		if int(i) < m.rows.Len() {
			rows.SetBit(marks, i/rows.PageRows)
		}
	}
	var pages []int
	for _, p := range rows.AppendBits(nil, marks, 0) {
		pages = append(pages, int(p))
	}
	fit := func(w *rows.Writer, r, _ rows.Row) rows.Row { return w.Fit(r) }
	return e.run(ctx, nil, func(j *job) *Matrix {
		j.bytes.Add(bytes)
		return j.editPages(m, pages, 8*rows.PageRows*int64(len(pages)), func(w worker, p int) *rows.Page {
			for i := p * rows.PageRows; i < min((p+1)*rows.PageRows, m.rows.Len()); i++ {
				r := row(uint32(i))
				if r.Kind() == rows.Bits {
					r = w.Once(r, rows.Row{}, fit)
				}
				w.Put(uint32(i), r)
			}
			return w.Page(m.table[p])
		})
	})
}

// FromBits returns the matrix whose row i is a copy of the stride words at
// words[i*stride], column j being bit j%64 of word j/64. Bits past the last
// column are ignored.
//
// Low-level: this serves bmlp's other packages, and few programs need it.
func (e Engine) FromBits(ctx context.Context, rowDomain, colDomain *Domain, words []uint64, stride int) (*Matrix, error) {
	if stride < (colDomain.Len()+63)/64 || rowDomain.Len() > 0 && stride > len(words)/rowDomain.Len() {
		return nil, &ShapeError{"from bits", fmt.Sprintf("%d words in rows of %d do not hold a %d x %d matrix",
			len(words), stride, rowDomain.Len(), colDomain.Len())}
	}
	return e.run(ctx, nil, func(j *job) *Matrix { return j.fromWords(rowDomain, colDomain, words, stride) })
}

func (j *job) fromWords(over, cols *Domain, words []uint64, stride int) *Matrix {
	return j.buildRows(over, cols, int64(over.Len())*int64(rowWork+2*stride), func(w worker, i uint32) rows.Row {
		return w.FromWords(words[int(i)*stride:][:stride])
	})
}

// Vector returns the vector over d that has the given columns.
func (e Engine) Vector(ctx context.Context, d *Domain, columns ...uint32) (*Matrix, error) {
	given := Row{Columns: columns}
	if last := given.lastColumn(); last >= d.Len() {
		return nil, outside("vector", "column", last, d.Len())
	}
	return e.run(ctx, nil, func(j *job) *Matrix { return j.buildVector(d, given.store) })
}

// Identity returns the matrix that relates each constant of d to itself.
func (e Engine) Identity(ctx context.Context, d *Domain) (*Matrix, error) {
	return e.run(ctx, nil, func(j *job) *Matrix { return j.identity(d) })
}

func (j *job) identity(d *Domain) *Matrix {
	return j.buildRows(d, d, rowWork*int64(d.Len()), func(_ worker, i uint32) rows.Row { return rows.Single(i) })
}
