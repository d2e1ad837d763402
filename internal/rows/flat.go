package rows

// A Flat is a copy of a very sparse table in two arrays. Selecting many rows
// from it takes no pointer and, for short rows, no branch on their length.
type Flat struct {
	starts  []uint32
	columns []uint32
}

// stride is the number of columns that are copied at once, whatever a row's length.
const stride = 4

// Flatten copies a table of count facts in so many rows.
func Flatten(table Table, height, count int) *Flat {
	f := &Flat{make([]uint32, height+1), make([]uint32, 0, count+stride)}
	for i := range uint32(height) {
		f.columns = table.Row(i).AppendTo(f.columns)
		f.starts[i+1] = uint32(len(f.columns))
	}
	f.columns = f.columns[:count+stride]
	return f
}

// Product returns the union of the rows of f that r selects.
func (w *Writer) Product(r Row, f *Flat) Row {
	const room = 1024
	gathered, n := grown(w.list, room+stride), 0
	starts, columns := f.starts, f.columns
	selected := w.Unpack(r)
	for _, i := range selected {
		start, end := starts[i], starts[i+1]
		*(*[stride]uint32)(gathered[n:]) = [stride]uint32(columns[start:])
		length := int(end - start)
		if n+length >= room {
			w.AddColumns(gathered[:n])
			w.AddColumns(columns[start:end])
			n = 0
			continue
		}
		if length > stride {
			copy(gathered[n:], columns[start:end])
		}
		n += length
	}
	w.list = gathered
	w.Spend(2 * len(selected))
	if !w.union.started {
		return w.FromColumns(gathered[:n])
	}
	w.AddColumns(gathered[:n])
	return w.Take()
}
