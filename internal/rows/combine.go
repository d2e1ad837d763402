package rows

// Or returns the columns in a or b.
func (w *Writer) Or(a, b Row) Row {
	w.Add(a)
	w.Add(b)
	return w.Take()
}

// And returns the columns in both a and b.
func (w *Writer) And(a, b Row) Row {
	switch {
	case a == b || a.Empty() || b.Len() == w.columns:
		return a
	case b.Empty() || a.Len() == w.columns:
		return b
	case a.Kind() == List || b.Kind() == List:
	case a.Kind() == Shared:
		return w.filterShared(a, b, false)
	case b.Kind() == Shared:
		return w.filterShared(b, a, false)
	}
	return w.keep(w.buffer.And(a, b))
}

// Diff returns the columns in a and not in b.
func (w *Writer) Diff(a, b Row) Row {
	switch {
	case a == b || b.Len() == w.columns:
		return Row{}
	case a.Empty() || b.Empty():
		return a
	case a.Kind() == Shared:
		return w.filterShared(a, b, true)
	}
	return w.keep(w.buffer.AndNot(a, b))
}

// keep stores a result of the buffer.
func (w *Writer) keep(r Row, work int) Row {
	switch w.Spend(work); {
	case !r.Borrowed():
		return r
	case w.isPacked(r):
		return w.fromBits(r.Bits(), r.Len())
	case r.Len() < BlockWords*w.width:
		return w.FromList(r.Members(&w.list))
	}
	r.CopyTo(Words(w.Spare()))
	return w.fromBits(w.Spare(), r.Len())
}

// A maskMemo has what a mask has made of stored blocks, so that rows which share a block share the result too.
type maskMemo struct {
	mask    Row
	negated bool
	rows    int // that the mask has met
	results map[Ref]Ref
}

// filterShared returns the columns of a that b has or, if negated, lacks.
func (w *Writer) filterShared(a, b Row, negated bool) Row {
	const worthRemembering = 64
	d, adopted, others, memo, flip := &w.draft, w.adopt(a), newCursor(b), &w.masked, flipFor(negated)
	if memo.mask != b || memo.negated != negated {
		*memo = maskMemo{mask: b, negated: negated}
	}
	if memo.rows++; memo.rows == worthRemembering {
		memo.results = map[Ref]Ref{}
	}
	remembers := memo.results != nil && adopted != nil && w.width > 2*narrow
	w.Spend(8 * len(a.Refs()))
	d.start(w.Spare())
	for k, ref := range a.Refs() {
		if remembers {
			if known, is := memo.results[adopted[k]]; is {
				d.keep(known)
				continue
			}
		}
		block, result, before := a.store().block(ref), &d.scratch[ref.Index()], len(d.refs)
		switch other := others.block(ref.Index(), result); {
		case other != nil:
			for i := range result {
				result[i] = block[i] & (other[i] ^ flip)
			}
		case !negated:
			continue
		case adopted != nil:
			d.keep(adopted[k])
			continue
		default:
			*result = *block
		}
		if adopted != nil {
			d.addEdited(adopted[k])
		} else {
			d.addScratch(ref.Index())
		}
		if remembers && len(d.refs) > before && d.refs[before].place() == unplaced {
			d.refs[before], d.unplaced = w.Place(ref.Index(), result, d.refs[before].Count()), d.unplaced-1
			memo.results[adopted[k]] = d.refs[before]
			w.reserve(4 * refBytes)
		}
	}
	return w.draftUnlessSame(a)
}
