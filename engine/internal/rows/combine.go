package rows

import "github.com/bmlp-go/bmlp/kernels"

// Or returns the columns in a or b.
func (w *Writer) Or(a, b Row) Row {
	w.Add(a)
	w.Add(b)
	return w.Take()
}

// And returns the columns in both a and b.
func (w *Writer) And(a, b Row) Row {
	switch {
	case a == b || a.Empty() || b.Count() == w.columns:
		return a
	case b.Empty() || a.Count() == w.columns:
		return b
	}
	// The row in the sparser form is the one traversed, so that the cost follows it.
	if b.Kind() == List && (a.Kind() != List || b.count < a.count) || b.Kind() == Shared && a.Kind() == Bits {
		a, b = b, a
	}
	return w.filter(a, b, true)
}

// Diff returns the columns in a and not in b.
func (w *Writer) Diff(a, b Row) Row {
	switch {
	case a == b || b.Count() == w.columns:
		return Row{}
	case a.Empty() || b.Empty():
		return a
	}
	return w.filter(a, b, false)
}

// filter returns the columns of a whose presence in b is as wanted.
func (w *Writer) filter(a, b Row, wanted bool) Row {
	switch a.Kind() {
	case List:
		w.Spend(a.Count())
		w.list = filterList(grown(w.list, a.Count()), a.List(), b, wanted)
		return w.listUnlessSame(a)
	case Bits:
		return w.filterBits(a, b, wanted)
	default:
		return w.filterShared(a, b, wanted)
	}
}

func (w *Writer) filterBits(a, b Row, wanted bool) Row {
	blocks := w.Spare()
	copy(blocks, a.Bits())
	switch {
	case wanted: // In And, a is Bits only if b is too.
		kernels.And(blocks, b.Bits())
	case b.Kind() == Bits:
		kernels.AndNot(blocks, b.Bits())
	case b.Kind() == List:
		for _, column := range b.List() {
			ClearBit(Words(blocks), column)
		}
	default:
		for index, block := range b.Blocks(0) {
			filterBlock(&blocks[index], &blocks[index], block, false)
		}
	}
	return w.bitsUnlessSame(blocks, a)
}

func (w *Writer) filterShared(a, b Row, wanted bool) Row {
	d, adopted, others := &w.draft, w.adopt(a), newCursor(b)
	w.Spend(8 * len(a.Refs()))
	d.start(w.Spare())
	for k, ref := range a.Refs() {
		block, result := a.store().block(ref), &d.scratch[ref.Index()]
		switch other := others.seek(ref.Index(), result); {
		case other != nil && other != block:
			filterBlock(result, block, other, wanted)
		case (other != nil) == wanted:
			*result = *block
		default:
			continue
		}
		if adopted != nil {
			d.addEdited(adopted[k])
		} else {
			d.addScratch(ref.Index())
		}
	}
	return w.draftUnlessSame(a)
}

func filterBlock(dst, a, b *Block, wanted bool) {
	flip := ^uint64(0)
	if wanted {
		flip = 0
	}
	for i := range dst {
		dst[i] = a[i] & (b[i] ^ flip)
	}
}

// A cursor finds blocks of a row by ascending index.
type cursor struct {
	list   []uint32
	blocks []Block
	refs   []Ref
	store  *store
}

func newCursor(r Row) cursor {
	switch r.Kind() {
	case List:
		return cursor{list: r.List()}
	case Bits:
		return cursor{blocks: r.Bits()}
	default:
		return cursor{refs: r.Refs(), store: r.store()}
	}
}

// seek returns a block, in scratch if it has to be packed. It returns nil only for an empty one.
func (c *cursor) seek(index uint32, scratch *Block) *Block {
	if c.blocks != nil {
		return &c.blocks[index]
	}
	if len(c.refs) > 0 {
		if c.refs = seekRef(c.refs, index); len(c.refs) > 0 && c.refs[0].Index() == index {
			return c.store.block(c.refs[0])
		}
		return nil
	}
	if len(c.list) > 0 && c.list[0] < index*BlockBits {
		c.list = listFrom(c.list, index*BlockBits)
	}
	if len(c.list) == 0 || c.list[0]/BlockBits != index {
		return nil
	}
	*scratch = Block{}
	c.list = fillBlock(scratch, c.list, index)
	return scratch
}

// seekRef is refsFrom for an index that is likely to be near the front.
func seekRef(refs []Ref, index uint32) []Ref {
	for k := range min(4, len(refs)) {
		if refs[k].Index() >= index {
			return refs[k:]
		}
	}
	return refsFrom(refs, index)
}
