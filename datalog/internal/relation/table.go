package relation

import (
	"math/bits"
	"runtime"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/internal/rows"
)

// A Table holds rows, each named by a key: a tuple of constants. Rows are
// numbered in the order that they came, and some may be empty. Any goroutine
// may read a table while none changes it.
type Table struct {
	width int
	keys  []uint32 // end to end
	rows  []set.Set
	// slots holds one more than the number of a row, or 0. If direct, a key is a single constant whose slot is its
	// distance from base. Otherwise it is hashed, and the bits of a slot that a number does not need have more of the hash.
	slots  []uint32
	direct bool
	shift  uint8
	base   uint32
	// A key with no row here has that of the layer below, if there is one: another table, or the pages of a matrix.
	under *Table
	pages rows.Table
}

// Len returns the number of rows, which does not count those of a layer below.
func (t *Table) Len() int { return len(t.rows) }

// Key returns the key of row i, which the caller must not change.
func (t *Table) Key(i int) []uint32 { return t.keys[i*t.width:][:t.width] }

// Row returns row i.
func (t *Table) Row(i int) set.Set { return t.rows[i] }

// At returns the row of a key that is one constant.
func (t *Table) At(key uint32) set.Set {
	if !t.direct {
		if len(t.rows) == 0 && int(key/rows.PageRows) < len(t.pages) {
			return t.pages.Row(key)
		}
		return t.Get([]uint32{key})
	}
	if at := key - t.base; uint(at) < uint(len(t.slots)) && t.slots[at] != 0 {
		return t.rows[t.slots[at]-1]
	}
	if !t.isLayered() {
		return set.Set{}
	}
	return t.below([]uint32{key})
}

// Get returns the row of a key.
func (t *Table) Get(key []uint32) set.Set {
	if i := t.Find(key); i >= 0 {
		return t.rows[i]
	}
	if !t.isLayered() {
		return set.Set{}
	}
	return t.below(key)
}

// Find returns the number of a key's row, or -1.
func (t *Table) Find(key []uint32) int {
	switch {
	case t.width == 0 || len(t.rows) == 0:
		return len(t.rows) - 1
	case !t.direct:
		_, row := t.probe(key, hashOf(key))
		return row
	case uint(key[0]-t.base) >= uint(len(t.slots)):
		return -1
	}
	return int(t.slots[key[0]-t.base]) - 1
}

func hashOf(key []uint32) (hash uint64) {
	const goldenRatio = 0x9e3779b97f4a7c15
	for _, constant := range key {
		hash = (bits.RotateLeft64(hash, 29) ^ uint64(constant)) * goldenRatio
	}
	return hash
}

// tag returns the part of a hash that a slot keeps, which spares most looks at other keys.
func (t *Table) tag(hash uint64) uint32 { return uint32(hash>>32) << ((64 - t.shift) & 63) }

// probe returns the hashed slot and the number of a key's row, or else a free slot and -1.
func (t *Table) probe(key []uint32, hash uint64) (slot, row int) {
	mask, tag := uint32(len(t.slots)-1), t.tag(hash)
	for at := uint32(hash >> (t.shift & 63)); ; at = (at + 1) & mask {
		entry := t.slots[at]
		if entry == 0 || entry^tag <= mask && t.hasKey(int(entry&mask)-1, key) {
			return int(at), int(entry&mask) - 1
		}
	}
}

func (t *Table) hasKey(i int, key []uint32) bool {
	for k, constant := range t.keys[i*len(key):][:len(key)] {
		if key[k] != constant {
			return false
		}
	}
	return true
}

// place returns the number of a key's row, adding it if there is none.
func (t *Table) place(m *work.Meter, key []uint32) int {
	if t.width == 0 {
		t.rows = work.Extend(m, t.rows, 1)
		return 0
	}
	if !t.hasRoom(1, key[0], key[0]) {
		t.makeRoom(m, 1, key[0], key[0])
	}
	slot, row, tag := int(key[0]-t.base), 0, uint32(0)
	if t.direct {
		row = int(t.slots[slot]) - 1
	} else {
		hash := hashOf(key)
		slot, row = t.probe(key, hash)
		tag = t.tag(hash)
	}
	if row >= 0 {
		return row
	}
	t.keys, t.rows = append(work.Grow(m, t.keys, t.width), key...), append(work.Grow(m, t.rows, 1), set.Set{})
	if row, t.slots[slot] = len(t.rows)-1, tag|uint32(len(t.rows)); t.isLayered() {
		t.rows[row] = t.below(key)
	}
	return row
}

// placeAll is place for the keys of some runs, each of which is end to end. It writes a run's numbers over its start.
func (t *Table) placeAll(m *work.Meter, runs [][]uint32) {
	count, low, high := 0, ^uint32(0), uint32(0)
	for _, run := range runs {
		if count += len(run) / t.width; t.width == 1 {
			least, most := rangeOf(run)
			low, high = min(low, least), max(high, most)
		}
	}
	if count == 0 {
		return
	}
	before := len(t.rows)
	for _, run := range runs {
		// There may be far fewer keys than there seem to be, so room is made in steps.
		if n := len(run) / t.width; !t.hasRoom(n, low, high) {
			t.makeRoom(m, max(n, min(count, max(1<<18, 4*t.count()))), low, high)
		}
		if n := len(run); cap(t.keys)-len(t.keys) < n {
			t.keys = work.Grow(m, t.keys, max(n, t.width*min(count, len(t.slots)-t.count(), max(1<<18, 4*t.count()))))
		}
		if m.Spend(3 * len(run)); t.direct {
			t.placeDirect(run)
		} else {
			t.placeHashed(run)
		}
		count -= len(run) / t.width
	}
	t.rows = work.Extend(m, t.rows, t.count())
	for i := before; t.isLayered() && i < len(t.rows); i++ {
		t.rows[i] = t.below(t.Key(i))
	}
}

// count is Len while keys are being placed, before their rows are made.
func (t *Table) count() int { return len(t.keys) / t.width }

func rangeOf(constants []uint32) (low, high uint32) {
	low = ^uint32(0)
	for _, constant := range constants {
		low, high = min(low, constant), max(high, constant)
	}
	return low, high
}

func (t *Table) placeDirect(run []uint32) {
	keys, n, slots := t.keys[:cap(t.keys)], uint32(len(t.keys)), t.slots
	for i, key := range run {
		// Arithmetic spares a branch that cannot be predicted.
		slot := &slots[key-t.base]
		isNew := uint32((uint64(*slot) - 1) >> 63)
		keys[n] = key
		n += isNew
		*slot |= n & -isNew
		run[i] = *slot - 1
	}
	t.keys = keys[:n]
}

func (t *Table) placeHashed(run []uint32) {
	var hashes [batch]uint64
	width, count := t.width, t.count()
	for first, n := 0, len(run)/width; first < n; first += batch {
		keys := run[first*width : min(first+batch, n)*width]
		for i, hash := range t.prefetch(keys, &hashes) {
			key := keys[i*width:][:width]
			slot, row := t.probe(key, hash)
			if row < 0 {
				t.keys = appendTuple(t.keys, key)
				row, count = count, count+1
				t.slots[slot] = t.tag(hash) | uint32(count)
			}
			run[first+i] = uint32(row)
		}
	}
}

const batch = 32

// prefetch returns the hashes of a batch of keys, and reads their slots so that the cache misses overlap.
func (t *Table) prefetch(keys []uint32, room *[batch]uint64) []uint64 {
	hashes, seen := room[:len(keys)/t.width], uint32(0)
	for i := range hashes {
		hashes[i] = hashOf(keys[i*t.width:][:t.width])
	}
	for _, hash := range hashes {
		seen |= t.slots[hash>>(t.shift&63)]
	}
	runtime.KeepAlive(seen)
	return hashes
}

// hasRoom reports whether the slots can take so many more keys. If those are single constants, they are from low to high.
func (t *Table) hasRoom(more int, low, high uint32) bool {
	if t.direct {
		return low >= t.base && int(high-t.base) < len(t.slots)
	}
	return 2*(len(t.keys)+more*t.width) <= len(t.slots)*t.width
}

func (t *Table) makeRoom(m *work.Meter, more int, low, high uint32) {
	const least = 8
	if t.width == 1 && t.widen(m, more, int(low), int(high)+1) {
		return
	}
	size := bits.Len(uint(max(least, 2*(t.count()+more)-1)))
	t.slots, t.shift, t.direct = work.Extend(m, t.slots[:0], 1<<size), uint8(64-size), false
	t.fillSlots(m)
}

// widen gives the table direct slots that reach a range of keys too, unless they would be too sparse.
func (t *Table) widen(m *work.Meter, more, from, to int) bool {
	const fewSlots = 1 << 17
	low, high, most := from, to, mostSlots(len(t.keys)+more)
	if t.isLayered() { // Each update copies the slots of a layer, so they must be about as few as hashed ones.
		most = 4 * (len(t.keys) + more)
	}
	if t.direct {
		low, high, most = min(low, int(t.base)), max(high, int(t.base)+len(t.slots)), max(most, 2*len(t.slots))
	} else if len(t.keys) > 0 {
		least, most := rangeOf(t.keys)
		low, high = min(low, int(least)), max(high, int(most)+1)
	}
	switch slack := (high - low) / 2; {
	case high-low > most:
		return false
	case high <= m.Constants && m.Constants <= min(most, max(fewSlots, 2*(high-low))):
		low, high = 0, m.Constants
	case !t.direct:
	case from < int(t.base):
		low = max(0, low-slack)
	case high <= m.Constants:
		high = min(high+slack, m.Constants)
	default:
		high += slack
	}
	if t.direct && low == int(t.base) {
		t.slots = work.Extend(m, t.slots, high-low)
		return true
	}
	t.slots, t.base, t.direct = work.Extend(m, t.slots[:0], high-low), uint32(low), true
	t.fillSlots(m)
	return true
}

// fillSlots enters every key in slots that are all free.
func (t *Table) fillSlots(m *work.Meter) {
	if m.Spend(4 * t.count()); t.direct {
		for i, key := range t.keys {
			t.slots[key-t.base] = uint32(i + 1)
		}
		return
	}
	var hashes [batch]uint64
	row, mask := uint32(0), uint64(len(t.slots)-1)
	for keys := range slices.Chunk(t.keys, batch*t.width) {
		for _, hash := range t.prefetch(keys, &hashes) {
			at := hash >> (t.shift & 63)
			for t.slots[at] != 0 {
				at = (at + 1) & mask
			}
			row++
			t.slots[at] = t.tag(hash) | row
		}
	}
}

// enterKeys gives slots to the distinct keys that have been appended to an empty table.
func (t *Table) enterKeys(m *work.Meter) {
	if len(t.keys) == 0 {
		return
	}
	if low, high := rangeOf(t.keys); t.hasRoom(0, low, high) {
		t.fillSlots(m)
	} else {
		t.direct = false
		t.makeRoom(m, 0, low, high)
	}
}

// mostSlots returns how many direct slots so many rows are worth. Those save a comparison, and keep neighbours together.
func mostSlots(rows int) int {
	const perRow, few = 16, 1 << 17
	return max(perRow*rows, min(4*perRow*rows, few))
}

// expect makes room for so many more rows.
func (t *Table) expect(m *work.Meter, rows int) {
	t.keys, t.rows = work.Grow(m, t.keys, rows*t.width), work.Grow(m, t.rows, rows)
}

// put sets the row of a key.
func (t *Table) put(m *work.Meter, key []uint32, row set.Set) {
	i := t.place(m, key)
	t.rows[i] = row
}

// reset empties the table at a cost that follows its rows.
func (t *Table) reset() {
	if t.direct {
		for _, key := range t.keys {
			t.slots[key-t.base] = 0
		}
	} else if len(t.slots) <= 16 {
		clear(t.slots)
	} else {
		t.slots = t.slots[:0]
	}
	clear(t.rows)
	t.keys, t.rows = work.Recycle(t.keys), work.Recycle(t.rows)
}

func (t *Table) clone(m *work.Meter) Table {
	m.Spend(len(t.rows))
	return Table{t.width, work.Clone(m, t.keys), work.Clone(m, t.rows), work.Clone(m, t.slots), t.direct, t.shift, t.base, t.under, t.pages}
}
