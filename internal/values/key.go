package values

// A Key is a value that is ready to be looked up, so that it is hashed only once.
type Key struct {
	value Value
	route route
	word  uint64
}

// A route is the index in which a key is looked up.
type route uint8

const (
	byInteger route = iota
	byShortText
	byHash
	nowhere
)

// Set makes k the key of a value, whose text it refers to.
func (k *Key) Set(v Value) {
	if k.value = v; v.Kind == Integer {
		k.route, k.word = byInteger, uint64(v.Int)
	} else if short, ok := shortOf(&v); ok {
		k.route, k.word = byShortText, short
	} else {
		k.route, k.word = byHash, hashOf(&v)
	}
}

// SetInt makes k the key of an integer.
func (k *Key) SetInt(n int64) { k.route, k.word = byInteger, uint64(n) }

// FindAll is [Table.Find] for a batch of keys, into ids.
func (t *Table) FindAll(keys []Key, ids []uint32) {
	t.touchAll(keys)
	for i := range keys {
		switch k := &keys[i]; k.route {
		case byInteger:
			ids[i] = t.FindInt(int64(k.word))
		case byShortText:
			ids[i] = t.short.find(k.word) - 1
		case nowhere:
			ids[i] = None
		default:
			ids[i], _ = t.findHashed(&k.value, k.word)
		}
	}
}

// AddKey is [Table.Add] for a key.
func (t *Table) AddKey(k *Key) uint32 {
	switch k.route {
	case byInteger:
		return t.AddInt(int64(k.word))
	case byShortText:
		return t.addShortAtom(k.word)
	}
	return t.addHashed(&k.value, k.word)
}

func (t *Table) touchAll(keys []Key) {
	slots := [...][]slot{byInteger: t.ints.slots(), byShortText: t.short.slots(), byHash: t.hashed.slots(), nowhere: nil}
	small := t.small.current.Load()
	for i := range keys {
		k := &keys[i]
		if touch(slots[k.route], k.word); k.route == byInteger {
			small.find(k.word)
		}
	}
}
