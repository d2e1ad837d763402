package rows

import (
	"iter"
	"sync"
	"unsafe"
)

// A Ref is a non-empty block of a [Shared] row: its index in the row, its count,
// and its place in the row's store. It is no pointer, because the garbage
// collector would spend longer on a closure's pointers than computing it takes.
type Ref uint64

const (
	offsetBits = 17
	slabBits   = 15
	countBits  = 10
	countShift = offsetBits + slabBits
	indexShift = countShift + countBits
	refBytes   = 8
	// mostAdopted leaves the other half of a store's slab numbers to its own blocks.
	mostAdopted = 1 << (slabBits - 1)
)

func makeRef(index uint32, count int, place uint32) Ref {
	return Ref(index)<<indexShift | Ref(count)<<countShift | Ref(place)
}

// Index returns which block of its row this is.
func (r Ref) Index() uint32 { return uint32(r >> indexShift) }

// At returns a Ref to the same block at another index.
func (r Ref) At(index uint32) Ref { return makeRef(index, r.Count(), r.place()) }

// Count returns the number of columns in the block.
func (r Ref) Count() int { return int(r >> countShift & (1<<countBits - 1)) }

func (r Ref) place() uint32  { return uint32(r) }
func (r Ref) slab() uint32   { return uint32(r) >> offsetBits }
func (r Ref) offset() uint32 { return uint32(r) & (1<<offsetBits - 1) }

// A store lists the slabs that hold the blocks of some Shared rows. The first is always common. A further
// slab makes a new store, so that other goroutines can read the rows of a Writer while it goes on.
type store struct {
	slabs [][]Block
	first *store // of the Writer's, in all of which a place means the same
	// pool guards the store of a [Pool], to which slabs are added in place.
	pool *sync.Mutex
}

func newStore() *store {
	s := &store{slabs: append(make([][]Block, 0, 8), common())}
	s.first = s
	return s
}

func (s *store) isKinTo(other *store) bool { return s.first == other.first }

// add returns the number that it gives a slab.
func (s *sharing) add(slab []Block) uint32 {
	if s.pool == nil {
		s.store = &store{slabs: s.slabs, first: s.first}
	} else {
		s.pool.Lock()
		defer s.pool.Unlock()
	}
	s.slabs = append(s.slabs, slab)
	return uint32(len(s.slabs) - 1)
}

func (s *store) block(r Ref) *Block { return &s.slabs[r.slab()][r.offset()] }

// Places in the common slab, which has the blocks that need no copy of their own.
const (
	unplaced    = 0 // the block is in scratch memory
	fullPlace   = 1
	singlePlace = 2 // plus the one bit that is set
)

var common = sync.OnceValue(func() []Block {
	blocks := make([]Block, singlePlace+BlockBits)
	for bit := range uint32(BlockBits) {
		SetBit(blocks[fullPlace][:], bit)
		SetBit(blocks[singlePlace+bit][:], bit)
	}
	return blocks
})

// sharedRow is what the data of a Shared row points to.
type sharedRow struct {
	refs  *Ref
	store *store
}

func (r Row) store() *store { return (*sharedRow)(r.data).store }

// Refs returns the blocks of a [Shared] row, by ascending index.
func (r Row) Refs() []Ref { return unsafe.Slice((*sharedRow)(r.data).refs, r.size()) }

// Blocks yields the non-empty blocks of a [Shared] row, from one index on.
func (r Row) Blocks(from uint32) iter.Seq2[uint32, *Block] {
	return func(yield func(uint32, *Block) bool) {
		s := r.store()
		for _, ref := range refsFrom(r.Refs(), from) {
			if !yield(ref.Index(), s.block(ref)) {
				return
			}
		}
	}
}

// sharedBlock returns one block of a Shared row, or nil if that is empty.
func (r Row) sharedBlock(index uint32) *Block {
	if refs := refsFrom(r.Refs(), index); len(refs) > 0 && refs[0].Index() == index {
		return r.store().block(refs[0])
	}
	return nil
}

// refsFrom returns the blocks from index on.
func refsFrom(refs []Ref, index uint32) []Ref {
	if len(refs) == 0 || index <= refs[0].Index() {
		return refs
	}
	last := len(refs) - 1
	if index > refs[last].Index() {
		return nil
	}
	// Indices ascend by at least one, so both ends narrow the search: to
	// nothing, if the row has no gaps.
	low, high := max(0, last-int(refs[last].Index()-index)), min(last, int(index-refs[0].Index()))
	for low < high {
		if middle := int(uint(low+high) / 2); refs[middle].Index() < index {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return refs[low:]
}

// sharing is a Writer's store, with the slabs of other stores that it has
// adopted. It adopts only those that a row refers to, so a chain of results
// keeps no more alive than its last one needs.
type sharing struct {
	*store
	blocks    slab[Block]
	nextPlace uint32
	refs      slab[Ref]
	headers   slab[sharedRow]

	// numbers gives, for another store's slab, its number here, or 0 if it has none yet.
	numbers     map[*store][]uint16
	last        *store
	lastNumbers []uint16
	bySlab      map[*Block]uint16
}

func (w *Writer) ownStore() *store {
	if w.sharing.store == nil {
		w.sharing.store = newStore()
	}
	return w.sharing.store
}

// place copies a block into the Writer's store, and returns the copy and its place.
func (w *Writer) place(block *Block) (*Block, uint32) {
	s := &w.sharing
	if len(s.blocks.free) == 0 {
		s.blocks.grow(w, 1)
		w.ownStore()
		s.nextPlace = s.add(s.blocks.free) << offsetBits
	}
	stored := &s.blocks.free[0]
	*stored, s.blocks.free = *block, s.blocks.free[1:]
	s.nextPlace++
	return stored, s.nextPlace - 1
}

// ofRefs returns the row of refs into the Writer's store, without copying them.
func (w *Writer) ofRefs(refs []Ref, count int) Row {
	header := &w.sharing.headers.take(w, 1)[0]
	*header = sharedRow{&refs[0], w.ownStore()}
	return Row{unsafe.Pointer(header), uint32(count), uint32(len(refs))<<sizeShift | uint32(Shared)}
}

// adopt returns the refs of a Shared row as refs into the Writer's store, valid
// until it is next called. It returns nil if the store has no room for them.
func (w *Writer) adopt(r Row) []Ref {
	s, from := &w.sharing, r.store()
	if from.isKinTo(w.ownStore()) {
		return r.Refs()
	}
	numbers := s.numbersFor(from)
	if numbers == nil {
		return nil
	}
	w.adopted = append(w.adopted[:0], r.Refs()...)
	for k, ref := range w.adopted {
		if slab := ref.slab(); slab != 0 {
			if numbers[slab] == 0 {
				if len(s.slabs) >= mostAdopted {
					return nil
				}
				numbers[slab] = s.number(from.slabs[slab])
			}
			w.adopted[k] = ref ^ Ref(slab^uint32(numbers[slab]))<<offsetBits
		}
	}
	return w.adopted
}

func (s *sharing) numbersFor(from *store) []uint16 {
	if from == s.last {
		return s.lastNumbers
	}
	if s.numbers == nil {
		s.numbers, s.bySlab = map[*store][]uint16{}, map[*Block]uint16{}
	}
	numbers := s.numbers[from]
	if numbers == nil && len(s.slabs) < mostAdopted {
		numbers = make([]uint16, len(from.slabs))
		s.numbers[from] = numbers
	}
	s.last, s.lastNumbers = from, numbers
	return numbers
}

func (s *sharing) number(slab []Block) uint16 {
	if s.bySlab[&slab[0]] == 0 {
		s.bySlab[&slab[0]] = uint16(s.add(slab))
	}
	return s.bySlab[&slab[0]]
}

// seekRef is refsFrom for an index that is likely to be near the front.
func seekRef(refs []Ref, index uint32) []Ref {
	for k := range min(4, len(refs)) {
		if refs[k].Index() >= index {
			return refs[k:]
		}
	}
	return refsFrom(refs, index)
}
