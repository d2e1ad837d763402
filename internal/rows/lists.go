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
	list, n := grown(w.list, r.Len()), 0
	for _, column := range w.Unpack(r) {
		list[n] = to[column]
		n += oneIf(int(to[column]) < w.columns)
	}
	w.list = list[:n]
	w.Spend(r.Len())
	return w.FromList(w.list)
}

// search returns the place of the first item that is at least target.
func search(items []uint32, target uint32) int {
	low, n := 0, len(items)
	for n > 1 {
		// Arithmetic spares a branch that cannot be predicted.
		half := n / 2
		low += half & int((int64(items[low+half-1])-int64(target))>>63)
		n -= half
	}
	if n == 1 && items[low] < target {
		low++
	}
	return low
}

// seek is search from a place, for a target that is likely to be near.
func seek(items []uint32, from int, target uint32) int {
	for step := 1; from < len(items) && items[from] < target; step *= 4 {
		if end := from + step + 1; end >= len(items) || items[end-1] >= target {
			return from + search(items[from:min(end, len(items))], target)
		}
		from += step + 1
	}
	return from
}

// seekPlace is seek among the places of words. Those lie close together, so the distance to the target is a tight bound.
func seekPlace(places []uint32, from int, target uint32) int {
	if from >= len(places) || places[from] >= target {
		return from
	}
	return from + search(places[from:min(len(places), from+int(target-places[from]))], target)
}

// listFrom returns the columns from column on.
func listFrom(list []uint32, column uint32) []uint32 { return list[search(list, column):] }

// mergeBehind merges fresh into sorted, whose last len(fresh) items are free.
// It works from the back, and so moves only what it must.
func mergeBehind(sorted, fresh []Ref) []Ref {
	i := len(sorted) - len(fresh) - 1
	for j, item := range slices.Backward(fresh) {
		for ; i >= 0 && sorted[i] > item; i-- {
			sorted[i+j+1] = sorted[i]
		}
		sorted[i+j+1] = item
	}
	return sorted
}

// Permute is [Writer.Renumber] for numbers that need not ascend.
func (w *Writer) Permute(r Row, to []uint32) Row {
	var batch [256]uint32
	moved := batch[:0]
	for _, column := range w.Unpack(r) {
		if int(to[column]) < w.columns {
			moved = append(moved, to[column])
		}
		if len(moved) == len(batch) {
			w.AddColumns(moved)
			moved = moved[:0]
		}
	}
	if len(moved) > 0 {
		w.AddColumns(moved)
	}
	return w.Take()
}
