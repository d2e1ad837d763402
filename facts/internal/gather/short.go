package gather

// A Short is a constant that fits a word. An atom is its 1 to 8 bytes, none of them 0;
// an integer from 0 up is shifted up a byte, so that its first byte is 0.
type Short uint64

// NoShort is equal to no constant, since it is not UTF-8.
const NoShort = ^Short(0)

// ShortInt returns an integer below 2^56.
func ShortInt(n uint64) Short { return Short(n << 8) }

func (k Short) isInt() bool { return byte(k) == 0 }

// Short numbers a short constant.
func (c *Constants) Short(k Short) uint32 {
	if k.isInt() {
		return c.Int(int64(k >> 8))
	}
	return c.shortAtom(uint64(k))
}

// A Batch holds the arguments of each of some facts. Scanning a batch and then
// numbering it keeps both loops free of calls, and lets the look-ups overlap.
type Batch [256]Short

// AddShorts records binary facts, given as the first argument and the second of each.
func (r *Relation) AddShorts(keys []Short) {
	c := &r.shard.Constants
	c.warm(keys)
	last, row := NoShort, uint32(0)
	for i := 1; i < len(keys); i += 2 {
		if keys[i-1] != last {
			last, row = keys[i-1], c.Short(keys[i-1])
		}
		var next uint32
		if k := keys[i]; !k.isInt() {
			next = c.short.find(uint64(k))
		} else {
			next = c.small.find(uint64(k >> 8))
		}
		if next == 0 {
			next = c.Short(keys[i]) + 1
		}
		if !r.setBit(row, next-1) {
			r.list(row, next-1)
		}
	}
}

// AddShortTuples records whole facts of an arity other than 2, given end to end.
func (r *Relation) AddShortTuples(keys []Short) {
	c := &r.shard.Constants
	c.warm(keys)
	var ids [len(Batch{})]uint32
	for i, k := range keys {
		if next := c.small.find(uint64(k >> 8)); next != 0 && k.isInt() {
			ids[i] = next - 1
		} else {
			ids[i] = c.Short(k)
		}
	}
	r.addTuples(ids[:len(keys)])
}

// warm brings into the cache the places where keys will be looked up. These loads
// do not wait for one another, whereas each look-up waits for its own.
func (c *Constants) warm(keys []Short) {
	const fitsCache = 1 << 14
	if c.Len() < fitsCache {
		return
	}
	slots, sum := c.short.slots, uint32(0)
	for _, k := range keys {
		if !k.isInt() && len(slots) > 0 {
			sum += slots[hashKey(uint64(k))&uint64(len(slots)-1)].next
		} else {
			sum += c.small.find(uint64(k >> 8))
		}
	}
	c.warmth = sum
}

// adoptAll numbers some of the constants of another shard, and stores their numbers in ids.
func (c *Constants) adoptAll(from *Constants, entries []entry, ids []uint32) {
	var keys Batch
	for i, e := range entries {
		if keys[i] = Short(e.value); e.kind == integer {
			keys[i] = ShortInt(e.value)
		}
	}
	c.warm(keys[:len(entries)])
	for i, e := range entries {
		ids[i] = c.adopt(from, e)
	}
}
