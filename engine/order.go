package engine

import (
	"cmp"
	"context"
	"encoding/binary"
	"slices"
	"strconv"
	"unicode/utf8"

	"github.com/bmlp-go/bmlp/term"
)

// compareConstants defines the order of every domain.
func compareConstants(a, b term.Term) int {
	// Among natural numbers the shorter is the smaller.
	if x, ok := a.(term.Int); ok && x >= 0 {
		if y, ok := b.(term.Int); ok && y >= 0 {
			return cmp.Compare(x, y)
		}
	}
	if order := cmp.Compare(textLength(a), textLength(b)); order != 0 {
		return order
	}
	return term.Compare(a, b)
}

func textLength(constant term.Term) int {
	switch c := constant.(type) {
	case term.Atom:
		return utf8.RuneCountInString(string(c))
	case term.Int:
		if c >= 0 {
			digits := 1
			for ; c >= 10; c /= 10 {
				digits++
			}
			return digits
		}
		var digits [20]byte
		return len(strconv.AppendInt(digits[:0], int64(c), 10))
	default:
		return utf8.RuneCountInString(term.Text(constant))
	}
}

// A sortKey orders constants of one type as compareConstants does, up to ties.
type sortKey struct {
	prefix uint64
	length uint32
	at     uint32
}

func (k sortKey) ties(other sortKey) bool {
	return k.prefix == other.prefix && k.length == other.length
}

// sortConstants returns a key for each constant, in the order of a domain.
// Integers and atoms, which are nearly all, are sorted by radix.
func sortConstants(ctx context.Context, constants []term.Term) ([]sortKey, error) {
	var integers, atoms, others []sortKey
	skip := commonAtomPrefix(constants)
	for at, constant := range constants {
		key := sortKey{length: uint32(textLength(constant)), at: uint32(at)}
		keys := &others
		switch c := constant.(type) {
		case term.Int:
			key.prefix, keys = uint64(c)^1<<63, &integers
		case term.Atom:
			key.prefix, keys = eightBytes(c, skip), &atoms
		}
		if *keys == nil {
			*keys = make([]sortKey, 0, len(constants)-at)
		}
		*keys = append(*keys, key)
	}
	compare := comparer{ctx: ctx, constants: constants}
	var all []sortKey
	for _, keys := range [][]sortKey{integers, atoms, others} {
		all = merge(all, compare.sort(keys, skip+8), compare.keys)
	}
	return all, ctx.Err()
}

// eightBytes returns those of a name from an offset on, as a number that orders as they do.
func eightBytes(name term.Atom, at int) uint64 {
	var word [8]byte
	copy(word[:], name[min(at, len(name)):])
	return binary.BigEndian.Uint64(word[:])
}

// commonAtomPrefix returns the number of bytes that all atoms begin with, as IRIs do.
func commonAtomPrefix(constants []term.Term) int {
	var common term.Atom
	first := true
	for _, constant := range constants {
		atom, ok := constant.(term.Atom)
		if ok && first {
			common, first = atom, false
		}
		for ok && (len(atom) < len(common) || atom[:len(common)] != common) {
			common = common[:min(len(common)-1, len(atom))]
		}
	}
	return len(common)
}

type comparer struct {
	ctx       context.Context
	constants []term.Term
	calls     int
	stopped   bool
}

// keys compares two keys. Once the context has ended it says that all are equal, which ends any sort quickly.
func (c *comparer) keys(a, b sortKey) int {
	if c.calls++; c.calls%4096 == 0 {
		c.stopped = c.ctx.Err() != nil
	}
	if c.stopped {
		return 0
	}
	if a.length != b.length {
		return cmp.Compare(a.length, b.length)
	}
	return term.Compare(c.constants[a.at], c.constants[b.at])
}

// sort orders keys, whose atoms have been compared up to an offset, and may return another slice.
func (c *comparer) sort(keys []sortKey, offset int) []sortKey {
	const fewestForRadix = 256
	if len(keys) >= fewestForRadix {
		keys = radixSort(c.ctx, keys)
	} else {
		slices.SortFunc(keys, func(a, b sortKey) int {
			if a.length != b.length {
				return cmp.Compare(a.length, b.length)
			}
			return cmp.Compare(a.prefix, b.prefix)
		})
	}
	for rest := keys; len(rest) > 0; {
		tied := 1
		for tied < len(rest) && rest[tied].ties(rest[0]) {
			tied++
		}
		if tied > 1 {
			c.breakTies(rest[:tied], offset)
		}
		rest = rest[tied:]
	}
	return keys
}

// breakTies sorts atoms by their next eight bytes, since the names in a program or an ontology share long prefixes.
func (c *comparer) breakTies(keys []sortKey, offset int) {
	const mostBytes = 1 << 10
	hasMore := false
	if _, areAtoms := c.constants[keys[0].at].(term.Atom); areAtoms && offset < mostBytes && (len(keys) < 1<<10 || c.ctx.Err() == nil) {
		for i, key := range keys {
			name := c.constants[key.at].(term.Atom)
			keys[i].prefix, hasMore = eightBytes(name, offset), hasMore || len(name) > offset
		}
	}
	if hasMore {
		copy(keys, c.sort(keys, offset+8))
	} else {
		slices.SortFunc(keys, c.keys)
	}
}

// digit returns a byte of the key, counting from the least significant.
func (k sortKey) digit(place uint) uint8 {
	if place < 8 {
		return uint8(k.prefix >> (8 * place))
	}
	return uint8(k.length >> (8 * (place - 8)))
}

func radixSort(ctx context.Context, keys []sortKey) []sortKey {
	var varying sortKey
	for _, key := range keys {
		varying.prefix |= key.prefix ^ keys[0].prefix
		varying.length |= key.length ^ keys[0].length
	}
	spare := make([]sortKey, len(keys))
	for place := range uint(12) {
		if varying.digit(place) == 0 || ctx.Err() != nil {
			continue
		}
		var starts [257]int
		for _, key := range keys {
			starts[int(key.digit(place))+1]++
		}
		for digit := range 256 {
			starts[digit+1] += starts[digit]
		}
		for _, key := range keys {
			digit := key.digit(place)
			spare[starts[digit]] = key
			starts[digit]++
		}
		keys, spare = spare, keys
	}
	return keys
}

// merge returns the items of two sorted slices in order, in few comparisons if one is short.
func merge[T any](a, b []T, compare func(T, T) int) []T {
	if len(a) < len(b) {
		a, b = b, a
	}
	if len(b) == 0 {
		return a
	}
	merged := make([]T, 0, len(a)+len(b))
	for _, item := range b {
		before := gallop(a, item, compare)
		merged, a = append(append(merged, a[:before]...), item), a[before:]
	}
	return append(merged, a...)
}

// gallop returns how many sorted items come before target, quickly if that is few.
func gallop[T any](items []T, target T, compare func(T, T) int) int {
	end := 1
	for end <= len(items) && compare(items[end-1], target) < 0 {
		end *= 2
	}
	before, _ := slices.BinarySearchFunc(items[end/2:min(end-1, len(items))], target, compare)
	return end/2 + before
}
