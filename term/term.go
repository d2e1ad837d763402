// Package term holds Prolog terms, and reads and writes them as SWI-Prolog does.
//
// Terms are immutable values. Atomic terms other than [BigInt] and [Rational]
// can be compared with ==; use [Equal] for terms of any kind.
package term

import "math/big"

// A Term is an [Atom], [Nil], [Int], [BigInt], [Rational], [Float], [String],
// [*Compound], [*Var] or [*Blob].
type Term interface{ isTerm() }

// An Atom is a name, held as UTF-8.
type Atom string

// Nil is the empty list, which is not the atom '[]'.
type Nil struct{}

// An Int is an integer that fits 64 bits.
type Int int64

// A BigInt is an integer that does not fit an [Int]. [NewInteger] makes one.
type BigInt struct{ Value *big.Int }

// A Rational is a fraction that is not an integer, such as 1r3.
type Rational struct{ Value *big.Rat }

// A Float is a double-precision number.
type Float float64

// A String is text in double quotes, which differs from the atom of the same text.
type String string

// A Compound is a name applied to arguments.
type Compound struct {
	Functor Atom
	Args    []Term
}

// A Var is an unbound variable. Two variables are the same if they are the same pointer.
type Var struct{ Name string }

// A Blob carries a Go value, such as a matrix, through Prolog. Two blobs are
// the same if they are the same pointer.
type Blob struct {
	Kind  string
	Value any
}

func (Atom) isTerm()      {}
func (Nil) isTerm()       {}
func (Int) isTerm()       {}
func (BigInt) isTerm()    {}
func (Rational) isTerm()  {}
func (Float) isTerm()     {}
func (String) isTerm()    {}
func (*Compound) isTerm() {}
func (*Var) isTerm()      {}
func (*Blob) isTerm()     {}

// ListFunctor names a list cell.
const ListFunctor Atom = "[|]"

// An Indicator names a predicate, as in edge/2.
type Indicator struct {
	Name  Atom
	Arity int
}

// New returns the compound term functor(args...).
func New(functor Atom, args ...Term) *Compound {
	return &Compound{Functor: functor, Args: args}
}

// NewInteger returns n as an [Int] if it fits one, and as a [BigInt] if not.
func NewInteger(n *big.Int) Term {
	if n.IsInt64() {
		return Int(n.Int64())
	}
	return BigInt{n}
}

// List returns the proper list of items.
func List(items ...Term) Term {
	var list Term = Nil{}
	for i := len(items) - 1; i >= 0; i-- {
		list = New(ListFunctor, items[i], list)
	}
	return list
}

// Items returns the elements of a list and its tail, which is [Nil] if the list is proper.
func Items(list Term) (items []Term, tail Term) {
	for {
		cell, ok := list.(*Compound)
		if !ok || cell.Functor != ListFunctor || len(cell.Args) != 2 {
			return items, list
		}
		items, list = append(items, cell.Args[0]), cell.Args[1]
	}
}
