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
			var leading [8]byte
			copy(leading[:], c[skip:])
			key.prefix, keys = binary.BigEndian.Uint64(leading[:]), &atoms
		}
		if *keys == nil {
			*keys = make([]sortKey, 0, len(constants)-at)
		}
		*keys = append(*keys, key)
	}
	compare := comparer{ctx: ctx, constants: constants}
	var all []sortKey
	for _, keys := range [][]sortKey{integers, atoms, others} {
		all = merge(all, compare.sort(keys), compare.keys)
	}
	return all, ctx.Err()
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

// keys calls all keys equal once the context has ended, which ends any sort quickly.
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

func (c *comparer) sort(keys []sortKey) []sortKey {
	const fewestForRadix = 64
	if len(keys) < fewestForRadix {
		slices.SortFunc(keys, c.keys)
		return keys
	}
	keys = radixSort(c.ctx, keys)
	for rest := keys; len(rest) > 0; {
		tied := 1
		for tied < len(rest) && rest[tied].ties(rest[0]) {
			tied++
		}
		if tied > 1 {
			slices.SortFunc(rest[:tied], c.keys)
		}
		rest = rest[tied:]
	}
	return keys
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
