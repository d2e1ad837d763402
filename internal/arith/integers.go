package arith

import (
	"math"
	"math/big"
	"math/bits"
)

// These limits keep any one operation to a few seconds. Finding a common divisor takes quadratic time, so it has the
// lower limit, and so have rationals, which need it at every step.
const (
	maxBits    = 1 << 25
	maxGCDBits = 1 << 21
)

// An Operator is a function of two integers, as far as 64 bits hold them.
type Operator uint8

// NoOperator stands for any other function.
const (
	NoOperator Operator = iota
	opAdd
	opSubtract
	opMultiply
	opAnd
	opOr
	opXor
	opShiftLeft
	opShiftRight
	opGCD
	opQuotient
	opRemainder
	opFlooredQuotient
	opModulo
	opSigned
	opUnsigned
)

var operators = map[string]Operator{
	"+": opAdd, "-": opSubtract, "*": opMultiply, `/\`: opAnd, `\/`: opOr, "xor": opXor, "<<": opShiftLeft,
	">>": opShiftRight, "gcd": opGCD, "//": opQuotient, "rem": opRemainder, "div": opFlooredQuotient, "mod": opModulo,
	Signed: opSigned, Unsigned: opUnsigned,
}

// Signed(N, Bits) and Unsigned(N, Bits) are the low bits of an integer, as a machine word of up to 64 would hold them.
const Signed, Unsigned = "$signed", "$unsigned"

// OperatorOf returns the operator with a name and an arity.
func OperatorOf(name string, arity int) Operator {
	if arity != 2 {
		return NoOperator
	}
	return operators[name]
}

// Apply returns false where the general function is needed.
func (o Operator) Apply(a, b int64) (int64, bool) {
	switch o {
	case NoOperator:
		return 0, false
	case opAdd:
		return a + b, (a+b > a) == (b > 0)
	case opSubtract:
		return a - b, (a-b < a) == (b > 0)
	case opMultiply:
		high, low := bits.Mul64(uint64(a), uint64(b))
		return int64(low), int64(high)-a>>63&b-b>>63&a == int64(low)>>63
	case opAnd:
		return a & b, true
	case opOr:
		return a | b, true
	case opXor:
		return a ^ b, true
	case opShiftLeft, opShiftRight:
		count := magnitude(b)
		if (b < 0) == (o == opShiftLeft) {
			return a >> count, true
		}
		return a << count, a<<count>>count == a
	case opSigned:
		return a << uint64(64-b) >> uint64(64-b), true
	case opUnsigned:
		low := int64(uint64(a) << uint64(64-b) >> uint64(64-b))
		return low, low >= 0
	case opGCD:
		x, y := magnitude(a), magnitude(b)
		for y != 0 {
			x, y = y, x%y
		}
		return int64(x), x <= math.MaxInt64
	}
	return o.divide(a, b)
}

func (o Operator) divide(a, b int64) (int64, bool) {
	if b == 0 {
		return 0, false
	}
	q, r := a/b, a%b
	if (o == opFlooredQuotient || o == opModulo) && r != 0 && r^b < 0 {
		q, r = q-1, r+b
	}
	if o == opRemainder || o == opModulo {
		return r, true
	}
	return q, a != math.MinInt64 || b != -1
}

func magnitude(n int64) uint64 { return uint64(max(n, -n)) }

// A bigOp sets z, as the methods of big.Int do.
type bigOp = func(z, a, b *big.Int) *big.Int

// A guard refuses operands before any work is done on them.
type guard = func(a, b *big.Int) error

var (
	and             = ofIntegers(opAnd, (*big.Int).And, nil)
	or              = ofIntegers(opOr, (*big.Int).Or, nil)
	xor             = ofIntegers(opXor, (*big.Int).Xor, nil)
	quotient        = ofIntegers(opQuotient, (*big.Int).Quo, guardDivision)
	remainder       = ofIntegers(opRemainder, (*big.Int).Rem, guardDivision)
	flooredQuotient = ofIntegers(opFlooredQuotient, bigFloor, guardDivision)
	modulo          = ofIntegers(opModulo, bigModulo, guardDivision)
	gcd             = ofIntegers(opGCD, func(z, a, b *big.Int) *big.Int { return z.GCD(nil, nil, a, b) }, guardGCD)
	shiftLeft       = shifting(opShiftLeft, +1)
	shiftRight      = shifting(opShiftRight, -1)
)

func lowBits(fast Operator) Function {
	mask := new(big.Int).SetUint64(math.MaxUint64)
	return ofIntegers(fast, func(z, a, bits *big.Int) *big.Int {
		low, _ := fast.Apply(int64(z.And(a, mask).Uint64()), bits.Int64())
		if fast == opSigned {
			return z.SetInt64(low)
		}
		return z.SetUint64(uint64(low))
	}, nil)
}

func ofIntegers(fast Operator, general bigOp, check guard) Function {
	return func(a, b Number) (Number, error) {
		if a.isSmall() && b.isSmall() {
			if n, ok := fast.Apply(a.word, b.word); ok {
				return Int(n), nil
			}
		}
		if err := needIntegers(a, b); err != nil {
			return Number{}, err
		}
		x, y := a.integer(), b.integer()
		if check != nil {
			if err := check(x, y); err != nil {
				return Number{}, err
			}
		}
		n := general(new(big.Int), x, y)
		return fromBig(n), atMost(maxBits, float64(n.BitLen()))
	}
}

func atMost(limit, bits float64) error {
	if bits > limit {
		return errTooLarge
	}
	return nil
}

func guardDivision(_, b *big.Int) error {
	if b.Sign() == 0 {
		return errZeroDivisor
	}
	return nil
}

func guardProduct(a, b *big.Int) error { return atMost(maxBits, float64(a.BitLen()+b.BitLen()-1)) }

func guardGCD(a, b *big.Int) error { return atMost(maxGCDBits, float64(min(a.BitLen(), b.BitLen()))) }

// shifting makes a shift to the left by direction times the second operand.
func shifting(fast Operator, direction float64) Function {
	count := func(a, b *big.Int) float64 {
		if a.Sign() == 0 {
			return 0
		}
		n, _ := b.Float64()
		return n * direction
	}
	shift := func(z, a, b *big.Int) *big.Int {
		n := count(a, b)
		if n < 0 {
			return z.Rsh(a, uint(min(-n, float64(a.BitLen()))))
		}
		return z.Lsh(a, uint(n))
	}
	return ofIntegers(fast, shift, func(a, b *big.Int) error { return atMost(maxBits, count(a, b)) })
}

func bigFloor(z, a, b *big.Int) *big.Int {
	if _, rest := z.QuoRem(a, b, new(big.Int)); rest.Sign()*b.Sign() < 0 {
		z.Sub(z, big.NewInt(1))
	}
	return z
}

func bigModulo(z, a, b *big.Int) *big.Int {
	if z.Rem(a, b); z.Sign()*b.Sign() < 0 {
		z.Add(z, b)
	}
	return z
}

func lcm(a, b Number) (Number, error) {
	divisor, err := gcd(a, b)
	if err != nil || divisor.sign() == 0 {
		return divisor, err
	}
	a, _ = quotient(a, divisor)
	if a, err = multiply(a, b); err != nil {
		return Number{}, err
	}
	return abs(a, Number{})
}

func complement(a, _ Number) (Number, error) { return xor(a, Int(-1)) }

func successor(a, _ Number) (Number, error) {
	if err := needIntegers(a, a); err != nil {
		return Number{}, err
	}
	return Add(a, Int(1))
}

func msb(a, _ Number) (Number, error) {
	if err := needPositive(a); err != nil {
		return Number{}, err
	}
	if a.isSmall() {
		return Int(int64(bits.Len64(uint64(a.word)) - 1)), nil
	}
	return Int(int64(a.integer().BitLen() - 1)), nil
}

func lsb(a, _ Number) (Number, error) {
	if err := needPositive(a); err != nil {
		return Number{}, err
	}
	if a.isSmall() {
		return Int(int64(bits.TrailingZeros64(uint64(a.word)))), nil
	}
	return Int(int64(a.integer().TrailingZeroBits())), nil
}

func popcount(a, _ Number) (Number, error) {
	if err := needNatural(a); err != nil {
		return Number{}, err
	}
	if a.isSmall() {
		return Int(int64(bits.OnesCount64(uint64(a.word)))), nil
	}
	count := 0
	for _, word := range a.integer().Bits() {
		count += bits.OnesCount(uint(word))
	}
	return Int(int64(count)), nil
}
