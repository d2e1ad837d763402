// Package arith is Prolog's arithmetic, for the evaluator and the interpreter.
//
// It has the meaning that SWI-Prolog gives by default. Integers never overflow, and nothing is allocated while operands
// and results are floats or fit 64 bits. Where versions of SWI-Prolog differ, an integer is compared exactly with a
// float, and an infinity or a NaN among the operands is passed on without an error.
package arith

import (
	"cmp"
	"math"
	"math/big"

	"github.com/bmlp-go/bmlp/term"
)

// A Number is an integer of any size, a rational or a float. The zero value is the integer 0.
type Number struct {
	word int64    // the integer, or the bits of the float
	wide *big.Rat // nil for an integer that fits word, floatTag for a float, and otherwise the value, never changed
}

var floatTag = new(big.Rat)

// Int returns i as a number.
func Int(i int64) Number { return Number{word: i} }

// Float returns f as a number.
func Float(f float64) Number { return Number{int64(math.Float64bits(f)), floatTag} }

func fromBig(n *big.Int) Number {
	if n.IsInt64() {
		return Int(n.Int64())
	}
	return Number{wide: new(big.Rat).SetInt(n)}
}

func fromRat(q *big.Rat) Number {
	if q.IsInt() && q.Num().IsInt64() {
		return Int(q.Num().Int64())
	}
	return Number{wide: q}
}

// FromTerm returns false if t is no number. [Evaluate] also takes terms that stand for one, such as pi.
func FromTerm(t term.Term) (Number, bool) {
	switch t := t.(type) {
	case term.Int:
		return Int(int64(t)), true
	case term.Float:
		return Float(float64(t)), true
	case term.BigInt:
		return fromBig(t.Value), true
	case term.Rational:
		return fromRat(t.Value), true
	}
	return Number{}, false
}

// Term returns n as a term.
func (n Number) Term() term.Term {
	switch {
	case n.isSmall():
		return term.Int(n.word)
	case n.isFloat():
		return term.Float(n.float())
	case n.wide.IsInt():
		return term.BigInt{Value: n.wide.Num()}
	}
	return term.Rational{Value: n.wide}
}

// Int64 returns true for an integer that fits 64 bits.
func (n Number) Int64() (int64, bool) { return n.word, n.wide == nil }

// AsFloat returns true for a float.
func (n Number) AsFloat() (float64, bool) {
	if !n.isFloat() {
		return 0, false
	}
	return n.float(), true
}

// Float64 returns the nearest float, or an error if n is too large for one.
func (n Number) Float64() (float64, error) {
	switch {
	case n.isSmall():
		return float64(n.word), nil
	case n.isFloat():
		return n.float(), nil
	}
	f, _ := n.wide.Float64()
	if math.IsInf(f, 0) {
		return f, errFloatOverflow
	}
	return f, nil
}

// Exact returns the value, which must not be changed, or an error for an infinity or a NaN.
func (n Number) Exact() (*big.Rat, error) {
	if !n.isFinite() {
		return nil, errUndefined
	}
	return n.rat(), nil
}

func (n Number) isSmall() bool   { return n.wide == nil }
func (n Number) isFloat() bool   { return n.wide == floatTag }
func (n Number) isInteger() bool { return n.isSmall() || !n.isFloat() && n.wide.IsInt() }
func (n Number) isNaN() bool     { return n.isFloat() && math.IsNaN(n.float()) }
func (n Number) isInf() bool     { return n.isFloat() && math.IsInf(n.float(), 0) }
func (n Number) isFinite() bool  { return !n.isNaN() && !n.isInf() }

// float is for a float only.
func (n Number) float() float64 { return math.Float64frombits(uint64(n.word)) }

// integer is for an integer only.
func (n Number) integer() *big.Int {
	if n.isSmall() {
		return big.NewInt(n.word)
	}
	return n.wide.Num()
}

// rat is for a finite number only.
func (n Number) rat() *big.Rat {
	switch {
	case n.isSmall():
		return new(big.Rat).SetInt64(n.word)
	case n.isFloat():
		return new(big.Rat).SetFloat64(n.float())
	}
	return n.wide
}

// sign is 0 for a NaN.
func (n Number) sign() int {
	switch {
	case n.isSmall():
		return cmp.Compare(n.word, 0)
	case n.isNaN():
		return 0
	case n.isFloat():
		return cmp.Compare(n.float(), 0)
	}
	return n.wide.Sign()
}

// Compare returns -1, 0 or +1 as a is less than, equal to or greater than b. It is exact, even between an integer and
// a float. A NaN is not ordered with anything.
func Compare(a, b Number) (order int, ordered bool) {
	switch {
	case a.isSmall() && b.isSmall():
		return cmp.Compare(a.word, b.word), true
	case a.isNaN() || b.isNaN():
		return 0, false
	case a.isFloat() && b.isFloat():
		return cmp.Compare(a.float(), b.float()), true
	case a.isSmall() && b.isFloat():
		return compareWithFloat(a.word, b.float()), true
	case a.isFloat() && b.isSmall():
		return -compareWithFloat(b.word, a.float()), true
	case a.isInf():
		return a.sign(), true
	case b.isInf():
		return -b.sign(), true
	}
	return a.rat().Cmp(b.rat()), true
}

func compareWithFloat(i int64, f float64) int {
	// Rounding keeps order, so only a tie needs a second look, and then f is a whole number.
	if order := cmp.Compare(float64(i), f); order != 0 {
		return order
	}
	if f == 1<<63 {
		return -1
	}
	return cmp.Compare(i, int64(f))
}

// An Order is a set of outcomes of a comparison.
type Order uint8

const (
	less Order = 1 << iota
	equal
	greater
	unordered
)

// Comparisons maps each arithmetic comparison to the outcomes that it accepts.
var Comparisons = map[string]Order{
	"<": less, "=<": less | equal, "=:=": equal, ">=": greater | equal, ">": greater, `=\=`: less | greater | unordered,
}

// OrderOf returns the outcome of [Compare].
func OrderOf(a, b Number) Order {
	if order, ordered := Compare(a, b); ordered {
		return less << (order + 1)
	}
	return unordered
}
