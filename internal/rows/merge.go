package rows

import "slices"

// mergeInto returns the union of a Shared row and some others, by editing a
// draft of it. It is the step of a closure, where the others add little. It
// reports false if it cannot.
func (w *Writer) mergeInto(base Row, others []Row) (Row, bool) {
	d, refs := &w.draft, w.adopt(base)
	if refs == nil {
		return Row{}, false
	}
	d.start(w.Spare())
	d.refs, d.count = append(d.refs, refs...), base.Len()
	for _, r := range others {
		switch w.missing = w.missing[:0]; {
		case r == base:
		case r.Kind() == List:
			w.mergeList(r.List())
		case r.Kind() != Shared || !w.mergeRefs(w.adopt(r)):
			return Row{}, false
		}
		if len(w.missing) > 0 {
			// Refs are ordered by index.
			d.refs = mergeBehind(slices.Grow(d.refs, len(w.missing))[:len(d.refs)+len(w.missing)], w.missing)
		}
	}
	return w.draftUnlessSame(base), true
}

func (w *Writer) mergeList(columns []uint32) {
	d := &w.draft
	for rest := d.refs; len(columns) > 0; {
		var block Block
		index, all := columns[0]/BlockBits, len(columns)
		columns = fillBlock(&block, columns, index)
		if rest = refsFrom(rest, index); len(rest) > 0 && rest[0].Index() == index {
			w.mergeBlock(&rest[0], &block, 0)
		} else {
			d.scratch[index] = block
			w.addMissing(d.refToScratch(index, all-len(columns)))
		}
	}
}

// mergeRefs merges blocks into the draft. It reports false if it is given none, as when adopt has failed.
func (w *Writer) mergeRefs(refs []Ref) bool {
	held, at := w.draft.refs, 0
	for _, ref := range refs {
		for at < len(held) && held[at].Index() < ref.Index() {
			at++
		}
		switch {
		case at == len(held) || held[at].Index() != ref.Index():
			w.addMissing(ref)
			continue
		case held[at] != ref:
			w.mergeBlock(&held[at], w.sharing.block(ref), ref)
		}
		at++
	}
	return refs != nil
}

func (w *Writer) addMissing(ref Ref) {
	w.missing = append(w.missing, ref)
	w.draft.count += ref.Count()
}

// mergeBlock adds a block to one of the draft's. If it is in the store, stored refers to it.
func (w *Writer) mergeBlock(held *Ref, block *Block, stored Ref) {
	d := &w.draft
	count := uniteBlocks(&d.scratch[held.Index()], w.draftBlock(*held), block)
	d.count += count - held.Count()
	switch count {
	case held.Count():
	case stored.Count():
		*held = stored
	default:
		*held = d.refToScratch(held.Index(), count)
	}
}
