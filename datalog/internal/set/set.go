// Package set holds the rows of relations: sets of constants, each by its number.
//
// Results repeat themselves, so equal sets are stored once wherever that is
// cheap to arrange. Sets that are == are equal, and work done for one serves
// all. Sets that are not == may still be equal.
package set

import (
	"math/bits"
	"slices"
	"unsafe"

	"github.com/bmlp-go/bmlp/kernels"
)

// A Set is an immutable set of numbers, unless it is borrowed. The zero Set is the only empty one.
type Set struct {
	data  unsafe.Pointer // nil for one member or none
	count uint32
	// shape is the only member or, with data, the kind and borrowed bits under the number of words.
	shape uint32
}

type kind uint32

const (
	list   kind = iota // ascending members
	sparse             // words of 64 bits, and then the ascending place of each
	span               // the place of the first word, and then consecutive words

	kindMask = 3
	// A borrowed set lives in memory that its owner will change. [Worker.Keep] makes a lasting copy.
	borrowed   = 4
	wordsShift = 3
)

// Single returns the set of one member.
func Single(member uint32) Set { return Set{count: 1, shape: member} }

// OfList returns the set of ascending members, without copying them.
func OfList(members []uint32) Set {
	switch len(members) {
	case 0:
		return Set{}
	case 1:
		return Single(members[0])
	}
	return Set{data: unsafe.Pointer(&members[0]), count: uint32(len(members))}
}

func ofWords(k kind, memory []uint64, words, count int) Set {
	return Set{unsafe.Pointer(&memory[0]), uint32(count), uint32(words)<<wordsShift | uint32(k)}
}

// Len returns the number of members.
func (s Set) Len() int { return int(s.count) }

// Empty reports whether the set has no member.
func (s Set) Empty() bool { return s.count == 0 }

// Only returns the member of a set that has just one, and is held as such.
func (s Set) Only() (member uint32, ok bool) { return s.shape, s.data == nil && s.count == 1 }

// Borrowed reports whether the set is valid only until its owner changes it.
func (s Set) Borrowed() bool { return s.data != nil && s.shape&borrowed != 0 }

// Identity is a hash that is the same for sets that are ==.
func (s Set) Identity() uint64 {
	const goldenRatio = 0x9e3779b97f4a7c15
	return (uint64(uintptr(s.data)) ^ uint64(s.shape)<<32 ^ uint64(s.count)) * goldenRatio
}

// Size estimates the work of a pass over the set, in words or members.
func (s Set) Size() int {
	if s.isList() {
		return s.Len()
	}
	return s.wordCount()
}

func (s Set) kind() kind     { return kind(s.shape & kindMask) }
func (s Set) isList() bool   { return s.data == nil || s.kind() == list }
func (s Set) wordCount() int { return int(s.shape >> wordsShift) }

// list returns the members of a set for which isList holds. One member is returned in s itself.
func (s *Set) list() []uint32 {
	if s.data == nil {
		return unsafe.Slice(&s.shape, s.count)
	}
	return unsafe.Slice((*uint32)(s.data), s.count)
}

func (s Set) sparse() (words []uint64, places []uint32) {
	n := s.wordCount()
	return unsafe.Slice((*uint64)(s.data), n), unsafe.Slice((*uint32)(unsafe.Add(s.data, 8*n)), n)
}

func (s Set) span() (words []uint64, first int) {
	return unsafe.Slice((*uint64)(unsafe.Add(s.data, 8)), s.wordCount()), int(*(*uint64)(s.data))
}

// memory returns all that a sparse set or a span points to.
func (s Set) memory() []uint64 {
	return unsafe.Slice((*uint64)(s.data), memoryWords(s.kind(), s.wordCount()))
}

func memoryWords(k kind, words int) int {
	if k == span {
		return words + 1
	}
	return words + (words+1)/2
}

// Has reports whether the set holds a member.
func (s Set) Has(member uint32) bool {
	switch {
	case s.data == nil:
		return s.count == 1 && s.shape == member
	case s.kind() == span:
		words, first := s.span()
		at := uint(int(member/64) - first)
		return at < uint(len(words)) && words[at]>>(member%64)&1 != 0
	case s.kind() == list:
		members := s.list()
		at := search(members, member)
		return at < len(members) && members[at] == member
	}
	words, places := s.sparse()
	at := search(places, member/64)
	return at < len(places) && places[at] == member/64 && words[at]>>(member%64)&1 != 0
}

// search returns the place of the first item that is at least target.
func search(items []uint32, target uint32) int {
	low, n := 0, len(items)
	for n > 1 {
		// Arithmetic spares a branch that cannot be predicted.
		half := n / 2
		low += half & int((int64(items[low+half-1])-int64(target))>>63)
		n -= half
	}
	if n == 1 && items[low] < target {
		low++
	}
	return low
}

// seek is search from a place, for a target that is likely to be near.
func seek(items []uint32, from int, target uint32) int {
	for step := 1; from < len(items) && items[from] < target; step *= 4 {
		if end := from + step + 1; end >= len(items) || items[end-1] >= target {
			return from + search(items[from:min(end, len(items))], target)
		}
		from += step + 1
	}
	return from
}

// wordRange returns the place of the first word that the set covers, and one past its last.
func (s Set) wordRange() (from, to int) {
	switch {
	case s.isList():
		members := s.list()
		return int(members[0] / 64), int(members[len(members)-1]/64) + 1
	case s.kind() == span:
		words, first := s.span()
		return first, first + len(words)
	}
	_, places := s.sparse()
	return int(places[0]), int(places[len(places)-1]) + 1
}

// Bound returns a number that is above every member, by less than 64 unless the set is borrowed.
func (s Set) Bound() int {
	if s.Empty() {
		return 0
	}
	_, to := s.wordRange()
	return 64 * to
}

// AppendTo appends the members to dst, in ascending order.
func (s Set) AppendTo(dst []uint32) []uint32 {
	if s.isList() {
		return append(dst, s.list()...)
	}
	dst = slices.Grow(dst, s.Len())
	if s.kind() == span {
		words, first := s.span()
		for i, word := range words {
			dst = appendWord(dst, word, uint32(first+i))
		}
		return dst
	}
	words, places := s.sparse()
	for i, word := range words {
		dst = appendWord(dst, word, places[i])
	}
	return dst
}

func appendWord(dst []uint32, word uint64, place uint32) []uint32 {
	for ; word != 0; word &= word - 1 {
		dst = append(dst, 64*place+uint32(bits.TrailingZeros64(word)))
	}
	return dst
}

// Members returns the members in ascending order, in buffer if they have to be unpacked.
func (s Set) Members(buffer *[]uint32) []uint32 {
	if s.data != nil && s.kind() == list {
		return unsafe.Slice((*uint32)(s.data), s.count)
	}
	*buffer = s.AppendTo((*buffer)[:0])
	return *buffer
}

// OrInto sets the members' bits in dst, which reaches [Set.Bound].
func (s Set) OrInto(dst []uint64) {
	switch {
	case s.isList():
		for _, member := range s.list() {
			dst[member/64] |= 1 << (member % 64)
		}
	case s.kind() == span:
		words, first := s.span()
		orWords(dst[first:first+len(words)], words)
	default:
		words, places := s.sparse()
		for i, place := range places {
			dst[place] |= words[i]
		}
	}
}

// blocks returns the whole blocks at the start of words, for the vector kernels.
func blocks(words []uint64) []kernels.Block {
	return unsafe.Slice((*kernels.Block)(unsafe.Pointer(unsafe.SliceData(words))), len(words)/kernels.BlockWords)
}

// vectorWords is the length from which a call of a kernel repays itself.
const vectorWords = 2 * kernels.BlockWords

// vectorPart returns how many of so many words go to a kernel.
func vectorPart(words int) int {
	if words < vectorWords {
		return 0
	}
	return words &^ (kernels.BlockWords - 1)
}

func orWords(dst, src []uint64) {
	done := vectorPart(len(dst))
	if done > 0 {
		kernels.Or(blocks(dst), blocks(src))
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
		kernels.AndNot(blocks(dst), blocks(src))
	case done > 0:
		kernels.And(blocks(dst), blocks(src))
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

func countWords(words []uint64) (count int) {
	done := vectorPart(len(words))
	if done > 0 {
		count = kernels.Count(blocks(words))
	}
	for _, word := range words[done:] {
		count += bits.OnesCount64(word)
	}
	return count
}

// First returns the least member of a set that is neither empty nor borrowed, or a number less than 64 below that.
func (s Set) First() uint32 {
	from, _ := s.wordRange()
	return 64 * uint32(from)
}

// Last returns the greatest member of a set that is neither empty nor borrowed.
func (s Set) Last() uint32 {
	if s.isList() {
		return s.list()[s.count-1]
	}
	var words []uint64
	if s.kind() == span {
		words, _ = s.span()
	} else {
		words, _ = s.sparse()
	}
	return uint32(s.Bound() - 1 - bits.LeadingZeros64(words[len(words)-1]))
}
