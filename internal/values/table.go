// Package values numbers ground terms. Readers fill a [Table], a domain is a view
// of one, and the evaluator keeps the values that rules compute in another.
package values

import (
	"encoding/binary"
	"math"
	"math/bits"
	"strings"
	"sync/atomic"
	"unsafe"

	"github.com/bmlp-go/bmlp/internal/memory"
	"github.com/bmlp-go/bmlp/term"
)

// None is the number of no value.
const None = math.MaxUint32

// A Table numbers values from 0, in the order in which they come. Integers and text
// take no pointer, so the collector has nothing to scan. The zero Table is empty.
//
// One goroutine at a time may add values, or ask for the table's size. Meanwhile any other may
// find values and read them, with no lock.
type Table struct {
	columns atomic.Pointer[columns]
	// These say how much of the columns is in use.
	size, blocks, held int
	filled             int // bytes of the last block
	textBytes          int

	short  index       // short atoms, by their text
	small  directTable // integers from 0 up
	ints   index       // the integers that small did not reach when they came
	hashed index       // all else, by its hash
}

// columns has room for values that are yet to come. It is replaced when one of its slices must grow.
type columns struct {
	words  []word
	forms  []form
	blocks [][]byte
	held   []term.Term
	// digests is as long as held, once a structure has come with one.
	digests []digest
	// isList says that held has every value, at its number.
	isList bool
}

// A word is little-endian, so that a short atom's is its text.
type word [8]byte

func (w *word) get() uint64  { return binary.LittleEndian.Uint64(w[:]) }
func (w *word) set(n uint64) { binary.LittleEndian.PutUint64(w[:], n) }
func (w *word) text() string { return unsafe.String(&w[0], (bits.Len64(w.get())+7)/8) }

// A form says what a value's word means.
type form uint8

const (
	integer    form = iota // itself
	shortAtom              // its text: 1 to 8 bytes, none of them 0
	longAtom               // a block, an offset in it and a length
	longString             // the same
	held                   // an index in held and, above its 32 bits, the length of a float from [Table.Respell]
)

const (
	blockBits = 20
	blockSize = 1 << blockBits
	// longestText keeps the end of a block from going to waste. A longer one is held as a term.
	longestText = blockSize / 16
)

// Len returns the number of values.
func (t *Table) Len() int { return t.size }

// Int returns a value that is an integer of 64 bits.
func (t *Table) Int(id uint32) (n int64, ok bool) {
	c := t.columns.Load()
	return int64(c.words[id].get()), c.forms[id] == integer
}

// Ints is [Table.Int] for many numbers. It stops at one that is not below a bound or is no integer, and returns how many came before.
func (t *Table) Ints(into []int64, ids []uint32, bound uint32) int {
	if bound == 0 {
		return 0
	}
	c := t.columns.Load()
	words, forms := c.words[:bound], c.forms[:bound]
	for i, id := range ids {
		if id >= bound || forms[id] != integer {
			return i
		}
		into[i] = int64(words[id].get())
	}
	return len(ids)
}

// At returns the value that has a number. Its text is the table's own, which never changes.
func (t *Table) At(id uint32) Value {
	c := t.columns.Load()
	switch w := &c.words[id]; c.forms[id] {
	case integer:
		return Value{Kind: Integer, Int: int64(w.get())}
	case shortAtom:
		return Value{Kind: Atom, Text: w.text()}
	case longAtom:
		return Value{Kind: Atom, Text: c.text(w.get())}
	case longString:
		return Value{Kind: String, Text: c.text(w.get())}
	default:
		index := uint32(w.get())
		v := Of(c.held[index])
		if int(index) < len(c.digests) && c.digests[index].size > 0 {
			return c.digests[index].of(v.boxed)
		}
		return v
	}
}

// textOf is [Table.At] for inner loops that want only the kind, and the text if there is one.
func (t *Table) textOf(id uint32) (Kind, string) {
	c := t.columns.Load()
	if c.isList {
		return kindOf(c.held[id])
	}
	switch w := &c.words[id]; c.forms[id] {
	case integer:
		return Integer, ""
	case shortAtom:
		return Atom, w.text()
	case longAtom:
		return Atom, c.text(w.get())
	case longString:
		return String, c.text(w.get())
	default:
		return kindOf(c.held[uint32(w.get())])
	}
}

// Is reports whether the value with a number equals that with another, in another table or the same.
func (t *Table) Is(id uint32, other *Table, otherID uint32) bool {
	if c, d := t.columns.Load(), other.columns.Load(); c.forms[id] <= shortAtom || d.forms[otherID] <= shortAtom {
		return c.forms[id] == d.forms[otherID] && c.words[id] == d.words[otherID]
	}
	kind, text := t.textOf(id)
	otherKind, otherText := other.textOf(otherID)
	return kind == otherKind && text == otherText && (kind != Other || Equal(t.At(id), other.At(otherID)))
}

func (c *columns) text(place uint64) string {
	return View(c.blocks[place>>(2*blockBits)][place>>blockBits%blockSize:][:place%blockSize])
}

// View returns bytes as a string, without copying them. A table copies the text that it is given.
func View(text []byte) string { return unsafe.String(unsafe.SliceData(text), len(text)) }

// Bytes returns about how much memory the table takes.
func (t *Table) Bytes() int64 {
	const entrySize, heldSize = 9, 200
	indexes := t.short.bytes() + t.ints.bytes() + t.hashed.bytes() + t.small.bytes()
	return int64(t.size*entrySize + t.held*heldSize + t.textBytes + indexes)
}

// BytesToGrow returns about how much is allocated while the table grows by a quarter. All but its text may have to double.
func (t *Table) BytesToGrow() int64 { return t.Bytes() - int64(t.textBytes/4*3) }

// push gives the next number to a value, and does not index it.
func (t *Table) push(f form, w uint64) uint32 {
	c := t.columns.Load()
	if c == nil || t.size == len(c.words) {
		c = t.change(func(c *columns) { c.words, c.forms = doubled(c.words), doubled(c.forms) })
	}
	c.words[t.size].set(w)
	c.forms[t.size] = f
	t.size++
	return uint32(t.size - 1)
}

// change replaces the columns by an edited copy.
func (t *Table) change(edit func(*columns)) *columns {
	var c columns
	if old := t.columns.Load(); old != nil {
		c = *old
	}
	edit(&c)
	t.columns.Store(&c)
	return &c
}

func doubled[T any](items []T) []T {
	grown := make([]T, max(8, 2*len(items)))
	memory.PreferHugePages(grown)
	copy(grown, items)
	return grown
}

// pushValue is push for any value. It copies the text.
func (t *Table) pushValue(v Value) uint32 {
	switch short, isShort := shortOf(&v); {
	case v.Kind == Integer:
		return t.push(integer, uint64(v.Int))
	case isShort:
		return t.push(shortAtom, short)
	case v.Kind == Other:
		t.textBytes += v.Bytes()
		return t.pushHeld(v)
	case len(v.Text) > longestText:
		t.textBytes += len(v.Text)
		return t.pushHeld(Value{Kind: v.Kind, Text: strings.Clone(v.Text)})
	case v.Kind == Atom:
		return t.push(longAtom, t.store(v.Text))
	}
	return t.push(longString, t.store(v.Text))
}

// Respell makes the number of an atom of over eight bytes stand for the float that Prolog writes so. That spares a look-up,
// so the float cannot be found, and may have another number too. No other goroutine may be using the table.
func (t *Table) Respell(id uint32, float term.Term) {
	if t.columns.Load().forms[id] == longAtom {
		index, c := t.hold(Of(float)), t.columns.Load()
		c.words[id].set(c.words[id].get()%blockSize<<32 | index)
		c.forms[id] = held
	}
}

// speltLength returns that of the text of a float from [Table.Respell], and 0 for any other value.
func (c *columns) speltLength(id uint32) uint64 {
	if c.forms[id] != held {
		return 0
	}
	return c.words[id].get() >> 32
}

func (t *Table) pushHeld(v Value) uint32 { return t.push(held, t.hold(v)) }

// hold returns the index in held that it gives a value.
func (t *Table) hold(v Value) uint64 {
	c := t.columns.Load()
	if c == nil || t.held == len(c.held) {
		c = t.change(func(c *columns) { c.held = doubled(c.held) })
	}
	if c.held[t.held] = v.Term(); v.size > 0 {
		if len(c.digests) < len(c.held) {
			c = t.change(func(c *columns) { c.digests = append(make([]digest, 0, len(c.held)), c.digests...)[:len(c.held)] })
		}
		c.digests[t.held] = v.digested()
	}
	t.held++
	return uint64(t.held - 1)
}

// store copies a text into a block, and returns its place.
func (t *Table) store(text string) uint64 {
	c := t.columns.Load()
	if t.blocks == 0 || t.filled+len(text) >= len(c.blocks[t.blocks-1]) {
		if c == nil || t.blocks == len(c.blocks) {
			c = t.change(func(c *columns) { c.blocks = doubled(c.blocks) })
		}
		block := make([]byte, min(blockSize, 256+t.textBytes+len(text)))
		memory.PreferHugePages(block)
		c.blocks[t.blocks] = block
		t.blocks, t.filled, t.textBytes = t.blocks+1, 0, t.textBytes+len(block)
	}
	place := uint64(t.blocks-1)<<(2*blockBits) | uint64(t.filled)<<blockBits | uint64(len(text))
	t.filled += copy(c.blocks[t.blocks-1][t.filled:], text)
	return place
}
