package gather

import (
	"bytes"
	"encoding/binary"
	"hash/maphash"
	"math/bits"
	"slices"
	"strings"

	"github.com/bmlp-go/bmlp/term"
)

// Constants numbers constants from 0, in the order in which it first sees them.
// It makes no term, and allocates only to grow. The zero value is empty.
type Constants struct {
	entries [][]entry // in blocks, so that growing leaves no garbage
	count   int
	short   index       // atoms, by their text
	long    index       // other atoms and strings, by the hash of their text
	small   directTable // integers from 0 up
	ints    index       // the integers that small did not reach when they came
	others  map[string]uint32
	text    []byte
	terms   []term.Term
	keySize int    // bytes in the keys of others, which are a fraction of their terms'
	warmth  uint32 // keeps the loads of warm from being optimised away
}

type kind uint8

const (
	shortAtom  kind = iota // value is the text: 1 to 8 bytes, none of them 0
	longAtom               // value is an offset in text
	longString             // the same
	integer                // value is the integer
	other                  // value is an index in terms
)

type entry struct {
	value  uint64
	length uint32
	kind   kind
}

var seed = maphash.MakeSeed()

// Len returns how many constants there are.
func (c *Constants) Len() int { return c.count }

// entriesInBlock is a multiple of the size of a [Batch].
const entriesInBlock = 1 << 12

func (c *Constants) entry(id uint32) entry { return c.entries[id/entriesInBlock][id%entriesInBlock] }

func (c *Constants) add(e entry) uint32 {
	if c.count%entriesInBlock == 0 {
		c.entries = append(c.entries, make([]entry, 0, min(c.count, entriesInBlock)))
	}
	last := &c.entries[len(c.entries)-1]
	*last, c.count = append(*last, e), c.count+1
	return uint32(c.count - 1)
}

// shortAtom numbers the atom whose 1 to 8 bytes, none of them 0, are those of word.
func (c *Constants) shortAtom(word uint64) uint32 {
	if next := c.short.find(word); next != 0 {
		return next - 1
	}
	id := c.add(entry{value: word, length: uint32(bits.Len64(word)+7) / 8})
	c.short.add(word, id)
	return id
}

// Atom numbers an atom.
func (c *Constants) Atom(name []byte) uint32 {
	if len(name) == 0 || len(name) > 8 || bytes.IndexByte(name, 0) >= 0 {
		return c.longText(longAtom, name)
	}
	var word [8]byte
	copy(word[:], name)
	return c.shortAtom(binary.LittleEndian.Uint64(word[:]))
}

// String numbers a string.
func (c *Constants) String(text []byte) uint32 { return c.longText(longString, text) }

func (c *Constants) longText(k kind, text []byte) uint32 {
	// Texts with equal hashes take the keys that follow.
	for key := maphash.Bytes(seed, text); ; key++ {
		next := c.long.find(key)
		if next == 0 {
			id := c.add(entry{uint64(len(c.text)), uint32(len(text)), k})
			if len(c.text)+len(text) > cap(c.text) {
				c.text = slices.Grow(c.text, len(c.text)+len(text)) // Doubling leaves less garbage than append would.
			}
			c.text = append(c.text, text...)
			c.long.add(key, id)
			return id
		}
		if e := c.entry(next - 1); e.kind == k && bytes.Equal(c.textOf(e), text) {
			return next - 1
		}
	}
}

func (c *Constants) textOf(e entry) []byte { return c.text[e.value:][:e.length] }

// Int numbers an integer.
func (c *Constants) Int(n int64) uint32 {
	if next := c.small.find(uint64(n)); next != 0 {
		return next - 1
	}
	return c.uncommonInt(uint64(n))
}

func (c *Constants) uncommonInt(n uint64) uint32 {
	page := c.small.page(n, c.count)
	next := c.ints.find(n)
	if next == 0 {
		next = c.add(entry{value: n, kind: integer}) + 1
		if page == nil {
			c.ints.add(n, next-1)
		}
	}
	if page != nil {
		page[n%pageSize] = next
	}
	return next - 1
}

// Term numbers any ground term.
func (c *Constants) Term(t term.Term) uint32 {
	switch t := t.(type) {
	case term.Atom:
		return c.Atom([]byte(t))
	case term.String:
		return c.String([]byte(t))
	case term.Int:
		return c.Int(int64(t))
	}
	key := term.Key(t)
	id, ok := c.others[key]
	if !ok {
		if c.others == nil {
			c.others = map[string]uint32{}
		}
		id = c.add(entry{value: uint64(len(c.terms)), kind: other})
		c.others[key], c.terms, c.keySize = id, append(c.terms, t), c.keySize+len(key)
	}
	return id
}

// adopt numbers the constant that from has as e.
func (c *Constants) adopt(from *Constants, e entry) uint32 {
	switch e.kind {
	case shortAtom:
		return c.shortAtom(e.value)
	case integer:
		return c.Int(int64(e.value))
	case other:
		return c.Term(from.terms[e.value])
	default:
		return c.longText(e.kind, from.textOf(e))
	}
}

// Terms returns the constants with the given numbers. Their texts share one allocation.
func (c *Constants) Terms(ids ...uint32) []term.Term {
	terms := make([]term.Term, len(ids))
	c.fillTerms(terms, ids)
	return terms
}

func (c *Constants) fillTerms(terms []term.Term, ids []uint32) {
	size := 0
	for _, id := range ids {
		size += int(c.entry(id).length)
	}
	var texts strings.Builder
	texts.Grow(size)
	for i, id := range ids {
		terms[i] = c.term(c.entry(id), &texts)
	}
}

func (c *Constants) term(e entry, texts *strings.Builder) term.Term {
	start := texts.Len()
	switch e.kind {
	case integer:
		return term.Int(e.value)
	case other:
		return c.terms[e.value]
	case shortAtom:
		var word [8]byte
		binary.LittleEndian.PutUint64(word[:], e.value)
		texts.Write(word[:e.length])
	default:
		texts.Write(c.textOf(e))
	}
	if e.kind == longString {
		return term.String(texts.String()[start:])
	}
	return term.Atom(texts.String()[start:])
}

func (c *Constants) bytes() int64 {
	const entrySize, slotSize, otherSize = 16, 12, 200
	slots := len(c.short.slots) + len(c.long.slots) + len(c.ints.slots)
	return int64(c.count*entrySize + slots*slotSize + c.small.bytes() + cap(c.text) + len(c.terms)*otherSize + 4*c.keySize)
}

// freeze drops what only numbering needs.
func (c *Constants) freeze() {
	*c = Constants{entries: c.entries, count: c.count, text: c.text, terms: c.terms}
}
