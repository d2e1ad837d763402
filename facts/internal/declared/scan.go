package declared

import (
	"slices"
	"strings"

	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/internal/values"
)

// A scanner is one thread's buffers, with which it numbers the cells of a chunk.
type scanner struct {
	splitter
	reader *Reader
	cells  []uint32
	above  []string // the cells of the last row

	// Cells wait in a batch to be looked up together. Those not found wait to be added together, under the lock.
	batch, missing pending
	found          [values.BatchSize]uint32
}

// pending lists values, and the place of the cell that each is for.
type pending struct {
	keys   []values.Key
	places []int
}

func (p *pending) add(place int) *values.Key {
	p.keys, p.places = slices.Grow(p.keys, 1)[:len(p.keys)+1], append(p.places, place)
	return &p.keys[len(p.keys)-1]
}

func (p *pending) clear() { p.keys, p.places = p.keys[:0], p.places[:0] }

// asAbove stands for the number of the cell in the row before, until that is known.
const asAbove = values.None

func (s *scanner) scan(r *Reader, f *File, c *chunk) error {
	arity, span := len(f.Attributes), f.text[min(c.from, c.to):c.to]
	size := arity * (strings.Count(span, "\n") + 1)
	if err := r.Engine.Reserve(int64(4*size + len(span))); err != nil {
		return err
	}
	s.reader, s.cells, s.above = r, make([]uint32, 0, size), slices.Grow(s.above[:0], arity)[:arity]
	s.batch.clear()
	s.missing.clear()
	s.start(f, c.from)
	for s.next < c.to {
		isRow, err := s.split()
		if isRow {
			err = s.addRow()
		}
		if err != nil {
			return err
		}
	}
	if err := s.lookUp(0); err != nil {
		return err
	}
	for i, id := range s.cells {
		if id == asAbove {
			s.cells[i] = s.cells[i-arity]
		}
	}
	c.end, c.cells = s.next, s.cells
	return nil
}

func (s *scanner) addRow() error {
	const mostMissing = 1 << 11
	isFirst := len(s.cells) == 0
	for i := range s.Attributes {
		a := &s.Attributes[i]
		cell, place := s.row[a.Column], len(s.cells)
		s.cells = append(s.cells, asAbove)
		if !isFirst && (a.Unused && a.Parse == nil || cell == s.above[i]) {
			continue
		}
		s.above[i] = cell
		value := values.Value{Kind: values.Atom, Text: cell}
		if a.Parse != nil {
			var ok bool
			if value, ok = a.Parse(cell); !ok {
				return s.fault("the attribute %s of %s has type %s, but its cell is %q", a.Name, s.Name, a.Type, terms.Shorten(cell, 60))
			}
		}
		switch {
		case a.Unused && isFirst:
			s.batch.add(place).SetInt(0)
		case a.Unused:
		case value.Kind == values.Integer:
			s.batch.add(place).SetInt(value.Int)
		default:
			s.batch.add(place).Set(value)
		}
		if len(s.batch.keys) == values.BatchSize {
			if err := s.lookUp(mostMissing); err != nil {
				return err
			}
		}
	}
	return nil
}

// lookUp numbers the cells of the batch, and adds the values that are missing if there are more than so many.
func (s *scanner) lookUp(mostMissing int) error {
	s.reader.values.FindAll(s.batch.keys, s.found[:])
	for i, place := range s.batch.places {
		if s.cells[place] = s.found[i]; s.found[i] == values.None {
			*s.missing.add(place) = s.batch.keys[i]
		}
	}
	s.batch.clear()
	switch {
	case len(s.missing.keys) <= mostMissing:
		return nil
	case mostMissing == 0:
		s.reader.mu.Lock()
	case !s.reader.mu.TryLock(): // scanning on beats waiting
		return nil
	}
	defer s.missing.clear()
	return s.reader.add(s.missing.keys, s.missing.places, s.cells)
}
