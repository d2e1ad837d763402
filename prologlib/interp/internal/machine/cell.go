// Package machine runs Prolog: it holds terms, clauses and the search for proofs.
//
// Terms and frames live on Go's heap, so Go's collector frees them. A built-in
// raises a Prolog error by panicking with an [*Exception], which the solver
// that called it recovers.
package machine

import (
	"unique"

	"github.com/bmlp-go/bmlp/term"
)

// A Term is an [Atom], a [*Var], a [*Struct], or one of package term's
// numbers, strings, blobs or empty list.
type Term any

// An Atom is a name that compares as a pointer, and is freed when nothing uses it.
type Atom struct{ handle unique.Handle[string] }

// A Var is a variable. Its id gives its age, which orders variables and
// decides whether a binding must be trailed.
type Var struct {
	ref Term
	id  uint64
}

// A Struct is a compound term.
type Struct struct {
	Name Atom
	Args []Term
}

// Atoms that the machine itself gives a meaning.
var (
	Cons  = Intern(string(term.ListFunctor))
	True  = Intern("true")
	Neck  = Intern(":-")
	Colon = Intern(":")
	Comma = Intern(",")

	atomCall = Intern("call")
	atomFail = Intern("fail")
	atomCut  = Intern("!")
	atomOr   = Intern(";")
	atomBar  = Intern("|")
	atomIf   = Intern("->")
	atomSoft = Intern("*->")
	atomNot  = Intern(`\+`)
	atomIs   = Intern("is")
	atomEq   = Intern("=")
)

// Nil is the empty list.
var Nil Term = term.Nil{}

// Intern returns the atom with the given text.
func Intern(text string) Atom { return Atom{unique.Make(text)} }

func (a Atom) String() string { return a.handle.Value() }

// Deref follows bindings to an unbound variable or to a term that is not a variable.
func Deref(t Term) Term {
	for {
		v, ok := t.(*Var)
		if !ok || v.ref == nil {
			return t
		}
		t = v.ref
	}
}

// IsVar reports whether t is unbound.
func IsVar(t Term) bool {
	_, ok := Deref(t).(*Var)
	return ok
}

// NewStruct returns a compound whose arguments are yet to be set. A small one is a single allocation.
func NewStruct(name Atom, arity int) *Struct {
	switch arity {
	case 1:
		block := &withRoom[Struct, [1]Term]{}
		block.head.Name, block.head.Args = name, block.room[:]
		return &block.head
	case 2:
		block := &withRoom[Struct, [2]Term]{}
		block.head.Name, block.head.Args = name, block.room[:]
		return &block.head
	case 3:
		block := &withRoom[Struct, [3]Term]{}
		block.head.Name, block.head.Args = name, block.room[:]
		return &block.head
	}
	return &Struct{name, make([]Term, arity)}
}

type withRoom[Head, Room any] struct {
	head Head
	room Room
}

// Of returns the compound a(args...).
func (a Atom) Of(args ...Term) *Struct {
	s := NewStruct(a, len(args))
	copy(s.Args, args)
	return s
}

// Match returns the arguments of t if it is a compound with this name and arity, and nil if not.
func (a Atom) Match(t Term, arity int) []Term {
	if s, ok := Deref(t).(*Struct); ok && s.Name == a && len(s.Args) == arity {
		return s.Args
	}
	return nil
}

// List returns the list of items that ends in tail.
func List(items []Term, tail Term) Term {
	for i := len(items) - 1; i >= 0; i-- {
		tail = Cons.Of(items[i], tail)
	}
	return tail
}

// Items returns the elements of a list and its tail, all dereferenced.
func Items(list Term) (items []Term, tail Term) {
	_, tail = WalkList(list, func(item Term) { items = append(items, Deref(item)) })
	return items, tail
}

// WalkList visits each element, and returns their number and the tail, which for a cyclic list is one of its cells.
func WalkList(list Term, visit func(Term)) (length int, tail Term) {
	for cycle := (cycleFinder{}); ; length++ {
		list = Deref(list)
		cell := Cons.Match(list, 2)
		if cell == nil || cycle.repeats(list.(*Struct), nil) {
			return length, list
		}
		visit(cell[0])
		list = cell[1]
	}
}

// Callable returns the name and arguments of a goal or a head.
func Callable(t Term) (Atom, []Term) {
	switch t := Deref(t).(type) {
	case Atom:
		return t, nil
	case *Struct:
		return t.Name, t.Args
	}
	panic(TypeError("callable", t))
}

// A cycleFinder notices, by Brent's method, that a walk has come back to where it was.
type cycleFinder struct {
	a, b  *Struct
	steps uint
}

func (c *cycleFinder) repeats(a, b *Struct) bool {
	if a == c.a && b == c.b {
		return true
	}
	if c.steps++; c.steps&(c.steps-1) == 0 {
		c.a, c.b = a, b
	}
	return false
}
