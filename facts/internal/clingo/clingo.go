// Package clingo rewrites the Datalog part of clingo's language as Prolog text.
package clingo

import (
	"bytes"

	"github.com/bmlp-go/bmlp/facts/internal/text"
)

// SurelyDiffers is a quick test for text that needs [Translate]. Other text needs it only if it is not Prolog.
func SurelyDiffers(source []byte) bool {
	return bytes.ContainsRune(source, '!') || bytes.ContainsRune(source, '#') ||
		bytes.ContainsRune(source, '<') || bytes.ContainsRune(source, '*')
}

// Translate spells != and <= as Prolog does, blanks out #show statements and
// %* comments *%, and puts a space after a full stop that has none. Lines keep their numbers.
func Translate(source []byte) []byte {
	out := make([]byte, 0, len(source)+len(source)/8)
	lastClose, lastStop := bytes.LastIndex(source, []byte("*%")), bytes.LastIndexByte(source, '.')
	for at := 0; at < len(source); {
		rest, n := source[at:], 1
		switch c := rest[0]; {
		case c == '"' || c == '\'':
			n = quotedLength(rest)
			out = append(out, rest[:n]...)
		case c == '%' && starts(rest, "%*") && at+2 <= lastClose:
			n = 2 + bytes.Index(rest[2:], []byte("*%")) + 2
			out = appendBlanks(out, rest[:n])
		case c == '%':
			n = text.LineEnd(rest, 0)
			out = append(out, rest[:n]...)
		case c == '#' && starts(rest, "#show") && at < lastStop:
			n = bytes.IndexByte(rest, '.') + 1
			out = appendBlanks(out, rest[:n])
		case c == '!' && starts(rest, "!="):
			out, n = append(out, `\=`...), 2
		case c == '<' && starts(rest, "<="):
			out, n = append(out, "=<"...), 2
		case c == '.' && len(rest) > 1 && (rest[1]-'a' < 26 || rest[1] == '#' || rest[1] == ':'):
			out = append(out, ". "...)
		default:
			out = append(out, c)
		}
		at += n
	}
	return out
}

func starts(source []byte, prefix string) bool { return bytes.HasPrefix(source, []byte(prefix)) }

// quotedLength measures quoted text, which ends with its line at the latest.
func quotedLength(source []byte) int {
	for at := 1; at < len(source); at++ {
		switch source[at] {
		case '\\':
			at++
		case source[0], '\n', '\r':
			return at + 1
		}
	}
	return len(source)
}

func appendBlanks(out, source []byte) []byte {
	for _, c := range source {
		if c != '\n' && c != '\r' {
			c = ' '
		}
		out = append(out, c)
	}
	return out
}
