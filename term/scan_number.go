package term

import (
	"math"
	"math/big"
	"strconv"
	"unicode"
)

const noDigit = 99

func digitValue(c rune) int {
	switch {
	case c >= '0' && c <= '9':
		return int(c - '0')
	case c >= 'a' && c <= 'z':
		return int(c-'a') + 10
	case c >= 'A' && c <= 'Z':
		return int(c-'A') + 10
	}
	return noDigit
}

func (r *Reader) digitAt(offset, base int) bool { return digitValue(rune(r.byteAt(offset))) < base }

var prefixBases = [256]int{'b': 2, 'o': 8, 'x': 16}

// number scans a number without a sign.
func (r *Reader) number() Term {
	start := r.offset
	switch base := prefixBases[r.byteAt(start+1)]; {
	case !r.digitAt(start, 10):
		return r.otherScriptInteger()
	case r.lookingAt("0'"):
		return r.characterCode()
	case r.text[start] == '0' && base > 0 && r.digitAt(start+2, base):
		r.offset += 2
		return r.integer(base)
	}
	whole := r.integer(10)
	radix, _ := whole.(Int)
	switch c := r.byteAt(r.offset); {
	case c == '\'' && radix >= 2 && radix <= 36 && r.digitAt(r.offset+1, int(radix)):
		r.offset++
		return r.integer(int(radix))
	case (c == 'r' || c == '/' && r.flag(rationalSyntax) == "natural") && r.digitAt(r.offset+1, 10):
		r.offset++
		return r.ratio(whole, r.integer(10))
	case c == '.' && r.digitAt(r.offset+1, 10) || r.exponentLength() > 0:
		return r.float(start)
	}
	return whole
}

// integer scans digits, which may be in groups: 1_000_000 or 1 000 000.
func (r *Reader) integer(base int) Term {
	digits := make([]byte, 0, 32)
	for r.digitAt(r.offset, base) || r.skipGroupSeparator(base) {
		if len(digits) <= MaxDigits {
			digits = append(digits, r.text[r.offset])
		}
		r.offset++
	}
	return r.integerOf(digits, base)
}

func (r *Reader) integerOf(digits []byte, base int) Term {
	if len(digits) > MaxDigits {
		r.fail(r.token.start, "a number is longer than the limit of %d digits", MaxDigits)
	}
	if n, err := strconv.ParseInt(string(digits), base, 64); err == nil {
		return Int(n)
	}
	n, _ := new(big.Int).SetString(string(digits), base)
	return NewInteger(n)
}

func (r *Reader) skipGroupSeparator(base int) bool {
	start := r.offset
	switch r.byteAt(start) {
	case '_':
		r.offset++
		r.skipClasses(layout, layout)
	case ' ':
		r.offset++
	}
	if r.digitAt(r.offset, base) {
		return true
	}
	r.offset = start
	return false
}

// otherScriptInteger scans digits such as ٤٢. Unicode lays each script's out in order from zero.
func (r *Reader) otherScriptInteger() Term {
	var digits []byte
	for c, size := r.runeAt(r.offset); c > '9' && unicode.IsDigit(c); c, size = r.runeAt(r.offset) {
		zero := c
		for unicode.IsDigit(zero - 1) {
			zero--
		}
		if len(digits) <= MaxDigits {
			digits = append(digits, '0'+byte((c-zero)%10))
		}
		r.offset += size
	}
	return r.integerOf(digits, 10)
}

func (r *Reader) characterCode() Term {
	r.offset += len("0'")
	c, size := r.runeAt(r.offset)
	r.offset += size
	switch {
	case c == '\\' && r.flag(characterEscapes) == "true":
		c = r.escape()
	case c == '\'' && r.byteAt(r.offset) == '\'':
		r.offset++
	}
	if c < 0 {
		r.fail(r.token.start, "a character must follow 0'")
	}
	return Int(c)
}

func (r *Reader) ratio(numerator, denominator Term) Term {
	if denominator == Int(0) {
		r.fail(r.token.start, "a rational number has the denominator 0")
	}
	q := new(big.Rat).Quo(exact(numerator), exact(denominator))
	if q.IsInt() {
		return NewInteger(q.Num())
	}
	return Rational{q}
}

// exponentLength returns the length of the e, e+ or e- that leads to an exponent's digits, or 0.
func (r *Reader) exponentLength() int {
	length := 1
	if sign := r.byteAt(r.offset + 1); sign == '+' || sign == '-' {
		length++
	}
	if c := r.byteAt(r.offset); c != 'e' && c != 'E' || !r.digitAt(r.offset+length, 10) {
		return 0
	}
	return length
}

func (r *Reader) float(start int) Term {
	if r.byteAt(r.offset) == '.' {
		r.offset++
		r.skipClasses(digit, digit)
	}
	if length := r.exponentLength(); length > 0 {
		r.offset += length
		r.skipClasses(digit, digit)
	}
	r.checkLength()
	text := string(r.text[start:r.offset])
	f, err := strconv.ParseFloat(text, 64)
	switch {
	case err != nil:
		r.fail(start, "`%.30s` is not a floating-point number within range", text)
	case f == 1 && r.lookingAt("Inf"):
		r.offset, f = r.offset+len("Inf"), math.Inf(1)
	case f > 1 && f < 2 && r.lookingAt("NaN"):
		r.offset, f = r.offset+len("NaN"), math.NaN()
	}
	return Float(f)
}

func negated(number Term) Term {
	switch n := number.(type) {
	case Int:
		return -n
	case Float:
		return -n
	case BigInt:
		return NewInteger(new(big.Int).Neg(n.Value))
	}
	return Rational{new(big.Rat).Neg(number.(Rational).Value)}
}
