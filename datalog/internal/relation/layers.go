package relation

import (
	"sync/atomic"

	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/rows"
	"github.com/bmlp-go/bmlp/internal/tuning"
)

// An Index is a relation, or a projection of one, as a table.
//
// An update must leave the old version as it is, at a cost that does not follow its size. So it puts the rows that
// it changes in a thin layer over the old table, and only that layer is copied for the next. The two are
// merged once the layer has about the square root of the rows, which makes copying and merging cost alike.
type Index struct {
	Layout Layout
	Table
	// Upkeep is the work of keeping it current, if it is a further index of a relation that is growing.
	Upkeep int64

	// isRead says that it serves more than statistics, so that an update must keep it current.
	isRead atomic.Bool
	matrix *engine.Matrix // whose pages lie below
	// These are made once, of an index that has layers and changes no more.
	merged, flat atomic.Pointer[Index]
}

func newIndex(l Layout) *Index { return &Index{Layout: l, Table: Table{width: len(l.Key)}} }

// overMatrix returns an index that has the rows of a matrix, at no cost.
func overMatrix(m *engine.Matrix, l Layout) *Index {
	x := newIndex(l)
	if x.width == 0 {
		x.rows = []set.Set{m.Table().Row(0)}
	} else {
		x.matrix, x.pages = m, m.Table()
	}
	return x
}

func (t *Table) isLayered() bool { return t.under != nil || t.pages != nil }

func (t *Table) below(key []uint32) set.Set {
	switch {
	case t.under != nil:
		return t.under.Get(key)
	case int(key[0]/rows.PageRows) < len(t.pages):
		return t.pages.Row(key[0])
	}
	return set.Set{}
}

// fewRows is the number up to which a table is copied for an update, rather than given a layer.
var fewRows = tuning.Threshold(64, 1)

// editable returns a copy of an index that can be changed.
func (x *Index) editable(team *set.Team) *Index {
	below := len(x.pages) * rows.PageRows / 8 // pages cost less to merge than a table does
	if x.under != nil {
		below = x.under.Len()
	}
	if x.isLayered() && x.Len() > *fewRows && x.Len()*x.Len() > 4*below {
		x = x.merge(team)
	}
	m := &team.Lead().Meter
	switch {
	case x.isLayered():
		return &Index{Layout: x.Layout, Table: x.clone(m), matrix: x.matrix}
	case x.Len() <= *fewRows:
		return &Index{Layout: x.Layout, Table: x.withoutEmptyRows(m)}
	}
	return &Index{Layout: x.Layout, Table: Table{width: x.width, under: &x.Table}}
}

// merge returns the same rows as one table, or as one matrix.
func (x *Index) merge(team *set.Team) *Index {
	if x.matrix != nil && x.Len() == 0 {
		return x
	}
	merged := x.merged.Load()
	switch m := &team.Lead().Meter; {
	case merged != nil:
		return merged
	case x.matrix != nil:
		merged = overMatrix(x.export(team.Lead(), nil), x.Layout)
	default:
		merged = &Index{Layout: x.Layout, Table: x.under.clone(m)}
		for i, row := range x.rows {
			merged.put(m, x.Key(i), row)
		}
		if 4*merged.emptyRows() > merged.Len() {
			merged.Table = merged.withoutEmptyRows(m)
		}
	}
	x.merged.Store(merged)
	return merged
}

// flatten returns an index with no layers, whose rows can be gone through by number.
func (x *Index) flatten(team *set.Team) *Index {
	if !x.isLayered() {
		return x
	}
	flat := x.flat.Load()
	if flat == nil {
		if flat = x.merge(team); flat.matrix != nil {
			flat = listPages(team, flat.pages, x.Layout)
		}
		x.flat.Store(flat)
	}
	return flat
}

func listPages(team *set.Team, pages rows.Table, l Layout) *Index {
	m, x, count := &team.Lead().Meter, newIndex(l), 0
	starts := work.Make[uint32](m, len(pages))
	for p, page := range pages {
		if starts[p] = uint32(count); page != nil {
			count += len(page.Rows)
		}
	}
	x.keys, x.rows = work.Make[uint32](m, count), work.Make[set.Set](m, count)
	team.Each(len(pages), func(w *set.Worker, from, to int) {
		for p := from; p < to; p++ {
			at := starts[p]
			for slot, row := range pages[p].All() {
				x.keys[at], x.rows[at], at = uint32(p)*rows.PageRows+slot, row, at+1
			}
			w.Spend(1 + 8*int(at-starts[p]))
		}
	})
	x.enterKeys(m)
	return x
}

func (t *Table) emptyRows() (count int) {
	for _, row := range t.rows {
		count += 1 - min(1, row.Len())
	}
	return count
}

func (t *Table) withoutEmptyRows(m *work.Meter) Table {
	kept := Table{width: t.width}
	kept.expect(m, t.Len()-t.emptyRows())
	for i, row := range t.rows {
		if !row.Empty() {
			kept.keys, kept.rows = append(kept.keys, t.Key(i)...), append(kept.rows, row)
		}
	}
	kept.enterKeys(m)
	return kept
}
