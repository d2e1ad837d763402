package term

import (
	"bytes"
	"unicode"
	"unicode/utf8"
)

type tokenKind uint8

const (
	faultyToken tokenKind = iota
	nameToken
	varToken
	literalToken // a number, or text in double or back quotes
	punctuationToken
	endToken
	eofToken
)

type token struct {
	kind    tokenKind
	char    byte // of punctuation
	quoted  bool
	functor bool // an opening bracket follows at once
	start   int
	name    Atom
	value   Term
}

func (r *Reader) byteAt(offset int) byte {
	if offset < len(r.text) {
		return r.text[offset]
	}
	return 0
}

// runeAt returns -1 at the end of the text, and for a byte that is not UTF-8.
func (r *Reader) runeAt(offset int) (c rune, size int) {
	if c, size = utf8.DecodeRune(r.text[offset:]); c == utf8.RuneError && size < 2 {
		return -1, size
	}
	return c, size
}

func (r *Reader) lookingAt(prefix string) bool {
	return bytes.HasPrefix(r.text[r.offset:], []byte(prefix))
}

// advance scans the next token. It consumes at least one byte even when it fails.
func (r *Reader) advance() {
	r.previousEnd, r.token = r.offset, token{}
	r.skipLayout()
	r.token.start = r.offset
	if r.offset == len(r.text) {
		r.token.kind = eofToken
		return
	}
	r.spend(tokenBytes)
	r.scan()
	r.token.functor = r.byteAt(r.offset) == '('
}

func (r *Reader) scan() {
	c, size := r.runeAt(r.offset)
	switch class := classOf(c); {
	case class == punctuation:
		r.offset++
		r.token.kind, r.token.char = punctuationToken, byte(c)
	case class == upper && (c == '_' || r.flag(varPrefix) == "false"):
		r.takeName(varToken, size, mark, lower)
	case class == lower || class == upper:
		r.takeName(nameToken, size, mark, lower)
	case class == digit || unicode.IsDigit(c):
		r.token.value, r.token.kind = r.number(), literalToken
	case class == quote:
		r.scanQuoted(byte(c))
	case c == '.' && r.endsClause(r.offset+1):
		r.offset++
		r.token.kind = endToken
	case class == symbol:
		r.takeName(nameToken, size, symbol, symbol)
	case class == solo:
		r.offset += size
		r.token.kind, r.token.name = nameToken, Atom(c)
	default:
		r.offset += size
		r.refuseCharacter(r.token.start, c)
	}
}

func (r *Reader) refuseCharacter(offset int, c rune) {
	if c < 0 {
		r.fail(offset, "the byte 0x%X is not UTF-8", r.text[offset])
	}
	r.fail(offset, "the character %U is allowed only between quotes", c)
}

func (r *Reader) endsClause(offset int) bool {
	c, size := r.runeAt(offset)
	return size == 0 || c == '%' || classOf(c) == layout
}

func (r *Reader) takeName(kind tokenKind, firstSize int, from, to class) {
	r.offset += firstSize
	r.skipClasses(from, to)
	r.checkLength()
	r.spend(r.offset - r.token.start)
	r.token.kind, r.token.name = kind, Atom(r.text[r.token.start:r.offset])
}

func (r *Reader) checkLength() {
	if r.offset-r.token.start > MaxTokenLength {
		r.fail(r.token.start, "a token is longer than the limit of %d bytes", MaxTokenLength)
	}
}

func (r *Reader) skipClasses(from, to class) {
	for r.offset < len(r.text) {
		c, size := rune(r.text[r.offset]), 1
		if c >= utf8.RuneSelf {
			c, size = r.runeAt(r.offset)
		}
		if class := classOf(c); class < from || class > to {
			return
		}
		r.offset += size
	}
}

func (r *Reader) skipLayout() {
	for {
		if r.offset == 0 && r.lookingAt("#!") {
			r.skipLine()
		}
		r.skipClasses(layout, layout)
		switch c := r.byteAt(r.offset); {
		case c == '%':
			r.skipLine()
		case c == '/' && r.lookingAt("/*"):
			length := bytes.Index(r.text[r.offset+2:], []byte("*/"))
			if length < 0 {
				r.failAtEnd(r.offset, "the comment that starts here is never closed")
			}
			r.offset += length + len("/**/")
		default:
			return
		}
	}
}

func (r *Reader) skipLine() {
	for r.offset < len(r.text) && r.text[r.offset] != '\n' && r.text[r.offset] != '\r' {
		r.offset++
	}
}
