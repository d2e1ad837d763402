package arith

import (
	crypto "crypto/rand"
	"math"
	"math/big"
	"math/bits"
	"math/rand/v2"
	"time"

	"github.com/bmlp-go/bmlp/term"
)

type integerOp = func(z, a, b *big.Int) *big.Int

var started = time.Now()

// functions is indexed by arity.
var functions = [...]map[string]Function{{
	"pi": constant(term.Float(math.Pi)), "e": constant(term.Float(math.E)), "epsilon": constant(term.Float(0x1p-52)),
	"inf": constant(term.Float(math.Inf(1))), "nan": constant(term.Float(math.NaN())),
	"max_integer": constant(term.Int(math.MaxInt64)), "min_integer": constant(term.Int(math.MinInt64)),
	"random_float": func(_, _ term.Term) term.Term { return term.Float(rand.Float64()) },
	"cputime":      func(_, _ term.Term) term.Term { return term.Float(time.Since(started).Seconds()) },
	"realtime":     func(_, _ term.Term) term.Term { return term.Int(time.Now().Unix()) },
}, {
	"+": func(a, _ term.Term) term.Term { return a }, "-": negate, "abs": abs, "sign": signum,
	`\`:    func(a, _ term.Term) term.Term { return term.NewInteger(new(big.Int).Not(Integer(a))) },
	"succ": func(a, _ term.Term) term.Term { return sum(term.NewInteger(Integer(a)), term.Int(1)) },
	"msb":  msb, "popcount": popcount, "random": random,
	"float": ofFloat(func(x float64) float64 { return x }), "float_integer_part": ofFloat(math.Trunc),
	"float_fractional_part": ofFloat(func(x float64) float64 { return x - math.Trunc(x) }),
	"floor":                 rounding(floor), "ceiling": rounding(ceiling), "truncate": rounding(truncate),
	"round": rounding(round), "integer": rounding(round),
	"numerator":   func(a, _ term.Term) term.Term { return term.NewInteger(rational(a).Num()) },
	"denominator": func(a, _ term.Term) term.Term { return term.NewInteger(rational(a).Denom()) },
	"rational":    func(a, _ term.Term) term.Term { return fromRat(Exact(a)) },
	"sqrt":        ofFloat(math.Sqrt), "exp": ofFloat(math.Exp),
	"log": ofFloat(math.Log), "log2": ofFloat(math.Log2), "log10": ofFloat(math.Log10),
	"sin": ofFloat(math.Sin), "cos": ofFloat(math.Cos), "tan": ofFloat(math.Tan),
	"asin": ofFloat(math.Asin), "acos": ofFloat(math.Acos), "atan": ofFloat(math.Atan),
	"sinh": ofFloat(math.Sinh), "cosh": ofFloat(math.Cosh), "tanh": ofFloat(math.Tanh),
	"asinh": ofFloat(math.Asinh), "acosh": ofFloat(math.Acosh), "atanh": ofFloat(math.Atanh),
}, {
	"+": sum, "/": divide, "**": power, "^": power,
	"-":   ring(subtract, (*big.Int).Sub, (*big.Rat).Sub, func(x, y float64) float64 { return x - y }),
	"*":   ring(multiply, (*big.Int).Mul, (*big.Rat).Mul, func(x, y float64) float64 { return x * y }),
	"//":  ofIntegers(quotient, dividing((*big.Int).Quo)),
	"rem": ofIntegers(NoOperator, dividing((*big.Int).Rem)),
	"div": ofIntegers(NoOperator, dividing(floor)),
	"mod": ofIntegers(modulo, dividing(func(z, a, b *big.Int) *big.Int { return z.Sub(a, z.Mul(floor(z, a, b), b)) })),
	"gcd": ofIntegers(NoOperator, func(z, a, b *big.Int) *big.Int { return z.GCD(nil, nil, a, b) }),
	`/\`:  ofIntegers(and, (*big.Int).And), `\/`: ofIntegers(NoOperator, (*big.Int).Or), "xor": ofIntegers(NoOperator, (*big.Int).Xor),
	"<<":  ofIntegers(NoOperator, shift),
	">>":  ofIntegers(shiftRight, func(z, a, b *big.Int) *big.Int { return shift(z, a, new(big.Int).Neg(b)) }),
	"min": extreme(greater), "max": extreme(less),
	"rdiv": func(a, b term.Term) term.Term { return ratio(rational(a), rational(b)) },
	"atan": ofFloats(math.Atan2), "atan2": ofFloats(math.Atan2), "copysign": ofFloats(math.Copysign),
	"log": ofFloats(func(base, x float64) float64 { return math.Log(x) / math.Log(base) }),
}}

var sum = ring(add, (*big.Int).Add, (*big.Rat).Add, func(x, y float64) float64 { return x + y })

func constant(value term.Term) Function { return func(_, _ term.Term) term.Term { return value } }

func ofFloat(f func(float64) float64) Function {
	return func(a, _ term.Term) term.Term { return checked(f(toFloat(a)), toFloat(a), 0) }
}

func ofFloats(f func(x, y float64) float64) Function {
	return func(a, b term.Term) term.Term {
		x, y := toFloat(a), toFloat(b)
		return checked(f(x, y), x, y)
	}
}

func ofIntegers(fast Operator, general integerOp) Function {
	return func(a, b term.Term) term.Term {
		x, xok := a.(term.Int)
		y, yok := b.(term.Int)
		if n, ok := fast.Apply(x, y); ok && xok && yok {
			return n
		}
		n := general(new(big.Int), Integer(a), Integer(b))
		checkBits(float64(n.BitLen()))
		return term.NewInteger(n)
	}
}

// ring makes an operation that is exact unless an operand is a float.
func ring(fast Operator, integers integerOp, rationals func(z, a, b *big.Rat) *big.Rat, floats func(x, y float64) float64) Function {
	onIntegers, onFloats := ofIntegers(fast, integers), ofFloats(floats)
	return func(a, b term.Term) term.Term {
		switch {
		case IsInteger(a) && IsInteger(b):
			return onIntegers(a, b)
		case isFloat(a) || isFloat(b):
			return onFloats(a, b)
		}
		return fromRat(rationals(new(big.Rat), Exact(a), Exact(b)))
	}
}

func dividing(op integerOp) integerOp {
	return func(z, a, b *big.Int) *big.Int {
		if b.Sign() == 0 {
			panic(evaluationError("zero_divisor"))
		}
		return op(z, a, b)
	}
}

func rational(n term.Term) *big.Rat {
	if isFloat(n) {
		panic(typeError("rational", n))
	}
	return Exact(n)
}

func ratio(a, b *big.Rat) term.Term {
	if b.Sign() == 0 {
		panic(evaluationError("zero_divisor"))
	}
	return fromRat(new(big.Rat).Quo(a, b))
}

// divide gives an integer where one divides another, and otherwise a float.
func divide(a, b term.Term) term.Term {
	if !isFloat(a) && !isFloat(b) {
		q := ratio(Exact(a), Exact(b))
		if IsInteger(a) && IsInteger(b) && !IsInteger(q) {
			return term.Float(toFloat(q))
		}
		return q
	}
	x, y := toFloat(a), toFloat(b)
	if y == 0 && x != 0 && !math.IsNaN(x) {
		panic(evaluationError("zero_divisor"))
	}
	return checked(x/y, x, y)
}

func power(a, b term.Term) term.Term {
	if sign(b) < 0 && OrderOf(a, term.Int(0)) == equal {
		panic(evaluationError("zero_divisor"))
	}
	if isFloat(a) || !IsInteger(b) || IsInteger(a) && sign(b) < 0 && abs(a, nil) != term.Int(1) {
		return ofFloats(math.Pow)(a, b)
	}
	base, exponent := Exact(a), new(big.Int).Abs(Integer(b))
	if size := max(base.Num().BitLen(), base.Denom().BitLen()); size > 1 {
		checkBits(float64(size-1) * math.Abs(nearestFloat(b)))
	}
	up, down := new(big.Int).Exp(base.Num(), exponent, nil), new(big.Int).Exp(base.Denom(), exponent, nil)
	if sign(b) < 0 {
		up, down = down, up
	}
	return fromRat(new(big.Rat).SetFrac(up, down))
}

func shift(z, a, by *big.Int) *big.Int {
	count, _ := by.Float64()
	if count < 0 || a.Sign() == 0 {
		return z.Rsh(a, uint(min(math.Abs(count), maxBits+1)))
	}
	checkBits(count)
	return z.Lsh(a, uint(count))
}

func extreme(replaceIf Order) Function {
	return func(a, b term.Term) term.Term {
		if order := OrderOf(a, b); order == replaceIf || isFloat(b) && (order == equal || math.IsNaN(toFloat(b))) {
			return b
		}
		return a
	}
}

func negate(a, _ term.Term) term.Term {
	if x, ok := a.(term.Int); ok && x != math.MinInt64 {
		return -x
	} else if x, ok := a.(term.Float); ok {
		return -x
	}
	return fromRat(new(big.Rat).Neg(Exact(a)))
}

func abs(a, _ term.Term) term.Term {
	if math.Signbit(nearestFloat(a)) {
		return negate(a, nil)
	}
	return a
}

func signum(a, _ term.Term) term.Term {
	switch {
	case !isFloat(a):
		return term.Int(sign(a))
	case sign(a) == 0:
		return a
	}
	return term.Float(sign(a))
}

func positive(a term.Term) *big.Int {
	if Integer(a).Sign() <= 0 {
		panic(typeError("not_less_than_one", a))
	}
	return Integer(a)
}

func msb(a, _ term.Term) term.Term { return term.Int(positive(a).BitLen() - 1) }

func popcount(a, _ term.Term) term.Term {
	if Integer(a).Sign() < 0 {
		panic(typeError("not_less_than_zero", a))
	}
	count := 0
	for _, word := range Integer(a).Bits() {
		count += bits.OnesCount(uint(word))
	}
	return term.Int(count)
}

func random(a, _ term.Term) term.Term {
	n, _ := crypto.Int(crypto.Reader, positive(a)) // the system's source never fails
	return term.NewInteger(n)
}

// rounding makes a function from a way to divide a fraction's numerator by its denominator.
func rounding(divide integerOp) Function {
	return func(a, _ term.Term) term.Term {
		q := Exact(a)
		return term.NewInteger(divide(new(big.Int), q.Num(), q.Denom()))
	}
}

func truncate(z, a, b *big.Int) *big.Int { return z.Quo(a, b) }

func floor(z, a, b *big.Int) *big.Int {
	if _, rest := z.QuoRem(a, b, new(big.Int)); rest.Sign()*b.Sign() < 0 {
		z.Sub(z, big.NewInt(1))
	}
	return z
}

func ceiling(z, a, b *big.Int) *big.Int { return z.Neg(floor(z, new(big.Int).Neg(a), b)) }

// round goes away from zero at a half: it truncates (2a ± b) / 2b.
func round(z, a, b *big.Int) *big.Int {
	z.Mul(b, big.NewInt(int64(a.Sign())))
	return z.Quo(z.Add(z, new(big.Int).Lsh(a, 1)), new(big.Int).Lsh(b, 1))
}
