package table

import (
	"bytes"
	"slices"

	"github.com/bmlp-go/bmlp/facts/internal/gather"
	"github.com/bmlp-go/bmlp/facts/internal/swar"
	"github.com/bmlp-go/bmlp/internal/values"
)

// A Queue holds plain rows, whose long names are then looked up together, so that the waits for memory overlap.
type Queue struct {
	Arity  int
	cells  [][]byte
	keys   []values.Key
	shorts []values.Short
	ids    []uint32
}

// Add appends some columns of a row, which are parts of the text. It reports whether there is no room for another.
func (q *Queue) Add(row [][]byte, columns []int) (isFull bool) {
	for _, column := range columns {
		q.cells = append(q.cells, row[column])
	}
	return len(q.cells)+q.Arity > values.BatchSize
}

// Flush numbers the cells, and adds the rows to a relation.
func (q *Queue) Flush(constants *values.Table, rows *gather.Relation) {
	// In the place of a number, these say how a cell is to get one.
	const fromKey, fromAbove, fromShort = values.None, values.None - 1, values.None - 2
	var found, ofShorts [values.BatchSize]uint32
	q.keys, q.shorts, q.ids = q.keys[:0], q.shorts[:0], q.ids[:0]
	for i, cell := range q.cells {
		switch {
		case len(cell) <= 8 && cap(cell) >= 8 && cell[0] != '-':
			q.shorts, q.ids = append(q.shorts, short(swar.Load(cell[:8], 0), len(cell))), append(q.ids, fromShort)
		case IsInteger(cell):
			q.ids = append(q.ids, Number(constants, cell))
		case i >= q.Arity && bytes.Equal(cell, q.cells[i-q.Arity]): // as is common, and costs less than hashing
			q.ids = append(q.ids, fromAbove)
		default:
			q.keys, q.ids = append(q.keys, values.Key{}), append(q.ids, fromKey)
			q.keys[len(q.keys)-1].Set(values.Value{Kind: values.Atom, Text: values.View(cell)})
		}
	}
	constants.FindAll(q.keys, found[:len(q.keys)])
	constants.AddShorts(q.shorts, ofShorts[:])
	key, nextShort := 0, 0
	for i, id := range q.ids {
		switch id {
		case fromAbove:
			q.ids[i] = q.ids[i-q.Arity]
		case fromShort:
			q.ids[i] = ofShorts[nextShort]
			nextShort++
		case fromKey:
			if q.ids[i] = found[key]; found[key] == values.None {
				q.ids[i] = constants.AddKey(&q.keys[key])
			}
			key++
		}
	}
	for args := range slices.Chunk(q.ids, q.Arity) {
		rows.Add(args)
	}
	q.cells = q.cells[:0]
}
