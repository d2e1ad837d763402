// Package declared reads tables as Soufflé does: nothing is a comment or a header unless
// the program says so, and a declared type decides what a cell is.
//
// All threads fill one dictionary. The numbers that they give depend on their timing,
// so [Reader.Finish] numbers the values again.
package declared

import (
	"context"
	"slices"
	"sync"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/parallel"
	"github.com/bmlp-go/bmlp/internal/tuples"
	"github.com/bmlp-go/bmlp/internal/values"
	"github.com/bmlp-go/bmlp/term"
)

// A Table is a file, and the declaration of the relation that it holds.
type Table struct {
	Path string
	// Name and Pos say which relation it is, and where the program asks for it.
	Name string
	Pos  term.Position

	Delimiter string
	Header    bool
	// Quotes are those of RFC 4180.
	Quotes     bool
	Attributes []Attribute
}

// An Attribute is an argument of a relation.
type Attribute struct {
	Name, Type string
	// Column counts from 0.
	Column int
	// Parse reads a number, and reports whether the cell is one. It is nil for a symbol.
	Parse func(cell string) (values.Value, bool)
	// Unused says that the cells are only checked. Each stands for 0.
	Unused bool
}

// Rows are the facts of a table.
type Rows struct {
	// Tuples are positions in a domain, end to end, sorted and distinct.
	Tuples []uint32
	// Any says that there is a fact, which Tuples cannot show if the relation has no attribute.
	Any bool
}

// A Reader collects the rows of some tables. Any goroutine may scan chunks for it.
type Reader struct {
	Engine engine.Engine

	mu       sync.Mutex // held to add values
	values   values.Table
	reserved int64
	// strays says that a chunk was scanned from the wrong place, so that some values may be in no row.
	strays bool
}

// add numbers values that were not found, into the cells at some places. The caller has the lock, and this releases it.
func (r *Reader) add(keys []values.Key, places []int, cells []uint32) error {
	defer r.mu.Unlock()
	for i := range keys {
		cells[places[i]] = r.values.AddKey(&keys[i])
	}
	if size := r.values.Bytes(); size > r.reserved {
		r.reserved = size + size/4
		return r.Engine.Reserve(r.values.BytesToGrow())
	}
	return nil
}

// Finish returns the rows of the files, and the domain that they are over. Unless that is to be ordered, it has the
// integers in numeric order, and then the rest as they first occur, column by column. That keeps those of one type together.
func (r *Reader) Finish(ctx context.Context, files []*File, ordered bool) (*engine.Domain, []Rows, error) {
	const bytesToRenumber = 17
	e := r.Engine
	if err := e.Reserve(bytesToRenumber * int64(r.values.Len())); err != nil {
		return nil, nil, err
	}
	ids, places := r.firstOccurrences(ctx, files, ordered)
	if err := r.sort(ctx, ids, ordered); err != nil {
		return nil, nil, err
	}
	for place, id := range ids {
		places[id] = uint32(place)
	}
	// One task makes the domain, and each of the others sorts a table.
	var domain *engine.Domain
	rows := make([]Rows, len(files))
	err := parallel.For(ctx, e.Threads, 1+len(files), func(_, task int) (err error) {
		switch {
		case task > 0:
			rows[task-1], err = files[task-1].sorted(ctx, e, places)
		case ordered:
			domain = e.View(r.values.Select(ids), true)
		default:
			domain = e.View(r.values.Renumbered(ids, places), false)
		}
		return err
	})
	return domain, rows, err
}

// firstOccurrences lists the values that occur in some row. It also returns a slice, indexed by value, that is not 0 for
// those.
func (r *Reader) firstOccurrences(ctx context.Context, files []*File, willBeSorted bool) (ids, places []uint32) {
	size := r.values.Len()
	ids, places = make([]uint32, 0, size), make([]uint32, size)
	for id := range uint32(size) {
		if _, isInt := r.values.Int(id); !r.strays && (isInt || willBeSorted) {
			ids, places[id] = append(ids, id), 1
		}
	}
	for _, f := range files {
		arity := len(f.Attributes)
		for column := 0; column < arity && len(ids) < size && ctx.Err() == nil; column++ {
			for _, c := range f.chunks {
				for i := column; i < len(c.cells); i += arity {
					if id := c.cells[i]; places[id] == 0 {
						ids, places[id] = append(ids, id), 1
					}
				}
			}
		}
	}
	return ids, places
}

// sort orders all the values, or else only the integers, which it puts first.
func (r *Reader) sort(ctx context.Context, ids []uint32, all bool) error {
	isInt := func(id uint32) bool { _, is := r.values.Int(id); return is }
	if !all {
		if r.strays {
			integers := slices.DeleteFunc(slices.Clone(ids), func(id uint32) bool { return !isInt(id) })
			copy(ids, append(integers, slices.DeleteFunc(ids, isInt)...))
		}
		if end := slices.IndexFunc(ids, func(id uint32) bool { return !isInt(id) }); end >= 0 {
			ids = ids[:end]
		}
	}
	if err := r.Engine.Reserve(values.BytesToSort * int64(len(ids))); err != nil {
		return err
	}
	if all {
		r.values.DropIndex()
		return r.values.Sort(ctx, r.Engine.Threads, ids)
	}
	return r.values.SortIntegers(ctx, ids)
}

func (f *File) sorted(ctx context.Context, e engine.Engine, places []uint32) (Rows, error) {
	if len(f.Attributes) == 0 {
		return Rows{Any: f.hasText}, nil
	}
	blocks := make([]tuples.Block, len(f.chunks))
	for i, c := range f.chunks {
		blocks[i] = tuples.Block{Cells: c.cells, Places: places}
	}
	f.chunks = nil
	sorted, err := tuples.Sort(ctx, e, len(f.Attributes), blocks...)
	return Rows{sorted, len(sorted) > 0}, err
}
