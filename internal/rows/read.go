package rows

import (
	"iter"
	"math/bits"
	"slices"
	"unsafe"

	"github.com/bmlp-go/bmlp/kernels"
)

// Has reports whether the row holds a member.
func (r Row) Has(member uint32) bool {
	if r.data == nil {
		return r.count == 1 && r.shape == member
	}
	switch Kind(r.shape & kindMask) {
	case List:
		members := unsafe.Slice((*uint32)(r.data), r.count)
		at := search(members, member)
		return at < len(members) && members[at] == member
	case Sparse:
		words, places := r.Sparse()
		at := search(places, member/64)
		return at < len(places) && places[at] == member/64 && words[at]>>(member%64)&1 != 0
	case Shared:
		block := r.sharedBlock(member / BlockBits)
		return block != nil && HasBit(block[:], member%BlockBits)
	}
	words, first := r.Span()
	at := uint(int(member/64) - first)
	return at < uint(len(words)) && words[at]>>(member%64)&1 != 0
}

// Next returns the row's first member at or after from, or -1.
func (r Row) Next(from uint32) int {
	if r.Kind() == List {
		if rest := listFrom(r.List(), from); len(rest) > 0 {
			return int(rest[0])
		}
		return -1
	}
	for first, words := range r.WordsFrom(from / 64) {
		if bit := nextBit(words, max(from, 64*first)-64*first); bit >= 0 {
			return 64*int(first) + bit
		}
	}
	return -1
}

// Last returns the greatest member of a row that is not empty.
func (r Row) Last() uint32 {
	var words []uint64
	switch r.Kind() {
	case List:
		return r.List()[r.count-1]
	case Sparse:
		words, places := r.Sparse()
		at := lastWord(words)
		return 64*places[at] + uint32(bits.Len64(words[at])) - 1
	case Shared:
		words = r.store().block(r.Refs()[r.size()-1])[:]
	default:
		words, _ = r.Span()
	}
	_, to := r.WordRange()
	at := lastWord(words)
	return uint32(64*(to-len(words)+at) + bits.Len64(words[at]) - 1)
}

// WordRange returns the place of the first word that a row covers, and one past its last. The row is not empty.
func (r Row) WordRange() (from, to int) {
	switch r.Kind() {
	case List:
		members := r.List()
		return int(members[0] / 64), int(members[len(members)-1]/64) + 1
	case Sparse:
		_, places := r.Sparse()
		return int(places[0]), int(places[len(places)-1]) + 1
	case Shared:
		refs := r.Refs()
		return BlockWords * int(refs[0].Index()), BlockWords * int(refs[len(refs)-1].Index()+1)
	}
	words, first := r.Span()
	return first, first + len(words)
}

// Bound returns the end of the row's last word, which is above every member.
func (r Row) Bound() int {
	if r.Empty() {
		return 0
	}
	_, to := r.WordRange()
	return 64 * to
}

// AppendTo appends the members to dst, in ascending order.
func (r Row) AppendTo(dst []uint32) []uint32 {
	if r.Kind() == List {
		return append(dst, r.List()...)
	}
	dst = slices.Grow(dst, r.Len())
	switch r.Kind() {
	case Sparse:
		words, places := r.Sparse()
		for i, word := range words {
			dst = AppendWord(dst, word, 64*places[i])
		}
	case Shared:
		for index, block := range r.Blocks(0) {
			dst = AppendBits(dst, block[:], index*BlockBits)
		}
	default:
		words, first := r.Span()
		dst = AppendBits(dst, words, 64*uint32(first))
	}
	return dst
}

// AppendFrom appends the members from one on.
func (r Row) AppendFrom(dst []uint32, from uint32) []uint32 {
	if r.Kind() == List {
		return append(dst, listFrom(r.List(), from)...)
	}
	start := len(dst)
	for first, words := range r.WordsFrom(from / 64) {
		dst = AppendBits(dst, words, 64*first)
	}
	return append(dst[:start], listFrom(dst[start:], from)...)
}

// Members returns the members in ascending order, in buffer if they have to be unpacked.
func (r Row) Members(buffer *[]uint32) []uint32 {
	switch {
	case r.data == nil:
		*buffer = append((*buffer)[:0], r.shape)[:r.count]
	case r.shape&kindMask == uint32(List):
		return unsafe.Slice((*uint32)(r.data), r.count)
	default:
		*buffer = r.AppendTo((*buffer)[:0])
	}
	return *buffer
}

// OrInto sets the members' bits in dst, which reaches [Row.Bound].
func (r Row) OrInto(dst []uint64) {
	switch r.Kind() {
	case List:
		SetBits(dst, r.List())
	case Sparse:
		words, places := r.Sparse()
		for i, place := range places {
			dst[place] |= words[i]
		}
	case Shared:
		for index, block := range r.Blocks(0) {
			kernels.OrBlock((*Block)(dst[index*BlockWords:]), block)
		}
	default:
		words, first := r.Span()
		orWords(dst[first:first+len(words)], words)
	}
}

// CopyTo makes dst hold the row. It needs a bit for each member, and no more.
func (r Row) CopyTo(dst []uint64) {
	if r.Kind() == Bits {
		clear(dst[copy(dst, r.memory()):])
		return
	}
	if clear(dst); r.Kind() == List {
		SetBits(dst, r.List())
		return
	}
	for first, words := range r.WordsFrom(0) {
		copy(dst[first:], words)
	}
}

// CopyBlock makes dst hold one block of the row. It returns false only if that is empty.
func (r Row) CopyBlock(dst *Block, index uint32) bool {
	if r.Kind() == Bits && int(index) < len(r.Bits()) {
		*dst = r.Bits()[index]
		return !IsZero(dst)
	}
	if *dst = (Block{}); r.Kind() == List {
		rest := listFrom(r.List(), index*BlockBits)
		return len(fillBlock(dst, rest, index)) < len(rest)
	}
	for first, words := range r.WordsFrom(index * BlockWords) {
		if first/BlockWords != index {
			break
		}
		if copy(dst[first%BlockWords:], words) == BlockWords {
			break
		}
	}
	return !IsZero(dst)
}

// WordsFrom yields the words of a row that is no List in runs, each with the place of its
// first word. It leaves out those before from, but for the rest of the block of a Shared row.
func (r Row) WordsFrom(from uint32) iter.Seq2[uint32, []uint64] {
	return func(yield func(uint32, []uint64) bool) {
		switch r.Kind() {
		case Sparse:
			words, places := r.Sparse()
			for i := search(places, from); i < len(places) && yield(places[i], words[i:i+1]); {
				i++
			}
		case Shared:
			s := r.store()
			for _, ref := range refsFrom(r.Refs(), from/BlockWords) {
				if !yield(ref.Index()*BlockWords, s.block(ref)[:]) {
					return
				}
			}
		default:
			words, first := r.Span()
			if skipped := max(0, int(from)-first); skipped < len(words) {
				yield(uint32(first+skipped), words[skipped:])
			}
		}
	}
}

// A cursor finds the blocks or the words of a row, in ascending order.
type cursor struct {
	row    Row
	refs   []Ref // what is left of a Shared row
	passed int   // how many columns of a List are behind
}

func newCursor(r Row) cursor {
	if r.Kind() == Shared {
		return cursor{row: r, refs: r.Refs()}
	}
	return cursor{row: r}
}

// block returns one, in scratch if it has to be packed. It returns nil only for an empty one.
func (c *cursor) block(index uint32, scratch *Block) *Block {
	switch {
	case c.row.Kind() == Shared:
		if c.refs = seekRef(c.refs, index); len(c.refs) > 0 && c.refs[0].Index() == index {
			return c.row.store().block(c.refs[0])
		}
	case c.row.Kind() == List:
		list := c.row.List()
		if c.passed = seek(list, c.passed, index*BlockBits); c.passed < len(list) && list[c.passed]/BlockBits == index {
			*scratch = Block{}
			fillBlock(scratch, list[c.passed:], index)
			return scratch
		}
	case c.row.CopyBlock(scratch, index):
		return scratch
	}
	return nil
}

// word returns one of a Shared row.
func (c *cursor) word(place uint32) uint64 {
	if len(c.refs) > 0 && c.refs[0].Index() < place/BlockWords {
		c.refs = seekRef(c.refs, place/BlockWords)
	}
	if len(c.refs) == 0 || c.refs[0].Index() != place/BlockWords {
		return 0
	}
	return c.row.store().block(c.refs[0])[place%BlockWords]
}
