package rows

// A draft is a Shared row in the making. Its blocks are either in the Writer's
// store, and will be shared, or unplaced, and are copied if the row is kept.
type draft struct {
	refs     []Ref
	scratch  []Block // the unplaced blocks, by index
	unplaced int
	count    int
}

func (d *draft) start(scratch []Block) { *d = draft{refs: d.refs[:0], scratch: scratch} }

func (d *draft) keep(ref Ref) {
	d.refs = append(d.refs, ref)
	d.count += ref.Count()
}

// addScratch appends a block of the scratch memory, unless it is empty.
func (d *draft) addScratch(index uint32) { d.addCounted(index, countBlock(&d.scratch[index])) }

func (d *draft) addCounted(index uint32, count int) {
	switch count {
	case 0:
	case 1:
		d.keep(makeRef(index, 1, singlePlace+uint32(nextBit(d.scratch[index][:], 0))))
	case BlockBits:
		d.keep(makeRef(index, count, fullPlace))
	default:
		d.keep(makeRef(index, count, unplaced))
		d.unplaced++
	}
}

// addEdited appends a block of the scratch memory that is a subset or superset
// of a stored one, or the stored one if they are equal.
func (d *draft) addEdited(stored Ref) {
	if count := countBlock(&d.scratch[stored.Index()]); count == stored.Count() {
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
	case d.count == r.Count():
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
	for k, ref := range d.refs {
		if ref.place() == unplaced {
			ref |= Ref(w.place(&d.scratch[ref.Index()]))
		}
		refs[k] = ref
	}
	return w.ofRefs(refs, d.count)
}

// withColumn returns a Shared row, whose adopted refs are old, with one more
// column. It is the whole step of a closure along a chain, so it skips the draft.
func (w *Writer) withColumn(r Row, old []Ref, column uint32) Row {
	index, bit := column/BlockBits, column%BlockBits
	after := refsFrom(old, index)
	before := old[:len(old)-len(after)]
	edited := makeRef(index, 1, singlePlace+bit)
	if len(after) > 0 && after[0].Index() == index {
		block := *w.sharing.block(after[0])
		if HasBit(block[:], bit) {
			return r
		}
		SetBit(block[:], bit)
		edited = makeRef(index, after[0].Count()+1, w.place(&block))
		after = after[1:]
	}
	w.Spend(len(old))
	refs := w.sharing.refs.take(w, len(before)+1+len(after))
	copy(refs, before)
	refs[len(before)] = edited
	copy(refs[len(before)+1:], after)
	return w.ofRefs(refs, r.Count()+1)
}
