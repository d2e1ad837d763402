package rows

import "slices"

// The loops here advance by arithmetic on comparisons, since a branch on
// random columns is mispredicted half the time.

func grown(buffer []uint32, n int) []uint32 { return slices.Grow(buffer[:0], n)[:n] }

func oneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

// mergeLists returns the union of two ascending lists, in buffer.
func mergeLists(buffer, a, b []uint32) []uint32 {
	dst := grown(buffer, len(a)+len(b))
	n, i, j := 0, 0, 0
	for ; i < len(a) && j < len(b); n++ {
		x, y := a[i], b[j]
		dst[n] = min(x, y)
		i += oneIf(x <= y)
		j += oneIf(y <= x)
	}
	n += copy(dst[n:], a[i:])
	n += copy(dst[n:], b[j:])
	return dst[:n]
}

// filterList returns, in dst, the columns whose presence in other is as wanted.
func filterList(dst, columns []uint32, other Row, wanted bool) []uint32 {
	n := 0
	switch {
	case other.Kind() == Bits:
		words := Words(other.Bits())
		for _, column := range columns {
			dst[n] = column
			n += oneIf(HasBit(words, column) == wanted)
		}
	case other.Kind() == Shared:
		others := newCursor(other)
		index, block := ^uint32(0), (*Block)(nil)
		for _, column := range columns {
			if column/BlockBits != index {
				index = column / BlockBits
				block = others.seek(index, nil)
			}
			dst[n] = column
			n += oneIf((block != nil && HasBit(block[:], column%BlockBits)) == wanted)
		}
	case other.Count() > 16*len(columns):
		for _, column := range columns {
			dst[n] = column
			n += oneIf(other.Has(column) == wanted)
		}
	default:
		n = filterByMerging(dst, columns, other.List(), wanted)
	}
	return dst[:n]
}

func filterByMerging(dst, a, b []uint32, wanted bool) int {
	n, i, j := 0, 0, 0
	for i < len(a) && j < len(b) {
		x, y := a[i], b[j]
		dst[n] = x
		n += oneIf(x <= y) & oneIf((x == y) == wanted)
		i += oneIf(x <= y)
		j += oneIf(y <= x)
	}
	if !wanted {
		n += copy(dst[n:], a[i:])
	}
	return n
}

// AppendUnset sets the columns in words, and appends to dst those that were not set.
func AppendUnset(dst []uint32, words []uint64, columns []uint32) []uint32 {
	n := len(dst)
	dst = slices.Grow(dst, len(columns))[:n+len(columns)]
	for _, column := range columns {
		dst[n] = column
		n += oneIf(!HasBit(words, column))
		SetBit(words, column)
	}
	return dst[:n]
}

// Ascends reports whether each column is greater than the one before.
func Ascends(columns []uint32) bool {
	for k := 1; k < len(columns); k++ {
		if columns[k] <= columns[k-1] {
			return false
		}
	}
	return true
}

// FromColumns returns the row of the columns, which may repeat and come in any
// order. It may reorder them.
func (w *Writer) FromColumns(columns []uint32) Row {
	if Ascends(columns) {
		return w.FromList(columns)
	}
	if len(columns) <= 12+w.width/64 {
		slices.Sort(columns)
		return w.FromList(slices.Compact(columns))
	}
	w.AddColumns(columns)
	return w.Take()
}

// Renumber returns the row that has to[c] for each column c of r, where that
// is one of the Writer's columns. Those numbers must ascend.
func (w *Writer) Renumber(r Row, to []uint32) Row {
	list, n := grown(w.list, r.Count()), 0
	for _, column := range w.Unpack(r) {
		list[n] = to[column]
		n += oneIf(int(to[column]) < w.columns)
	}
	w.list = list[:n]
	w.Spend(r.Count())
	return w.FromList(w.list)
}
