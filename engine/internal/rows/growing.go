package rows

import (
	"cmp"
	"slices"
	"unsafe"
)

const (
	// longestGrowingList bounds the cost of adding to a growing List row.
	longestGrowingList = 512
	// widestGrowingBits is the width up to which a growing row goes straight from List to Bits.
	widestGrowingBits = 64
)

// A Growing row gains columns in place, at a cost that follows the gain. It is
// the one exception to rows being immutable: nothing may keep its Row while it
// still grows.
type Growing struct {
	Row
	// capacity is that of the memory behind a List or Shared row. It is zero
	// while the memory belongs to somebody else.
	capacity int
}

// Thaw returns the rows of a page, ready to grow. Each is copied when it first does.
func (w *Writer) Thaw(page *Page) *[PageRows]Growing {
	thawed := new([PageRows]Growing)
	w.reserve(int(unsafe.Sizeof(*thawed)))
	for slot, r := range page.All() {
		thawed[slot].Row = r
	}
	return thawed
}

// Grow adds fresh, which has no column in common with g.
func (w *Writer) Grow(g *Growing, fresh Row) {
	count := g.Count() + fresh.Count()
	w.Spend(int(fresh.Cost()))
	if g.Kind() == List && fresh.Kind() == List && w.staysList(g, count) {
		g.Row = OfList(mergeBehind(extend(w, g.List(), &g.capacity, count), fresh.List()))
		return
	}
	if g.Kind() == List || g.capacity == 0 {
		w.own(g, fresh)
	}
	if g.Kind() == Bits {
		fresh.OrInto(g.Bits())
	} else {
		w.growShared(g, fresh)
	}
	g.count = uint32(count)
}

func (w *Writer) staysList(g *Growing, count int) bool {
	if w.width <= widestGrowingBits {
		return count <= 2*w.width
	}
	return count <= shortList || count <= longestGrowingList && (g.Empty() || 4*blocksSpanned(g.List()) > g.Count())
}

// own copies g to Bits or Shared memory that no other row uses.
func (w *Writer) own(g *Growing, fresh Row) {
	if w.width <= widestGrowingBits || w.width > 1<<offsetBits || g.Kind() == Bits || fresh.Kind() == Bits {
		blocks := w.blocks.take(w, w.width)
		g.OrInto(blocks)
		*g = Growing{ofBits(blocks, g.Count()), w.width}
		return
	}
	// The row's blocks are the one slab of a store of its own.
	old, header := g.Row, &sharedRow{store: &store{slabs: [][]Block{common, nil}}}
	*g = Growing{Row: Row{data: unsafe.Pointer(header), shape: uint32(Shared)}}
	w.growShared(g, old)
}

func (w *Writer) growShared(g *Growing, fresh Row) {
	header, rest, missing := (*sharedRow)(g.data), g.Refs(), w.missing[:0]
	blocks := header.store.slabs[1]
	w.visitBlocks(fresh, func(index uint32, block *Block) {
		if rest = seekRef(rest, index); len(rest) > 0 && rest[0].Index() == index {
			orBlock(&blocks[rest[0].offset()], block)
			rest[0] += Ref(CountBlock(block)) << countShift
			return
		}
		missing = append(missing, makeRef(index, CountBlock(block), 1<<offsetBits|uint32(len(blocks))))
		capacity := cap(blocks)
		blocks = extend(w, blocks, &capacity, len(blocks)+1)
		blocks[len(blocks)-1] = *block
	})
	if w.missing = missing; len(missing) > 0 {
		// Refs are ordered by index.
		refs := mergeBehind(extend(w, g.Refs(), &g.capacity, len(blocks)), missing)
		header.refs, header.store.slabs[1] = &refs[0], blocks
		g.shape = uint32(len(refs))<<2 | uint32(Shared)
	}
}

// visitBlocks shows the non-empty blocks of any row, by ascending index.
func (w *Writer) visitBlocks(r Row, visit func(index uint32, block *Block)) {
	switch r.Kind() {
	case List:
		for columns, block := r.List(), &w.Spare()[0]; len(columns) > 0; {
			index := columns[0] / BlockBits
			*block = Block{}
			columns = fillBlock(block, columns, index)
			visit(index, block)
		}
	case Bits:
		for index := range r.Bits() {
			if block := &r.Bits()[index]; !IsZero(block) {
				visit(uint32(index), block)
			}
		}
	default:
		for index, block := range r.Blocks(0) {
			visit(index, block)
		}
	}
}

// mergeBehind merges fresh into sorted, whose last len(fresh) items are free.
// It works from the back, and so moves only what it must.
func mergeBehind[T cmp.Ordered](sorted, fresh []T) []T {
	i := len(sorted) - len(fresh) - 1
	for j, item := range slices.Backward(fresh) {
		for ; i >= 0 && sorted[i] > item; i-- {
			sorted[i+j+1] = sorted[i]
		}
		sorted[i+j+1] = item
	}
	return sorted
}

// extend lengthens a slice within the given capacity, or else moves it to
// memory of its own, which unlike a piece of a slab is freed when it is outgrown.
func extend[T any](w *Writer, items []T, capacity *int, length int) []T {
	if length <= *capacity {
		return unsafe.Slice(unsafe.SliceData(items), *capacity)[:length]
	}
	var item T
	*capacity = length + length/2 + 2
	w.reserve(*capacity * int(unsafe.Sizeof(item)))
	moved := make([]T, length, *capacity)
	copy(moved, items)
	return moved
}
