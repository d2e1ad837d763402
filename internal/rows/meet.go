package rows

// Meeting returns the columns j of wanted for which row j of table has a column in common with r.
func (w *Writer) Meeting(wanted, r Row, table Table) Row {
	w.list = w.list[:0]
	for _, j := range w.Unpack(wanted) {
		other := table.Row(j)
		if other.Empty() {
			continue
		}
		if r.Meets(other) {
			w.list = append(w.list, j)
		}
		if !w.Spend(8 * int(min(r.count, other.count))) {
			break
		}
	}
	return w.listUnlessSame(wanted)
}

// Signature hashes each column to one bit, so rows that meet have signatures that do.
func (r Row) Signature() (signature uint64) {
	if r.Kind() != List || r.count > 64 {
		return ^uint64(0)
	}
	for _, column := range r.List() {
		signature |= 1 << (column % 64)
	}
	return signature
}

// MeetsBits reports whether the row has a column in blocks, which has its width.
func (r Row) MeetsBits(blocks []Block) bool {
	switch r.Kind() {
	case Bits:
		return bitsMeet(r.Bits(), blocks)
	case List:
		return hasAnyBit(Words(blocks), r.List())
	default:
		return wordsMeet(r, ofBits(blocks, 1))
	}
}

// Meets reports whether two rows have a column in common. Their widths may differ.
func (r Row) Meets(other Row) bool {
	// Beyond this ratio of lengths, searching the longer list beats merging.
	const lopsided = 8
	if r.Kind() != List || other.Kind() == List && other.count < r.count {
		r, other = other, r
	}
	switch {
	case r.Kind() != List:
		return wordsMeet(r, other)
	case other.Kind() == List && other.Len() <= lopsided*r.Len():
		return listsMeet(r.List(), other.List())
	case other.Kind() == Bits:
		return hasAnyBit(Words(other.Bits()), r.List())
	}
	for _, column := range r.List() {
		if other.Has(column) {
			return true
		}
	}
	return false
}

func hasAnyBit(words []uint64, list []uint32) bool {
	for _, bit := range list {
		if int(bit/64) >= len(words) {
			break
		}
		if HasBit(words, bit) {
			return true
		}
	}
	return false
}

func listsMeet(a, b []uint32) bool {
	for i, j := 0, 0; i < len(a) && j < len(b); {
		x, y := a[i], b[j]
		if x == y {
			return true
		}
		i += oneIf(x < y)
		j += oneIf(y < x)
	}
	return false
}

// wordsMeet takes rows that are no Lists.
func wordsMeet(a, b Row) bool {
	if a.Kind() == Bits && b.Kind() == Bits {
		return bitsMeet(a.Bits(), b.Bits())
	}
	if b.Kind() == Shared || a.Kind() != Shared && a.Size() > b.Size() {
		a, b = b, a
	}
	var scratch Block
	others, block, index := newCursor(b), (*Block)(nil), ^uint32(0)
	for first, words := range a.WordsFrom(0) {
		for k, word := range words {
			place := first + uint32(k)
			if place/BlockWords != index {
				index = place / BlockWords
				block = others.block(index, &scratch)
			}
			if block != nil && word&block[place%BlockWords] != 0 {
				return true
			}
		}
	}
	return false
}

func bitsMeet(a, b []Block) bool {
	for k := range min(len(a), len(b)) {
		if blocksMeet(&a[k], &b[k]) {
			return true
		}
	}
	return false
}
