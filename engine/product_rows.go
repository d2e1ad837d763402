package engine

import (
	"math"

	"github.com/bmlp-go/bmlp/internal/rows"
)

// flattened returns a flat copy of a very sparse matrix, once products have
// selected enough of its rows to repay making one. Otherwise it returns nil.
func (j *job) flattened(m *Matrix, selections int64) *rows.Flat {
	const longestMeanRow = 8
	size := int64(m.rows.Len()) + m.count
	if m.count > longestMeanRow*m.filled || m.count > math.MaxInt32 || selections < 64 {
		return nil
	}
	if m.flat.Load() == nil && m.selections.Add(selections) > 2*size && j.fits(4*size) {
		m.flat.Store(rows.Flatten(m.table, m.rows.Len(), int(m.count)))
	}
	return m.flat.Load()
}

// A gatherer unites the rows of a matrix that a row selects. It stops early once the union cannot grow.
type gatherer struct {
	table rows.Table
	flat  *rows.Flat
	most  int
}

func (j *job) gatherer(b *Matrix, selections int64, most int) gatherer {
	return gatherer{b.table, j.flattened(b, selections), most}
}

func (g gatherer) product(w *rows.Writer, r, _ rows.Row) rows.Row {
	if g.flat != nil && r.Len() > 1 {
		return w.Product(r, g.flat)
	}
	w.AddProduct(r, g.table, g.most)
	return w.Take()
}

func (j *job) gatherProduct(a, b *Matrix, work int64) *Matrix {
	gather := j.gatherer(b, a.count, b.cols.Len()).product
	return j.mapRows(a, b.cols, work, func(w worker, _ uint32, r rows.Row) rows.Row {
		return w.Once(r, rows.Row{}, gather)
	})
}

func (j *job) mulMasked(a, b, mask *Matrix) *Matrix {
	perSelection := selectionWork(a, b)
	rowsWork := float64(a.count) / float64(max(a.filled, 1)) * perSelection
	perRow := float64(mask.count) / float64(max(mask.filled, 1))
	const probeWork = 12
	if rowsWork > heavyRow && perRow*probeWork > perSelection {
		return j.and(mask, j.mul(j.maskRows(a, j.rowSet(mask), true), b))
	}
	work := min(mask.filled, a.filled) * int64(rowWork+rowsWork)
	g := j.gatherer(b, min(a.count, mask.filled*a.count/max(a.filled, 1)), b.cols.Len())
	return j.narrowRows(mask, a, work, func(w *rows.Writer, wanted, r rows.Row) rows.Row {
		if wanted.Kind() == rows.List && (wanted.Len() <= 4 || float64(wanted.Len())*probeWork <= perSelection) {
			return w.Probe(wanted, b.table, w.Unpack(r))
		}
		return w.And(wanted, g.product(w, r, rows.Row{}))
	})
}
