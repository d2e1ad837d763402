package arith

import (
	crypto "crypto/rand"
	"math"
	"math/rand/v2"
	"time"

	"github.com/bmlp-go/bmlp/term"
)

// A Function takes up to two numbers. An operand that it does not have is 0.
type Function func(a, b Number) (Number, error)

// functions is indexed by arity.
var functions = [...]map[string]Function{{
	"pi": constant(Float(math.Pi)), "e": constant(Float(math.E)), "epsilon": constant(Float(0x1p-52)),
	"inf": constant(Float(math.Inf(1))), "infinite": constant(Float(math.Inf(1))), "nan": constant(Float(math.NaN())),
	"max_integer": constant(Int(math.MaxInt64)), "min_integer": constant(Int(math.MinInt64)),
}, {
	"+": identity, "-": negate, "abs": abs, "sign": signum, "succ": successor,
	`\`: complement, "msb": msb, "lsb": lsb, "popcount": popcount,

	"floor": floor, "ceiling": ceiling, "ceil": ceiling, "truncate": truncate, "round": round, "integer": round,
	"float_integer_part": integerPart, "float_fractional_part": fractionalPart,
	"numerator": numerator, "denominator": denominator, "rational": rational,

	"float": ofFloat(func(x float64) float64 { return x }), "sqrt": ofFloat(math.Sqrt), "exp": ofFloat(math.Exp),
	"log": ofFloat(math.Log), "log2": ofFloat(math.Log2), "log10": ofFloat(math.Log10),
	"sin": ofFloat(math.Sin), "cos": ofFloat(math.Cos), "tan": ofFloat(math.Tan),
	"asin": ofFloat(math.Asin), "acos": ofFloat(math.Acos), "atan": ofFloat(math.Atan),
	"sinh": ofFloat(math.Sinh), "cosh": ofFloat(math.Cosh), "tanh": ofFloat(math.Tanh),
	"asinh": ofFloat(math.Asinh), "acosh": ofFloat(math.Acosh), "atanh": ofFloat(math.Atanh),
	"erf": ofFloat(math.Erf), "erfc": ofFloat(math.Erfc),
}, {
	"+": Add, "-": subtract, "*": multiply, "/": divide, "rdiv": ratio, "**": power, "^": power,
	"//": quotient, "rem": remainder, "div": flooredQuotient, "mod": modulo, "gcd": gcd, "lcm": lcm,
	`/\`: and, `\/`: or, "xor": xor, "<<": shiftLeft, ">>": shiftRight,
	"min": extreme(-1), "max": extreme(+1), Signed: lowBits(opSigned), Unsigned: lowBits(opUnsigned),

	"atan": ofFloats(math.Atan2), "atan2": ofFloats(math.Atan2), "copysign": ofFloats(math.Copysign),
	"nexttoward": ofFloats(math.Nextafter),
	"log":        ofFloats(func(base, x float64) float64 { return math.Log(x) / math.Log(base) }),
}}

var started = time.Now()

// impure holds the functions whose result varies.
var impure = map[term.Indicator]Function{
	{Name: "random_float"}:     func(_, _ Number) (Number, error) { return Float(rand.Float64()), nil },
	{Name: "cputime"}:          func(_, _ Number) (Number, error) { return Float(time.Since(started).Seconds()), nil },
	{Name: "realtime"}:         func(_, _ Number) (Number, error) { return Int(time.Now().Unix()), nil },
	{Name: "random", Arity: 1}: random,
}

// Lookup returns the function with a name and an arity, pure or not, or nil.
func Lookup(name string, arity int) Function {
	if arity >= len(functions) {
		return nil
	}
	if f := functions[arity][name]; f != nil {
		return f
	}
	return impure[term.Indicator{Name: term.Atom(name), Arity: arity}]
}

func constant(value Number) Function { return func(_, _ Number) (Number, error) { return value, nil } }

func identity(a, _ Number) (Number, error) { return a, nil }

func random(a, _ Number) (Number, error) {
	if err := needPositive(a); err != nil {
		return Number{}, err
	}
	n, _ := crypto.Int(crypto.Reader, a.integer()) // the system's source never fails
	return fromBig(n), nil
}

func ofFloat(f func(float64) float64) Function {
	return ofFloats(func(x, _ float64) float64 { return f(x) })
}

// ofFloats refuses an infinity or a NaN that did not come from the operands.
func ofFloats(f func(x, y float64) float64) Function {
	return func(a, b Number) (Number, error) {
		x, err := a.Float64()
		if err != nil {
			return Number{}, err
		}
		y, err := b.Float64()
		if err != nil {
			return Number{}, err
		}
		result := Float(f(x, y))
		switch {
		case result.isNaN() && !a.isNaN() && !b.isNaN():
			return Number{}, errUndefined
		case result.isInf() && !a.isInf() && !b.isInf():
			return Number{}, errFloatOverflow
		}
		return result, nil
	}
}
