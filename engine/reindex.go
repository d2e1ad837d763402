package engine

import (
	"context"

	"github.com/bmlp-go/bmlp/engine/internal/rows"
)

// Reindex returns the facts of m over other domains, without those whose
// constants they lack. It is how operands over different constants are aligned.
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
	if m.rows.Equal(over) {
		return newMatrix(over, m.cols, m.table, 0)
	}
	from := over.positionsIn(m.rows)
	return j.buildRows(over, m.cols, 8*int64(over.Len()), func(_ worker, i uint32) rows.Row {
		if from[i] == absent {
			return rows.Row{}
		}
		return m.table.Row(from[i])
	})
}

func (j *job) reindexCols(m *Matrix, cols *Domain) *Matrix {
	if m.cols.Equal(cols) {
		return newMatrix(m.rows, cols, m.table, m.bytes)
	}
	to := m.cols.positionsIn(cols)
	move := func(w *rows.Writer, r, _ rows.Row) rows.Row { return w.Renumber(r, to) }
	return j.mapRows(m, cols, 3*m.count+m.work(), func(w worker, _ uint32, r rows.Row) rows.Row {
		return w.Once(r, rows.Row{}, move)
	})
}
