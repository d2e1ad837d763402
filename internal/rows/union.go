package rows

import (
	"math/bits"
	"slices"

	"github.com/bmlp-go/bmlp/kernels"
)

// batch is the number of rows that wait to be added to the bits together.
const batch = 32

// few is the number of rows up to which merging them is faster than setting and reading bits.
const few = 5

// A union gathers rows. Between unions all its memory is zero.
//
// Its columns are those of the waiting rows, the bits and the borrowed blocks.
type union struct {
	waiting []Row
	largest Row // returned, and so shared, if the other rows add nothing to it
	started bool

	bits    []Block
	touched []uint64 // a bit for each word of bits that is in use, unless dense
	listed  int      // columns added from lists
	dense   bool

	borrowed    []Ref    // by index, the largest stored block seen there
	hasBorrowed []uint64 // a bit for each of those
	borrows     bool

	packed  [][]Block
	members []uint32
}

// Add adds a row to the union that [Writer.Take] returns.
func (w *Writer) Add(r Row) {
	u := &w.union
	if r.Empty() || r == u.largest {
		return
	}
	if r.count > u.largest.count {
		u.largest = r
	}
	if u.waiting = append(u.waiting, r); len(u.waiting) == batch {
		w.flush()
	}
}

// AddColumns adds columns, in any order, to the union.
func (w *Writer) AddColumns(columns []uint32) {
	w.start()
	w.Spend(len(columns))
	w.union.addList(columns)
}

// Has reports whether the union so far holds a column.
func (w *Writer) Has(column uint32) bool {
	u := &w.union
	if !u.started && len(u.waiting) < few {
		return slices.ContainsFunc(u.waiting, func(r Row) bool { return r.Has(column) })
	}
	w.flush()
	borrowed := u.borrowed[column/BlockBits]
	return HasBit(Words(u.bits), column) || borrowed != 0 && HasBit(w.sharing.block(borrowed)[:], column%BlockBits)
}

func (w *Writer) start() {
	u := &w.union
	if u.started {
		return
	}
	if u.touched == nil || cap(u.bits) < w.width {
		u.bits, u.borrowed = make([]Block, w.width), make([]Ref, w.width)
		u.touched, u.hasBorrowed = make([]uint64, w.width/8+1), make([]uint64, w.width/64+1)
	}
	u.bits, u.touched, u.hasBorrowed = u.bits[:w.width], u.touched[:w.width/8+1], u.hasBorrowed[:w.width/64+1]
	u.started = true
}

// flush moves the waiting rows into the bits and the borrowed blocks.
func (w *Writer) flush() {
	w.start()
	u := &w.union
	for _, r := range u.waiting {
		if r.Kind() == List {
			w.Spend(r.Len())
			u.addList(r.List())
		} else {
			w.addBlocks(r)
		}
	}
	if len(u.packed) > 0 {
		w.Spend(len(u.packed) * w.width)
		u.dense = true
		kernels.OrRows(u.bits, u.packed)
		clear(u.packed)
		u.packed = u.packed[:0]
	}
	u.stopWaiting()
}

// addBlocks adds a row that is no List. It may wait until the next flush.
func (w *Writer) addBlocks(r Row) {
	switch u := &w.union; {
	case w.isPacked(r):
		u.packed = append(u.packed, r.Bits())
	case r.Kind() == Shared:
		w.borrow(r)
	case r.Len() < 2*BlockWords*w.width-u.listed:
		w.Spend(r.Len())
		u.addList(r.Members(&u.members))
	default:
		w.Spend(int(r.Cost()))
		u.dense = true
		r.OrInto(Words(u.bits))
	}
}

func (u *union) stopWaiting() {
	clear(u.waiting)
	u.waiting = u.waiting[:0]
}

func (u *union) addList(columns []uint32) {
	words, touched := Words(u.bits), u.touched
	// Past this point a pass over all the bits costs less than keeping track.
	if u.listed += len(columns); u.listed > 2*len(words) {
		u.dense = true
		SetBits(words, columns)
		return
	}
	for _, column := range columns {
		SetBit(words, column)
		SetBit(touched, column/64)
	}
}

func (w *Writer) borrow(r Row) {
	u, refs := &w.union, w.adopt(r)
	w.Spend(int(r.Cost()))
	if refs == nil {
		u.dense = true
		r.OrInto(Words(u.bits))
		return
	}
	u.borrows = true
	for _, ref := range refs {
		index := ref.Index()
		switch held := u.borrowed[index]; held {
		case ref:
		case 0:
			u.borrowed[index] = ref
			SetBit(u.hasBorrowed, index)
		default:
			// Refs of one index are ordered by count.
			u.borrowed[index] = max(held, ref)
			kernels.OrBlock(&u.bits[index], w.sharing.block(min(held, ref)))
			u.touched[index/8] |= 0xff << (index % 8 * 8)
		}
	}
}

// Take returns the union of all that was added since the last call.
func (w *Writer) Take() Row {
	u := &w.union
	result, ok := w.takeFew()
	if ok {
		u.stopWaiting()
	} else {
		result = w.takeBits()
	}
	u.largest, u.listed = Row{}, 0
	u.started, u.dense, u.borrows = false, false, false
	return result
}

// takeFew unites a few rows without the bits, where it can.
func (w *Writer) takeFew() (Row, bool) {
	switch u := &w.union; {
	case u.started || len(u.waiting) > few:
		return Row{}, false
	case len(u.waiting) < 2 || u.largest.Len() == w.columns:
		return u.largest, true
	case u.largest.Kind() == Shared:
		return w.mergeInto(u.largest, u.waiting)
	case len(u.waiting) == 2 && u.waiting[0].Kind() == List && u.waiting[1].Kind() == List:
		w.list = mergeLists(w.list, u.waiting[0].List(), u.waiting[1].List())
		return w.listUnlessSame(u.largest), true
	}
	return Row{}, false
}

// listUnlessSame stores w.list, which is a subset or superset of r, or returns r if they are equal.
func (w *Writer) listUnlessSame(r Row) Row {
	if len(w.list) == r.Len() {
		return r
	}
	return w.FromList(w.list)
}

func (w *Writer) bitsUnlessSame(blocks []Block, r Row) Row {
	count := kernels.Count(blocks)
	if count == r.Len() {
		w.Spend(len(blocks))
		return r
	}
	return w.fromBits(blocks, count)
}

func (w *Writer) takeBits() Row {
	w.flush()
	u := &w.union
	switch {
	case u.borrows:
		return w.takeBorrowed()
	case u.dense:
		defer clear(u.bits)
		clear(u.touched)
		return w.bitsUnlessSame(u.bits, u.largest)
	default:
		w.list = u.drain(w.list[:0])
		return w.listUnlessSame(u.largest)
	}
}

// drain moves the columns in the touched words to dst, in ascending order.
func (u *union) drain(dst []uint32) []uint32 {
	words := Words(u.bits)
	for t, touched := range u.touched {
		for ; touched != 0; touched &= touched - 1 {
			at := 64*t + bits.TrailingZeros64(touched)
			dst = AppendWord(dst, words[at], 64*uint32(at))
			words[at] = 0
		}
		u.touched[t] = 0
	}
	return dst
}

// takeBorrowed stores the union block by block, sharing those that gained nothing.
func (w *Writer) takeBorrowed() Row {
	u, d := &w.union, &w.draft
	u.markUsedBlocks()
	d.start(w.Spare())
	for at, used := range u.hasBorrowed {
		for ; used != 0; used &= used - 1 {
			index := uint32(64*at + bits.TrailingZeros64(used))
			held := u.borrowed[index]
			u.borrowed[index] = 0
			if uint8(u.touched[index/8]>>(index%8*8)) == 0 {
				d.keep(held)
				continue
			}
			d.scratch[index], u.bits[index] = u.bits[index], Block{}
			if held == 0 {
				d.addScratch(index)
			} else {
				kernels.OrBlock(&d.scratch[index], w.sharing.block(held))
				d.addEdited(held)
			}
		}
	}
	clear(u.hasBorrowed)
	clear(u.touched)
	return w.draftUnlessSame(u.largest)
}

// markUsedBlocks adds to hasBorrowed every block that has a touched word.
func (u *union) markUsedBlocks() {
	if u.dense {
		for index := range u.bits {
			u.touched[index/8] |= 1 << (index % 8 * 8)
		}
	}
	for t, touched := range u.touched {
		for touched != 0 {
			block := bits.TrailingZeros64(touched) / 8
			SetBit(u.hasBorrowed, uint32(8*t+block))
			touched &^= 0xff << (8 * block)
		}
	}
}
