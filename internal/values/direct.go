package values

import (
	"sync/atomic"

	"github.com/bmlp-go/bmlp/internal/memory"
)

// A directTable maps integers from 0 up to numbers, with no hashing. Its pages are made as they are
// needed, since ids tend to come in runs with wide gaps between them. The zero value is empty.
type directTable struct {
	current atomic.Pointer[directPages]
	made    int
}

const pageSize, pagesInSlab = 32, 32

// A page holds numbers plus one.
type page [pageSize]uint32

// directPages is replaced when one of its slices must grow.
type directPages struct {
	directory []uint32 // the page of each run of integers, counted from 1
	slabs     []*[pagesInSlab]page
}

func (p *directPages) page(number uint32) *page {
	return &p.slabs[number/pagesInSlab][number%pagesInSlab]
}

// find returns the number of n plus one, or 0.
func (t *directTable) find(n uint64) uint32 { return t.current.Load().find(n) }

func (p *directPages) find(n uint64) uint32 {
	if p != nil && n/pageSize < uint64(len(p.directory)) {
		if number := atomic.LoadUint32(&p.directory[n/pageSize]); number != 0 && int(number/pagesInSlab) < len(p.slabs) {
			return atomic.LoadUint32(&p.slabs[number/pagesInSlab][number%pagesInSlab][n%pageSize])
		}
	}
	return 0
}

// add records the number of n. It refuses if, with so many values, the table would take more memory than hashing does.
func (t *directTable) add(n uint64, id uint32, values int) bool {
	p, run := t.current.Load(), n/pageSize
	if p == nil || run >= uint64(len(p.directory)) || p.directory[run] == 0 {
		if run >= uint64(min(1<<11+128*values, 1<<19+values/4)) || t.made >= 1<<13+values/4 {
			return false
		}
		if t.made++; p == nil || run >= uint64(len(p.directory)) || t.made/pagesInSlab == len(p.slabs) {
			p = t.grow(int(run))
		}
		if slab := &p.slabs[t.made/pagesInSlab]; *slab == nil {
			*slab = (*[pagesInSlab]page)(memory.Zeroed[page](pagesInSlab))
		}
		atomic.StoreUint32(&p.directory[run], uint32(t.made))
	}
	atomic.StoreUint32(&p.page(p.directory[run])[n%pageSize], id+1)
	return true
}

func (t *directTable) grow(run int) *directPages {
	var p directPages
	if old := t.current.Load(); old != nil {
		p = *old
	}
	if run >= len(p.directory) {
		directory := memory.Zeroed[uint32](max(run+1, 2*len(p.directory)))
		copy(directory, p.directory)
		p.directory = directory
	}
	if t.made/pagesInSlab == len(p.slabs) {
		p.slabs = doubled(p.slabs)
	}
	t.current.Store(&p)
	return &p
}

// take moves another table here, and gives each number its place.
func (t *directTable) take(from *directTable, places []uint32) {
	p := from.current.Swap(nil)
	for number := range uint32(from.made) {
		page := p.page(number + 1)
		for i, next := range page {
			if next != 0 {
				page[i] = places[next-1] + 1
			}
		}
	}
	t.made = from.made
	t.current.Store(p)
}

func (t *directTable) bytes() int {
	if p := t.current.Load(); p != nil {
		return 4 * (len(p.directory) + pageSize*t.made)
	}
	return 0
}
