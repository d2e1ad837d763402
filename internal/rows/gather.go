package rows

import "github.com/bmlp-go/bmlp/kernels"

// AddProduct adds to the union the rows of table that r selects, and stops
// early if that reaches most columns. It returns how many rows it looked at.
func (w *Writer) AddProduct(r Row, table Table, most int) int {
	if r.Kind() == List && r.count <= 2 {
		for _, i := range r.List() {
			w.Add(table.Row(i))
		}
		return r.Len()
	}
	total := 0
	for selected := range w.columnRuns(r) {
		done, stop := w.AddSelected(table, selected, most)
		if total += done; stop {
			break
		}
	}
	return total
}

// AddSelected is AddProduct for row numbers in any order. It also reports whether it stopped early.
func (w *Writer) AddSelected(table Table, selected []uint32, most int) (done int, stop bool) {
	w.start()
	var room Batch
	for done < len(selected) && !stop {
		found := table.LookUp(&room, selected[done:])
		done += len(found)
		stop = !w.addRows(found, most)
	}
	return done, stop
}

// AddTable adds every row of a table to the union.
func (w *Writer) AddTable(table Table) {
	w.start()
	for _, page := range table {
		if page != nil && !w.addRows(page.Rows, w.columns) {
			return
		}
	}
}

// addRows adds rows to a started union, and reports whether to go on: not
// once it has most columns.
func (w *Writer) addRows(rows []Row, most int) bool {
	u := &w.union
	listedBefore := u.listed
	for _, r := range rows {
		switch {
		case r.Empty():
		case r.Kind() == List:
			u.addList(r.List())
		case r != u.largest:
			if r.count > u.largest.count {
				u.largest = r
			}
			w.addBlocks(r)
		}
	}
	w.flush()
	return w.Spend(4*len(rows)+u.listed-listedBefore) && (len(rows) < batch || !u.reaches(most))
}

func (u *union) reaches(most int) bool {
	couldReach := u.listed >= most || u.largest.IsConsecutive()
	return u.largest.Len() == most || u.dense && couldReach && kernels.Count(u.bits) == most
}

// Probe returns the columns of a List row that some selected row of table has.
func (w *Writer) Probe(wanted Row, table Table, selected []uint32) Row {
	w.list = w.list[:0]
	for _, column := range wanted.List() {
		for _, i := range selected {
			if table.Row(i).Has(column) {
				w.list = append(w.list, column)
				break
			}
		}
		if !w.Spend(8 * len(selected)) {
			break
		}
	}
	return w.listUnlessSame(wanted)
}
