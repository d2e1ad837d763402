package rows

// A draft is a Shared row in the making. Its blocks are either stored ones,
// which the row will share, or scratch memory, which is copied if it is kept.

func (w *Writer) startDraft() { w.draft, w.changed = w.draft[:0], w.changed[:0] }

// draftScratch appends a block of scratch memory, unless it is empty, and returns its count.
func (w *Writer) draftScratch(block *Block, index uint32) int {
	count := countBlock(block)
	switch count {
	case 0:
		return 0
	case 1:
		block = &singleBlocks[nextBit(block[:], 0)]
	case BlockBits:
		block = &fullBlock
	default:
		w.changed = append(w.changed, uint32(len(w.draft)))
	}
	w.draft = append(w.draft, Ref{block, index, count})
	return int(count)
}

// draftEdited appends a block that is a subset or superset of a stored one,
// or the stored one if they are equal. It returns the block's count.
func (w *Writer) draftEdited(block *Block, stored Ref) int {
	if *block == *stored.Block {
		w.draft = append(w.draft, stored)
		return int(stored.Count)
	}
	return w.draftScratch(block, stored.Index)
}

// draftRow makes the draft hold the non-empty blocks of r.
func (w *Writer) draftRow(r Row) {
	w.startDraft()
	switch r.Kind() {
	case List:
		w.draftList(r.List())
	case Bits:
		for index := range r.Bits() {
			w.draftScratch(&r.Bits()[index], uint32(index))
		}
	default:
		w.draft = append(w.draft, r.Refs()...)
	}
}

func (w *Writer) draftList(columns []uint32) {
	w.startDraft()
	for spare := w.Spare(); len(columns) > 0; {
		index := columns[0] / BlockBits
		spare[index] = Block{}
		columns = fillBlock(&spare[index], columns, index)
		w.draftScratch(&spare[index], index)
	}
}

// storeDraft stores a draft of count columns in its smallest form.
func (w *Writer) storeDraft(count int) Row {
	if count == 0 {
		return Row{}
	}
	switch w.choose(count, len(w.draft), len(w.changed)) {
	case List:
		return OfList(ofRefs(w.draft, count).Append(w.lists.take(w, count)[:0]))
	case Bits:
		return w.Packed(ofRefs(w.draft, count))
	default:
		return w.storeShared(count)
	}
}

func (w *Writer) storeShared(count int) Row {
	w.Spend(4 * len(w.draft))
	refs := w.refs.take(w, len(w.draft))
	copy(refs, w.draft)
	blocks := w.blocks.take(w, len(w.changed))
	for k, at := range w.changed {
		blocks[k] = *refs[at].Block
		refs[at].Block = &blocks[k]
	}
	return ofRefs(refs, count)
}

// withColumn returns a Shared row with one more column. It is the whole step
// of a closure along a chain, so it skips the draft.
func (w *Writer) withColumn(r Row, column uint32) Row {
	index, bit := column/BlockBits, column%BlockBits
	old := r.Refs()
	after := refsFrom(old, index)
	before := old[:len(old)-len(after)]
	edited := Ref{&singleBlocks[bit], index, 1}
	if len(after) > 0 && after[0].Index == index {
		if HasBit(after[0].Block[:], bit) {
			return r
		}
		edited = Ref{&w.blocks.take(w, 1)[0], index, after[0].Count + 1}
		*edited.Block = *after[0].Block
		SetBit(edited.Block[:], bit)
		after = after[1:]
	}
	w.Spend(len(old))
	refs := w.refs.take(w, len(before)+1+len(after))
	copy(refs, before)
	refs[len(before)] = edited
	copy(refs[len(before)+1:], after)
	return ofRefs(refs, r.Count()+1)
}
