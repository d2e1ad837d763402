package arith

// The functions here take numbers of any kind, and are exact unless an operand is a float.

import (
	"cmp"
	"math"
	"math/big"
)

var (
	add = mixed(ofIntegers(opAdd, (*big.Int).Add, nil), (*big.Rat).Add,
		func(x, y float64) float64 { return x + y })
	subtract = mixed(ofIntegers(opSubtract, (*big.Int).Sub, nil), (*big.Rat).Sub,
		func(x, y float64) float64 { return x - y })
	multiply = mixed(ofIntegers(opMultiply, (*big.Int).Mul, guardProduct), (*big.Rat).Mul,
		func(x, y float64) float64 { return x * y })

	divideFloats = ofFloats(func(x, y float64) float64 { return x / y })
	floatPower   = ofFloats(math.Pow)
)

// Add returns a + b.
func Add(a, b Number) (Number, error) { return add(a, b) }

func mixed(integers Function, rationals func(z, a, b *big.Rat) *big.Rat, floats func(x, y float64) float64) Function {
	onFloats := ofFloats(floats)
	return func(a, b Number) (Number, error) {
		switch {
		case a.isInteger() && b.isInteger():
			return integers(a, b)
		case a.isFloat() || b.isFloat():
			return onFloats(a, b)
		}
		return onRationals(rationals, a.rat(), b.rat())
	}
}

func onRationals(op func(z, a, b *big.Rat) *big.Rat, a, b *big.Rat) (Number, error) {
	if err := atMost(maxGCDBits, float64(size(a)+size(b))); err != nil {
		return Number{}, err
	}
	return fromRat(op(new(big.Rat), a, b)), nil
}

func size(q *big.Rat) int { return max(q.Num().BitLen(), q.Denom().BitLen()) }

func ratio(a, b Number) (Number, error) {
	if err := needRationals(a, b); err != nil {
		return Number{}, err
	}
	if b.sign() == 0 {
		return Number{}, errZeroDivisor
	}
	return onRationals((*big.Rat).Quo, a.rat(), b.rat())
}

// divide gives an integer where one integer divides another, and a float where it does not.
func divide(a, b Number) (Number, error) {
	switch {
	case a.isFloat() || b.isFloat():
		if OrderOf(b, Int(0)) == equal && a.sign() != 0 {
			return Number{}, errZeroDivisor
		}
		return divideFloats(a, b)
	case !a.isInteger() || !b.isInteger():
		return ratio(a, b)
	}
	switch rest, err := remainder(a, b); {
	case err != nil:
		return Number{}, err
	case rest.sign() == 0:
		return quotient(a, b)
	case a.isSmall() && b.isSmall():
		return divideFloats(a, b)
	}
	// The quotient may fit a float although the operands do not.
	x, y := new(big.Float).SetInt(a.integer()), new(big.Float).SetInt(b.integer())
	q, _ := new(big.Float).SetPrec(53).Quo(x, y).Float64()
	if math.IsInf(q, 0) {
		return Number{}, errFloatOverflow
	}
	return Float(q), nil
}

func power(a, b Number) (Number, error) {
	switch {
	case a == Int(1) || b == Int(0):
		return Int(1), nil
	case b.sign() < 0 && OrderOf(a, Int(0)) == equal:
		return Number{}, errZeroDivisor
	case a.isFloat() || !b.isInteger() || a.isInteger() && b.sign() < 0 && a != Int(-1):
		return floatPower(a, b)
	case a.isSmall() && b.isSmall():
		if n, ok := smallPower(a.word, magnitude(b.word)); ok {
			return Int(n), nil
		}
	}
	return exactPower(a.rat(), b.integer())
}

func smallPower(base int64, exponent uint64) (result int64, ok bool) {
	for result, ok = 1, true; ok; base, ok = opMultiply.Apply(base, base) {
		if exponent&1 != 0 {
			result, ok = opMultiply.Apply(result, base)
		}
		if exponent >>= 1; exponent == 0 || !ok {
			break
		}
	}
	return result, ok
}

func exactPower(base *big.Rat, exponent *big.Int) (Number, error) {
	times, limit := new(big.Int).Abs(exponent), float64(maxBits)
	if !base.IsInt() {
		limit = maxGCDBits
	}
	if count, _ := times.Float64(); size(base) > 1 && float64(size(base)-1)*count > limit {
		return Number{}, errTooLarge
	}
	up, down := new(big.Int).Exp(base.Num(), times, nil), new(big.Int).Exp(base.Denom(), times, nil)
	if base.IsInt() {
		return fromBig(up), atMost(maxBits, float64(up.BitLen()))
	}
	if exponent.Sign() < 0 {
		up, down = down, up
	}
	return fromRat(new(big.Rat).SetFrac(up, down)), nil
}

// extreme makes min, with -1, or max. A NaN wins, and so does a float in a tie, but -0.0 is less than any other zero.
func extreme(wanted int) Function {
	return func(a, b Number) (Number, error) {
		order, ordered := Compare(b, a)
		if ordered && order == 0 {
			order = cmp.Compare(a.signBit(), b.signBit())
		}
		if order == wanted || b.isNaN() || ordered && order == 0 && b.isFloat() {
			return b, nil
		}
		return a, nil
	}
}

// signBit is 1 for a negative number and for -0.0.
func (n Number) signBit() int {
	if n.word < 0 || n.sign() < 0 {
		return 1
	}
	return 0
}

func negate(a, _ Number) (Number, error) {
	if a.isFloat() {
		return Float(-a.float()), nil
	}
	return subtract(Int(0), a)
}

func abs(a, _ Number) (Number, error) {
	if a.signBit() == 1 {
		return negate(a, Number{})
	}
	return a, nil
}

func signum(a, _ Number) (Number, error) {
	switch {
	case !a.isFloat():
		return Int(int64(a.sign())), nil
	case a.sign() == 0:
		return a, nil
	}
	return Float(float64(a.sign())), nil
}

var (
	floor    = rounding(math.Floor, bigFloor)
	truncate = rounding(math.Trunc, (*big.Int).Quo)
	ceiling  = rounding(math.Ceil, func(z, a, b *big.Int) *big.Int { return z.Neg(bigFloor(z, new(big.Int).Neg(a), b)) })

	// round goes away from zero at a half: it truncates (2a ± b) / 2b.
	round = rounding(math.Round, func(z, a, b *big.Int) *big.Int {
		z.Mul(b, big.NewInt(int64(a.Sign())))
		return z.Quo(z.Add(z, new(big.Int).Lsh(a, 1)), new(big.Int).Lsh(b, 1))
	})
)

// rounding makes a function from a way to round a float, and a way to divide a numerator by its denominator.
func rounding(floats func(float64) float64, fractions bigOp) Function {
	return func(a, _ Number) (Number, error) {
		switch {
		case a.isInteger():
			return a, nil
		case a.isFloat() && math.Abs(a.float()) < 1<<63:
			return Int(int64(floats(a.float()))), nil
		case !a.isFinite():
			return Number{}, errUndefined
		}
		q := a.rat()
		return fromBig(fractions(new(big.Int), q.Num(), q.Denom())), nil
	}
}

func integerPart(a, _ Number) (Number, error) {
	if a.isFloat() {
		return Float(math.Trunc(a.float())), nil
	}
	return truncate(a, Number{})
}

func fractionalPart(a, _ Number) (Number, error) {
	whole, _ := integerPart(a, Number{})
	rest, err := subtract(a, whole)
	if err == nil && a.isFloat() {
		rest = Float(math.Copysign(rest.float(), a.float()))
	}
	return rest, err
}

func rational(a, _ Number) (Number, error) {
	q, err := a.Exact()
	if err != nil {
		return Number{}, err
	}
	return fromRat(q), nil
}

func numerator(a, _ Number) (Number, error) {
	if err := needRationals(a, a); err != nil || a.isInteger() {
		return a, err
	}
	return fromBig(a.wide.Num()), nil
}

func denominator(a, _ Number) (Number, error) {
	if err := needRationals(a, a); err != nil || a.isInteger() {
		return Int(1), err
	}
	return fromBig(a.wide.Denom()), nil
}
