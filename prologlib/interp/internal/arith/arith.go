// Package arith evaluates Prolog's arithmetic functions, as SWI-Prolog does by default.
package arith

import (
	"math"
	"math/big"
	"math/bits"

	"github.com/bmlp-go/bmlp/term"
)

// A Function takes up to two numbers. It reports an error by panicking with a [Fault].
type Function func(a, b term.Term) term.Term

// A Fault holds the first argument of an ISO error term.
type Fault struct{ Formal term.Term }

// maxBits bounds an integer, so that no one operation runs for long.
const maxBits = 1 << 25

func evaluationError(what term.Atom) Fault { return Fault{term.New("evaluation_error", what)} }

func typeError(kind term.Atom, culprit term.Term) Fault {
	return Fault{term.New("type_error", kind, culprit)}
}

func checkBits(n float64) {
	if n > maxBits {
		panic(Fault{term.New("resource_error", term.Atom("integer_size"))})
	}
}

// Lookup returns the function with a name and an arity, or nil.
func Lookup(name string, arity int) Function {
	if arity >= len(functions) {
		return nil
	}
	return functions[arity][name]
}

// An Operator is a function of two arguments that has a fast path for 64-bit integers.
type Operator uint8

// NoOperator stands for any other function.
const (
	NoOperator Operator = iota
	add
	subtract
	multiply
	quotient
	modulo
	and
	shiftRight
)

var operators = map[string]Operator{
	"+": add, "-": subtract, "*": multiply, "//": quotient, "mod": modulo, `/\`: and, ">>": shiftRight,
}

// OperatorOf returns the operator with a name and an arity.
func OperatorOf(name string, arity int) Operator {
	if arity != 2 {
		return NoOperator
	}
	return operators[name]
}

// Apply returns false where the general function is needed.
func (o Operator) Apply(a, b term.Int) (term.Int, bool) {
	switch {
	case o == add:
		return a + b, (a+b > a) == (b > 0)
	case o == subtract:
		return a - b, (a-b < a) == (b > 0)
	case o == multiply:
		return a * b, bits.Len64(uint64(max(a, -a)))+bits.Len64(uint64(max(b, -b))) < 64
	case o == and:
		return a & b, true
	case b <= 0:
	case o == quotient:
		return a / b, true
	case o == modulo:
		r := a % b
		return r + b&(r>>63), true
	case o == shiftRight:
		return a >> b, true
	}
	return 0, false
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

// OrderOfSmall compares two integers.
func OrderOfSmall(a, b term.Int) Order { return orderOf(a, b) }

func orderOf[T term.Int | float64 | int](a, b T) Order {
	switch {
	case a < b:
		return less
	case a > b:
		return greater
	case a == b:
		return equal
	}
	return unordered
}

// OrderOf compares two numbers by value.
func OrderOf(a, b term.Term) Order {
	if isFloat(a) || isFloat(b) {
		return orderOf(nearestFloat(a), nearestFloat(b))
	}
	return orderOf(term.Compare(a, b), 0)
}

func isFloat(n term.Term) bool {
	_, ok := n.(term.Float)
	return ok
}

// IsInteger reports whether n is an integer of any size.
func IsInteger(n any) bool {
	switch n.(type) {
	case term.Int, term.BigInt:
		return true
	}
	return false
}

func nearestFloat(n term.Term) float64 {
	switch n := n.(type) {
	case term.Float:
		return float64(n)
	case term.Int:
		return float64(n)
	}
	f, _ := Exact(n).Float64()
	return f
}

func toFloat(n term.Term) float64 {
	f := nearestFloat(n)
	if math.IsInf(f, 0) && !isFloat(n) {
		panic(evaluationError("float_overflow"))
	}
	return f
}

// checked refuses an infinity or a NaN that did not come from the operands.
func checked(result, a, b float64) term.Term {
	switch {
	case math.IsNaN(result) && !math.IsNaN(a) && !math.IsNaN(b):
		panic(evaluationError("undefined"))
	case math.IsInf(result, 0) && !math.IsInf(a, 0) && !math.IsInf(b, 0):
		panic(evaluationError("float_overflow"))
	}
	return term.Float(result)
}

// Integer returns an integer's value, which must not be changed.
func Integer(n term.Term) *big.Int {
	switch n := n.(type) {
	case term.Int:
		return big.NewInt(int64(n))
	case term.BigInt:
		return n.Value
	}
	panic(typeError("integer", n))
}

// Exact returns a finite number's value, which must not be changed.
func Exact(n term.Term) *big.Rat {
	switch n := n.(type) {
	case term.Rational:
		return n.Value
	case term.Float:
		if q := new(big.Rat).SetFloat64(float64(n)); q != nil {
			return q
		}
		panic(evaluationError("undefined"))
	}
	return new(big.Rat).SetInt(Integer(n))
}

func fromRat(q *big.Rat) term.Term {
	checkBits(float64(q.Num().BitLen() + q.Denom().BitLen()))
	if q.IsInt() {
		return term.NewInteger(q.Num())
	}
	return term.Rational{Value: q}
}

func sign(n term.Term) int {
	switch OrderOf(n, term.Int(0)) {
	case less:
		return -1
	case greater:
		return 1
	}
	return 0
}
