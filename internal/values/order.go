package values

import (
	"cmp"
	"context"
	"encoding/binary"
	"slices"
	"sort"

	"github.com/bmlp-go/bmlp/internal/parallel"
)

// BytesToSort is about the most that [Table.Sort] takes for a value.
const BytesToSort = 48

// A sortKey orders values of one kind as [Order] does, up to ties.
type sortKey struct {
	prefix uint64
	length uint32
	id     uint32
}

func (k sortKey) ties(other sortKey) bool {
	return k.prefix == other.prefix && k.length == other.length
}

// Sort puts numbers in the [Order] of their values. Integers and text, which are nearly all, are sorted by radix.
func (t *Table) Sort(ctx context.Context, threads int, ids []uint32) error {
	// Among natural numbers the shorter is the smaller, so they need no lengths until they meet other values.
	naturals := 0
	for i, id := range ids {
		if n, isInt := t.Int(id); isInt && n >= 0 {
			ids[naturals], ids[i] = id, ids[naturals]
			naturals++
		}
	}
	if err := t.SortIntegers(ctx, ids[:naturals]); err != nil || naturals == len(ids) {
		return err
	}
	all := make([]sortKey, naturals)
	for i, id := range ids[:naturals] {
		all[i] = sortKey{length: uint32(t.At(id).textLength()), id: id}
	}
	var kinds [Other + 1][]sortKey
	skip := t.commonAtomPrefix(ids[naturals:])
	for i, id := range ids[naturals:] {
		v := t.At(id)
		key := sortKey{length: uint32(v.textLength()), id: id}
		switch v.Kind {
		case Integer:
			key.prefix = uint64(v.Int) ^ 1<<63
		case Atom:
			key.prefix = eightBytes(v.Text, skip)
		}
		if kinds[v.Kind] == nil {
			kinds[v.Kind] = make([]sortKey, 0, len(ids)-naturals-i)
		}
		kinds[v.Kind] = append(kinds[v.Kind], key)
	}
	for kind, keys := range kinds {
		offset := 0
		if Kind(kind) == Atom {
			offset = skip + 8
		}
		keys = sortByKey(ctx, keys)
		if Kind(kind) != Integer {
			if err := t.breakAllTies(ctx, threads, keys, offset); err != nil {
				return err
			}
		}
		all = merge(all, keys, (&comparer{ctx: ctx, table: t}).keys)
	}
	for i, key := range all {
		ids[i] = key.id
	}
	return ctx.Err()
}

// eightBytes returns those of a text from an offset on, as a number that orders as they do.
func eightBytes(text string, at int) uint64 {
	var word [8]byte
	copy(word[:], text[min(at, len(text)):])
	return binary.BigEndian.Uint64(word[:])
}

// commonAtomPrefix returns the number of bytes that all atoms begin with, as IRIs do.
func (t *Table) commonAtomPrefix(ids []uint32) int {
	common, first := "", true
	for i := 0; i < len(ids) && (first || common != ""); i++ {
		v := t.At(ids[i])
		if v.Kind == Atom && first {
			common, first = v.Text, false
		}
		for v.Kind == Atom && (len(v.Text) < len(common) || v.Text[:len(common)] != common) {
			common = common[:min(len(common)-1, len(v.Text))]
		}
	}
	return len(common)
}

// sortByKey may return another slice.
func sortByKey(ctx context.Context, keys []sortKey) []sortKey {
	const fewestForRadix = 256
	if len(keys) >= fewestForRadix {
		return radixSort(ctx, keys)
	}
	slices.SortFunc(keys, func(a, b sortKey) int {
		if a.length != b.length {
			return cmp.Compare(a.length, b.length)
		}
		return cmp.Compare(a.prefix, b.prefix)
	})
	return keys
}

// breakAllTies shares the work of [comparer.breakTies] among threads.
func (t *Table) breakAllTies(ctx context.Context, threads int, keys []sortKey, offset int) error {
	const keysInTask = 1 << 13
	var tasks [][]sortKey
	for len(keys) > 0 {
		end := min(keysInTask, len(keys))
		for end < len(keys) && keys[end].ties(keys[end-1]) {
			end++
		}
		tasks, keys = append(tasks, keys[:end]), keys[end:]
	}
	return parallel.For(ctx, threads, len(tasks), func(_, i int) error {
		(&comparer{ctx: ctx, table: t}).breakTies(tasks[i], offset)
		return nil
	})
}

type comparer struct {
	ctx     context.Context
	table   *Table
	calls   int
	stopped bool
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
	return Compare(c.table.At(a.id), c.table.At(b.id))
}

// breakTies finishes the sorting of keys whose texts have been compared up to an offset.
func (c *comparer) breakTies(keys []sortKey, offset int) {
	for len(keys) > 0 {
		tied := 1
		for tied < len(keys) && keys[tied].ties(keys[0]) {
			tied++
		}
		if tied > 1 {
			c.sortTied(keys[:tied], offset)
		}
		keys = keys[tied:]
	}
}

// sortTied sorts texts by their next eight bytes, since the names in a program or an ontology share long prefixes.
func (c *comparer) sortTied(keys []sortKey, offset int) {
	const mostBytes, fewestForPrefix = 1 << 10, 4
	hasMore := false
	if len(keys) >= fewestForPrefix && offset < mostBytes && (len(keys) < 1<<10 || c.ctx.Err() == nil) {
		for i, key := range keys {
			text := c.table.At(key.id).Text
			keys[i].prefix, hasMore = eightBytes(text, offset), hasMore || len(text) > offset
		}
	}
	if hasMore {
		copy(keys, sortByKey(c.ctx, keys))
		c.breakTies(keys, offset+8)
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
	if varying == (sortKey{}) {
		return keys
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

// merge returns the keys of two sorted slices in order, in few comparisons if one is short.
func merge(a, b []sortKey, compare func(a, b sortKey) int) []sortKey {
	if len(a) < len(b) {
		a, b = b, a
	}
	if len(b) == 0 {
		return a
	}
	merged := make([]sortKey, 0, len(a)+len(b))
	for _, key := range b {
		before := gallop(len(a), func(i int) bool { return compare(a[i], key) >= 0 })
		merged, a = append(append(merged, a[:before]...), key), a[before:]
	}
	return append(merged, a...)
}

// gallop is [sort.Search], and is quick if the result is small.
func gallop(n int, reached func(int) bool) int {
	end := 1
	for end <= n && !reached(end-1) {
		end *= 2
	}
	return end/2 + sort.Search(min(end-1, n)-end/2, func(i int) bool { return reached(end/2 + i) })
}

// Search returns the place of a value in a table that is in [Order], or the place that it would have.
func (t *Table) Search(v Value) (at int, found bool) {
	return sort.Find(t.size, func(i int) int { return Order(v, t.At(uint32(i))) })
}

// SearchFrom is [Table.Search] for a value that is likely to be at a place or soon after, and is not before it.
func (t *Table) SearchFrom(from int, v Value) (at int, found bool) {
	if from < t.size && Equal(t.At(uint32(from)), v) {
		return from, true
	}
	at = from + gallop(t.size-from, func(i int) bool { return Order(t.At(uint32(from+i)), v) >= 0 })
	return at, at < t.size && Equal(t.At(uint32(at)), v)
}
