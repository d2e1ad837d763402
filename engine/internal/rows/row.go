// Package rows stores the rows of Boolean matrices, and combines them.
package rows

import (
	"hash/maphash"
	"iter"
	"math/bits"
	"slices"
	"unsafe"

	"github.com/bmlp-go/bmlp/kernels"
)

// A Block holds BlockBits consecutive columns of a row.
type Block = kernels.Block

// Sizes of a [Block].
const (
	BlockBits  = 64 * kernels.BlockWords
	BlockBytes = BlockBits / 8
)

// A Kind is a way to store a row.
type Kind uint8

const (
	// List rows hold their columns in ascending order.
	List Kind = iota
	// Bits rows hold every block, with zeros past the last column.
	Bits
	// Shared rows refer to their non-empty blocks, which other rows may share.
	// The rows of a closure differ in few blocks from their successors' rows.
	Shared
)

// A Row is an immutable set of columns. The zero Row is the only empty one.
// Rows that are == are stored once.
type Row struct {
	data  unsafe.Pointer
	count uint32
	shape uint32 // the Kind in the low two bits, under the number of blocks
}

// Width returns the number of blocks that hold so many columns.
func Width(columns int) int { return (columns + BlockBits - 1) / BlockBits }

// Words returns the memory of blocks as words.
func Words(blocks []Block) []uint64 {
	return unsafe.Slice((*uint64)(unsafe.Pointer(unsafe.SliceData(blocks))), len(blocks)*kernels.BlockWords)
}

// OfList returns the row that ascending columns make, without copying them.
func OfList(columns []uint32) Row {
	if len(columns) == 0 {
		return Row{}
	}
	return Row{data: unsafe.Pointer(&columns[0]), count: uint32(len(columns))}
}

func ofBits(blocks []Block, count int) Row {
	return Row{unsafe.Pointer(&blocks[0]), uint32(count), uint32(len(blocks))<<2 | uint32(Bits)}
}

// Kind returns how the row is stored.
func (r Row) Kind() Kind { return Kind(r.shape & 3) }

// Count returns the number of columns in the row.
func (r Row) Count() int { return int(r.count) }

// Empty reports whether the row has no column.
func (r Row) Empty() bool { return r.count == 0 }

// List returns the columns of a [List] row.
func (r Row) List() []uint32 { return unsafe.Slice((*uint32)(r.data), r.count) }

// Bits returns the blocks of a [Bits] row.
func (r Row) Bits() []Block { return unsafe.Slice((*Block)(r.data), r.shape>>2) }

// Cost estimates the nanoseconds it takes to add the row to a union.
func (r Row) Cost() int64 {
	switch r.Kind() {
	case List:
		return int64(r.count)
	case Bits:
		return int64(r.shape >> 2)
	default:
		return 4 * int64(r.shape>>2)
	}
}

// Has reports whether the row holds a column, which must be within its width.
func (r Row) Has(column uint32) bool {
	switch r.Kind() {
	case List:
		_, found := slices.BinarySearch(r.List(), column)
		return found
	case Bits:
		return HasBit(Words(r.Bits()), column)
	default:
		block := r.sharedBlock(column / BlockBits)
		return block != nil && HasBit(block[:], column%BlockBits)
	}
}

// Next returns the row's first column at or after from, or -1.
func (r Row) Next(from uint32) int {
	switch r.Kind() {
	case List:
		if rest := listFrom(r.List(), from); len(rest) > 0 {
			return int(rest[0])
		}
	case Bits:
		return nextBit(Words(r.Bits()), from)
	default:
		for index, block := range r.Blocks(from / BlockBits) {
			base := index * BlockBits
			if bit := nextBit(block[:], max(from, base)-base); bit >= 0 {
				return int(base) + bit
			}
		}
	}
	return -1
}

// Append appends the row's columns to dst, in ascending order.
func (r Row) Append(dst []uint32) []uint32 {
	dst = slices.Grow(dst, r.Count())
	switch r.Kind() {
	case List:
		return append(dst, r.List()...)
	case Bits:
		return AppendBits(dst, Words(r.Bits()), 0)
	default:
		for index, block := range r.Blocks(0) {
			dst = AppendBits(dst, block[:], index*BlockBits)
		}
		return dst
	}
}

// Columns returns the row's columns, in buffer if they have to be unpacked.
func (r Row) Columns(buffer *[]uint32) []uint32 {
	if r.Kind() == List {
		return r.List()
	}
	*buffer = r.Append((*buffer)[:0])
	return *buffer
}

// OrInto sets the row's columns in dst, which has the row's width.
func (r Row) OrInto(dst []Block) {
	switch r.Kind() {
	case List:
		SetBits(Words(dst), r.List())
	case Bits:
		kernels.Or(dst, r.Bits())
	default:
		for index, block := range r.Blocks(0) {
			orBlock(&dst[index], block)
		}
	}
}

// CopyTo makes dst, which has the row's width, hold the row.
func (r Row) CopyTo(dst []Block) {
	if r.Kind() == Bits {
		copy(dst, r.Bits())
		return
	}
	clear(dst)
	r.OrInto(dst)
}

// CopyBlock makes dst hold one block of the row. It returns false only if that is empty.
func (r Row) CopyBlock(dst *Block, index uint32) bool {
	if r.Kind() == Bits {
		*dst = r.Bits()[index]
		return !IsZero(dst)
	}
	*dst = Block{}
	if r.Kind() == List {
		rest := listFrom(r.List(), index*BlockBits)
		return len(fillBlock(dst, rest, index)) < len(rest)
	}
	block := r.sharedBlock(index)
	if block != nil {
		*dst = *block
	}
	return block != nil
}

// Identity is a hash that is equal for rows that are ==.
func (r Row) Identity() uint32 {
	const goldenRatio = 0x9e3779b97f4a7c15
	return uint32(uint64(uintptr(r.data)) * goldenRatio >> 32)
}

var hashSeed = maphash.MakeSeed()

// Hash is equal for rows that are [Row.Twin].
func (r Row) Hash() uint64 { return maphash.String(hashSeed, r.memory()) }

// Twin reports whether two rows are stored byte for byte alike, and so are equal.
func (r Row) Twin(other Row) bool {
	return r.count == other.count && r.shape == other.shape &&
		(r.Kind() != Shared || r.store() == other.store()) && r.memory() == other.memory()
}

func (r Row) memory() string {
	switch r.Kind() {
	case List:
		return unsafe.String((*byte)(r.data), 4*r.Count())
	case Bits:
		return unsafe.String((*byte)(r.data), BlockBytes*len(r.Bits()))
	default:
		return unsafe.String((*byte)(unsafe.Pointer(&r.Refs()[0])), refBytes*len(r.Refs()))
	}
}

// listFrom returns the columns from column on.
func listFrom(list []uint32, column uint32) []uint32 {
	at, _ := slices.BinarySearch(list, column)
	return list[at:]
}

func nextBit(words []uint64, from uint32) int {
	mask := ^uint64(0) << (from % 64)
	for w := int(from / 64); w < len(words); w++ {
		if word := words[w] & mask; word != 0 {
			return 64*w + bits.TrailingZeros64(word)
		}
		mask = ^uint64(0)
	}
	return -1
}

// WordsFrom yields the words of a Bits or Shared row in runs, each with the
// number of its first word. It skips what it can of those before from.
func (r Row) WordsFrom(from uint32) iter.Seq2[uint32, []uint64] {
	return func(yield func(uint32, []uint64) bool) {
		if r.Kind() == Bits {
			yield(from, Words(r.Bits())[from:])
			return
		}
		for index, block := range r.Blocks(from / kernels.BlockWords) {
			if !yield(index*kernels.BlockWords, block[:]) {
				return
			}
		}
	}
}
