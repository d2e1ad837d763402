package term

import (
	"cmp"
	"encoding/binary"
	"math"
	"math/big"
	"reflect"
)

// The classes of term, in standard order.
const (
	rankVar = iota
	rankNumber
	rankString
	rankBlob
	rankNil
	rankAtom
	rankCompound
)

func rank(t Term) int {
	switch t.(type) {
	case Atom:
		return rankAtom
	case *Compound:
		return rankCompound
	case String:
		return rankString
	case Nil:
		return rankNil
	case *Blob:
		return rankBlob
	case *Var:
		return rankVar
	}
	return rankNumber
}

// Compare returns -1, 0 or +1 as a comes before, equals or follows b in
// SWI-Prolog's standard order: variables, numbers, strings, blobs, [], atoms,
// compounds. Numbers go by value, a float before the integer that it equals;
// compounds go by arity, then name, then arguments.
func Compare(a, b Term) int {
	for {
		x, xok := a.(*Compound)
		y, yok := b.(*Compound)
		if !xok || !yok {
			return compareLeaves(a, b)
		}
		if x == y {
			return 0
		}
		order := cmp.Or(cmp.Compare(len(x.Args), len(y.Args)), cmp.Compare(x.Functor, y.Functor))
		last := len(x.Args) - 1
		for i := 0; order == 0 && i < last; i++ {
			order = Compare(x.Args[i], y.Args[i])
		}
		if order != 0 || last < 0 {
			return order
		}
		a, b = x.Args[last], y.Args[last] // a loop, so that lists take no stack
	}
}

func compareLeaves(a, b Term) int {
	if order := cmp.Compare(rank(a), rank(b)); order != 0 {
		return order
	}
	switch x := a.(type) {
	case Atom:
		return cmp.Compare(x, b.(Atom))
	case String:
		return cmp.Compare(x, b.(String))
	case Nil:
		return 0
	case *Var, *Blob:
		return cmp.Compare(address(a), address(b))
	}
	return compareNumbers(a, b)
}

// address identifies a variable or a blob. Go's heap does not move.
func address(t Term) uint64 { return uint64(reflect.ValueOf(t).Pointer()) }

func compareNumbers(a, b Term) int {
	if x, ok := a.(Int); ok {
		if y, ok := b.(Int); ok {
			return cmp.Compare(x, y)
		}
	}
	x, xFloat := a.(Float)
	y, yFloat := b.(Float)
	switch {
	case xFloat && yFloat && x == 0 && y == 0:
		return cmp.Compare(math.Copysign(1, float64(x)), math.Copysign(1, float64(y)))
	case xFloat && yFloat:
		return cmp.Compare(x, y)
	case xFloat:
		return compareFloat(float64(x), exact(b))
	case yFloat:
		return -compareFloat(float64(y), exact(a))
	}
	return exact(a).Cmp(exact(b))
}

func compareFloat(f float64, r *big.Rat) int {
	switch {
	case math.IsInf(f, 1):
		return 1
	case math.IsInf(f, -1) || math.IsNaN(f):
		return -1
	}
	return cmp.Or(new(big.Rat).SetFloat64(f).Cmp(r), -1)
}

func exact(number Term) *big.Rat {
	switch n := number.(type) {
	case Int:
		return new(big.Rat).SetInt64(int64(n))
	case BigInt:
		return new(big.Rat).SetInt(n.Value)
	}
	return number.(Rational).Value
}

// Equal reports whether a and b are the same term, as ==/2 does.
func Equal(a, b Term) bool { return Compare(a, b) == 0 }

// IsGround reports whether t holds no variable.
func IsGround(t Term) bool {
	for {
		c, ok := t.(*Compound)
		if !ok || len(c.Args) == 0 {
			_, isVar := t.(*Var)
			return !isVar
		}
		last := len(c.Args) - 1
		for _, arg := range c.Args[:last] {
			if !IsGround(arg) {
				return false
			}
		}
		t = c.Args[last]
	}
}

// Key returns a map key for t: two keys are equal exactly when their terms
// are. A key is not text, and is not to be stored.
func Key(t Term) string {
	var room [64]byte
	key := room[:0]
	var stack [8]Term
	for todo := append(stack[:0], t); len(todo) > 0; {
		t, todo = todo[len(todo)-1], todo[:len(todo)-1]
		key = appendNodeKey(key, t)
		if c, ok := t.(*Compound); ok {
			for i := len(c.Args) - 1; i >= 0; i-- {
				todo = append(todo, c.Args[i])
			}
		}
	}
	return string(key)
}

func appendNodeKey(key []byte, t Term) []byte {
	switch t := t.(type) {
	case Atom:
		return appendTextKey(key, 'a', string(t))
	case String:
		return appendTextKey(key, 's', string(t))
	case Int:
		return binary.AppendVarint(append(key, 'i'), int64(t))
	case BigInt:
		return appendTextKey(key, 'b', t.Value.Text(16))
	case Rational:
		return appendTextKey(key, 'r', t.Value.String())
	case Float:
		if math.IsNaN(float64(t)) {
			return append(key, 'N')
		}
		return binary.AppendUvarint(append(key, 'f'), math.Float64bits(float64(t)))
	case *Compound:
		return binary.AppendUvarint(appendTextKey(key, 'c', string(t.Functor)), uint64(len(t.Args)))
	case *Var, *Blob:
		return binary.AppendUvarint(append(key, 'p'), address(t))
	}
	return append(key, 'n')
}

func appendTextKey(key []byte, tag byte, text string) []byte {
	return append(binary.AppendUvarint(append(key, tag), uint64(len(text))), text...)
}
