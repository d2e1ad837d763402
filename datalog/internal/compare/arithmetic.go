package compare

import (
	"math"
	"math/big"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

var namedFloats = map[term.Atom]float64{
	"pi": math.Pi, "e": math.E, "inf": math.Inf(1), "infinite": math.Inf(1), "nan": math.NaN(), "epsilon": 0x1p-52,
}

// A function returns its result, or the reason why there is none. A unary one ignores b.
type function func(a, b number) (result number, fault string)

var functions = map[term.Indicator]function{
	{Name: "+", Arity: 1}:   func(a, _ number) (number, string) { return a, "" },
	{Name: "-", Arity: 1}:   unary((*big.Rat).Neg, func(x float64) float64 { return -x }),
	{Name: "abs", Arity: 1}: unary((*big.Rat).Abs, math.Abs),
	{Name: "+", Arity: 2}:   binary((*big.Rat).Add, func(x, y float64) float64 { return x + y }),
	{Name: "-", Arity: 2}:   binary((*big.Rat).Sub, func(x, y float64) float64 { return x - y }),
	{Name: "*", Arity: 2}:   binary((*big.Rat).Mul, func(x, y float64) float64 { return x * y }),
	{Name: "/", Arity: 2}:   divide,
	{Name: "//", Arity: 2}:  integerDivision((*big.Int).Quo),
	{Name: "rem", Arity: 2}: integerDivision((*big.Int).Rem),
	{Name: "mod", Arity: 2}: integerDivision(flooredMod),
	{Name: "min", Arity: 2}: extreme(rule.Less),
	{Name: "max", Arity: 2}: extreme(rule.Greater),
}

const zeroDivisor = "division by zero"

// IsFunction reports whether comparisons can evaluate an arithmetic function.
func IsFunction(f term.Indicator) bool { return functions[f] != nil }

// IsNumeric reports whether t is a number, an atom that names one, or a string of one character.
func IsNumeric(t term.Term) bool {
	_, ok := atomicValue(t)
	return ok
}

func atomicValue(t term.Term) (number, bool) {
	switch t := t.(type) {
	case term.Int:
		return number{exact: new(big.Rat).SetInt64(int64(t))}, true
	case term.BigInt:
		return number{exact: new(big.Rat).SetInt(t.Value)}, true
	case term.Rational:
		return number{exact: t.Value}, true
	case term.Float:
		return number{float: float64(t)}, true
	case term.Atom:
		f, ok := namedFloats[t]
		return number{float: f}, ok
	case term.String:
		if chars := []rune(t); len(chars) == 1 {
			return atomicValue(term.Int(chars[0]))
		}
	}
	return number{}, false
}

func evaluate(t term.Term) (number, *rule.Error) {
	if n, ok := atomicValue(t); ok {
		return n, nil
	}
	name, args, _ := terms.Split(t)
	apply := functions[name]
	if apply == nil {
		return number{}, rule.Errorf(rule.NotNumber, t, "%s is not a number", rule.Show(t))
	}
	var operands [2]number
	for i, arg := range args {
		var err *rule.Error
		if operands[i], err = evaluate(arg); err != nil {
			return number{}, err
		}
	}
	result, fault := apply(operands[0], operands[1])
	if fault != "" {
		return number{}, rule.Errorf(rule.Arithmetic, t, "%s", fault)
	}
	return result, nil
}

func unary(exact func(z, x *big.Rat) *big.Rat, float func(float64) float64) function {
	return func(a, _ number) (number, string) {
		if a.exact == nil {
			return number{float: float(a.float)}, ""
		}
		return number{exact: exact(new(big.Rat), a.exact)}, ""
	}
}

func binary(exact func(z, x, y *big.Rat) *big.Rat, float func(x, y float64) float64) function {
	return func(a, b number) (number, string) {
		if a.exact != nil && b.exact != nil {
			return number{exact: exact(new(big.Rat), a.exact, b.exact)}, ""
		}
		result := number{float: float(a.toFloat(), b.toFloat())}
		if !result.isFinite() && a.isFinite() && b.isFinite() {
			return result, "float overflow"
		}
		return result, ""
	}
}

var quotient = binary((*big.Rat).Quo, func(x, y float64) float64 { return x / y })

// divide gives a float for integers that do not divide exactly.
func divide(a, b number) (number, string) {
	if b.compare(number{}) == rule.Equal {
		return number{}, zeroDivisor
	}
	result, fault := quotient(a, b)
	if a.isInteger() && b.isInteger() && !result.isInteger() {
		result = number{float: result.toFloat()}
	}
	return result, fault
}

func integerDivision(apply func(z, x, y *big.Int) *big.Int) function {
	return func(a, b number) (number, string) {
		if !a.isInteger() || !b.isInteger() {
			return number{}, "integer division of a number that is not an integer"
		}
		if b.exact.Sign() == 0 {
			return number{}, zeroDivisor
		}
		return number{exact: new(big.Rat).SetInt(apply(new(big.Int), a.exact.Num(), b.exact.Num()))}, ""
	}
}

// flooredMod gives the remainder that has the sign of the divisor.
func flooredMod(z, x, y *big.Int) *big.Int {
	if z.Mod(x, y); y.Sign() < 0 && z.Sign() != 0 {
		z.Add(z, y)
	}
	return z
}

func extreme(wanted rule.Order) function {
	return func(a, b number) (number, string) {
		if math.IsNaN(a.float) || a.compare(b) == wanted {
			return a, ""
		}
		return b, ""
	}
}
