package values

import (
	"cmp"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/bmlp-go/bmlp/term"
)

// A Kind says how a [Value] is held. The first three are in standard order.
type Kind uint8

// The kinds of value.
const (
	Integer Kind = iota // of 64 bits
	String
	Atom
	Other
)

// A Value is a ground term that needs no allocation.
type Value struct {
	Kind Kind
	// size is not 0 for a structure that has its digest: it counts the structures in it, and Int is its hash.
	size uint32
	Int  int64  // of an Integer
	Text string // of an Atom or a String
	// boxed is set for an Other, and may be for the rest.
	boxed term.Term
}

// Of returns the value of a term.
func Of(t term.Term) Value {
	switch c := t.(type) {
	case term.Int:
		return Value{Kind: Integer, Int: int64(c), boxed: t}
	case term.Atom:
		return Value{Kind: Atom, Text: string(c), boxed: t}
	case term.String:
		return Value{Kind: String, Text: string(c), boxed: t}
	}
	return Value{Kind: Other, boxed: t}
}

func kindOf(t term.Term) (Kind, string) {
	switch c := t.(type) {
	case term.Atom:
		return Atom, string(c)
	case term.Int:
		return Integer, ""
	case term.String:
		return String, string(c)
	}
	return Other, ""
}

// Term is the inverse of [Of].
func (v Value) Term() term.Term {
	switch {
	case v.boxed != nil:
		return v.boxed
	case v.Kind == Integer:
		return term.Int(v.Int)
	case v.Kind == Atom:
		return term.Atom(v.Text)
	}
	return term.String(v.Text)
}

// Bytes returns about how much memory a value takes beside its place in a table.
func (v Value) Bytes() int {
	switch {
	case v.size > 0:
		// Its arguments are values of their own.
		return nodeBytes + 2*pointerBytes*len(v.boxed.(*term.Compound).Args)
	case v.Kind == Other:
		return weight(v.boxed)
	}
	return len(v.Text)
}

// Equal is [term.Equal].
func Equal(a, b Value) bool {
	if a.Kind == Other {
		return b.Kind == Other && term.Equal(a.boxed, b.boxed)
	}
	return a.Kind == b.Kind && a.Int == b.Int && a.Text == b.Text
}

// Compare is [term.Compare].
func Compare(a, b Value) int {
	switch {
	case a.Kind == Other || b.Kind == Other:
		return term.Compare(a.Term(), b.Term())
	case a.Kind != b.Kind:
		return cmp.Compare(a.Kind, b.Kind)
	case a.Kind == Integer:
		return cmp.Compare(a.Int, b.Int)
	}
	return strings.Compare(a.Text, b.Text)
}

// Order is the order of answers: by the length of their text, and then as [Compare] has it.
func Order(a, b Value) int {
	// Among natural numbers the shorter is the smaller.
	if a.Kind == Integer && b.Kind == Integer && a.Int >= 0 && b.Int >= 0 {
		return cmp.Compare(a.Int, b.Int)
	}
	if order := cmp.Compare(a.textLength(), b.textLength()); order != 0 {
		return order
	}
	return Compare(a, b)
}

func (v Value) textLength() int {
	switch {
	case v.Kind == Atom || v.Kind == String:
		return utf8.RuneCountInString(v.Text)
	case v.Kind == Other:
		return utf8.RuneCountInString(term.Text(v.boxed))
	case v.Int < 0:
		var room [20]byte
		return len(strconv.AppendInt(room[:0], v.Int, 10))
	}
	return digits(v.Int)
}

// digits takes a natural number.
func digits(n int64) int {
	count := 1
	for power := uint64(10); power <= uint64(n); power *= 10 {
		count++
	}
	return count
}
