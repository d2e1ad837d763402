package rows

// A Numbering numbers the stored blocks of Shared rows from 0, in the order first met.
type Numbering struct {
	next uint32
	// bySlab has one more than the number of each block of a slab, or 0. Several stores may list one slab.
	bySlab  map[*Block][]uint32
	byStore map[*store][][]uint32
	last    *store
	slabs   [][]uint32 // byStore[last]
}

// Number returns the number of one of a row's blocks and, if that is new, its content.
func (n *Numbering) Number(r Row, ref Ref) (number uint32, fresh *Block) {
	if r.store() != n.last {
		n.switchTo(r.store())
	}
	if n.slabs[ref.slab()] == nil {
		slab := n.last.slabs[ref.slab()]
		if n.bySlab[&slab[0]] == nil {
			n.bySlab[&slab[0]] = make([]uint32, len(slab))
		}
		n.slabs[ref.slab()] = n.bySlab[&slab[0]]
	}
	known := &n.slabs[ref.slab()][ref.offset()]
	if *known == 0 {
		n.next++
		*known, fresh = n.next, n.last.block(ref)
	}
	return *known - 1, fresh
}

func (n *Numbering) switchTo(s *store) {
	if n.last == nil {
		n.bySlab, n.byStore = map[*Block][]uint32{}, map[*store][][]uint32{}
	}
	if n.byStore[s] == nil {
		n.byStore[s] = make([][]uint32, len(s.slabs))
	}
	n.last, n.slabs = s, n.byStore[s]
}
