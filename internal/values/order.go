package values

import (
	"cmp"
	"context"
	"encoding/binary"
	"math"
	"slices"
	"sort"
	"strings"
	"unicode/utf8"

	"github.com/bmlp-go/bmlp/internal/parallel"
	"github.com/bmlp-go/bmlp/term"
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
	_, err := t.sort(ctx, threads, ids)
	return err
}

// Ranks returns one of some numbers for each distinct value, in their [Order], and the place among those of every number.
// It uses ids up.
func (t *Table) Ranks(ctx context.Context, threads int, ids []uint32) (distinct, ranks []uint32, err error) {
	keys, err := t.sort(ctx, threads, ids)
	if err != nil {
		return nil, nil, err
	}
	distinct, ranks = ids[:0], make([]uint32, t.size)
	for k, id := range ids {
		if k == 0 || keys != nil && !keys[k].ties(keys[k-1]) || !t.Is(id, t, distinct[len(distinct)-1]) {
			distinct = append(distinct, id)
		}
		ranks[id] = uint32(len(distinct) - 1)
	}
	return distinct, ranks, nil
}

// Numbers returns those below n.
func Numbers(n int) []uint32 {
	numbers := make([]uint32, n)
	for i := range numbers {
		numbers[i] = uint32(i)
	}
	return numbers
}

// sort also returns the key of each, unless all are natural numbers. The keys of equal values tie.
func (t *Table) sort(ctx context.Context, threads int, ids []uint32) ([]sortKey, error) {
	// Among natural numbers the shorter is the smaller, so they need no lengths until they meet other values.
	naturals := 0
	for i, id := range ids {
		if n, isInt := t.Int(id); isInt && n >= 0 {
			ids[naturals], ids[i] = id, ids[naturals]
			naturals++
		}
	}
	if naturals == len(ids) {
		return nil, t.SortIntegers(ctx, ids)
	}
	var sorted [2][]sortKey
	err := parallel.For(ctx, min(parallel.Threads(threads), 1+naturals/keysInTask), 2, func(_, task int) (err error) {
		if task == 0 {
			sorted[0], err = t.sortOthers(ctx, threads, ids[naturals:])
			return err
		}
		sorted[1], err = make([]sortKey, naturals), t.SortIntegers(ctx, ids[:naturals])
		for i, id := range ids[:naturals] {
			n, _ := t.Int(id)
			sorted[1][i] = sortKey{length: uint32(digits(n)), id: id}
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	all := merge(sorted[1], sorted[0], (&comparer{ctx: ctx, table: t}).keys)
	for i, key := range all {
		ids[i] = key.id
	}
	return all, ctx.Err()
}

const keysInTask = 1 << 13

// sortOthers sorts values that are no natural numbers.
func (t *Table) sortOthers(ctx context.Context, threads int, ids []uint32) (all []sortKey, err error) {
	var kinds [Other + 1][]sortKey
	skip := t.commonAtomPrefix(ids)
	for i, id := range ids {
		kind, text := t.textOf(id)
		key := sortKey{length: uint32(utf8.RuneCountInString(text)), id: id}
		switch kind {
		case Atom:
			key.prefix = eightBytes(text, skip)
		case Integer, Other:
			if key.length = uint32(t.columns.Load().speltLength(id)); key.length > 0 {
				break
			}
			v := t.At(id)
			if key.length = uint32(v.textLength()); kind == Integer {
				key.prefix = uint64(v.Int) ^ 1<<63
			}
		}
		if kinds[kind] == nil {
			kinds[kind] = make([]sortKey, 0, len(ids)-i)
		}
		kinds[kind] = append(kinds[kind], key)
	}
	for kind, keys := range kinds {
		if len(keys) == 0 {
			continue
		}
		offset := 0
		if Kind(kind) == Atom {
			offset = skip + 8
		}
		if Kind(kind) == Other {
			t.keyFloats(keys)
		}
		keys = sortByKey(ctx, keys)
		if Kind(kind) != Integer {
			if err := t.breakAllTies(ctx, threads, keys, offset); err != nil {
				return nil, err
			}
		}
		all = merge(all, keys, (&comparer{ctx: ctx, table: t}).keys)
	}
	return all, ctx.Err()
}

// keyFloats gives the keys prefixes that order them, if all are of floats or structures, which come after those.
func (t *Table) keyFloats(keys []sortKey) {
	for i, key := range keys {
		v := t.At(key.id)
		if v.IsStructure() {
			keys[i].prefix = math.MaxUint64
			continue
		}
		f, isFloat := v.boxed.(term.Float)
		if !isFloat || math.IsNaN(float64(f)) {
			for k := range keys[:i] {
				keys[k].prefix = key.prefix
			}
			return
		}
		bits := math.Float64bits(float64(f))
		keys[i].prefix = bits ^ (uint64(int64(bits)>>63) | 1<<63)
	}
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
		if kind, text := t.textOf(ids[i]); kind == Atom && first {
			common, first = text, false
		} else if kind == Atom {
			common = commonPrefix(common, text)
		}
	}
	return len(common)
}

func commonPrefix(a, b string) string {
	if strings.HasPrefix(b, a) {
		return a
	}
	n := 0
	for n < len(b) && a[n] == b[n] {
		n++
	}
	return a[:n]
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
	if len(keys) <= keysInTask {
		(&comparer{ctx: ctx, table: t}).breakTies(keys, offset, 0)
		return nil
	}
	var tasks [][]sortKey
	for len(keys) > 0 {
		end := min(keysInTask, len(keys))
		for end < len(keys) && keys[end].ties(keys[end-1]) {
			end++
		}
		tasks, keys = append(tasks, keys[:end]), keys[end:]
	}
	return parallel.For(ctx, threads, len(tasks), func(_, i int) error {
		(&comparer{ctx: ctx, table: t}).breakTies(tasks[i], offset, 0)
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
	kind, text := c.table.textOf(a.id)
	if otherKind, otherText := c.table.textOf(b.id); kind == otherKind && (kind == Atom || kind == String) {
		return strings.Compare(text, otherText)
	}
	return Compare(c.table.At(a.id), c.table.At(b.id))
}

// breakTies finishes the sorting of keys whose texts have been compared up to an offset.
func (c *comparer) breakTies(keys []sortKey, offset, depth int) {
	for len(keys) > 0 {
		tied := 1
		for tied < len(keys) && keys[tied].ties(keys[0]) {
			tied++
		}
		if tied > 1 {
			c.sortTied(keys[:tied], offset, depth)
		}
		keys = keys[tied:]
	}
}

// sortTied sorts texts by the first eight bytes in which they differ, since the names in a program or an ontology share long prefixes.
func (c *comparer) sortTied(keys []sortKey, offset, depth int) {
	const deepest, fewestForPrefix = 128, 5
	rest := func(key sortKey) string {
		_, text := c.table.textOf(key.id)
		return text[min(offset, len(text)):]
	}
	hasMore := false
	if len(keys) >= fewestForPrefix && depth < deepest && (len(keys) < 1<<10 || c.ctx.Err() == nil) {
		common := rest(keys[0])
		for i := 1; i < len(keys) && common != ""; i++ {
			common = commonPrefix(common, rest(keys[i]))
		}
		offset += len(common)
		for i, key := range keys {
			text := rest(key)
			keys[i].prefix, hasMore = eightBytes(text, 0), hasMore || text != ""
		}
	}
	if hasMore {
		copy(keys, sortByKey(c.ctx, keys))
		c.breakTies(keys, offset+8, depth+1)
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

// SearchFrom is [Table.Search] for a value of another table, which is likely to be at a place or soon after, and is not before it.
func (t *Table) SearchFrom(from int, other *Table, id uint32) (at int, found bool) {
	if from < t.size && t.Is(uint32(from), other, id) {
		return from, true
	}
	n, isInt := other.Int(id)
	v := other.At(id)
	at = from + gallop(t.size-from, func(i int) bool {
		if m, is := t.Int(uint32(from + i)); is && isInt && m >= 0 && n >= 0 {
			return m >= n
		}
		return Order(t.At(uint32(from+i)), v) >= 0
	})
	return at, at < t.size && t.Is(uint32(at), other, id)
}
