package rows

// A draft is a Shared row in the making. Its blocks are either in the Writer's
// store, and will be shared, or unplaced, and are copied if the row is kept.
type draft struct {
	refs     []Ref
	scratch  []Block // the unplaced blocks, by index
	unplaced int     // at most
	count    int
}

func (d *draft) start(scratch []Block) { *d = draft{refs: d.refs[:0], scratch: scratch} }

func (d *draft) keep(ref Ref) {
	d.refs = append(d.refs, ref)
	d.count += ref.Count()
}

// addScratch appends a block of the scratch memory, unless it is empty.
func (d *draft) addScratch(index uint32) { d.addCounted(index, CountBlock(&d.scratch[index])) }

func (d *draft) addCounted(index uint32, count int) {
	if count > 0 {
		d.keep(d.refToScratch(index, count))
	}
}

// refToScratch returns a Ref to a non-empty block of the scratch memory, or to its equal in the common slab.
func (d *draft) refToScratch(index uint32, count int) Ref {
	switch count {
	case 1:
		return makeRef(index, 1, singlePlace+uint32(nextBit(d.scratch[index][:], 0)))
	case BlockBits:
		return makeRef(index, count, fullPlace)
	default:
		d.unplaced++
		return makeRef(index, count, unplaced)
	}
}

// addEdited appends a block of the scratch memory that is a subset or superset
// of a stored one, or the stored one if they are equal.
func (d *draft) addEdited(stored Ref) {
	if count := CountBlock(&d.scratch[stored.Index()]); count == stored.Count() {
		d.keep(stored)
	} else {
		d.addCounted(stored.Index(), count)
	}
}

func (d *draft) ofBits(blocks []Block) {
	d.start(blocks)
	for index := range blocks {
		d.addScratch(uint32(index))
	}
}

func (d *draft) ofList(columns []uint32, scratch []Block) {
	d.start(scratch)
	for len(columns) > 0 {
		index := columns[0] / BlockBits
		scratch[index] = Block{}
		columns = fillBlock(&scratch[index], columns, index)
		d.addScratch(index)
	}
}

// FromSomeBlocks returns the row that has a copy of blocks[k*stride] at each indexes[k], which ascend.
func (w *Writer) FromSomeBlocks(indexes []uint32, blocks []Block, stride int) Row {
	d := &w.draft
	d.start(w.Spare())
	for k, index := range indexes {
		d.scratch[index] = blocks[k*stride]
		d.addScratch(index)
	}
	return w.draftUnlessSame(Row{})
}

func (w *Writer) draftBlock(ref Ref) *Block {
	if ref.place() == unplaced {
		return &w.draft.scratch[ref.Index()]
	}
	return w.ownStore().block(ref)
}

// draftUnlessSame stores the draft, which is a subset or superset of r, in its
// smallest form, or returns r if they are equal.
func (w *Writer) draftUnlessSame(r Row) Row {
	d := &w.draft
	w.Spend(4 * len(d.refs))
	switch {
	case d.count == r.Len():
		return r
	case d.count == 0:
		return Row{}
	}
	switch w.choose(d.count, len(d.refs), d.unplaced) {
	case List:
		list := w.lists.take(w, d.count)[:0]
		for _, ref := range d.refs {
			list = AppendBits(list, w.draftBlock(ref)[:], ref.Index()*BlockBits)
		}
		return OfList(list)
	case Bits:
		blocks := w.blocks.take(w, w.width)
		for _, ref := range d.refs {
			blocks[ref.Index()] = *w.draftBlock(ref)
		}
		return ofBits(blocks, d.count)
	default:
		return w.storeShared()
	}
}

func (w *Writer) storeShared() Row {
	d := &w.draft
	refs := w.sharing.refs.take(w, len(d.refs))
	copy(refs, d.refs)
	for k, left := 0, d.unplaced; k < len(refs) && left > 0; k++ {
		if refs[k].place() == unplaced {
			_, place := w.place(&d.scratch[refs[k].Index()])
			refs[k] |= Ref(place)
			left--
		}
	}
	return w.ofRefs(refs, d.count)
}
