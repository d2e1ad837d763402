package values

import "slices"

// A Short is a value that fits a word. An atom is its 1 to 8 bytes, none of them 0;
// an integer from 0 up is shifted up a byte, so that its first byte is 0.
type Short uint64

// ShortInt returns an integer below 2^56.
func ShortInt(n uint64) Short { return Short(n << 8) }

func (k Short) isInt() bool { return byte(k) == 0 }

func shortOf(v *Value) (text uint64, ok bool) {
	if v.Kind != Atom {
		return 0, false
	}
	return shortText(v.Text)
}

func shortText(name string) (text uint64, ok bool) {
	if len(name) == 0 || len(name) > 8 {
		return 0, false
	}
	for i := len(name) - 1; i >= 0; i-- {
		if name[i] == 0 {
			return 0, false
		}
		text = text<<8 | uint64(name[i])
	}
	return text, true
}

// AddShort is [Table.Add] for a short value.
func (t *Table) AddShort(k Short) uint32 {
	if k.isInt() {
		return t.AddInt(int64(k >> 8))
	}
	return t.addShortAtom(uint64(k))
}

// BatchSize is how many values are best numbered together. Scanning a batch and then
// numbering it keeps both loops free of calls, and lets the look-ups overlap.
const BatchSize = 256

// fitsCache is the number of values up to which look-ups gain nothing by overlapping.
const fitsCache = 1 << 14

// AddShorts numbers a batch of values into ids.
func (t *Table) AddShorts(keys []Short, ids []uint32) {
	atoms, small := t.short.slots(), t.small.current.Load()
	if t.size >= fitsCache {
		for _, k := range keys {
			if k.isInt() {
				small.find(uint64(k >> 8))
			} else {
				touch(atoms, uint64(k))
			}
		}
	}
	for i := findShorts(atoms, small, keys, ids); i < len(keys); {
		ids[i] = t.AddShort(keys[i])
		i += 1 + findShorts(t.short.slots(), t.small.current.Load(), keys[i+1:], ids[i+1:])
	}
}

// findShorts numbers values up to the first that it does not find, and returns how many. It calls nothing, and so stays in registers.
func findShorts(atoms []slot, small *directPages, keys []Short, ids []uint32) int {
	ids = ids[:len(keys)]
	for i, k := range keys {
		var next uint32
		switch {
		case i >= 2 && k == keys[i-2]: // Facts often come row by row, and so repeat their first argument.
			ids[i] = ids[i-2]
			continue
		case k.isInt():
			next = small.find(uint64(k >> 8))
		default:
			next = findIn(atoms, uint64(k))
		}
		if next == 0 {
			return i
		}
		ids[i] = next - 1
	}
	return len(keys)
}

// FindFrom finds as many values of another table as ids has room for, from the one numbered first.
func (t *Table) FindFrom(from *Table, first uint32, ids []uint32) {
	var keys [BatchSize]Key
	c := from.columns.Load()
	for batch := range slices.Chunk(ids, BatchSize) {
		for i := range batch {
			if n, is := from.Int(first + uint32(i)); is {
				keys[i].SetInt(n)
			} else if c.speltLength(first+uint32(i)) > 0 {
				keys[i].route = nowhere
			} else {
				keys[i].Set(from.At(first + uint32(i)))
			}
		}
		t.FindAll(keys[:len(batch)], batch)
		first += BatchSize
	}
}

// AddMissing adds the values that [Table.FindFrom] did not find. Unless they are to be indexed, they cannot be found.
func (t *Table) AddMissing(from *Table, first uint32, ids []uint32, indexed bool) {
	c := from.columns.Load()
	for i, id := range ids {
		switch other := first + uint32(i); {
		case id != None:
		case c.speltLength(other) > 0:
			ids[i] = t.push(held, c.speltLength(other)<<32|t.hold(from.At(other)))
		case indexed:
			ids[i] = t.Add(from.At(other))
		case c.forms[other] <= shortAtom:
			ids[i] = t.push(c.forms[other], c.words[other].get())
		default:
			ids[i] = t.pushValue(from.At(other))
		}
	}
}
