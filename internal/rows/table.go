package rows

import (
	"iter"
	"math/bits"
	"slices"
)

// PageRows is the number of consecutive rows on a [Page].
const PageRows = 64

// A Page holds the non-empty rows among PageRows consecutive ones. It is
// immutable, and nil if they are all empty.
type Page struct {
	Filled uint64 // the slots that hold a row
	Rows   []Row  // those rows, in order
	Count  int64  // the sum of their counts
	Cost   int64  // the sum of their costs
}

// A Table holds the rows of a matrix. An operation skips its empty pages and
// shares those it leaves unchanged, so its cost follows the rows it touches.
type Table []*Page

// Pages returns the number of pages that hold so many rows.
func Pages(height int) int { return (height + PageRows - 1) / PageRows }

// Row returns row i.
func (t Table) Row(i uint32) Row { return t[i/PageRows].Row(i % PageRows) }

// Row returns the row in a slot.
func (p *Page) Row(slot uint32) Row {
	if p == nil || p.Filled>>(slot%PageRows)&1 == 0 {
		return Row{}
	}
	return p.Rows[bits.OnesCount64(p.Filled&(1<<(slot%PageRows)-1))]
}

// A Batch is room for [Table.LookUp].
type Batch struct {
	rows [batch]Row
	// touched takes each row's first word, so that the compiler keeps the loads that prefetch the rows.
	touched uint32
}

// LookUp returns as many of the selected rows as fit a Batch. It goes level by
// level, so that the cache misses of one level overlap.
func (t Table) LookUp(b *Batch, selected []uint32) []Row {
	selected = selected[:min(len(selected), batch)]
	found := b.rows[:len(selected)]
	for k, i := range selected {
		found[k] = t.Row(i)
	}
	for _, r := range found {
		if r.data != nil {
			b.touched |= *(*uint32)(r.data)
		}
	}
	return found
}

// Slots returns a bit for each slot that holds a row.
func (p *Page) Slots() uint64 {
	if p == nil {
		return 0
	}
	return p.Filled
}

// All yields the slots that hold a row, with that row.
func (p *Page) All() iter.Seq2[uint32, Row] {
	return func(yield func(uint32, Row) bool) {
		for k, slots := 0, p.Slots(); slots != 0; k, slots = k+1, slots&(slots-1) {
			if !yield(uint32(bits.TrailingZeros64(slots)), p.Rows[k]) {
				return
			}
		}
	}
}

// All yields the non-empty rows, with their numbers.
func (t Table) All() iter.Seq2[uint32, Row] {
	return func(yield func(uint32, Row) bool) {
		for p, page := range t {
			for slot, row := range page.All() {
				if !yield(uint32(p)*PageRows+slot, row) {
					return
				}
			}
		}
	}
}

// Next returns the first non-empty row at or after from, or -1.
func (t Table) Next(from int) int {
	mask := ^uint64(0) << (from % PageRows)
	for p := from / PageRows; p < len(t); p++ {
		if slots := t[p].Slots() & mask; slots != 0 {
			return p*PageRows + bits.TrailingZeros64(slots)
		}
		mask = ^uint64(0)
	}
	return -1
}

// Put adds a row to the page being written. Slots must ascend.
func (w *Writer) Put(slot uint32, row Row) {
	if !row.Empty() {
		w.slots |= 1 << (slot % PageRows)
		w.page = append(w.page, row)
	}
}

// Page returns the rows put since the last call. If they are just those of
// like, or of the page it made last, it returns that page.
func (w *Writer) Page(like *Page) *Page {
	slots, rows := w.slots, w.page
	w.slots, w.page = 0, w.page[:0]
	defer clear(rows)
	if slots == 0 {
		return nil
	}
	for _, page := range [...]*Page{like, w.lastPage} {
		if page.Slots() == slots && slices.Equal(page.Rows, rows) {
			return page
		}
	}
	const pageBytes, rowBytes = 48, 16
	w.reserve(pageBytes + rowBytes*len(rows))
	page := &Page{Filled: slots}
	if len(rows) > PageRows*3/4 {
		page.Rows = append(new([PageRows]Row)[:0], rows...) // as in memory.Make
	} else {
		page.Rows = slices.Clone(rows)
	}
	for _, row := range rows {
		page.Count += int64(row.count)
		page.Cost += row.Cost()
	}
	w.lastPage = page
	return page
}
