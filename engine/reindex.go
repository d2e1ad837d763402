package engine

import (
	"context"
	"slices"

	"github.com/bmlp-go/bmlp/internal/rows"
)

// Reindex returns the facts of m over other domains, without those whose
// constants they lack. It is how operands over different constants are aligned.
// Over domains that extend its own, the result shares the rows of m.
func (e Engine) Reindex(ctx context.Context, m *Matrix, rowDomain, colDomain *Domain) (*Matrix, error) {
	if (m.rows == unit) != (rowDomain == unit) || (m.cols == unit) != (colDomain == unit) {
		return nil, &ShapeError{"reindex", "a vector and a matrix cannot stand for each other"}
	}
	if m.rows == rowDomain && m.cols == colDomain {
		return m, nil
	}
	return e.run(ctx, nil, func(j *job) *Matrix { return j.reindexCols(j.reindexRows(m, rowDomain), colDomain) })
}

// Resize returns a square matrix or a vector over another domain, with every fact at the position where it is.
// That domain must have those positions. The result shares the rows of m.
//
// Low-level: this serves bmlp's other packages, and few programs need it.
func (e Engine) Resize(ctx context.Context, m *Matrix, d *Domain) (*Matrix, error) {
	if !m.IsVector() {
		m = m.withHeight(d)
	}
	return e.run(ctx, nil, func(j *job) *Matrix { return j.widen(m, d) })
}

func (m *Matrix) withHeight(over *Domain) *Matrix {
	resized := m.sharing(over, m.cols, 0)
	if more := rows.Pages(over.Len()) - len(m.table); more > 0 {
		resized.table = slices.Concat(m.table, make(rows.Table, more))
		resized.bytes = tableBytes(resized.table)
	}
	resized.table = resized.table[:rows.Pages(over.Len())]
	return resized
}

func (j *job) reindexRows(m *Matrix, over *Domain) *Matrix {
	if m.rows.Equal(over) || over.StartsWith(m.rows) {
		return m.withHeight(over)
	}
	from := over.PositionsIn(m.rows)
	return j.buildRows(over, m.cols, 8*int64(over.Len()), func(_ worker, i uint32) rows.Row {
		if from[i] == absent {
			return rows.Row{}
		}
		return m.table.Row(from[i])
	})
}

func (j *job) reindexCols(m *Matrix, cols *Domain) *Matrix {
	if m.cols.Equal(cols) || cols.StartsWith(m.cols) {
		return j.widen(m, cols)
	}
	to := m.cols.PositionsIn(cols)
	move := func(w *rows.Writer, r, _ rows.Row) rows.Row { return w.Renumber(r, to) }
	if m.cols.ordered != nil || cols.ordered != nil {
		move = func(w *rows.Writer, r, _ rows.Row) rows.Row { return w.Permute(r, to) }
	}
	return j.mapRows(m, cols, 3*m.count+m.work(), func(w worker, _ uint32, r rows.Row) rows.Row {
		return w.Once(r, rows.Row{}, move)
	})
}

// widen returns m with more or fewer empty columns after its own. Only Bits rows know their width.
func (j *job) widen(m *Matrix, cols *Domain) *Matrix {
	if rows.Width(cols.Len()) == m.width() {
		return m.sharing(m.rows, cols, m.bytes)
	}
	// This runs on one thread, so that rows which are shared stay shared.
	padded := map[rows.Row]rows.Row{}
	return j.mapRows(m, cols, 0, func(w worker, _ uint32, r rows.Row) rows.Row {
		if r.Kind() != rows.Bits {
			return r
		}
		if padded[r].Empty() {
			padded[r] = w.Fit(r)
		}
		return padded[r]
	})
}

// sharing returns a matrix that uses the table of m, without copying it.
func (m *Matrix) sharing(over, cols *Domain, bytes int64) *Matrix {
	return &Matrix{rows: over, cols: cols, table: m.table, totals: m.totals, bytes: bytes}
}
