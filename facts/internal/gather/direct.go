package gather

import "slices"

// A directTable maps integers from 0 up to numbers, with no hashing. Its pages are made as they are
// needed, since ids tend to come in runs with wide gaps between them. The zero value is empty.
type directTable struct {
	pages []uint32 // where each starts in cells; those not yet made share the first, which stays empty
	cells []uint32 // numbers plus one
}

const pageSize = 32

// find returns the number of n plus one, or 0.
func (t *directTable) find(n uint64) uint32 {
	if page := n / pageSize; page < uint64(len(t.pages)) {
		return t.cells[uint64(t.pages[page])+n%pageSize]
	}
	return 0
}

func (t *directTable) set(n uint64, next uint32) {
	page := int(n / pageSize)
	if page >= len(t.pages) {
		t.pages = append(t.pages, make([]uint32, max(page+1-len(t.pages), len(t.pages)))...)
	}
	if t.pages[page] == 0 {
		start := max(len(t.cells), pageSize)
		if start+pageSize > cap(t.cells) {
			t.cells = slices.Grow(t.cells, start+pageSize)
		}
		t.pages[page], t.cells = uint32(start), t.cells[:start+pageSize]
	}
	t.cells[uint64(t.pages[page])+n%pageSize] = next
}

func (t *directTable) bytes() int { return 4 * (cap(t.pages) + cap(t.cells)) }
