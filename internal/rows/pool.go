package rows

import (
	"sync"

	"github.com/bmlp-go/bmlp/kernels"
)

// A Pool holds the blocks of Shared rows that are filled a block at a time, in
// any order and by several Writers at once. No row may be read until all are done.
type Pool struct{ store *store }

// NewPool returns an empty Pool.
func NewPool() Pool {
	s := newStore()
	s.pool = &sync.Mutex{}
	return Pool{s}
}

// Join makes the Writer place its blocks in a pool. It must have made no Shared row outside it.
func (w *Writer) Join(p Pool) { w.sharing.store = p.store }

// Placed returns roughly how many blocks the Writer has stored for Shared rows.
func (w *Writer) Placed() int { return w.sharing.blocks.total - len(w.sharing.blocks.free) }

// Place returns a Ref to a copy of a block that has count columns, at least one.
func (w *Writer) Place(index uint32, block *Block, count int) Ref {
	switch count {
	case 1:
		return makeRef(index, 1, singlePlace+uint32(nextBit(block[:], 0)))
	case BlockBits:
		return makeRef(index, count, fullPlace)
	default:
		_, place := w.place(block)
		return makeRef(index, count, place)
	}
}

// BlankRefs returns room for the refs of a row.
func (w *Writer) BlankRefs(n int) []Ref { return w.sharing.refs.take(w, n) }

// OfRefs returns the row of some BlankRefs that have been filled, by ascending
// index, with refs into the Writer's pool. It closes up those that are still blank.
func (w *Writer) OfRefs(refs []Ref) Row {
	w.Spend(len(refs))
	n, count := 0, 0
	for _, ref := range refs {
		refs[n] = ref
		n, count = n+oneIf(ref != 0), count+ref.Count()
	}
	if n == 0 {
		return Row{}
	}
	return w.ofRefs(refs[:n], count)
}

// BlankBits returns room for a Bits row.
func (w *Writer) BlankBits() []Block { return w.blocks.take(w, w.width) }

// OfBits returns the row of some BlankBits that have been filled.
func (w *Writer) OfBits(blocks []Block) Row {
	w.Spend(len(blocks))
	if count := kernels.Count(blocks); count > 0 {
		return ofBits(blocks, count)
	}
	return Row{}
}
