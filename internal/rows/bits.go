package rows

import (
	"iter"
	"math/bits"

	"github.com/bmlp-go/bmlp/kernels"
)

// HasBit reports whether a bit is set.
func HasBit(words []uint64, bit uint32) bool { return words[bit/64]>>(bit%64)&1 != 0 }

// SetBit sets a bit.
func SetBit(words []uint64, bit uint32) { words[bit/64] |= 1 << (bit % 64) }

// ClearBit clears a bit.
func ClearBit(words []uint64, bit uint32) { words[bit/64] &^= 1 << (bit % 64) }

// SetBits sets every listed bit.
func SetBits(words []uint64, list []uint32) {
	for _, bit := range list {
		SetBit(words, bit)
	}
}

// AppendBits appends base plus the position of every set bit.
func AppendBits(dst []uint32, words []uint64, base uint32) []uint32 {
	for _, word := range words {
		dst = AppendWord(dst, word, base)
		base += 64
	}
	return dst
}

// AppendWord is [AppendBits] for one word.
func AppendWord(dst []uint32, word uint64, base uint32) []uint32 {
	for ; word != 0; word &= word - 1 {
		dst = append(dst, base+uint32(bits.TrailingZeros64(word)))
	}
	return dst
}

// ClearFrom clears every bit from the given one on.
func ClearFrom(words []uint64, bit int) {
	if bit < 64*len(words) {
		words[bit/64] &= 1<<(bit%64) - 1
		clear(words[bit/64+1:])
	}
}

// fillBlock sets in dst the leading columns that fall in one block, and returns the rest.
func fillBlock(dst *Block, columns []uint32, index uint32) []uint32 {
	for k, column := range columns {
		if column/BlockBits != index {
			return columns[k:]
		}
		SetBit(dst[:], column%BlockBits)
	}
	return nil
}

// The block operations are spelled out: the compiler does not unroll loops,
// and one block does not repay a call to a kernel.

// IsZero reports whether a block has no bit set.
func IsZero(b *Block) bool {
	return b[0]|b[1]|b[2]|b[3]|b[4]|b[5]|b[6]|b[7] == 0
}

func blocksMeet(a, b *Block) bool {
	return a[0]&b[0]|a[1]&b[1]|a[2]&b[2]|a[3]&b[3]|a[4]&b[4]|a[5]&b[5]|a[6]&b[6]|a[7]&b[7] != 0
}

// CountBlock returns the number of bits set in a block.
func CountBlock(b *Block) int {
	return bits.OnesCount64(b[0]) + bits.OnesCount64(b[1]) + bits.OnesCount64(b[2]) + bits.OnesCount64(b[3]) +
		bits.OnesCount64(b[4]) + bits.OnesCount64(b[5]) + bits.OnesCount64(b[6]) + bits.OnesCount64(b[7])
}

// Ones yields the positions of a word's set bits, in ascending order.
func Ones(word uint64) iter.Seq[uint32] {
	return func(yield func(uint32) bool) {
		for word != 0 && yield(uint32(bits.TrailingZeros64(word))) {
			word &= word - 1
		}
	}
}

// uniteBlocks sets dst to the union of a and b, and returns its count.
func uniteBlocks(dst, a, b *Block) int {
	dst[0], dst[1], dst[2], dst[3] = a[0]|b[0], a[1]|b[1], a[2]|b[2], a[3]|b[3]
	dst[4], dst[5], dst[6], dst[7] = a[4]|b[4], a[5]|b[5], a[6]|b[6], a[7]|b[7]
	return CountBlock(dst)
}

// vectorWords is the length from which a call of a kernel repays itself.
const vectorWords = 2 * BlockWords

// vectorPart returns how many of so many words go to a kernel.
func vectorPart(words int) int {
	if words < vectorWords {
		return 0
	}
	return words &^ (BlockWords - 1)
}

func orWords(dst, src []uint64) {
	done := vectorPart(len(dst))
	if done > 0 {
		kernels.Or(Blocks(dst), Blocks(src))
	}
	for i := done; i < len(dst); i++ {
		dst[i] |= src[i]
	}
}

// maskWords keeps the bits of dst that src has or, if negated, those that it lacks.
func maskWords(dst, src []uint64, negated bool) {
	done, flip := vectorPart(len(dst)), flipFor(negated)
	switch {
	case done > 0 && negated:
		kernels.AndNot(Blocks(dst), Blocks(src))
	case done > 0:
		kernels.And(Blocks(dst), Blocks(src))
	}
	for i := done; i < len(dst); i++ {
		dst[i] &= src[i] ^ flip
	}
}

func flipFor(negated bool) uint64 {
	if negated {
		return ^uint64(0)
	}
	return 0
}

// CountWords returns the number of bits set.
func CountWords(words []uint64) (count int) {
	done := vectorPart(len(words))
	if done > 0 {
		count = kernels.Count(Blocks(words))
	}
	for _, word := range words[done:] {
		count += bits.OnesCount64(word)
	}
	return count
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

// lastWord returns the place of the last word that is not zero.
func lastWord(words []uint64) int {
	at := len(words) - 1
	for words[at] == 0 {
		at--
	}
	return at
}
