package values

import "github.com/bmlp-go/bmlp/term"

// Find returns the number of a value, or [None].
func (t *Table) Find(v Value) uint32 {
	if v.Kind == Integer {
		return t.FindInt(v.Int)
	}
	if short, ok := shortOf(&v); ok {
		return t.short.find(short) - 1
	}
	id, _ := t.findHashed(&v, hashOf(&v))
	return id
}

// FindInt is [Table.Find] for an integer.
func (t *Table) FindInt(n int64) uint32 {
	if next := t.small.find(uint64(n)); next != 0 {
		return next - 1
	}
	return t.ints.find(uint64(n)) - 1
}

// findHashed also returns the key that the value has, or would have. Values with equal hashes take the keys that follow.
func (t *Table) findHashed(v *Value, hash uint64) (id uint32, key uint64) {
	for key = hash; ; key++ {
		if id = t.hashed.find(key) - 1; id == None {
			return None, key
		}
		if kind, text := t.textOf(id); kind == v.Kind && text == v.Text && (kind != Other || Equal(t.At(id), *v)) {
			return id, key
		}
	}
}

// Add returns the number of a value, giving it one if it has none.
func (t *Table) Add(v Value) uint32 {
	if v.Kind == Integer {
		return t.AddInt(v.Int)
	}
	if short, ok := shortOf(&v); ok {
		return t.addShortAtom(short)
	}
	return t.addHashed(&v, hashOf(&v))
}

// AddTerm is [Table.Add] for a ground term.
func (t *Table) AddTerm(constant term.Term) uint32 { return t.Add(Of(constant)) }

// AddAtom is [Table.Add] for an atom.
func (t *Table) AddAtom(name []byte) uint32 {
	if short, ok := shortText(View(name)); ok {
		return t.addShortAtom(short)
	}
	return t.addHashed(&Value{Kind: Atom, Text: View(name)}, hashAtom(View(name)))
}

// AddString is [Table.Add] for a string.
func (t *Table) AddString(text []byte) uint32 { return t.Add(Value{Kind: String, Text: View(text)}) }

// AddInt is [Table.Add] for an integer.
func (t *Table) AddInt(n int64) uint32 {
	if next := t.small.find(uint64(n)); next != 0 {
		return next - 1
	}
	id := t.ints.find(uint64(n)) - 1
	if id != None {
		t.small.add(uint64(n), id, t.size)
		return id
	}
	id = t.push(integer, uint64(n))
	t.indexInt(uint64(n), id)
	return id
}

func (t *Table) indexInt(n uint64, id uint32) {
	if !t.small.add(n, id, t.size) {
		t.ints.add(n, id)
	}
}

func (t *Table) addShortAtom(text uint64) uint32 {
	id := t.short.find(text) - 1
	if id == None {
		id = t.push(shortAtom, text)
		t.short.add(text, id)
	}
	return id
}

func (t *Table) addHashed(v *Value, hash uint64) uint32 {
	id, key := t.findHashed(v, hash)
	if id == None {
		id = t.pushValue(*v)
		t.hashed.add(key, id)
	}
	return id
}

// BytesToIndex is about the most that [Table.Index] takes for a value.
const BytesToIndex = 40

// Index lets values be found in a table from [List] or [Table.Select]. They must be distinct.
func (t *Table) Index() {
	var counts [held + 1]int
	for id := range t.size {
		counts[t.columns.Load().forms[id]]++
	}
	t.short.expect(counts[shortAtom])
	t.hashed.expect(t.size - counts[integer] - counts[shortAtom])
	for id := range uint32(t.size) {
		switch c := t.columns.Load(); c.forms[id] {
		case integer:
			t.indexInt(c.words[id].get(), id)
		case shortAtom:
			t.short.add(c.words[id].get(), id)
		default:
			v := t.At(id)
			_, key := t.findHashed(&v, hashOf(&v))
			t.hashed.add(key, id)
		}
	}
}

// DropIndex frees what only finding and adding need.
func (t *Table) DropIndex() {
	t.short, t.ints, t.hashed, t.small = index{}, index{}, index{}, directTable{}
}
