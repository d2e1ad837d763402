package main

import (
	"slices"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

// A dictionary is the constants that occur in one column. Python gets those
// alone, so a few answers do not cost all the constants of their program, and a
// column of integers stays one among constants of other types.
type dictionary struct {
	// used holds their positions, ascending. A constant's code is its place here.
	used []uint32
	// codes, if set, gives the code for each position in the domain.
	codes []uint32
	// whole holds if every position is used, and so is its own code.
	whole bool
}

func (c *call) dictionaryOf(r *relation, column int) (*dictionary, error) {
	set, err := c.project(r, []int{column})
	if err != nil {
		return nil, err
	}
	size := r.domain(column).Len()
	d := &dictionary{used: set.matrix.AppendRow(nil, 0), whole: int(set.count) == size}
	const searchCost = 16 // of a binary search, in entries of a table
	if !d.whole && r.count*searchCost > int64(size) {
		if d.codes, err = allocate[uint32](c, size); err != nil {
			return nil, err
		}
		for code, position := range d.used {
			d.codes[position] = uint32(code)
		}
	}
	return d, nil
}

func (d *dictionary) constants(domain *engine.Domain) []term.Term {
	constants := make([]term.Term, len(d.used))
	for code, position := range d.used {
		constants[code] = domain.At(int(position))
	}
	return constants
}

// encode turns positions into codes, in place.
func (d *dictionary) encode(positions []uint32) []byte {
	switch {
	case d.whole:
	case d.codes != nil:
		for i, position := range positions {
			positions[i] = d.codes[position]
		}
	default:
		for i, position := range positions {
			code, _ := slices.BinarySearch(d.used, position)
			positions[i] = uint32(code)
		}
	}
	return bytesOf(positions)
}

// stream sends the part "dictionaries", and then the facts as codes, in batches
// of at most Batch. The socket holds the worker back while Python is busy.
func stream(c *call, p struct{ Batch int }) (none, error) {
	r := c.relation(0)
	s := streamer{call: c, batch: p.Batch, total: r.count}
	var arrays [][]byte
	for k := range r.arity {
		d, err := c.dictionaryOf(r, k)
		if err != nil {
			return none{}, err
		}
		s.dictionaries, arrays = append(s.dictionaries, d), append(arrays, encodeConstants(d.constants(r.domain(k)))...)
	}
	if err := c.conn.send(reply{Part: "dictionaries"}, arrays...); err != nil {
		return none{}, err
	}
	for piece, err := range c.pieces(r) {
		switch {
		case err != nil:
		case r.arity == 2:
			err = s.sendRows(piece.matrix)
		default:
			err = s.sendColumns(piece)
		}
		if err != nil {
			return none{}, err
		}
	}
	return none{}, nil
}

type streamer struct {
	*call
	dictionaries []*dictionary
	batch        int
	sent, total  int64
}

func (s *streamer) send(part string, facts int, arrays ...[]byte) error {
	if err := s.ctx.Err(); err != nil || facts == 0 {
		return err
	}
	s.sent += int64(facts)
	s.progress(s.sent, s.total)
	return s.conn.send(reply{Part: part}, arrays...)
}

// sendRows sends parts "rows": some rows, the length of each, and all their columns.
func (s *streamer) sendRows(m *engine.Matrix) error {
	var rows, lengths, columns, row []uint32
	flush := func() error {
		err := s.send("rows", len(columns), s.dictionaries[0].encode(rows), bytesOf(lengths), s.dictionaries[1].encode(columns))
		rows, lengths, columns = rows[:0], lengths[:0], columns[:0]
		return err
	}
	for i := m.NextRow(0); i >= 0; i = m.NextRow(i + 1) {
		row = m.AppendRow(row[:0], i)
		for rest := row; len(rest) > 0; {
			n := min(len(rest), s.batch-len(columns))
			rows, lengths, columns, rest = append(rows, uint32(i)), append(lengths, uint32(n)), append(columns, rest[:n]...), rest[n:]
			if len(columns) == s.batch {
				if err := flush(); err != nil {
					return err
				}
			}
		}
	}
	return flush()
}

// sendColumns sends parts "columns": an array for each.
func (s *streamer) sendColumns(r *relation) error {
	columns, facts := make([][]uint32, r.arity), 0
	flush := func() error {
		arrays := make([][]byte, r.arity)
		for k, column := range columns {
			arrays[k], columns[k] = s.dictionaries[k].encode(column), column[:0]
		}
		n := facts
		facts = 0
		return s.send("columns", n, arrays...)
	}
	for fact := range r.positions() {
		for k, position := range fact {
			columns[k] = append(columns[k], position)
		}
		if facts++; facts == s.batch {
			if err := flush(); err != nil {
				return err
			}
		}
	}
	return flush()
}

// head gives the constants of the first facts, end to end.
func head(c *call, p struct{ Facts int }) (none, error) {
	var constants []term.Term
pieces:
	for piece, err := range c.pieces(c.relation(0)) {
		if err != nil {
			return none{}, err
		}
		for fact := range piece.facts() {
			if constants = append(constants, fact...); len(constants) >= p.Facts*len(fact) {
				break pieces
			}
		}
	}
	c.results = encodeConstants(constants)
	return none{}, nil
}

// domainOf gives the constants that a column ranges over, in order.
func domainOf(c *call, p struct{ Column int }) (none, error) {
	c.results = encodeConstants(c.relation(0).domain(p.Column).Ordered().Constants())
	return none{}, nil
}
