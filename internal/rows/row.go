// Package rows stores the rows of matrices and of relations, and combines them.
package rows

import (
	"hash/maphash"
	"unsafe"

	"github.com/bmlp-go/bmlp/internal/memory"
	"github.com/bmlp-go/bmlp/kernels"
)

// A Block holds BlockBits consecutive columns of a row.
type Block = kernels.Block

// Sizes of a [Block].
const (
	BlockWords = kernels.BlockWords
	BlockBits  = 64 * BlockWords
	BlockBytes = BlockBits / 8
)

// A Row is a set of numbers, its members. It is immutable unless it is borrowed, and the zero Row is the only empty one.
// Rows that are == are equal, and work done for one serves all. Others may still be equal.
type Row struct {
	data  unsafe.Pointer // nil for one member or none
	count uint32
	// shape is the only member or, with data, the kind and the borrowed bit under the number of words or refs.
	shape uint32
}

// A Kind is a way to store a row. Every operation reads every kind.
type Kind uint8

const (
	// List rows hold their members in ascending order.
	List Kind = iota
	// Sparse rows hold their words of 64 bits, and then the ascending place of each.
	Sparse
	// Span rows hold the place of their first word, and then consecutive words.
	Span
	// Bits rows hold whole blocks from the first on. In a matrix they have its width, so kernels take many at once.
	Bits
	// Shared rows refer to their non-empty blocks, which other rows may share.
	// The rows of a closure differ in few blocks from their successors' rows.
	Shared
)

const kindMask, borrowed, sizeShift = 7, 8, 4

// Width returns the number of blocks that hold so many columns.
func Width(columns int) int { return (columns + BlockBits - 1) / BlockBits }

// Words returns the memory of blocks as words.
func Words(blocks []Block) []uint64 {
	return unsafe.Slice((*uint64)(unsafe.Pointer(unsafe.SliceData(blocks))), len(blocks)*BlockWords)
}

// OfSquares returns squares of bits as the blocks that they are.
func OfSquares(squares [][BlockBits]Block) []Block {
	return unsafe.Slice(&squares[0][0], len(squares)*BlockBits)
}

// Blocks returns the whole blocks at the start of words.
func Blocks(words []uint64) []Block {
	return unsafe.Slice((*Block)(unsafe.Pointer(unsafe.SliceData(words))), len(words)/BlockWords)
}

// Single returns the row of one member, which needs no memory.
func Single(member uint32) Row { return Row{count: 1, shape: member} }

// OfList returns the row of ascending members, without copying them.
func OfList(members []uint32) Row {
	switch len(members) {
	case 0:
		return Row{}
	case 1:
		return Single(members[0])
	}
	return Row{data: unsafe.Pointer(&members[0]), count: uint32(len(members))}
}

// OfMemory returns the row of a kind that has so many words, in [MemoryWords] of memory.
func OfMemory(k Kind, memory []uint64, words, count int) Row {
	return Row{unsafe.Pointer(&memory[0]), uint32(count), uint32(words)<<sizeShift | uint32(k)}
}

// MemoryWords returns the memory of a Sparse, Span or Bits row that has so many words.
func MemoryWords(k Kind, words int) int {
	switch k {
	case Sparse:
		return words + (words+1)/2
	case Span:
		return words + 1
	}
	return words
}

func ofBits(blocks []Block, count int) Row {
	return OfMemory(Bits, Words(blocks), len(blocks)*BlockWords, count)
}

// Kind returns how the row is stored.
func (r Row) Kind() Kind {
	if r.data == nil {
		return List
	}
	return Kind(r.shape & kindMask)
}

// IsConsecutive reports whether the row is a Span or Bits.
func (r Row) IsConsecutive() bool { return r.Kind()&^1 == Span }

// Len returns the number of members.
func (r Row) Len() int { return int(r.count) }

// Empty reports whether the row has no member.
func (r Row) Empty() bool { return r.count == 0 }

// Only returns the member of a row that has just one, and is held as such.
func (r Row) Only() (member uint32, ok bool) { return r.shape, r.data == nil && r.count == 1 }

// Borrowed reports whether the row is valid only until its owner changes it.
func (r Row) Borrowed() bool { return r.data != nil && r.shape&borrowed != 0 }

// Lend marks a row as borrowed.
func (r Row) Lend() Row {
	if r.data != nil {
		r.shape |= borrowed
	}
	return r
}

func (r Row) size() int { return int(r.shape >> sizeShift) }

// Size returns the members or the words that a pass over the row reads.
func (r Row) Size() int {
	switch r.Kind() {
	case List:
		return r.Len()
	case Shared:
		return r.size() * BlockWords
	}
	return r.size()
}

// Cost estimates the nanoseconds it takes to add the row to a union.
func (r Row) Cost() int64 {
	switch r.Kind() {
	case List:
		return int64(r.count)
	case Sparse:
		return int64(r.size())
	case Shared:
		return 4 * int64(r.size())
	}
	return int64(r.size()+BlockWords-1) / BlockWords
}

// List returns the members of a [List] row. One member is returned in r itself.
func (r *Row) List() []uint32 {
	data := r.data
	if data == nil {
		data = unsafe.Pointer(&r.shape)
	}
	return unsafe.Slice((*uint32)(data), r.count)
}

// Sparse returns the words of a [Sparse] row, and their places.
func (r Row) Sparse() (words []uint64, places []uint32) {
	n := r.size()
	return unsafe.Slice((*uint64)(r.data), n), unsafe.Slice((*uint32)(unsafe.Add(r.data, 8*n)), n)
}

// Span returns the words of a [Span] or [Bits] row, and the place of the first.
func (r Row) Span() (words []uint64, first int) {
	if r.shape&kindMask == uint32(Bits) {
		return unsafe.Slice((*uint64)(r.data), r.size()), 0
	}
	return unsafe.Slice((*uint64)(unsafe.Add(r.data, 8)), r.size()), int(*(*uint64)(r.data))
}

// Bits returns the blocks of a [Bits] row.
func (r Row) Bits() []Block { return unsafe.Slice((*Block)(r.data), r.size()/BlockWords) }

// Insert adds a new member to a borrowed [Span] in place, and reports whether there was room for it.
func (r *Row) Insert(member uint32) bool {
	words, first := r.Span()
	at := uint(int(member/64) - first)
	if at >= uint(len(words)) {
		return false
	}
	words[at] |= 1 << (member % 64)
	r.count++
	return true
}

// Identity is a hash that is the same for rows that are ==.
func (r Row) Identity() uint64 {
	const goldenRatio = 0x9e3779b97f4a7c15
	return (uint64(uintptr(r.data)) ^ uint64(r.shape)<<32 ^ uint64(r.count)) * goldenRatio
}

var hashSeed = maphash.MakeSeed()

// Hash is the same for rows that are [Row.Twin].
func (r Row) Hash() uint64 {
	if r.data == nil {
		return r.Identity()
	}
	return maphash.String(hashSeed, r.bytes())
}

// Twin reports whether two rows are stored byte for byte alike, and so are equal.
func (r Row) Twin(other Row) bool {
	return r.count == other.count && r.shape == other.shape &&
		(r.Kind() != Shared || r.store().isKinTo(other.store())) && r.bytes() == other.bytes()
}

// Bytes returns the memory that the row points to, without the blocks of a [Shared] row.
func (r Row) Bytes() int { return len(r.bytes()) }

func (r Row) bytes() string {
	switch {
	case r.data == nil:
		return ""
	case r.Kind() == List:
		return unsafe.String((*byte)(r.data), 4*r.Len())
	case r.Kind() == Shared:
		return unsafe.String((*byte)(unsafe.Pointer(&r.Refs()[0])), refBytes*r.size())
	}
	return unsafe.String((*byte)(r.data), 8*MemoryWords(r.Kind(), r.size()))
}

// memory returns all that a Sparse, Span or Bits row points to.
func (r Row) memory() []uint64 {
	return unsafe.Slice((*uint64)(r.data), MemoryWords(r.Kind(), r.size()))
}

// Clone returns a row of several members, and of any kind but Shared, in memory of its own.
func (r Row) Clone() Row {
	if r.Kind() == List {
		r.data = unsafe.Pointer(&append([]uint32(nil), unsafe.Slice((*uint32)(r.data), r.count)...)[0])
	} else {
		r.data = unsafe.Pointer(&append([]uint64(nil), r.memory()...)[0])
	}
	return r
}

// ExpectMore is for a row that has just been cloned, as one of very many.
func (r Row) ExpectMore(threads int) {
	if first := unsafe.Slice((*byte)(r.data), 1); threads > 1 {
		memory.PrepareAround(first)
	} else {
		memory.PreferHugePagesAround(first)
	}
}
