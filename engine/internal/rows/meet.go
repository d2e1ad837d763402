package rows

import "github.com/bmlp-go/bmlp/kernels"

// Meeting returns the columns j of wanted for which row j of table has a column in common with r.
func (w *Writer) Meeting(wanted, r Row, table Table) Row {
	w.list = w.list[:0]
	for _, j := range w.Unpack(wanted) {
		other := table.Row(j)
		if other.Empty() {
			continue
		}
		if r.meets(other) {
			w.list = append(w.list, j)
		}
		if !w.Spend(8 * int(min(r.count, other.count))) {
			break
		}
	}
	return w.listUnlessSame(wanted)
}

// meets reports whether two rows have a column in common.
func (r Row) meets(other Row) bool {
	// Beyond this ratio of lengths, searching the longer list beats merging.
	const lopsided = 8
	if r.Kind() != List || other.Kind() == List && other.count < r.count {
		r, other = other, r
	}
	switch {
	case r.Kind() != List:
		return packedRowsMeet(r, other)
	case other.Kind() == List && other.Count() <= lopsided*r.Count():
		return listsMeet(r.List(), other.List())
	}
	for _, column := range r.List() {
		if other.Has(column) {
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

func packedRowsMeet(a, b Row) bool {
	if a.Kind() == Bits {
		a, b = b, a
	}
	for first, words := range a.WordsFrom(0) {
		if b.Kind() == Bits {
			if wordsMeet(words, Words(b.Bits())[first:]) {
				return true
			}
		} else if block := b.sharedBlock(first / kernels.BlockWords); block != nil && wordsMeet(words, block[:]) {
			return true
		}
	}
	return false
}

func wordsMeet(a, b []uint64) bool {
	for k, word := range a {
		if word&b[k] != 0 {
			return true
		}
	}
	return false
}
