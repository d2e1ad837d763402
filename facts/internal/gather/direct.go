package gather

// A directTable maps integers from 0 up to numbers, with no hashing. Its pages are made as they are
// needed, since ids tend to come in runs with wide gaps between them. The zero value is empty.
type directTable struct {
	pages []*directPage
	spare []directPage // allocated together, and not yet in use
	made  int
}

const pageSize = 32

// A directPage holds numbers plus one.
type directPage [pageSize]uint32

// find returns the number of n plus one, or 0.
func (t *directTable) find(n uint64) uint32 {
	if i := n / pageSize; i < uint64(len(t.pages)) && t.pages[i] != nil {
		return t.pages[i][n%pageSize]
	}
	return 0
}

// page returns the one for n. It is nil if, with so many constants, the table would take more memory than hashing does.
func (t *directTable) page(n uint64, constants int) *directPage {
	i := n / pageSize
	if i < uint64(len(t.pages)) && t.pages[i] != nil {
		return t.pages[i]
	}
	if i >= uint64(min(1<<11+128*constants, 1<<18+constants/8)) || t.made >= 1<<13+constants/4 {
		return nil
	}
	if more := int(i) + 1 - len(t.pages); more > 0 {
		t.pages = append(t.pages, make([]*directPage, max(more, len(t.pages)))...)
	}
	if len(t.spare) == 0 {
		t.spare = make([]directPage, min(1+t.made, 1<<10))
	}
	t.pages[i], t.spare, t.made = &t.spare[0], t.spare[1:], t.made+1
	return t.pages[i]
}

func (t *directTable) bytes() int { return 8*cap(t.pages) + 4*pageSize*t.made }
