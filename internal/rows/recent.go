package rows

import (
	"math/bits"
	"slices"
)

// Recent recalls blocks by their content, so that one which comes again is
// shared. It is a cache: a block is forgotten when another takes its slot.
type Recent struct {
	slots []recentBlock
	// touched takes a word of each slot, so that the compiler keeps the loads that prefetch the slots.
	touched Ref
	found   []Found
}

// Found is what [Recent.Share] makes of a block that is not empty.
type Found struct {
	At    uint32 // its position among those given
	Fresh bool   // it takes memory of its own
	Ref   Ref    // at index 0
	hash  uint64
}

type recentBlock struct {
	tagged Ref // with part of the block's hash for its index
	block  *Block
}

// RecentBytes is the memory of a Recent for each of its slots.
const RecentBytes = 16

// NewRecent returns a Recent of at least so many slots, and fewer than twice as many.
func NewRecent(slots int) Recent {
	return Recent{slots: make([]recentBlock, 1<<bits.Len(uint(max(slots, 1)-1)))}
}

// Share finds each block that is not empty, and places in w those that it does
// not recall. A nil w tells what that would take: the refs then only have their
// counts. The result is valid until the next call.
func (r *Recent) Share(w *Writer, blocks []Block) []Found {
	r.found = slices.Grow(r.found[:0], len(blocks))
	found, mask, n := r.found[:len(blocks)], uint64(len(r.slots)-1), 0
	for at := range blocks {
		count := CountBlock(&blocks[at])
		found[n] = Found{At: uint32(at), Ref: makeRef(0, count, unplaced), hash: hashBlock(&blocks[at])}
		n += oneIf(count > 0)
	}
	// The cache misses overlap here, as they would not among the branches below.
	found, touched := found[:n], Ref(0)
	for k := range found {
		touched |= r.slots[found[k].hash&mask].tagged
	}
	r.touched = touched
	for k := range found {
		f := &found[k]
		block, count, slot := &blocks[f.At], f.Ref.Count(), &r.slots[f.hash&mask]
		switch tag := uint32(f.hash >> indexShift); {
		case slot.tagged.Index() == tag && slot.tagged.Count() == count && (w == nil || blocksEqual(slot.block, block)):
			f.Ref = slot.tagged.At(0)
		case count == 1 || count == BlockBits:
			f.Ref = w.Place(0, block, count) // in the common slab, which needs no Writer
		case w == nil:
			f.Fresh, slot.tagged = true, f.Ref.At(tag)
		default:
			stored, place := w.place(block)
			f.Fresh, f.Ref = true, makeRef(0, count, place)
			*slot = recentBlock{f.Ref.At(tag), stored}
		}
	}
	return found
}

func hashBlock(b *Block) uint64 {
	const k0, k1, k2, k3 = 0x9e3779b97f4a7c15, 0xc2b2ae3d27d4eb4f, 0x165667b19e3779f9, 0xd6e8feb86659fd93
	return fold(fold(b[0]^k0, b[1]^k1)+fold(b[2]^k2, b[3]^k3), fold(b[4]^k0, b[5]^k2)+fold(b[6]^k1, b[7]^k3))
}

// fold mixes two words through their whole product.
func fold(a, b uint64) uint64 {
	high, low := bits.Mul64(a, b)
	return high ^ low
}

func blocksEqual(a, b *Block) bool {
	return (a[0]^b[0])|(a[1]^b[1])|(a[2]^b[2])|(a[3]^b[3])|(a[4]^b[4])|(a[5]^b[5])|(a[6]^b[6])|(a[7]^b[7]) == 0
}

// ShareRecent returns a row that is not empty as a Shared row, with the blocks that r recalls shared.
func (w *Writer) ShareRecent(row Row, r *Recent) Row {
	const slots = 1 << 17
	if r.slots == nil {
		w.reserve(slots * RecentBytes)
		*r = NewRecent(slots)
	}
	from, to := row.WordRange()
	blocks := w.Spare()[from/BlockWords : Width(64*to)]
	clear(blocks)
	row.OrInto(Words(w.Spare()))
	found := r.Share(w, blocks)
	w.Spend(16 * len(blocks))
	refs := w.BlankRefs(len(found))
	for k, f := range found {
		refs[k] = f.Ref.At(uint32(from/BlockWords) + f.At)
	}
	return w.ofRefs(refs, row.Len())
}
