// Package clingo rewrites the Datalog part of clingo's language as Prolog text.
package clingo

import (
	"bytes"
	"fmt"
	"unicode/utf8"

	"github.com/bmlp-go/bmlp/facts/internal/text"
	"github.com/bmlp-go/bmlp/term"
)

// SurelyDiffers is a quick test for text that needs [Translate]. Other text needs it only if it is not Prolog.
func SurelyDiffers(source []byte) bool {
	return bytes.ContainsRune(source, '!') || bytes.ContainsRune(source, '#') ||
		bytes.ContainsRune(source, '<') || bytes.ContainsRune(source, '*')
}

// Translate spells clingo's operators and names as Prolog does, blanks out #show statements and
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
			n = commentLength(rest[:lastClose-at+2])
			out = appendBlanks(out, rest[:n])
		case c == '%':
			n = text.LineEnd(rest, 0)
			out = append(out, rest[:n]...)
		case c == '#' && starts(rest, "#show") && at < lastStop:
			n = bytes.IndexByte(rest, '.') + 1
			out = appendBlanks(out, rest[:n])
		case isNamePart(c):
			out, n = appendName(out, rest)
		case starts(rest, "!=") || starts(rest, "<>"):
			out, n = append(out, `\=`...), 2
		case c == '\\' && len(rest) > 1 && rest[1] != '+' && rest[1] != '=':
			out = append(out, " rem "...)
		case c == '-' && at > 0 && bytes.IndexByte([]byte("=<>+-*/"), source[at-1]) >= 0:
			out = append(out, " -"...)
		case c == '<' && starts(rest, "<="):
			out, n = append(out, "=<"...), 2
		case c == '.' && len(rest) > 1 && (rest[1]-'a' < 26 || rest[1] == '_' || rest[1] == '#' || rest[1] == ':'):
			out = append(out, ". "...)
		default:
			out = append(out, c)
		}
		at += n
	}
	return out
}

// Unread names the part of clingo's language at which Prolog's reader stopped, or returns "".
func Unread(source []byte, pos term.Position) string {
	const near = 64
	at := 0
	for line := 1; line < pos.Line; line++ {
		at = text.NextLine(source, at)
	}
	start, end := at, text.LineEnd(source, at)
	for column := 1; column < pos.Column && at < end; column++ {
		_, size := utf8.DecodeRune(source[at:end])
		at += size
	}
	// Prolog takes # for an atom, and stops at the word after it.
	if at > start && source[at-1] == '#' {
		at--
	}
	switch rest := source[at:min(end, at+near)]; {
	case starts(rest, ".."):
		return "an interval such as 1..3 is not read: write out each fact"
	case len(rest) > 0 && bytes.IndexByte([]byte(`<>=\`), rest[0]) >= 0:
		return "a chain of comparisons such as 0 < X < 9 is not read: write each as a literal of its own"
	case starts(rest, "|"):
		return "an absolute value such as |X| is not read"
	case starts(rest, "#") && len(rest) > 1 && isNamePart(rest[1]):
		_, n := appendName(nil, rest[1:])
		return fmt.Sprintf("clingo's %s is not read", rest[:1+n])
	}
	return ""
}

func isNamePart(c byte) bool { return (c|0x20)-'a' < 26 || c-'0' < 10 || c == '_' }

// appendName quotes a constant such as _tmp or a', and renames a variable such as X'. It returns the name's length.
func appendName(out, source []byte) (_ []byte, n int) {
	for n < len(source) && (isNamePart(source[n]) || source[n] == '\'' && source[0]-'0' >= 10) {
		n++
	}
	switch name := source[:n]; {
	case name[0] != '_' && bytes.IndexByte(name, '\'') < 0:
		return append(out, name...), n
	case isConstant(string(name)):
		return append(append(append(out, '\''), bytes.ReplaceAll(name, []byte("'"), []byte(`\'`))...), '\''), n
	default:
		return append(out, bytes.ReplaceAll(name, []byte("'"), []byte("ʹ"))...), n // a letter to Prolog
	}
}

// commentLength measures a comment, within which others may nest. The source ends with a *%.
func commentLength(source []byte) int {
	depth := 0
	for at := 0; at+1 < len(source); at++ {
		if starts(source[at:], "%*") {
			depth, at = depth+1, at+1
		} else if starts(source[at:], "*%") {
			if depth, at = depth-1, at+1; depth == 0 {
				return at + 1
			}
		}
	}
	return len(source)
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
