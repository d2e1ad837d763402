package join

import (
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/engine"
)

// A cell is where a scan reads an argument from, or writes it to.
type cell struct {
	value *uint32
	known bool // before the scan
	first bool // the first use of a variable that the scan binds
}

func (s *Search) cells(atom rule.Atom, bound rule.Vars) []cell {
	cells := make([]cell, len(atom.Args))
	seen := bound
	for i, arg := range atom.Args {
		if arg.IsVar() {
			cells[i] = cell{value: &s.Values[arg.Var], known: bound.Has(arg.Var), first: !seen.Has(arg.Var)}
			seen = seen.With(arg)
			continue
		}
		position, ok := s.query.Domain.Index(arg.Const)
		if !ok {
			position = s.query.Domain.Len() // which no fact has
		}
		cells[i] = cell{value: new(uint32(position)), known: true}
	}
	return cells
}

// scan returns the link that matches an atom.
func (s *Search) scan(atom rule.Atom, bound rule.Vars) link {
	relation, cells := s.query.Relation(atom), s.cells(atom, bound)
	if relation.Table != nil {
		return s.scanTable(relation.Table, cells)
	}
	m, row, col := relation.Matrix, cells[0], cells[len(cells)-1]
	if len(cells) == 1 {
		row = cell{value: new(uint32), known: true}
	}
	switch {
	case row.known:
		return s.scanRow(m, row, col)
	case col.known:
		return s.scanRow(relation.Transposed(), col, row)
	}
	return func(next step) step {
		each := s.scanRow(m, row, col)(next)
		return func() bool {
			for i := m.NextRow(0); i >= 0; i = m.NextRow(i + 1) {
				if *row.value = uint32(i); !s.alive() || !each() {
					return false
				}
			}
			return true
		}
	}
}

func (s *Search) scanRow(m *engine.Matrix, row, col cell) link {
	if !col.first {
		return s.check(func() bool { return m.Has(int(*row.value), int(*col.value)) })
	}
	return func(next step) step {
		const longRow = 256 // which is not worth unpacking, as the search may stop early
		var columns []uint32
		visit := func(j uint32) bool {
			*col.value = j
			return s.alive() && next()
		}
		return func() bool {
			i := int(*row.value)
			if m.RowCount(i) >= longRow {
				return eachInRow(m, i, visit)
			}
			columns = m.AppendRow(columns[:0], i)
			for _, j := range columns {
				if !visit(j) {
					return false
				}
			}
			return true
		}
	}
}

func eachInRow(m *engine.Matrix, i int, visit func(uint32) bool) bool {
	for j := m.NextInRow(i, 0); j >= 0; j = m.NextInRow(i, j+1) {
		if !visit(uint32(j)) {
			return false
		}
	}
	return true
}

func (s *Search) scanTable(table *Table, cells []cell) link {
	var known []int
	for i, c := range cells {
		if c.known {
			known = append(known, i)
		}
	}
	x, probe := table.index(known), make([]uint32, len(cells))
	return func(next step) step {
		return func() bool {
			for _, column := range known {
				probe[column] = *cells[column].value
			}
			for _, i := range x.matching(probe) {
				if !s.alive() || (match(cells, table.Row(int(i))) && !next()) {
					return false
				}
			}
			return true
		}
	}
}

// match binds the free cells to a tuple, and reports whether the others agree with it.
func match(cells []cell, tuple []uint32) bool {
	for i, c := range cells {
		if c.first {
			*c.value = tuple[i]
		} else if *c.value != tuple[i] {
			return false
		}
	}
	return true
}
