package term

import (
	"bytes"
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// isBare reports whether an atom reads back without quotes. Beyond ASCII only
// letters are left bare, since versions of SWI-Prolog class the rest differently.
func isBare(name Atom) bool {
	if name == "" {
		return false
	}
	first, _ := utf8.DecodeRuneInString(string(name))
	switch classOf(first) {
	case lower:
		for _, r := range name {
			if r < utf8.RuneSelf && !asciiClass[r].continuesName() || r >= utf8.RuneSelf && !isCommonLetter(r) {
				return false
			}
		}
		return true
	case symbol:
		return name != "." && !strings.HasPrefix(string(name), "/*") &&
			!strings.ContainsFunc(string(name), func(r rune) bool { return r >= utf8.RuneSelf || asciiClass[r] != symbol })
	}
	return name == "!" || name == ";" || name == "{}"
}

// commonLetters are blocks that every version of Unicode in use agrees on.
var commonLetters = &unicode.RangeTable{R16: []unicode.Range16{
	{Lo: 0xC0, Hi: 0x24F, Stride: 1},    // Latin
	{Lo: 0x386, Hi: 0x52F, Stride: 1},   // Greek, Cyrillic
	{Lo: 0x5D0, Hi: 0x64A, Stride: 1},   // Hebrew, Arabic
	{Lo: 0x1E00, Hi: 0x1EFF, Stride: 1}, // more Latin
	{Lo: 0x3041, Hi: 0x30FF, Stride: 1}, // kana
	{Lo: 0x4E00, Hi: 0x9FA5, Stride: 1}, // Han
	{Lo: 0xAC00, Hi: 0xD7A3, Stride: 1}, // Hangul
}}

func isCommonLetter(r rune) bool { return unicode.Is(commonLetters, r) && unicode.IsLetter(r) }

// The control characters that have a letter, and their letters.
const (
	escapedControls = "\a\b\t\n\v\f\r"
	escapeLetters   = "abtnvfr"
)

func appendInQuotes(dst []byte, text string, quote byte) []byte {
	dst = append(dst, quote)
	for i, r := range text {
		switch {
		case r == utf8.RuneError && !strings.HasPrefix(text[i:], string(r)):
			dst = append(dst, text[i]) // so that two symbols that are not UTF-8 stay apart
		case r == rune(quote) || r == '\\':
			dst = append(dst, '\\', byte(r))
		case unicode.IsPrint(r):
			dst = utf8.AppendRune(dst, r)
		case strings.ContainsRune(escapedControls, r):
			dst = append(dst, '\\', escapeLetters[strings.IndexRune(escapedControls, r)])
		default:
			dst = fmt.Appendf(dst, `\x%X\`, r)
		}
	}
	return append(dst, quote)
}

// appendFloat writes the fewest digits that read back as f.
func appendFloat(dst []byte, f float64) []byte {
	switch size := math.Abs(f); {
	case math.IsNaN(f):
		return append(dst, "1.5NaN"...)
	case math.IsInf(f, 0):
		return append(appendFloat(dst, math.Copysign(1, f)), "Inf"...)
	case size == 0 || size >= 1e-4 && (size < 1e15 || size != math.Trunc(size)):
		return appendWithPoint(dst, strconv.AppendFloat(nil, f, 'f', -1, 64))
	}
	mantissa, exponent, _ := bytes.Cut(strconv.AppendFloat(nil, f, 'e', -1, 64), []byte("e"))
	dst = append(appendWithPoint(dst, mantissa), 'e', exponent[0])
	return append(dst, bytes.TrimLeft(exponent[1:], "0")...)
}

func appendWithPoint(dst, digits []byte) []byte {
	dst = append(dst, digits...)
	if bytes.IndexByte(digits, '.') < 0 {
		dst = append(dst, ".0"...)
	}
	return dst
}

// appendAtomic writes any term but a compound.
func appendAtomic(dst []byte, t Term, quoted bool) []byte {
	switch t := t.(type) {
	case Atom:
		if quoted && !isBare(t) {
			return appendInQuotes(dst, string(t), '\'')
		}
		return append(dst, t...)
	case String:
		if quoted {
			return appendInQuotes(dst, string(t), '"')
		}
		return append(dst, t...)
	case Int:
		return strconv.AppendInt(dst, int64(t), 10)
	case BigInt:
		return t.Value.Append(dst, 10)
	case Rational:
		return t.Value.Denom().Append(append(t.Value.Num().Append(dst, 10), 'r'), 10)
	case Float:
		return appendFloat(dst, float64(t))
	case *Var:
		if t.Name != "" {
			return append(dst, t.Name...)
		}
		return strconv.AppendUint(append(dst, "_G"...), address(t), 10)
	case *Blob:
		return fmt.Appendf(dst, "<%s>(%#x)", t.Kind, address(t))
	}
	return append(dst, "[]"...)
}
