package engine

import (
	"context"
	"slices"

	"github.com/bmlp-go/bmlp/engine/internal/rows"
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

func (j *job) reindexRows(m *Matrix, over *Domain) *Matrix {
	if m.rows.Equal(over) || over.StartsWith(m.rows) {
		taller := m.sharing(over, m.cols, 0)
		if more := rows.Pages(over.Len()) - len(m.table); more > 0 {
			taller.table = slices.Concat(m.table, make(rows.Table, more))
			taller.bytes = 8 * int64(len(taller.table))
		}
		return taller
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
		move = func(w *rows.Writer, r, _ rows.Row) rows.Row { return permute(w, r, to) }
	}
	return j.mapRows(m, cols, 3*m.count+m.work(), func(w worker, _ uint32, r rows.Row) rows.Row {
		return w.Once(r, rows.Row{}, move)
	})
}

// permute is [rows.Writer.Renumber] for numbers that need not ascend.
func permute(w *rows.Writer, r rows.Row, to []uint32) rows.Row {
	var batch [256]uint32
	moved := batch[:0]
	for _, column := range w.Unpack(r) {
		if to[column] != absent {
			moved = append(moved, to[column])
		}
		if len(moved) == len(batch) {
			w.AddColumns(moved)
			moved = moved[:0]
		}
	}
	if len(moved) > 0 {
		w.AddColumns(moved)
	}
	return w.Take()
}

// widen returns m with empty columns after its own. Only Bits rows know their width.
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
			blocks := w.Spare()
			clear(blocks[copy(blocks, r.Bits()):])
			padded[r] = w.FromBits(blocks)
		}
		return padded[r]
	})
}

// sharing returns a matrix that uses the table of m, without copying it.
func (m *Matrix) sharing(over, cols *Domain, bytes int64) *Matrix {
	return &Matrix{rows: over, cols: cols, table: m.table, totals: m.totals, bytes: bytes}
}
