package term

import (
	"unicode"
	"unicode/utf8"
)

// A class is the part that a character plays in Prolog text.
type class uint8

const (
	illegal class = iota
	layout
	punctuation
	quote
	solo
	symbol
	// The rest may continue a name.
	mark
	digit
	upper
	lower
)

var asciiClass = func() (table [utf8.RuneSelf]class) {
	for c, members := range map[class]string{
		layout: " \t\n\v\f\r", punctuation: "()[]{},|%", quote: "'\"`", solo: "!;", symbol: `+-*/\^<>=~:.?@#&$`,
		digit: "0123456789", upper: "_ABCDEFGHIJKLMNOPQRSTUVWXYZ", lower: "abcdefghijklmnopqrstuvwxyz",
	} {
		for _, member := range members {
			table[member] = c
		}
	}
	return table
}()

func classOf(r rune) class {
	switch {
	case r < 0:
		return illegal
	case r < utf8.RuneSelf:
		return asciiClass[r]
	case unicode.In(r, unicode.Lu, unicode.Other_Uppercase) && !unicode.IsSymbol(r):
		return upper
	case unicode.In(r, unicode.L, unicode.Nl):
		return lower
	case unicode.In(r, unicode.Mn, unicode.Mc, unicode.Nd, unicode.Pc):
		return mark
	case unicode.In(r, unicode.S, unicode.P):
		return symbol
	case unicode.IsSpace(r) || r == '\uFEFF':
		return layout
	case unicode.In(r, unicode.No, unicode.Me):
		return solo
	}
	return illegal
}

func (c class) continuesName() bool { return c >= mark }
