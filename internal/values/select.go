package values

import (
	"slices"

	"github.com/bmlp-go/bmlp/internal/memory"
	"github.com/bmlp-go/bmlp/term"
)

func withRoom(size int) (*Table, *columns) {
	both := new(struct {
		table   Table
		columns columns
	})
	t, c := &both.table, &both.columns
	c.words, c.forms = make([]word, size), make([]form, size)
	memory.PreferHugePages(c.words)
	t.columns.Store(c)
	return t, c
}

// List returns a table of ground terms, repeats and all, with no index and no room for more. It keeps the slice, and copies no text.
func List(constants []term.Term) *Table {
	t, c := withRoom(len(constants))
	c.held, c.isList, t.held, t.size = constants, true, len(constants), len(constants)
	for i, constant := range constants {
		f, w := held, uint64(i)
		switch constant := constant.(type) {
		case term.Int:
			f, w = integer, uint64(constant)
		case term.Atom:
			if short, ok := shortText(string(constant)); ok {
				f, w = shortAtom, short
			}
		}
		c.forms[i] = f
		c.words[i].set(w)
	}
	return t
}

// Select returns a table of the values with some numbers, in that order, with no index. It shares their
// text with t. The numbers from t.Len() up stand for more values.
func (t *Table) Select(ids []uint32, more ...Value) *Table {
	selected, c := withRoom(len(ids))
	from := t.columns.Load()
	if t.blocks > 0 {
		// The last block counts as full, since t may still add to it.
		c.blocks = slices.Clip(slices.Clone(from.blocks[:t.blocks]))
		selected.blocks, selected.filled, selected.textBytes = t.blocks, blockSize, t.textBytes
	}
	// With no call in the loops, their cache misses overlap.
	if len(more) == 0 && (from == nil || from.digests == nil) {
		for i, id := range ids {
			c.words[i], c.forms[i] = from.words[id], from.forms[id]
		}
		c.held = make([]term.Term, 0, min(t.held, len(ids)))
		for i := 0; i < len(ids) && t.held > 0; i++ {
			if c.forms[i] == held {
				c.held = append(c.held, from.held[uint32(c.words[i].get())])
				c.words[i].set(uint64(len(c.held) - 1))
			}
		}
		selected.size, selected.held = len(ids), len(c.held)
		return selected
	}
	for _, id := range ids {
		switch {
		case int(id) >= t.size:
			selected.pushValue(more[int(id)-t.size])
		case from.forms[id] == held:
			selected.pushHeld(t.At(id))
		default:
			selected.push(from.forms[id], from.words[id].get())
		}
	}
	return selected
}

// Renumbered is [Table.Select] with an index, for distinct numbers. Places is their inverse. It uses t up.
func (t *Table) Renumbered(ids, places []uint32) *Table {
	selected := t.Select(ids)
	if len(ids) < t.size {
		selected.Index()
		return selected
	}
	selected.short.take(&t.short, places)
	selected.ints.take(&t.ints, places)
	selected.hashed.take(&t.hashed, places)
	selected.small.take(&t.small, places)
	return selected
}
