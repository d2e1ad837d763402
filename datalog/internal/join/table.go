package join

import (
	"cmp"
	"fmt"
	"slices"
	"sort"
	"sync"

	"github.com/bmlp-go/bmlp/engine"
)

// A Table is an immutable set of tuples, for facts that do not fit a matrix.
// A cell is a constant's position in the program's domain.
type Table struct {
	arity   int
	rows    int
	cells   []uint32 // sorted by row, with no row repeated
	indexes sync.Map // the columns, as text -> func() []int32, the rows sorted by them
}

// NewTable returns the table of so many rows, laid end to end in cells. They may repeat.
func NewTable(arity, rows int, cells []uint32) *Table {
	given := &Table{arity: arity, rows: rows, cells: cells}
	order := given.sortedBy(func(a, b []uint32) int { return slices.Compare(a, b) })
	t := &Table{arity: arity, cells: make([]uint32, 0, len(cells))}
	for _, i := range order {
		if row := given.Row(int(i)); t.rows == 0 || !slices.Equal(row, t.Row(t.rows-1)) {
			t.add(row)
		}
	}
	return t
}

func (t *Table) add(row []uint32) { t.cells, t.rows = append(t.cells, row...), t.rows+1 }

// Len returns the number of tuples.
func (t *Table) Len() int { return t.rows }

// Cells returns all the tuples, end to end. The caller must not change them.
func (t *Table) Cells() []uint32 { return t.cells }

// Row returns tuple i. The caller must not change it.
func (t *Table) Row(i int) []uint32 { return t.cells[i*t.arity:][:t.arity] }

// Has reports whether the table holds a tuple.
func (t *Table) Has(row []uint32) bool {
	_, found := t.find(row)
	return found
}

// find returns where a tuple is, or would be.
func (t *Table) find(row []uint32) (int, bool) {
	return sort.Find(t.rows, func(i int) int { return slices.Compare(row, t.Row(i)) })
}

// Edit returns the tuples of t that are not in removed, with those of added.
// It searches for each change, and copies what lies between.
func (t *Table) Edit(added, removed *Table) *Table {
	edited := &Table{arity: t.arity, cells: make([]uint32, 0, len(t.cells)+len(added.cells))}
	next := 0
	copyUpTo := func(end int) {
		edited.cells = append(edited.cells, t.cells[next*t.arity:end*t.arity]...)
		edited.rows, next = edited.rows+end-next, end
	}
	changes := NewTable(t.arity, added.rows+removed.rows, slices.Concat(added.cells, removed.cells))
	for i := range changes.rows {
		row := changes.Row(i)
		at, found := t.find(row)
		if copyUpTo(at); found {
			next++
		}
		if added.Has(row) {
			edited.add(row)
		}
	}
	copyUpTo(t.rows)
	return edited
}

// Reindex returns the table, which is over one domain, over another that holds it.
func (t *Table) Reindex(from, to *engine.Domain) *Table {
	cells := make([]uint32, len(t.cells))
	for i, cell := range t.cells {
		position, _ := to.Index(from.At(int(cell)))
		cells[i] = uint32(position)
	}
	return NewTable(t.arity, t.rows, cells)
}

func (t *Table) sortedBy(compare func(a, b []uint32) int) []int32 {
	order := make([]int32, t.rows)
	for i := range order {
		order[i] = int32(i)
	}
	slices.SortFunc(order, func(a, b int32) int { return cmp.Or(compare(t.Row(int(a)), t.Row(int(b))), cmp.Compare(a, b)) })
	return order
}

// An index finds the tuples that have given values in some columns.
type index struct {
	table   *Table
	columns []int
	order   []int32
}

// index builds each index once.
func (t *Table) index(columns []int) index {
	x := index{table: t, columns: columns}
	build, _ := t.indexes.LoadOrStore(fmt.Sprint(columns), sync.OnceValue(func() []int32 { return t.sortedBy(x.compare) }))
	x.order = build.(func() []int32)()
	return x
}

func (x index) compare(a, b []uint32) int {
	for _, column := range x.columns {
		if a[column] != b[column] {
			return cmp.Compare(a[column], b[column])
		}
	}
	return 0
}

// matching returns the rows that agree with probe in the index's columns.
func (x index) matching(probe []uint32) []int32 {
	first := func(among []int32, least int) int {
		return sort.Search(len(among), func(i int) bool { return x.compare(x.table.Row(int(among[i])), probe) >= least })
	}
	from := x.order[first(x.order, 0):]
	return from[:first(from, 1)]
}
