// Package printable keeps users' text from acting on a terminal.
package printable

import (
	"fmt"
	"io"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Line escapes control characters as Prolog does between quotes, so that ESC becomes \x1B\.
func Line(text string) string { return escape(text, "\t") }

// Lines is [Line] for text whose line feeds are meant.
func Lines(text string) string { return escape(text, "\t\n") }

func escape(text, allowed string) string {
	var out strings.Builder
	copied := 0
	for at, size := 0, 0; at < len(text); at += size {
		var r rune
		if r, size = utf8.DecodeRuneInString(text[at:]); r == utf8.RuneError && size == 1 {
			r = rune(text[at])
		} else if !acts(r) || strings.ContainsRune(allowed, r) {
			continue
		}
		fmt.Fprintf(&out, `%s\x%X\`, text[copied:at], r)
		copied = at + size
	}
	if copied == 0 {
		return text
	}
	return out.String() + text[copied:]
}

// acts also holds for the characters that reverse the direction of what follows.
func acts(r rune) bool {
	return unicode.IsControl(r) || r >= 0x202A && r <= 0x202E || r >= 0x2066 && r <= 0x2069
}

// A Writer passes on text as [Lines] gives it. Each write must hold whole characters.
type Writer struct{ To io.Writer }

func (w Writer) Write(p []byte) (int, error) {
	if _, err := io.WriteString(w.To, Lines(string(p))); err != nil {
		return 0, err
	}
	return len(p), nil
}
