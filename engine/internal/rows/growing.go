package rows

import (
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
		w.growList(g, fresh.List())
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

// growList merges from the back, so that it moves only what it must.
func (w *Writer) growList(g *Growing, fresh []uint32) {
	old, count := g.List(), g.Count()+len(fresh)
	list := extend(w, old, &g.capacity, count)
	i := len(old) - 1
	for j := len(fresh) - 1; j >= 0; j-- {
		for ; i >= 0 && list[i] > fresh[j]; i-- {
			list[i+j+1] = list[i]
		}
		list[i+j+1] = fresh[j]
	}
	g.Row = OfList(list)
}

// own copies g to Bits or Shared memory that no other row uses.
func (w *Writer) own(g *Growing, fresh Row) {
	if w.width <= widestGrowingBits || g.Kind() == Bits || fresh.Kind() == Bits {
		blocks := w.blocks.take(w, w.width)
		g.OrInto(blocks)
		*g = Growing{ofBits(blocks, g.Count()), w.width}
		return
	}
	old := g.Row
	*g = Growing{Row: Row{shape: uint32(Shared)}}
	w.growShared(g, old)
}

func (w *Writer) growShared(g *Growing, fresh Row) {
	w.draftRow(fresh)
	rest, missing := g.Refs(), w.draft[:0]
	for _, ref := range w.draft {
		if rest = seekRef(rest, ref.Index); len(rest) > 0 && rest[0].Index == ref.Index {
			orBlock(rest[0].Block, ref.Block)
			rest[0].Count += ref.Count
			continue
		}
		block := &w.blocks.take(w, 1)[0]
		*block = *ref.Block
		missing = append(missing, Ref{block, ref.Index, ref.Count})
	}
	if len(missing) == 0 {
		return
	}
	i := len(g.Refs()) - 1
	refs := extend(w, g.Refs(), &g.capacity, i+1+len(missing))
	for j, ref := range slices.Backward(missing) {
		for ; i >= 0 && refs[i].Index > ref.Index; i-- {
			refs[i+j+1] = refs[i]
		}
		refs[i+j+1] = ref
	}
	g.Row = ofRefs(refs, g.Count())
}

// extend lengthens a slice within the given capacity, or else moves it to
// memory of its own, which unlike a piece of a slab is freed when it is outgrown.
func extend[T any](w *Writer, items []T, capacity *int, length int) []T {
	if length <= *capacity {
		return unsafe.Slice(unsafe.SliceData(items), length)
	}
	var item T
	*capacity = length + length/2 + 2
	w.reserve(*capacity * int(unsafe.Sizeof(item)))
	moved := make([]T, length, *capacity)
	copy(moved, items)
	return moved
}
