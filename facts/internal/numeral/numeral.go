// Package numeral reads the numbers that other programs write in tables.
package numeral

import (
	"math"
	"math/big"
	"strconv"
	"strings"
	"unsafe"

	"github.com/bmlp-go/bmlp/facts/internal/swar"
	"github.com/bmlp-go/bmlp/term"
)

// largestExponent keeps a short cell from standing for a huge integer.
const largestExponent = 400

// MayStart reports whether a numeral can start with a byte.
func MayStart(c byte) bool { return c-'0' < 10 || c == '-' || c == '+' || c == '.' }

// Parse returns the value of a decimal numeral, such as 007, +7, 1.0, .5 or 1e+05. A whole number is
// an integer, exactly, and any other a float. If grouped, commas may stand between thousands.
func Parse(text string, grouped bool) (value term.Term, ok bool) {
	if isFraction(text) {
		f, err := strconv.ParseFloat(text, 64)
		return term.Float(f), err == nil
	}
	sign, rest := cutSign(text)
	whole, rest := cutDigits(rest)
	if grouped && len(whole) >= 1 && len(whole) <= 3 && whole[0] != '0' {
		for len(rest) >= 4 && rest[0] == ',' && len(whole) < largestExponent {
			group, after := cutDigits(rest[1:])
			if len(group) != 3 {
				return nil, false
			}
			whole, rest = whole+group, after
		}
	}
	fraction, exponent := "", 0
	if strings.HasPrefix(rest, ".") {
		fraction, rest = cutDigits(rest[1:])
	}
	if rest != "" && rest[0]|0x20 != 'e' || whole == "" && fraction == "" || len(text) > term.MaxDigits {
		return nil, false
	}
	if rest != "" {
		var err error
		if exponent, err = strconv.Atoi(rest[1:]); err != nil || exponent > largestExponent || exponent < -largestExponent {
			return nil, false
		}
	}
	return valueOf(sign, whole+fraction, exponent-len(fraction))
}

// valueOf returns the digits times a power of ten.
func valueOf(sign, digits string, exponent int) (term.Term, bool) {
	if exponent == 0 && len(digits) <= 18 {
		n, err := strconv.ParseInt(sign+digits, 10, 64)
		return term.Int(n), err == nil
	}
	significant := strings.TrimRight(digits, "0")
	exponent += len(digits) - len(significant)
	switch {
	case significant == "":
		return term.Int(0), true
	case exponent < 0:
		f, err := strconv.ParseFloat(sign+significant+"e"+strconv.Itoa(exponent), 64)
		return term.Float(f), err == nil && f != 0
	}
	integer := sign + significant + strings.Repeat("0", exponent)
	if n, err := strconv.ParseInt(integer, 10, 64); err == nil {
		return term.Int(n), true
	}
	n, ok := new(big.Int).SetString(integer, 10)
	return term.NewInteger(n), ok
}

// IsCode holds for a numeral such as 007, whose leading zero says that it is no quantity.
func IsCode(text string) bool { return len(text) > 1 && text[0] == '0' && text[1]-'0' < 10 }

// isFraction is a quick test for a numeral such as -0.25, with no needless zero.
func isFraction(text string) bool {
	const longest = 40
	whole, rest := cutDigits(strings.TrimPrefix(text, "-"))
	if whole == "" || IsCode(whole) || len(rest) < 2 || rest[0] != '.' {
		return false
	}
	_, rest = cutDigits(rest[1:])
	return rest == "" && text[len(text)-1] != '0' && len(text) <= longest
}

// IsUsual reports whether a numeral is the shortest fraction that gives its value. No two such have one value.
func IsUsual(text string, value term.Term) bool {
	const exactDigits = 15
	f, isFloat := value.(term.Float)
	if len(text) <= exactDigits+1 {
		return isFloat && isFraction(text)
	}
	var room [48]byte
	return isFloat && string(strconv.AppendFloat(room[:0], float64(f), 'f', -1, 64)) == text
}

// HasNoExponent holds for a float that Prolog writes without one.
func HasNoExponent(value term.Term) bool {
	f, _ := value.(term.Float)
	return math.Abs(float64(f)) >= 1e-4 && math.Abs(float64(f)) < 1e15
}

// Infinity returns the value of a cell such as inf or -Infinity.
func Infinity(text string) (value term.Term, ok bool) {
	sign, rest := cutSign(text)
	if rest != "inf" && rest != "Inf" && rest != "Infinity" {
		return nil, false
	} else if sign == "-" {
		return term.Float(math.Inf(-1)), true
	}
	return term.Float(math.Inf(1)), true
}

var spacedThousands = strings.NewReplacer("\u00a0", ",", "\u202f", ",", ",", ".")

// ParseComma is [Parse] where a comma is the decimal point, and full stops or no-break spaces may then stand between thousands.
func ParseComma(text string) (value term.Term, ok bool) {
	if strings.ContainsAny(text, "\u00a0\u202f") {
		return Parse(spacedThousands.Replace(text), true)
	}
	whole, fraction, hasComma := strings.Cut(text, ",")
	if !hasComma {
		return Parse(text, false)
	}
	if whole == "" || fraction == "" {
		return nil, false
	}
	return Parse(strings.ReplaceAll(whole, ".", ",")+"."+fraction, true)
}

// Spells reports whether a text is a number, with a comma in either of its meanings.
func Spells(text string) bool {
	if text == "" || !MayStart(text[0]) {
		return false
	} else if isFraction(text) {
		return true
	}
	_, ok := Parse(text, true)
	if !ok {
		_, ok = ParseComma(text)
	}
	return ok
}

// Whole returns a float as an integer if it is a whole number, and otherwise as it is.
func Whole(f term.Float) term.Term {
	if float64(f) != math.Trunc(float64(f)) {
		return f
	} else if math.Abs(float64(f)) < 1<<63 {
		return term.Int(f)
	}
	if exact := new(big.Rat).SetFloat64(float64(f)); exact != nil {
		return term.NewInteger(exact.Num())
	}
	return f
}

func cutSign(text string) (sign, rest string) {
	if text != "" && (text[0] == '-' || text[0] == '+') {
		return text[:1], text[1:]
	}
	return "", text
}

func cutDigits(text string) (digits, rest string) {
	n := 0
	for n+8 <= len(text) && swar.NonDigits(swar.Load(unsafe.Slice(unsafe.StringData(text), len(text)), n)) == 0 {
		n += 8
	}
	for n < len(text) && text[n]-'0' < 10 {
		n++
	}
	return text[:n], text[n:]
}
