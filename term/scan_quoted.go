package term

import (
	"strconv"
	"strings"
	"unicode/utf8"
)

func (r *Reader) scanQuoted(quote byte) {
	text := r.quotedText(quote)
	switch quote {
	case '\'':
		r.token.kind, r.token.name, r.token.quoted = nameToken, Atom(text), true
	case '"':
		r.token.kind, r.token.value = literalToken, r.textAs(r.flag(doubleQuotes), text)
	default:
		r.token.kind, r.token.value = literalToken, r.textAs(r.flag(backQuotes), text)
	}
}

func (r *Reader) textAs(form Atom, text string) Term {
	switch form {
	case "string":
		return String(text)
	case "atom":
		return Atom(text)
	}
	r.spend((listCellBytes + 3*termBytes) * len(text))
	items := make([]Term, 0, len(text))
	for _, c := range text {
		if form == "codes" {
			items = append(items, Int(c))
		} else {
			items = append(items, Atom(c))
		}
	}
	return List(items...)
}

// quotedText reads on to the closing quote even past a fault, so that the
// next token starts outside the quotes.
func (r *Reader) quotedText(quote byte) string {
	text := make([]byte, 0, 64)
	var fault func()
	for r.offset++; r.offset < len(r.text); {
		at := r.offset
		c, size := r.runeAt(at)
		r.offset += size
		switch {
		case c == rune(quote) && r.byteAt(r.offset) != quote:
			if fault != nil {
				fault()
			}
			r.checkLength()
			r.spend(len(text))
			return string(text)
		case c == rune(quote):
			r.offset++
		case c == '\\' && r.flag(characterEscapes) == "true":
			c = r.escape()
		case c == '\r' && r.byteAt(r.offset) == '\n':
			c = noCharacter
		}
		if c >= 0 && len(text) <= MaxTokenLength {
			if len(text)+utf8.UTFMax > cap(text) {
				r.spend(2 * len(text))
			}
			text = utf8.AppendRune(text, c)
		} else if c < 0 && c != noCharacter && fault == nil {
			fault = r.characterFault(at, c)
		}
	}
	r.failAtEnd(r.token.start, "the quote "+string(quote)+" that opens here is never closed")
	return ""
}

// What escape returns in place of a character.
const (
	noCharacter = -2
	badEscape   = -3
)

func (r *Reader) characterFault(at int, c rune) func() {
	sequence := r.text[at:r.offset]
	return func() {
		if c == badEscape {
			r.fail(at, "`%.12s` is not an escape sequence; write a backslash as `\\\\`", sequence)
		}
		r.refuseCharacter(at, c)
	}
}

// escape reads what follows a backslash.
func (r *Reader) escape() rune {
	c, size := r.runeAt(r.offset)
	if digitValue(c) < 8 {
		return r.closedCode(8)
	}
	r.offset += size
	switch c {
	case '\\', '\'', '"', '`':
		return c
	case 'e':
		return '\x1b'
	case 's':
		return ' '
	case 'x':
		return r.closedCode(16)
	case 'u':
		return r.code(16, 4, 4)
	case 'U':
		return r.code(16, 8, 8)
	case 'c':
		r.skipClasses(layout, layout)
		return noCharacter
	case '\r', '\n':
		if c == '\r' && r.byteAt(r.offset) == '\n' {
			r.offset++
		}
		for r.lookingAt(" ") || r.lookingAt("\t") {
			r.offset++
		}
		return noCharacter
	}
	if i := strings.IndexRune(escapeLetters, c); i >= 0 {
		return rune(escapedControls[i])
	}
	return badEscape
}

// closedCode reads a character code that a backslash may close.
func (r *Reader) closedCode(base int) rune {
	c := r.code(base, 1, MaxDigits)
	if r.byteAt(r.offset) == '\\' {
		r.offset++
	}
	return c
}

func (r *Reader) code(base, fewest, most int) rune {
	start := r.offset
	for r.offset-start < most && r.digitAt(r.offset, base) {
		r.offset++
	}
	c, err := strconv.ParseInt(string(r.text[start:r.offset]), base, 32)
	if err != nil || r.offset-start < fewest || !utf8.ValidRune(rune(c)) {
		return badEscape
	}
	return rune(c)
}
