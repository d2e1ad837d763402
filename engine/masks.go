package engine

import (
	"cmp"
	"context"

	"github.com/bmlp-go/bmlp/internal/rows"
)

// KeepRows returns the facts of m whose row is in the vector v.
func (e Engine) KeepRows(ctx context.Context, m, v *Matrix) (*Matrix, error) {
	return e.run(ctx, needVectorOver("keep rows", v, m.rows), func(j *job) *Matrix { return j.maskRows(m, v, true) })
}

// DropRows returns the facts of m whose row is not in the vector v.
func (e Engine) DropRows(ctx context.Context, m, v *Matrix) (*Matrix, error) {
	return e.run(ctx, needVectorOver("drop rows", v, m.rows), func(j *job) *Matrix { return j.maskRows(m, v, false) })
}

// KeepCols returns the facts of m whose column is in the vector v.
func (e Engine) KeepCols(ctx context.Context, m, v *Matrix) (*Matrix, error) {
	return e.run(ctx, needVectorOver("keep columns", v, m.cols), func(j *job) *Matrix {
		mask := v.row(0)
		if m.filled > int64(m.width()) {
			j.write(m.cols, func(w *rows.Writer) { mask = w.Packed(mask) })
		}
		return j.mapRows(m, m.cols, m.work(), func(w worker, _ uint32, r rows.Row) rows.Row {
			return w.Once(r, mask, (*rows.Writer).And)
		})
	})
}

// vectorWords returns a vector's bits, of which word p selects the rows of page p.
func vectorWords(v *Matrix) []uint64 {
	r := v.row(0)
	if r.Kind() == rows.Bits {
		return rows.Words(r.Bits())
	}
	blocks := make([]rows.Block, v.width())
	r.OrInto(rows.Words(blocks))
	return rows.Words(blocks)
}

func (j *job) maskRows(m, v *Matrix, wanted bool) *Matrix {
	selected := vectorWords(v)
	return j.buildPages(m.rows, m.cols, 0, func(w worker, p int) *rows.Page {
		page, keep := m.table[p], selected[p]
		if !wanted {
			keep = ^keep
		}
		if keep &= page.Slots(); keep == page.Slots() {
			return page
		}
		for slot := range rows.Ones(keep) {
			w.Put(slot, page.Row(slot))
		}
		return w.Page(nil)
	})
}

// Outer returns every pair of a column of the vector u and a column of the vector v.
func (e Engine) Outer(ctx context.Context, u, v *Matrix) (*Matrix, error) {
	return e.run(ctx, cmp.Or(needVector("outer", u), needVector("outer", v)), func(j *job) *Matrix {
		shared := v.row(0)
		return j.buildSelected(u, v.cols, func(worker, uint32) rows.Row { return shared })
	})
}

// DiagonalMatrix returns the matrix that relates each column of the vector v to itself.
func (e Engine) DiagonalMatrix(ctx context.Context, v *Matrix) (*Matrix, error) {
	return e.run(ctx, needVector("diagonal matrix", v), func(j *job) *Matrix {
		return j.buildSelected(v, v.cols, func(_ worker, i uint32) rows.Row { return rows.Single(i) })
	})
}

// buildSelected makes a matrix with a row for each column of the vector v.
func (j *job) buildSelected(v *Matrix, cols *Domain, makeRow func(w worker, i uint32) rows.Row) *Matrix {
	selected := vectorWords(v)
	return j.buildPages(v.cols, cols, 8*v.count, func(w worker, p int) *rows.Page {
		if selected[p] == 0 {
			return nil
		}
		for slot := range rows.Ones(selected[p]) {
			w.Put(slot, makeRow(w, uint32(p)*rows.PageRows+slot))
		}
		return w.Page(nil)
	})
}

// DropDiagonal returns the facts of a square matrix that relate different constants.
func (e Engine) DropDiagonal(ctx context.Context, m *Matrix) (*Matrix, error) {
	return e.run(ctx, needSquare("drop diagonal", m), func(j *job) *Matrix {
		return j.mapRows(m, m.cols, m.work(), func(w worker, i uint32, r rows.Row) rows.Row {
			if !r.Has(i) {
				return r
			}
			return w.Diff(r, rows.Single(i))
		})
	})
}

// Diagonal returns the vector of the constants that a square matrix relates to themselves.
func (e Engine) Diagonal(ctx context.Context, m *Matrix) (*Matrix, error) {
	return e.run(ctx, needSquare("diagonal", m), func(j *job) *Matrix {
		return j.buildVector(m.cols, func(w *rows.Writer) rows.Row {
			var looped []uint32
			for i, r := range m.table.All() {
				if r.Has(i) {
					looped = append(looped, i)
				}
			}
			return w.FromList(looped)
		})
	})
}

// RowSet returns the vector of the rows of m that have a fact.
func (e Engine) RowSet(ctx context.Context, m *Matrix) (*Matrix, error) {
	return e.run(ctx, nil, func(j *job) *Matrix { return j.rowSet(m) })
}

func (j *job) rowSet(m *Matrix) *Matrix {
	return j.buildVector(m.rows, func(w *rows.Writer) rows.Row {
		blocks := w.Spare()
		clear(blocks)
		for p, page := range m.table {
			rows.Words(blocks)[p] = page.Slots()
		}
		return w.FromBits(blocks)
	})
}

// ColSet returns the vector of the columns of m that have a fact.
func (e Engine) ColSet(ctx context.Context, m *Matrix) (*Matrix, error) {
	return e.run(ctx, nil, func(j *job) *Matrix { return j.colSet(m) })
}

func (j *job) colSet(m *Matrix) *Matrix {
	return j.buildVector(m.cols, func(w *rows.Writer) rows.Row {
		w.AddTable(m.table)
		return w.Take()
	})
}
