package bridge

import (
	"strings"
	"unicode/utf8"
)

// A Soufflé symbol may have bytes that are not UTF-8. In Prolog each is the private-use character that is so much greater.
const rawBytes = 0x10FE00

func escapeBytes(name string) string {
	if utf8.ValidString(name) {
		return name
	}
	var out []byte
	for name != "" {
		r, size := utf8.DecodeRuneInString(name)
		if r == utf8.RuneError && size == 1 {
			r = rawBytes + rune(name[0])
		}
		out, name = utf8.AppendRune(out, r), name[size:]
	}
	return string(out)
}

func unescapeBytes(name string) string {
	if !strings.Contains(name, "\xf4") { // the first byte of those characters
		return name
	}
	var out []byte
	for _, r := range name {
		if rawBytes+utf8.RuneSelf <= r && r <= rawBytes+0xFF {
			out = append(out, byte(r-rawBytes))
		} else {
			out = utf8.AppendRune(out, r)
		}
	}
	return string(out)
}
