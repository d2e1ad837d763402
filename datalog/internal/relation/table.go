package relation

import (
	"math/bits"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
)

// A Table holds rows, each named by a key: a tuple of constants. Rows are
// numbered in the order that they came, and some may be empty. Any goroutine
// may read a table while none changes it.
type Table struct {
	width int
	keys  []uint32 // end to end
	rows  []set.Set
	// slots holds one more than the number of a row, or 0. A key finds its slot by
	// hashing or, if direct, is a single constant whose slot is its distance from base.
	slots  []uint32
	direct bool
	shift  uint8
	base   uint32
}

// Len returns the number of rows.
func (t *Table) Len() int { return len(t.rows) }

// Key returns the key of row i, which the caller must not change.
func (t *Table) Key(i int) []uint32 { return t.keys[i*t.width:][:t.width] }

// Row returns row i.
func (t *Table) Row(i int) set.Set { return t.rows[i] }

// At returns the row of a key that is one constant.
func (t *Table) At(key uint32) set.Set {
	if !t.direct {
		return t.Get([]uint32{key})
	}
	if key -= t.base; uint(key) < uint(len(t.slots)) && t.slots[key] != 0 {
		return t.rows[t.slots[key]-1]
	}
	return set.Set{}
}

// Get returns the row of a key.
func (t *Table) Get(key []uint32) set.Set {
	if i := t.Find(key); i >= 0 {
		return t.rows[i]
	}
	return set.Set{}
}

// Find returns the number of a key's row, or -1.
func (t *Table) Find(key []uint32) int {
	switch {
	case t.width == 0 || len(t.rows) == 0:
		return len(t.rows) - 1
	case t.direct && uint(key[0]-t.base) >= uint(len(t.slots)):
		return -1
	}
	return int(*t.slot(key)) - 1
}

// slot returns the slot that has a key's row, or else the one that would.
func (t *Table) slot(key []uint32) *uint32 {
	if t.direct {
		return &t.slots[key[0]-t.base]
	}
	const goldenRatio = 0x9e3779b97f4a7c15
	var hash uint64
	for _, constant := range key {
		hash = (bits.RotateLeft64(hash, 29) ^ uint64(constant)) * goldenRatio
	}
	for at := int(hash >> t.shift); ; at = (at + 1) & (len(t.slots) - 1) {
		if row := t.slots[at]; row == 0 || t.hasKey(int(row-1), key) {
			return &t.slots[at]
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

// place returns the number of a key's row, adding an empty one if there is none.
func (t *Table) place(m *work.Meter, key []uint32) int {
	if t.width == 0 {
		t.rows = work.Extend(m, t.rows, 1)
		return 0
	}
	// Facts that come in order repeat their key.
	if last := len(t.rows) - 1; !t.direct && last >= 0 && t.hasKey(last, key) {
		return last
	}
	if t.direct && uint(key[0]-t.base) >= uint(len(t.slots)) || !t.direct && 2*len(t.rows) >= len(t.slots) {
		t.rehash(m, key[0])
	}
	slot := t.slot(key)
	if *slot == 0 {
		// A table that has come this far tends to get a row for most of its range, and growing it in steps would leave more garbage than that.
		if len(t.rows) == cap(t.rows) && t.direct && len(t.rows) >= len(t.slots)/16 && 4*len(t.rows) < len(t.slots) && len(t.slots) == m.Constants && len(t.slots) < 1<<19 {
			t.expect(m, len(t.slots)*9/16-len(t.rows))
		}
		t.keys = append(work.Grow(m, t.keys, t.width), key...)
		t.rows = append(work.Grow(m, t.rows, 1), set.Set{})
		*slot = uint32(len(t.rows))
	}
	return int(*slot) - 1
}

// rehash makes room for one more key, which starts with next.
func (t *Table) rehash(m *work.Meter, next uint32) {
	const least = 8
	if t.width == 1 && t.widen(m, next) {
		return
	}
	size := bits.Len(uint(max(least, 2*len(t.rows)+1, 3*cap(t.rows)/2)))
	t.slots, t.shift, t.direct = work.Extend(m, t.slots[:0], 1<<size), uint8(64-size), false
	t.fillSlots(m)
}

// widen gives the table direct slots that reach one more key, unless they would be too sparse.
func (t *Table) widen(m *work.Meter, next uint32) bool {
	const fewSlots = 1 << 17
	low, high, most := int(next), int(next)+1, mostSlots(max(len(t.rows)+1, cap(t.rows)))
	if t.direct {
		low, high, most = min(low, int(t.base)), max(high, int(t.base)+len(t.slots)), max(most, 2*len(t.slots))
	} else {
		for _, key := range t.keys {
			low, high = min(low, int(key)), max(high, int(key)+1)
		}
	}
	switch slack := (high - low) / 2; {
	case high-low > most:
		return false
	case high <= m.Constants && m.Constants <= min(most, max(fewSlots, 2*(high-low))):
		low, high = 0, m.Constants
	case !t.direct:
	case next < t.base:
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

func (t *Table) fillSlots(m *work.Meter) {
	m.Spend(4 * len(t.rows))
	for i := range t.rows {
		*t.slot(t.Key(i)) = uint32(i + 1)
	}
}

// An extent is about how many values an argument takes, and the range of their numbers.
type extent struct {
	values    int
	low, high uint32
}

// expectKeys gives an empty table, whose keys are single constants, the size that it will need.
func (t *Table) expectKeys(m *work.Meter, e extent) {
	t.expect(m, e.values)
	if size := int(e.high-e.low) + 1; size <= mostSlots(e.values) {
		t.slots, t.base, t.direct = work.Make[uint32](m, size), e.low, true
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
	return Table{t.width, work.Clone(m, t.keys), work.Clone(m, t.rows), work.Clone(m, t.slots), t.direct, t.shift, t.base}
}

// A Layout says how a table holds a relation: which arguments name a row, and
// which one its members are. Arguments in neither are projected away.
type Layout struct {
	Key    []int // ascending
	Column int   // or NoColumn or TupleColumn
}

// NoColumn is the column of a layout with no arguments. Its one row is {0} if the relation has any fact.
const NoColumn = -1

// TupleColumn is the column of a layout whose rows hold the numbers of whole facts, in [Relation.Tuples].
const TupleColumn = -2

// LayoutOf returns the layout that has all of so many arguments, with one of them as its column.
func LayoutOf(arity, column int) Layout {
	l := Layout{Column: column}
	for arg := range arity {
		if arg != column {
			l.Key = append(l.Key, arg)
		}
	}
	return l
}

// Natural returns the layout whose column is the last of so many arguments.
func Natural(arity int) Layout { return LayoutOf(arity, arity-1) }

// Equal reports whether two layouts are the same.
func (l Layout) Equal(other Layout) bool {
	return l.Column == other.Column && slices.Equal(l.Key, other.Key)
}

// An Index is a relation, or a projection of one, as a table.
type Index struct {
	Layout Layout
	Table
	// Upkeep is the work of keeping it current, if it is a further index of a relation that is growing.
	Upkeep int64
}

func newIndex(l Layout) *Index { return &Index{Layout: l, Table: Table{width: len(l.Key)}} }
